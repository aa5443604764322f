//! Fits the weights of `homophonic`, or an alphabet, to a sample or to English.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use zeroize::Zeroizing;

use super::{Text, join, list, quoted, text, toml_list};
use crate::encoding::{ENGLISH, Encoding, Weights, share};
use crate::error::{Error, Result};
use crate::key::Symbols;
use crate::random::Sampler;

/// More homophones than this would only make the key long.
const MOST_SYMBOLS: u64 = 2048;
const ENGLISH_PAIRS: [(&str, u32); 8] = [
    ("th", 24),
    ("he", 20),
    ("in", 16),
    ("er", 14),
    ("an", 13),
    ("re", 12),
    ("on", 11),
    ("at", 10),
];

/// The part of the key file that the encoding needs.
pub(super) fn section(
    encoding: Option<Encoding>,
    sample: Option<&[u8]>,
    symbols: &Symbols,
    rng: &mut Sampler,
) -> Result<Text> {
    if sample.is_some_and(<[u8]>::is_empty) {
        return Err(Error::malformed("the sample is empty"));
    }
    match encoding {
        Some(Encoding::Homophonic) => Ok(weights(&sample.map_or(ENGLISH, count_bytes))),
        Some(Encoding::Alphabet) => alphabet(sample, symbols, rng),
        _ => Ok(Text::default()),
    }
}

fn count_bytes(sample: &[u8]) -> Weights {
    let mut counts: Weights = [0; 256];
    for &byte in sample {
        counts[usize::from(byte)] = counts[usize::from(byte)].saturating_add(1);
    }
    counts
}

fn weights(weights: &Weights) -> Text {
    let row = |row: &[u32]| join(&row.iter().map(|n| text!("{n}")).collect::<Vec<_>>(), ", ");
    let rows = list(&weights.chunks(16).map(row).collect::<Vec<_>>());
    text!("\n# Bytes 0 to 255 share the symbols in these proportions.\nweights = {}\n", *rows)
}

type Counts = Vec<(String, u32)>;

/// All of printable ASCII if it fits, or else the lower-case letters, space and newline.
fn english(order: u64) -> (Counts, Counts) {
    let all = (b' '..=b'~').chain(*b"\t\r\n");
    let fits = all.clone().count() as u64 <= order;
    let letters = all.filter(|c| fits || matches!(c, b'a'..=b'z' | b' ' | b'\n'));
    let letters = letters.map(|c| (char::from(c).to_string(), ENGLISH[usize::from(c)]));
    (letters.collect(), ENGLISH_PAIRS.map(|(pair, count)| (pair.to_owned(), count)).into())
}

/// The sample's characters, and its commonest pairs of letters.
fn sampled(sample: &[u8]) -> Result<(Counts, Counts)> {
    let text =
        str::from_utf8(sample).ok().filter(|text| !text.contains(char::REPLACEMENT_CHARACTER));
    let text = text.ok_or_else(|| Error::malformed("the sample is not UTF-8 text"))?;
    let (mut letters, mut pairs) = (BTreeMap::<_, u32>::new(), BTreeMap::<_, u32>::new());
    let mut previous = ' ';
    for c in text.chars() {
        *letters.entry(c).or_default() += 1;
        if previous.is_alphabetic() && c.is_alphabetic() {
            *pairs.entry([previous, c]).or_default() += 1;
        }
        previous = c;
    }
    let mut pairs: Counts =
        pairs.into_iter().map(|(pair, n)| (String::from_iter(pair), n)).collect();
    pairs.sort_by_key(|&(_, count)| Reverse(count));
    pairs.truncate(ENGLISH_PAIRS.len());
    Ok((letters.into_iter().map(|(c, count)| (c.to_string(), count)).collect(), pairs))
}

fn alphabet(sample: Option<&[u8]>, names: &Symbols, rng: &mut Sampler) -> Result<Text> {
    let order = names.order();
    let (mut letters, pairs) = sample.map_or_else(|| Ok(english(order)), sampled)?;
    let Some(spare) = order.checked_sub(letters.len() as u64) else {
        let message = format!("{} letters do not fit {order} symbols", letters.len());
        return Err(
            Error::usage(message).with_hint("use a larger key, or a sample with fewer letters")
        );
    };
    for (pair, count) in pairs.into_iter().take(spare as usize / 4) {
        // A pair takes its occurrences away from its letters.
        for (_, own) in letters.iter_mut().filter(|(letter, _)| pair.contains(letter.as_str())) {
            *own = own.saturating_sub(count).max(*own / 2).max(1);
        }
        letters.push((pair, count));
    }
    let used = order.min(MOST_SYMBOLS.max(letters.len() as u64));
    let starts = share(used, &letters.iter().map(|letter| letter.1).collect::<Vec<_>>());
    let symbols = Zeroizing::new(rng.distinct(used as usize, order));
    let line = |((letter, _), run): (&(String, u32), &[u64])| {
        let own = symbols[run[0] as usize..run[1] as usize].iter().copied();
        text!("{} = {}\n", *quoted(letter), *toml_list(names, own))
    };
    let lines = join(&letters.iter().zip(starts.windows(2)).map(line).collect::<Vec<_>>(), "");
    Ok(text!(
        "\n# The longest match becomes one of its symbols, at random.\n[alphabet]\n{}",
        *lines
    ))
}
