//! One position of one step, and the search for the ratios of its coefficients.
//!
//! A block gives a point P = (c_0, c_1, l_i), and its plaintext symbol is v·P + d. Two blocks
//! with the same symbol give v·(P - P') = 0, so two such pairs fix the direction of v. In English
//! about one draw of two pairs in two hundred is right, whatever p is, and the right direction
//! shows itself by making many other blocks equal too. At width 1 the point is (c, l, 0), and one
//! pair is enough.

use chacha20::ChaCha20Rng;
use rand::{RngExt, SeedableRng};

/// The most blocks of a column that are studied. More would add time and no certainty.
pub(super) const MOST_BLOCKS: usize = 128;
/// Text repeats a symbol about once in this many pairs.
pub(super) const VARIETY: f32 = 13.0;

pub(super) type Vector = [u32; 3];

/// Ciphertext of width 1 or 2, modulo a prime below 2^16.
#[derive(Clone, Copy)]
pub(super) struct Ciphertext<'a> {
    pub p: u32,
    pub width: usize,
    pub symbols: &'a [u64],
}

impl<'a> Ciphertext<'a> {
    /// Where the symbols are that can be studied. The first block hangs on the unknown leaders,
    /// and the last may hold padding.
    pub fn places(self) -> std::ops::Range<usize> {
        self.width..(self.symbols.len() / self.width).saturating_sub(1) * self.width
    }

    /// What the plaintext symbol at this place depends on.
    pub fn point(self, at: usize) -> Vector {
        let symbol = |at: usize| self.symbols[at] as u32;
        match self.width {
            1 => [symbol(at), symbol(at - 1), 0],
            _ => [at & !1, at | 1, at - 2].map(symbol),
        }
    }

    /// How many numbers decrypt a column.
    pub fn unknowns(self) -> f32 {
        self.width as f32 + 2.0
    }

    pub fn dot(self, v: Vector, point: Vector) -> u32 {
        let term = |i: usize| u64::from(v[i]) * u64::from(point[i]);
        ((term(0) + term(1) + term(2)) % u64::from(self.p)) as u32
    }

    /// The places that are `index` modulo `period`, thinned if they are many.
    pub fn column(self, period: usize, index: usize) -> Column<'a> {
        let first = if index < self.width { index + period } else { index };
        let all = self.places().end.saturating_sub(first).div_ceil(period);
        let count = all.min(MOST_BLOCKS);
        // One at random from each stretch. An even stride could be a multiple of the key's steps,
        // and then one step would pass for the whole key.
        let mut rng = ChaCha20Rng::seed_from_u64(index as u64);
        let pick = |k: usize| rng.random_range(k * all / count..(k + 1) * all / count);
        let places: Vec<usize> = (0..count).map(pick).map(|k| first + k * period).collect();
        let points = places.iter().map(|&at| self.point(at)).collect();
        Column { text: self, places, points }
    }
}

pub(super) struct Column<'a> {
    pub text: Ciphertext<'a>,
    pub places: Vec<usize>,
    pub points: Vec<Vector>,
}

/// The coefficients of a column, up to a common factor: the direction of v.
#[derive(Clone, Copy)]
pub(super) struct Ratios {
    pub v: Vector,
    /// In bits, how much better it explains the column than noise does, net of the choice of v.
    pub evidence: f32,
}

impl Column<'_> {
    /// The plaintext symbols, up to a scale and an offset, if `v` is right.
    pub fn values(&self, v: Vector) -> Vec<u32> {
        self.points.iter().map(|&point| self.text.dot(v, point)).collect()
    }

    /// The best few directions that so many draws find, best first.
    pub fn directions(&self, draws: usize, most: usize) -> Vec<Ratios> {
        let (Ciphertext { p, width, .. }, m) = (self.text, self.points.len());
        // A draw of one pair is right far more often than a draw of two.
        let draws = if width == 1 { draws / 8 } else { draws };
        // Each value is a copy of an earlier one, or else new and uniform, as in `Urn`.
        let urn = Urn::new(VARIETY, p as f32, m);
        let cost = urn.base - width as f32 * (p as f32).log2();
        // A fixed seed makes the same ciphertext always give the same result.
        let mut rng = ChaCha20Rng::seed_from_u64(0);
        let (mut counts, mut values) = (vec![0_u8; p as usize], vec![0; m]);
        let mut best: Vec<Ratios> = Vec::new();
        for draw in 0..draws {
            let [a, b, c, d] = [(); 4].map(|()| self.points[rng.random_range(0..m)]);
            // Three equal symbols are likelier than two equal pairs, but short columns have none.
            let c = if draw % 2 == 0 { a } else { c };
            let second = if width == 1 { [0, 0, 1] } else { difference(c, d, p) };
            let v = cross(difference(a, b, p), second, p);
            if v == [0; 3] {
                continue;
            }
            let mut evidence = cost;
            for (value, &point) in values.iter_mut().zip(&self.points) {
                *value = self.text.dot(v, point) as usize;
                evidence += urn.repeat[usize::from(counts[*value])];
                counts[*value] += 1;
            }
            values.iter().for_each(|&value| counts[value] = 0);
            let rank = best.partition_point(|other| other.evidence >= evidence);
            if rank < most && best.iter().all(|other| cross(other.v, v, p) != [0; 3]) {
                best.insert(rank, Ratios { v, evidence });
                best.truncate(most);
            }
        }
        best
    }
}

/// Data with frequencies that are uneven but unknown: after t values the next is drawn afresh
/// with a chance of variety / (variety + t), and is otherwise a copy of one of them.
pub(super) struct Urn {
    /// log2 of the chance of so many different values, over their chance if they are uniform.
    pub base: f32,
    /// The bits gained by a value that has occurred so many times before.
    pub repeat: Vec<f32>,
}

impl Urn {
    pub fn new(variety: f32, range: f32, length: usize) -> Self {
        let counts = || (0..length).map(|count| count as f32);
        Self {
            base: counts().map(|t| (variety / (variety + t)).log2()).sum(),
            repeat: counts().map(|count| (1.0 + count * range / variety).log2()).collect(),
        }
    }
}

fn difference(a: Vector, b: Vector, p: u32) -> Vector {
    [0, 1, 2].map(|i| (a[i] + p - b[i]) % p)
}

/// At right angles to both, and zero if they are parallel.
pub(super) fn cross(a: Vector, b: Vector, p: u32) -> Vector {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| (a[i] * b[j] % p + p - a[j] * b[i] % p) % p)
}
