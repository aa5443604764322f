//! Shares a range of values among the 256 bytes by weight, and draws from each byte's share.

use rand::Rng;
use zeroize::Zeroizing;

use super::Weights;
use super::weights::share;
use crate::simd::Word;

/// Up to this many values, a table gives the byte of each.
const MOST_TABULATED: u64 = 1 << 17;
/// The bits of a random word that its draws may use up. At most one word in 256 then needs the
/// exact test for bias.
const USABLE_BITS: u32 = 56;

pub(super) struct Homophones {
    /// Byte b owns `counts[b]` values from `starts[b]`.
    starts: Zeroizing<[u64; 256]>,
    counts: Zeroizing<[u64; 256]>,
    greatest_count: u64,
    /// The byte of each value, or nothing if there are too many.
    owners: Zeroizing<Vec<u8>>,
}

impl Homophones {
    pub fn new(values: u64, weights: &Weights) -> Self {
        let edges = Zeroizing::new(share(values, weights));
        let starts = Zeroizing::new(std::array::from_fn(|b| edges[b]));
        let counts = Zeroizing::new(std::array::from_fn(|b| edges[b + 1] - edges[b]));
        let mut owners = Zeroizing::new(Vec::new());
        if values <= MOST_TABULATED {
            owners.reserve_exact(values as usize);
            (0..=255).zip(&edges[1..]).for_each(|(byte, &end)| owners.resize(end as usize, byte));
        }
        Self { greatest_count: counts.iter().copied().fold(1, u64::max), starts, counts, owners }
    }

    /// Gives each byte one of its values, uniformly and independently.
    pub fn pick<W: Word>(&self, bytes: &[u8], values: &mut [W], rng: &mut impl Rng) {
        // The draws from one word are unrolled, so their number is one of a few constants.
        match (1_u64 << USABLE_BITS).ilog(self.greatest_count.max(2)) {
            16.. => self.pick_by::<W, 16>(bytes, values, rng),
            8.. => self.pick_by::<W, 8>(bytes, values, rng),
            4.. => self.pick_by::<W, 4>(bytes, values, rng),
            2.. => self.pick_by::<W, 2>(bytes, values, rng),
            _ => self.pick_by::<W, 1>(bytes, values, rng),
        }
    }

    fn pick_by<W: Word, const N: usize>(&self, bytes: &[u8], values: &mut [W], rng: &mut impl Rng) {
        let bound = self.greatest_count.pow(N as u32);
        let ((groups, rest), (outputs, last)) =
            (bytes.as_chunks::<N>(), values.as_chunks_mut::<N>());
        for (bytes, values) in groups.iter().zip(outputs) {
            while !self.draw(rng.next_u64(), bound, bytes, values) {}
        }
        while !self.draw(rng.next_u64(), bound, rest, last) {}
    }

    /// Draws for several bytes from one random word, and says whether the word was unbiased.
    ///
    /// This is Lemire's multiply-and-reject method for the product P of the counts, one factor at
    /// a time, as in Brackett-Rozinsky and Lemire's "Batched Ranged Random Integer Generation". The
    /// word is rejected if what is left of it is below 2^64 mod P. `bound` is at least P.
    #[inline(always)]
    fn draw<W: Word>(&self, mut word: u64, bound: u64, bytes: &[u8], values: &mut [W]) -> bool {
        for (&byte, value) in bytes.iter().zip(values) {
            let product = u128::from(word) * u128::from(self.counts[usize::from(byte)]);
            *value = W::new(self.starts[usize::from(byte)] + (product >> 64) as u64);
            word = product as u64;
        }
        word >= bound || word >= self.rejected_words(bytes)
    }

    #[cold]
    fn rejected_words(&self, bytes: &[u8]) -> u64 {
        let product: u64 = bytes.iter().map(|&byte| self.counts[usize::from(byte)]).product();
        product.wrapping_neg() % product
    }

    /// The inverse of `pick`. Every value belongs to a byte.
    pub fn bytes<W: Word>(&self, values: &[W], bytes: &mut [u8]) {
        let (owners, pairs) = (&self.owners[..], bytes.iter_mut().zip(values));
        if owners.is_empty() {
            let owner = |value: u64| self.starts.partition_point(|&start| start <= value) - 1;
            pairs.for_each(|(byte, value)| *byte = owner(value.get()) as u8);
        } else {
            pairs.for_each(|(byte, value)| *byte = owners[value.get() as usize]);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;
    use crate::encoding::ENGLISH;

    /// These sizes reach every number of draws from a word, and both ways to find a value's byte.
    const SIZES: [u64; 8] =
        [257, 313, 521, 65_536, MOST_TABULATED + 1, 1 << 30, 1 << 40, (1 << 63) - 25];

    #[test]
    fn every_value_drawn_is_its_bytes_own() {
        let rng = &mut chacha20::ChaCha20Rng::seed_from_u64(1);
        let bytes: Vec<u8> = (0..2051).map(|i| (i * 7) as u8).collect();
        for size in SIZES {
            let (homophones, edges) = (Homophones::new(size, &ENGLISH), share(size, &ENGLISH));
            let (mut values, mut back) = (vec![u64::MAX; bytes.len()], vec![0; bytes.len()]);
            homophones.pick(&bytes, &mut values, rng);
            for (&byte, value) in bytes.iter().zip(&values) {
                assert!((edges[byte as usize]..edges[byte as usize + 1]).contains(value), "{size}");
            }
            homophones.bytes(&values, &mut back);
            assert_eq!(back, bytes);
        }
    }

    /// Neighbours share a random word, so the test is on pairs. It has at most 120 degrees of freedom.
    #[test]
    fn neighbouring_draws_are_uniform_and_independent() {
        let rng = &mut chacha20::ChaCha20Rng::seed_from_u64(2);
        for size in SIZES.into_iter().skip(1) {
            let homophones = Homophones::new(size, &ENGLISH);
            let (start, count) = (homophones.starts[32], homophones.counts[32]);
            let classes =
                if count > 1000 { 10 } else { (1..=11).rfind(|k| count % k == 0).unwrap_or(1) };
            assert!(classes > 1, "{size} gives a space {count} values");
            let (mut values, mut seen) = (vec![0_u64; 40_000], vec![0.0; classes.pow(2) as usize]);
            homophones.pick(&[b' '; 40_000], &mut values, rng);
            for [a, b] in values.as_chunks().0 {
                seen[((a - start) % classes * classes + (b - start) % classes) as usize] += 1.0;
            }
            let expected = 20_000.0 / seen.len() as f64;
            let chi_square: f64 = seen.iter().map(|n| (n - expected).powi(2) / expected).sum();
            assert!(chi_square < 185.0, "{size}: {chi_square}");
        }
    }

    /// The word 0 would be one too many for the first outcome, unless the outcomes divide 2^64.
    #[test]
    fn a_word_that_would_bias_the_draws_is_rejected() {
        let homophones = Homophones::new(313, &ENGLISH);
        assert_eq!([homophones.counts[32], homophones.counts[0]], [11, 1]);
        let accepts = |word, bytes: &[u8; 2]| homophones.draw(word, 121, bytes, &mut [0_u16; 2]);
        assert!(!accepts(0, b"  ") && accepts(1, b"  ") && accepts(0, &[0, 0]));
        let firsts = (0..121_u128).map(|outcome| (outcome << 64).div_ceil(121) as u64);
        assert_eq!(firsts.filter(|&word| !accepts(word, b"  ")).count() as u128, (1 << 64) % 121);
    }
}
