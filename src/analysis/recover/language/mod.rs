//! What ordinary plaintext looks like: how common each byte is, and each pair of bytes.

use std::fmt;
use std::io::Read;

use crate::error::{Error, Result};
use crate::stream::read_up_to;

const SHORTEST_SAMPLE: usize = 1000;
const LONGEST_SAMPLE: usize = 4 << 20;
/// The text will hold things that the sample did not. These shares of the probability are kept
/// for any byte at all, and for any pair of the usual bytes.
const ODD_BYTES: f64 = 0.01;
const ODD_PAIRS: f64 = 0.1;
/// In bits. A few bytes that the sample never had must not outweigh all the rest.
const MOST_SURPRISE: f32 = 12.0;

/// A model of the plaintext, for [`Attack::with_language`](super::Attack::with_language).
#[derive(Clone)]
pub struct Language {
    /// log2 P(b).
    single: [f32; 256],
    /// log2 (P(b after a) / P(b)), at `[a][b]`.
    pair: Vec<[f32; 256]>,
    /// All bytes, the most common first.
    pub(super) by_frequency: Vec<u8>,
    /// The mean bits that a byte of the sample takes, given the byte before it.
    usual_bits: f32,
}

impl Language {
    /// English prose, in ASCII or UTF-8.
    pub fn english() -> Self {
        let rows = include_str!("english.txt").lines().filter_map(|line| {
            let (byte, marks) = line.split_once(' ')?;
            Some((usize::from_str_radix(byte, 16).ok()?, marks))
        });
        let rows: Vec<(usize, &str)> = rows.collect();
        let mut counts = vec![[0.0; 256]; 256];
        for &(first, marks) in &rows {
            for (&(second, _), mark) in rows.iter().zip(marks.chars()) {
                counts[first][second] =
                    (f64::from(mark.to_digit(36).unwrap_or(0)) / 2.0).exp2() - 1.0;
            }
        }
        Self::from_counts(&counts)
    }

    /// Data like `sample`, of which the first 4 MiB are read. It is taken as bytes, so it must be
    /// in the same character encoding as the plaintext.
    ///
    /// # Errors
    ///
    /// [`Error::Malformed`] if the sample has fewer than 1000 bytes.
    pub fn like(mut sample: impl Read) -> Result<Self> {
        let sample = read_up_to(&mut sample, LONGEST_SAMPLE)?;
        if sample.len() < SHORTEST_SAMPLE {
            let message =
                format!("the sample is too short: it needs at least {SHORTEST_SAMPLE} bytes");
            return Err(Error::malformed(message).with_hint("20 KB or more works best"));
        }
        let mut counts = vec![[0.0; 256]; 256];
        for pair in sample.windows(2) {
            counts[usize::from(pair[0])][usize::from(pair[1])] += 1.0;
        }
        Ok(Self::from_counts(&counts))
    }

    fn from_counts(counts: &[[f64; 256]]) -> Self {
        let totals = std::array::from_fn(|byte| counts[byte].iter().sum());
        let single = smoothed(&totals, &[1.0 / 256.0; 256], ODD_BYTES);
        let pair = counts.iter().map(|row| {
            let following = smoothed(row, &single, ODD_PAIRS);
            std::array::from_fn(|byte| (following[byte] / single[byte]).log2() as f32)
        });
        let mut by_frequency: Vec<u8> = (0..=255).collect();
        by_frequency.sort_by(|&a, &b| single[usize::from(b)].total_cmp(&single[usize::from(a)]));
        let bits: f64 = counts.iter().map(|row| unseen_bits(row, &single)).sum();
        let usual_bits = (bits / totals.iter().sum::<f64>()) as f32;
        Self {
            single: single.map(|p| p.log2() as f32),
            pair: pair.collect(),
            by_frequency,
            usual_bits,
        }
    }

    /// log2 of the chance of this symbol. One that is no byte can only come from damage.
    pub(super) fn chance(&self, symbol: u32) -> f32 {
        self.single.get(symbol as usize).copied().unwrap_or(-32.0)
    }

    /// How many bits likelier `second` becomes by following `first`.
    pub(super) fn affinity(&self, first: u32, second: u32) -> f32 {
        let row = self.pair.get(first as usize);
        row.and_then(|row| row.get(second as usize)).copied().unwrap_or(0.0)
    }

    /// How many more bits `second` takes, after `first` if that is known, than a byte usually does.
    pub(super) fn surprise(&self, first: Option<u32>, second: u32) -> f32 {
        let bits = -self.chance(second) - first.map_or(0.0, |first| self.affinity(first, second));
        bits.min(MOST_SURPRISE) - self.usual_bits
    }
}

/// The bits that a row's pairs take, each under a model that has not seen it. A small sample would
/// otherwise look far more regular than any other text of its kind.
fn unseen_bits(row: &[f64; 256], single: &[f64; 256]) -> f64 {
    let bits = |byte: usize| {
        let mut others = *row;
        others[byte] = (others[byte] - 1.0).max(0.0);
        (-smoothed(&others, single, ODD_PAIRS)[byte].log2()).min(MOST_SURPRISE.into())
    };
    (0..256).filter(|&byte| row[byte] > 0.0).map(|byte| row[byte] * bits(byte)).sum()
}

/// Frequencies mixed with `fallback`, the more so the thinner the counts are.
fn smoothed(counts: &[f64; 256], fallback: &[f64; 256], least_share: f64) -> [f64; 256] {
    let total: f64 = counts.iter().sum();
    if total == 0.0 {
        return *fallback;
    }
    let kinds = counts.iter().filter(|&&count| count > 0.0).count() as f64;
    let share = (kinds / (kinds + total)).max(least_share);
    std::array::from_fn(|byte| (1.0 - share) * counts[byte] / total + share * fallback[byte])
}

impl fmt::Debug for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Language").finish_non_exhaustive()
    }
}
