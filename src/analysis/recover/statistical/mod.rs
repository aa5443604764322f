//! The attack on ciphertext alone: over Z_p, at width 1 or 2, with one byte in each symbol.
//!
//! The symbols that one position of one step encrypts make a *column*. Repeated letters give the
//! number of steps and each column's direction, and letter frequencies a few readings of it.
//! Pairs of letters then choose among the readings of all columns at once. Only what then
//! looks like the language is kept.

mod check;
mod column;
mod period;
mod reading;
mod ring;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use self::column::{Ciphertext, Column, cross};
use self::period::Cycle;
use self::reading::{Candidates, Reading, Scorer};
use super::{Attack, Evidence, Finding, Language, Solution, USUAL_WIDTH};
use crate::error::{Advice, Error, Result};
use crate::key;

/// The primes at which a symbol is one byte.
pub(super) const PRIMES: std::ops::Range<u64> = 257..1 << 16;
const MOST_STEPS: usize = 256;
/// The blocks for each step below which nothing is tried, and which are usually enough.
const FEWEST_BLOCKS: usize = 10;
const AMPLE_BLOCKS: usize = 32;
/// No text follows the model exactly, so each bit of evidence counts as only this much.
const TRUST: f64 = 0.5;
/// A column counts as at most so many symbols for each of its distinct values. With records of a
/// fixed width it may hold a single field, whose repeats are not independent evidence.
const REPEATS: f64 = 8.0;
/// A column is written only if the chance that its reading is wrong is below this.
const MOST_DOUBT: f64 = 1e-3;
/// So many bits of evidence are no accident.
const CLEAR: f32 = 24.0;

/// The reading of each column, where one stands out.
struct Choice {
    readings: Vec<Option<Reading>>,
    /// The sum of their chances of being wrong.
    doubt: f64,
    /// The columns that have a clear direction, but are not in the language.
    foreign: usize,
    /// The columns whose best reading was not like the language.
    struck: usize,
    /// The evidence for any pattern at all, in the even and in the odd columns.
    pattern: [f32; 2],
}

pub(super) fn solve(attack: &Attack, language: &Language, symbols: &[u64]) -> Result<Solution> {
    let (zp, p) = (key::modulus(attack.order())?, attack.order() as u32);
    // Half of any key of width 1 reads as one of width 2, so width 1 has to come first.
    let widths = attack.width.map_or(vec![1, USUAL_WIDTH], |width| vec![width]);
    let cycles = widths.iter().flat_map(|&width| {
        let text = Ciphertext { p, width, symbols };
        (1..=testable(text)).filter_map(move |steps| {
            attack.report("numbers of steps", steps, testable(text));
            period::try_cycle(text, steps)
        })
    });
    let (scorer, mut nearest) = (Scorer::new(zp, language), None::<(Cycle, Choice)>);
    for cycle @ Cycle { steps, width, .. } in cycles {
        // The true number of steps has the highest rate. A later cycle with a lower rate is a
        // multiple of one that failed, and could pass only because its columns are shorter.
        if nearest.as_ref().is_some_and(|(failed, _)| cycle.rate <= failed.rate) {
            continue;
        }
        let text = Ciphertext { p, width, symbols };
        let mut choice = choose(text, steps, &scorer);
        choice.struck = check::strike(text, &mut choice.readings, language);
        let settled = choice.readings.iter().flatten().count();
        if 2 * settled > steps * width {
            let evidence = Evidence::Statistics { settled, doubt: choice.doubt };
            let symbol = move |position: usize, symbols: &[u64]| {
                let window = Ciphertext { p, width, symbols };
                let point = window.point(width + position % width);
                Some(choice.readings[position]?.symbol(window, point).into())
            };
            return Ok(Solution::by_windows(Finding::new(steps, width, 1, evidence), symbol));
        }
        nearest = Some((cycle, choice));
    }
    let nearest = nearest.filter(|(cycle, _)| cycle.evidence > CLEAR);
    Err(failure(Ciphertext { p, width: widths[widths.len() - 1], symbols }, nearest))
}

/// The most steps that are tried.
fn testable(text: Ciphertext) -> usize {
    (text.places().len() / text.width / FEWEST_BLOCKS).min(MOST_STEPS)
}

fn choose(text: Ciphertext, steps: usize, scorer: &Scorer) -> Choice {
    let (period, language) = (text.width * steps, scorer.language);
    let columns: Vec<Column> = (0..period).map(|index| text.column(period, index)).collect();
    let all: Vec<Candidates> =
        columns.iter().map(|column| Candidates::of(column, scorer)).collect();
    let link = |index: usize| {
        link(&columns[index], &all[(index + period - 1) % period], &all[index], language)
    };
    let totals = ring::totals(&(0..period).map(link).collect::<Vec<_>>());
    let mut choice =
        Choice { readings: Vec::new(), doubt: 0.0, foreign: 0, struck: 0, pattern: [0.0; 2] };
    for (candidates, totals) in all.iter().zip(totals) {
        let best = (0..totals.len()).max_by(|&a, &b| totals[a].total_cmp(&totals[b])).unwrap_or(0);
        let doubt = 1.0 - (totals[best] - ring::sum(totals.iter().copied())).exp2();
        let reading = candidates.readings.get(best).filter(|_| doubt < MOST_DOUBT);
        choice.pattern[choice.readings.len() % 2] += candidates.foreign;
        choice.readings.push(reading.copied());
        choice.doubt += reading.map_or(0.0, |_| doubt);
        choice.foreign +=
            usize::from(best == candidates.readings.len() && candidates.foreign > CLEAR);
    }
    choice
}

/// The evidence for each reading of a column after each reading of the one before it. The last
/// state of each is that no reading is right.
fn link(
    column: &Column,
    before: &Candidates,
    here: &Candidates,
    language: &Language,
) -> ring::Link {
    let text = column.text;
    let places = || column.places.iter().filter(|&&at| at > text.places().start);
    let symbols = |reading: &Reading, back: usize| -> Vec<u32> {
        places().map(|at| reading.symbol(text, text.point(at - back))).collect()
    };
    let seconds: Vec<Vec<u32>> = here.readings.iter().map(|reading| symbols(reading, 0)).collect();
    let values = seconds.first().map_or(1, |all| BTreeSet::from_iter(all).len());
    let trust = TRUST * (REPEATS * values as f64 / places().count() as f64).min(1.0);
    let same_step = column.places[0] % text.width == 1;
    let row = |earlier: Option<&Reading>| {
        let firsts = earlier.map_or_else(Vec::new, |reading| symbols(reading, 1));
        let weight = |(reading, seconds): (&Reading, &Vec<u32>)| {
            // A step's system is invertible, so its two rows cannot be parallel.
            let row = |reading: &Reading| [reading.v[0], reading.v[1], 0];
            if same_step
                && earlier.is_some_and(|other| cross(row(other), row(reading), text.p) == [0; 3])
            {
                return f32::NEG_INFINITY;
            }
            let pairs = firsts.iter().zip(seconds).map(|(&a, &b)| language.affinity(a, b));
            reading.evidence + pairs.sum::<f32>()
        };
        let weights = here.readings.iter().zip(&seconds).map(weight).chain([here.foreign]);
        weights.map(|bits| trust * f64::from(bits)).collect()
    };
    before.readings.iter().map(Some).chain([None]).map(row).collect()
}

fn failure(text: Ciphertext, nearest: Option<(Cycle, Choice)>) -> Error {
    let (symbols, testable) = (text.symbols.len(), testable(text));
    let width = nearest.as_ref().map_or(text.width, |(cycle, _)| cycle.width);
    let bytes = AMPLE_BLOCKS * width;
    let ample = format!("it takes about {bytes} bytes of text for each step of the key");
    let (message, hint, advice): (_, _, &[Advice]) = match nearest {
        // In two rounds a symbol depends on three ciphertext symbols in a row. At width 2, only
        // the second symbol of a block has such a point.
        Some((_, Choice { pattern: [even, odd], .. })) if width == 2 && 16.0 * even < odd => (
            "only every second symbol shows a pattern, as under a key of width 1 in two rounds"
                .into(),
            "give the start of the plaintext, which works at any width and in several rounds"
                .into(),
            &[Advice::KnownPlaintext],
        ),
        Some((Cycle { steps, .. }, choice))
            if 2 * (choice.foreign + choice.struck) >= steps * width
                || symbols >= 2 * bytes * steps =>
        {
            (
                format!(
                    "the ciphertext seems to repeat in a cycle of {steps} at width {width}, but its plaintext is not of the expected kind"
                ),
                "give a closer sample of such data, or the start of the plaintext".into(),
                &[Advice::Sample, Advice::KnownPlaintext],
            )
        }
        Some((Cycle { steps, .. }, _)) => (
            format!(
                "too little ciphertext: it seems to repeat in a cycle of {steps} at width {width}, but that settles too few of its letters"
            ),
            format!("{ample}, and for unusual text a sample of similar data"),
            &[Advice::Sample],
        ),
        None if symbols < 16 * bytes => (
            format!(
                "too little ciphertext, or not of text: no affine cipher fits its {symbols} symbols"
            ),
            format!("{ample}, so {} for a default key", 16 * bytes),
            &[],
        ),
        None => (
            format!(
                "no affine cipher fits: the ciphertext looks like noise with any number of steps up to {testable}"
            ),
            format!(
                "the plaintext is not text, the key has several rounds, or the prime, the width or \
                 the encoding is wrong; {ample}, or else the start of the plaintext"
            ),
            &[Advice::Prime, Advice::Width, Advice::Encoding, Advice::KnownPlaintext],
        ),
    };
    advice.iter().copied().fold(Error::malformed(message).with_hint(hint), Error::advising)
}
