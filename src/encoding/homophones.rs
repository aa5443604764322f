//! Shares a range of values among the 256 bytes by weight.

use rand::{Rng, RngExt};
use zeroize::Zeroizing;

use super::Weights;
use super::weights::share;

/// Byte b owns the values from `starts[b]` up to `starts[b + 1]`.
pub(super) struct Homophones {
    starts: Zeroizing<Vec<u64>>,
}

impl Homophones {
    pub fn new(values: u64, weights: &Weights) -> Self {
        Self { starts: Zeroizing::new(share(values, weights)) }
    }

    pub fn pick(&self, byte: u8, rng: &mut impl Rng) -> u64 {
        rng.random_range(self.starts[usize::from(byte)]..self.starts[usize::from(byte) + 1])
    }

    pub fn byte(&self, value: u64) -> u8 {
        (self.starts.partition_point(|&start| start <= value) - 1) as u8
    }
}
