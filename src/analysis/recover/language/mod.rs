//! What ordinary plaintext looks like: how common each byte is, and each pair of bytes.

use std::collections::HashSet;
use std::fmt;
use std::io::Read;

use crate::error::{Advice, Error, Result};
use crate::stream::read_up_to;

const SHORTEST_SAMPLE: usize = 1000;
const LONGEST_SAMPLE: usize = 4 << 20;
/// The text will hold things that the sample did not. These shares of the probability are kept
/// for any byte at all, and for any pair of the usual bytes.
const ODD_BYTES: f64 = 0.01;
const ODD_PAIRS: f64 = 0.1;
/// In bits. A few bytes that the sample never had must not outweigh all the rest.
const MOST_SURPRISE: f32 = 12.0;
/// In bits: how much more surprising than the language's own texts a text's mean character may be,
/// and the most Kullback-Leibler divergence of its frequencies from the language's.
const MOST_MEAN_SURPRISE: f32 = 1.0;
const MOST_DIVERGENCE: f32 = 1.0;
/// Ordinary text seldom repeats so many characters.
const PASSAGE: usize = 16;
/// The share of a language's pairs that a set of names must spell. Letters spell 60% of English.
const LEAST_COVERED: f64 = 0.3;

/// A model of the plaintext, for [`Attack::with_language`](super::Attack::with_language).
#[derive(Clone)]
pub struct Language {
    /// How often b followed a, at `[a][b]`.
    counts: Vec<[f64; 256]>,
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
        Self::from_counts(counts)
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
        Ok(Self::from_counts(counts))
    }

    /// The language as it is written with only these names, each of which stands for its number.
    /// A letter may change its case. Any run of other bytes becomes one `_`, or is left out if
    /// that is no name.
    pub(super) fn folded(&self, names: &[String]) -> Result<Self> {
        let named = |byte: u8| names.iter().position(|name| name.as_bytes() == [byte]);
        let symbol = |byte: u8| {
            [byte, byte.to_ascii_lowercase(), byte.to_ascii_uppercase()].into_iter().find_map(named)
        };
        let symbols: Vec<Option<usize>> = (0..=255).map(symbol).collect();
        let mut counts = vec![[0.0; 256]; 256];
        let (mut before_gap, mut after_gap, mut all) = ([0.0; 256], [0.0; 256], 0.0);
        for (row, first) in self.counts.iter().zip(&symbols) {
            for (count, second) in row.iter().zip(&symbols) {
                all += count;
                match (*first, *second) {
                    (Some(first), Some(second)) => counts[first][second] += count,
                    (Some(first), None) => before_gap[first] += count,
                    (None, Some(second)) => after_gap[second] += count,
                    (None, None) => {}
                }
            }
        }
        if counts.iter().flatten().sum::<f64>() < all * LEAST_COVERED {
            return Err(Error::usage("the names are not the letters of the language")
                .with_hint(
                    "give a sample that has such symbols, each one ASCII character, with no spaces \
                     between them; or give the start of the plaintext",
                )
                .advising(Advice::Sample)
                .advising(Advice::KnownPlaintext));
        }
        let gaps = after_gap.iter().sum::<f64>().max(1.0);
        for a in 0..names.len() {
            match named(b'_') {
                Some(space) => {
                    counts[a][space] += before_gap[a];
                    counts[space][a] += after_gap[a];
                }
                None => (0..256).for_each(|b| counts[a][b] += before_gap[a] * after_gap[b] / gaps),
            }
        }
        Ok(Self::from_counts(counts))
    }

    fn from_counts(counts: Vec<[f64; 256]>) -> Self {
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
            counts,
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

    /// The mean [surprise](Self::surprise) of a text. It is infinite if there is no pair in it.
    pub(super) fn mean_surprise(&self, text: &[u32]) -> f32 {
        let sum: f32 = text.windows(2).map(|pair| self.surprise(Some(pair[0]), pair[1])).sum();
        if text.len() < 2 { f32::INFINITY } else { sum / (text.len() - 1) as f32 }
    }

    /// How many bits likelier a text is in this language than as noise of so many characters.
    /// A repeated passage counts once.
    pub(super) fn evidence(&self, text: &[u32], characters: usize) -> f32 {
        let saved = (characters as f32).log2() - self.usual_bits - self.mean_surprise(text);
        saved * text.windows(PASSAGE).collect::<HashSet<_>>().len().max(1) as f32
    }

    /// For each byte, how many times as common it is in the text as in the language.
    pub(super) fn excess(&self, text: &[u32]) -> [f32; 256] {
        let mut counts = [0.0; 256];
        text.iter().filter(|&&x| x < 256).for_each(|&x| counts[x as usize] += 1.0);
        std::array::from_fn(|byte| counts[byte] / text.len() as f32 / self.single[byte].exp2())
    }

    /// Whether a text has the language's pairs, and also its variety. Spaces alone surprise little.
    pub(super) fn fits(&self, text: &[u32]) -> bool {
        let excess = self.excess(text).into_iter().zip(self.single).filter(|&(it, _)| it > 0.0);
        let divergence: f32 = excess.map(|(it, chance)| it * chance.exp2() * it.log2()).sum();
        self.mean_surprise(text) < MOST_MEAN_SURPRISE && divergence < MOST_DIVERGENCE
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
