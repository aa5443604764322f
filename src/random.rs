//! The one source of randomness.

use std::collections::HashSet;

use chacha20::ChaCha20Rng;
use rand::{Rng, SeedableRng};
use zeroize::Zeroizing;

use crate::error::{Error, Result};

/// Bytes straight from the system, for secrets and salts.
pub(crate) fn bytes<const N: usize>() -> Result<Zeroizing<[u8; N]>> {
    let mut bytes = Zeroizing::new([0; N]);
    getrandom::fill(&mut *bytes).map_err(|error| Error::System(error.into()))?;
    Ok(bytes)
}

/// A generator seeded by the system, for work that needs millions of draws.
pub(crate) fn generator() -> Result<ChaCha20Rng> {
    Ok(ChaCha20Rng::from_seed(*bytes()?))
}

/// Uniform draws that a seed repeats on every platform. They depend only on ChaCha20's keystream,
/// because `rand` may change how it samples from one version to the next.
pub(crate) struct Sampler(ChaCha20Rng);

impl Sampler {
    /// Without a seed, the key comes from the system.
    pub fn new(seed: Option<u64>) -> Result<Self> {
        seed.map_or_else(|| generator().map(Self), |seed| Ok(Self::seeded(seed)))
    }

    /// The key is the seed in little-endian order, and then zeros.
    pub fn seeded(seed: u64) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        Self(ChaCha20Rng::from_seed(key))
    }

    /// The next 32 bits of the keystream.
    pub fn bits(&mut self) -> u32 {
        self.0.next_u32()
    }

    /// A number in `0..bound`, by rejection sampling. The bound must not be 0.
    pub fn below(&mut self, bound: u64) -> u64 {
        let mask = u64::MAX.unbounded_shr((bound - 1).leading_zeros());
        loop {
            let draw = (u64::from(self.bits()) | u64::from(self.bits()) << 32) & mask;
            if draw < bound {
                return draw;
            }
        }
    }

    pub fn index(&mut self, length: usize) -> usize {
        self.below(length as u64) as usize
    }

    pub fn choose<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.index(items.len())]
    }

    /// The Fisher-Yates shuffle.
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.index(last + 1));
        }
    }

    /// `count` different numbers in `0..bound`, in random order.
    pub fn distinct(&mut self, count: usize, bound: u64) -> Vec<u64> {
        let mut seen = HashSet::new();
        std::iter::repeat_with(|| self.below(bound))
            .filter(|&x| seen.insert(x))
            .take(count)
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The keystream of the all-zero key starts 76 b8 e0 ad a0 f1 3d 90 40 5d 6a e5.
    #[test]
    fn seed_zero_gives_the_keystream_of_the_zero_key() {
        let mut sampler = Sampler::seeded(0);
        assert_eq!(sampler.below(1 << 63), 0x103d_f1a0_ade0_b876);
        assert_eq!(sampler.bits(), 0xe56a_5d40);
    }

    #[test]
    fn shuffles_are_uniform() {
        let (mut sampler, mut counts) = (Sampler::seeded(1), std::collections::HashMap::new());
        for _ in 0..6000 {
            let mut items = [0, 1, 2];
            sampler.shuffle(&mut items);
            *counts.entry(items).or_insert(0) += 1;
        }
        assert!(counts.len() == 6 && counts.values().all(|count| (900..1100).contains(count)));
    }
}
