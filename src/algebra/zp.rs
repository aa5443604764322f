//! Arithmetic in Z_p.

use super::{AlgebraError, is_prime};

/// The field Z_p. With p below 2^63, a sum of two residues fits a `u64`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Zp(u64);

impl Zp {
    pub fn new(p: u64) -> Result<Self, AlgebraError> {
        if p < 1 << 63 && is_prime(p) { Ok(Self(p)) } else { Err(AlgebraError::Modulus) }
    }

    pub fn p(self) -> u64 {
        self.0
    }

    pub fn add(self, a: u64, b: u64) -> u64 {
        let sum = a + b;
        sum.min(sum.wrapping_sub(self.0))
    }

    pub fn neg(self, a: u64) -> u64 {
        if a == 0 { 0 } else { self.0 - a }
    }

    pub fn sub(self, a: u64, b: u64) -> u64 {
        self.add(a, self.neg(b))
    }

    pub fn mul(self, a: u64, b: u64) -> u64 {
        mul_mod(a, b, self.0)
    }

    /// The inverse of `a` by Euclid's algorithm; 0 for 0.
    pub fn inv(self, a: u64) -> u64 {
        let (mut r, mut next_r) = (self.0, a);
        let (mut t, mut next_t) = (0_i128, 1_i128);
        while next_r != 0 {
            (t, next_t) = (next_t, t - i128::from(r / next_r) * next_t);
            (r, next_r) = (next_r, r % next_r);
        }
        t.rem_euclid(self.0.into()) as u64
    }

    /// Subtracts `factor` times `other` from `row`: one move of Gaussian elimination.
    pub fn eliminate(self, row: &mut [u64], factor: u64, other: &[u64]) {
        for (x, &y) in row.iter_mut().zip(other) {
            *x = self.sub(*x, self.mul(factor, y));
        }
    }
}

pub(super) fn mul_mod(a: u64, b: u64, n: u64) -> u64 {
    match a.checked_mul(b) {
        Some(product) => product % n,
        None => (u128::from(a) * u128::from(b) % u128::from(n)) as u64,
    }
}
