//! Affine maps of Z_p^w.

use zeroize::Zeroizing;

use super::Zp;

/// x ↦ Mx + c. Each row holds w coefficients and then its constant.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct AffineMap {
    zp: Zp,
    width: usize,
    cells: Zeroizing<Vec<u64>>,
}

impl AffineMap {
    /// `cell(i, j)` is M_ij, or c_i where j is the width.
    pub fn from_fn(zp: Zp, width: usize, mut cell: impl FnMut(usize, usize) -> u64) -> Self {
        let cells = (0..width * (width + 1)).map(|k| cell(k / (width + 1), k % (width + 1)));
        Self { zp, width, cells: Zeroizing::new(cells.collect()) }
    }

    pub fn identity(zp: Zp, width: usize) -> Self {
        Self::from_fn(zp, width, |i, j| u64::from(i == j))
    }

    pub fn is_identity(&self) -> bool {
        *self == Self::identity(self.zp, self.width)
    }

    pub fn zp(&self) -> Zp {
        self.zp
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn row(&self, i: usize) -> &[u64] {
        &self.cells[i * (self.width + 1)..][..=self.width]
    }

    pub fn rows(&self) -> impl Iterator<Item = &[u64]> {
        self.cells.chunks_exact(self.width + 1)
    }

    fn dot(&self, i: usize, start: u64, x: impl Fn(usize) -> u64) -> u64 {
        let (zp, row) = (self.zp, self.row(i));
        (0..self.width).fold(start, |sum, j| zp.add(sum, zp.mul(row[j], x(j))))
    }

    pub fn apply(&self, x: &[u64]) -> Vec<u64> {
        (0..self.width).map(|i| self.dot(i, self.row(i)[self.width], |j| x[j])).collect()
    }

    /// The map that applies `first` and then `self`.
    pub fn after(&self, first: &Self) -> Self {
        Self::from_fn(self.zp, self.width, |i, j| {
            let constant = if j == self.width { self.row(i)[j] } else { 0 };
            self.dot(i, constant, |k| first.row(k)[j])
        })
    }

    /// The determinant and the inverse by Gauss-Jordan elimination; `None` if M is singular.
    pub fn invert(&self) -> Option<(u64, Self)> {
        let (zp, w) = (self.zp, self.width);
        // [M | I | -c] reduces to [I | M^-1 | -M^-1 c].
        let augment = |(i, row): (usize, &[u64])| {
            let unit = (0..w).map(|j| u64::from(i == j));
            Zeroizing::new(row[..w].iter().copied().chain(unit).chain([zp.neg(row[w])]).collect())
        };
        let mut rows: Vec<Zeroizing<Vec<u64>>> = self.rows().enumerate().map(augment).collect();
        let mut determinant = 1;
        for column in 0..w {
            let found = (column..w).find(|&i| rows[i][column] != 0)?;
            if found != column {
                rows.swap(found, column);
                determinant = zp.neg(determinant);
            }
            let mut pivot = std::mem::take(&mut rows[column]);
            determinant = zp.mul(determinant, pivot[column]);
            let scale = zp.inv(pivot[column]);
            pivot.iter_mut().for_each(|x| *x = zp.mul(*x, scale));
            for row in rows.iter_mut().filter(|row| !row.is_empty()) {
                let factor = row[column];
                zp.eliminate(row, factor, &pivot);
            }
            rows[column] = pivot;
        }
        Some((determinant, Self::from_fn(zp, w, |i, j| rows[i][w + j])))
    }

    /// The map applied `exponent` times, by repeated squaring.
    pub fn pow(&self, exponent: u64) -> Self {
        let Some(top) = exponent.checked_ilog2() else {
            return Self::identity(self.zp, self.width);
        };
        (0..top).rev().fold(self.clone(), |result, bit| {
            let square = result.after(&result);
            if exponent >> bit & 1 == 1 { square.after(self) } else { square }
        })
    }
}
