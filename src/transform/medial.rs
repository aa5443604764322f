//! The medial identity: on any n×n matrix, f of the rows' values equals f of the columns' values.

use chacha20::ChaCha20Rng;
use rand::{RngExt, SeedableRng};

use super::operation::{Operation, next_tuple};

/// Up to this many matrices are all tried.
const MOST_MATRICES: usize = 1 << 26;
/// Beyond that, random matrices with so many entries in all look for a counterexample.
const SAMPLED_ENTRIES: usize = 1 << 22;

impl Operation {
    /// Whether the medial identity holds. A quasigroup is always decided, and so is any table with
    /// q^(n²) up to 2^26. A larger one is `None` unless a counterexample turns up.
    pub fn is_medial(&self) -> Option<bool> {
        if self.is_quasigroup() {
            return Some(self.has_medial_form());
        }
        let (q, mut matrix) = (self.order(), vec![0; self.arity().pow(2)]);
        if q.checked_pow(matrix.len() as u32).is_some_and(|count| count <= MOST_MATRICES) {
            while self.is_medial_on(&matrix) {
                if !next_tuple(&mut matrix, q) {
                    return Some(true);
                }
            }
            return Some(false);
        }
        let mut rng = ChaCha20Rng::seed_from_u64(0);
        let holds = (0..SAMPLED_ENTRIES / matrix.len()).all(|_| {
            matrix.fill_with(|| rng.random_range(0..q) as u8);
            self.is_medial_on(&matrix)
        });
        (!holds).then_some(false)
    }

    fn is_medial_on(&self, matrix: &[u8]) -> bool {
        let n = self.arity();
        let line = |start: usize, step: usize| self.value((0..n).map(|i| matrix[start + i * step]));
        self.value((0..n).map(|row| line(row * n, 1)))
            == self.value((0..n).map(|column| line(column, n)))
    }

    /// By the theorem of Toyoda and Belousov, an n-ary quasigroup is medial exactly if it is
    /// α1·x1 + … + αn·xn + c over an abelian group, with automorphisms that commute.
    fn has_medial_form(&self) -> bool {
        let (q, n) = (self.order(), self.arity());
        // The translations t[i](x) = f(0, …, x, …, 0), with x as operand i.
        let at = |i: usize, x: usize| x * q.pow((n - 1 - i) as u32);
        let entry = |index: usize| usize::from(self.cells[index]);
        let t: Vec<Vec<usize>> =
            (0..n).map(|i| (0..q).map(|x| entry(at(i, x))).collect()).collect();
        let pairs = |count: usize| (0..count).flat_map(move |x| (0..count).map(move |y| (x, y)));

        // If there is such a group, it is this principal isotope, whose zero is f(0, …, 0).
        let (zero, mut sums) = (entry(0), vec![0; q * q]);
        pairs(q).for_each(|(x, y)| sums[t[0][x] * q + t[1][y]] = entry(at(0, x) + at(1, y)));
        let add = |x: usize, y: usize| sums[x * q + y];
        let is_abelian_group = pairs(q).all(|(x, y)| {
            add(x, y) == add(y, x) && (0..q).all(|z| add(add(x, y), z) == add(x, add(y, z)))
        });
        let sum = |index: usize| (0..n).map(|i| t[i][index / at(i, 1) % q]).fold(zero, add);
        if !is_abelian_group || (0..self.cells.len()).any(|index| entry(index) != sum(index)) {
            return false;
        }

        // α(x) = t(x) - t(zero).
        let linear_part = |t: &Vec<usize>| {
            let negative = (0..q).find(|&x| add(x, t[zero]) == zero).unwrap_or(zero);
            t.iter().map(|&image| add(image, negative)).collect()
        };
        let alphas: Vec<Vec<usize>> = t.iter().map(linear_part).collect();
        let is_additive = |a: &Vec<usize>| pairs(q).all(|(x, y)| a[add(x, y)] == add(a[x], a[y]));
        let commute = |a: &[usize], b: &[usize]| (0..q).all(|x| a[b[x]] == b[a[x]]);
        alphas.iter().all(is_additive) && pairs(n).all(|(i, j)| commute(&alphas[i], &alphas[j]))
    }
}
