//! The attack on ciphertext alone: over Z_p, at width 2, with one byte in each symbol.
//!
//! The symbols that one position of one step encrypts make a *column*. Repeated letters give the
//! number of steps and each column's direction, and letter frequencies a few readings of it.
//! Pairs of letters then choose among the readings of all columns at once.

mod column;
mod period;
mod reading;
mod ring;

use self::column::{Ciphertext, Column, cross};
use self::period::Cycle;
use self::reading::{Candidates, Reading, Scorer};
use super::partial::Decryption;
use super::{Evidence, Finding, Language};
use crate::algebra::Zp;
use crate::error::{Error, Result};

/// The primes at which a symbol is one byte.
pub(super) const PRIMES: std::ops::Range<u64> = 257..1 << 16;
/// So much of the ciphertext is studied.
pub(super) const SYMBOLS: usize = 1 << 18;
const MOST_STEPS: usize = 256;
/// The bytes for each step below which nothing is tried, and which are usually enough.
const FEWEST_BYTES: usize = 20;
const AMPLE_BYTES: usize = 64;
/// No text follows the model exactly, so each bit of evidence counts as only this much.
const TRUST: f64 = 0.5;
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
}

pub(super) fn solve(zp: Zp, symbols: &[u64], language: &Language) -> Result<(Finding, Decryption)> {
    let text = Ciphertext { p: zp.p() as u32, symbols };
    let testable = (text.places().len() / FEWEST_BYTES).min(MOST_STEPS);
    let (scorer, mut nearest) = (Scorer::new(zp, language), None::<(Cycle, Choice)>);
    for cycle in (1..=testable).filter_map(|steps| period::try_cycle(text, steps)) {
        // A divisor of the key's steps shows a weaker pattern than they do. A cycle that is weaker
        // than one that failed is only an echo of it, with columns too short to show their errors.
        if nearest.as_ref().is_some_and(|(failed, _)| cycle.rate <= failed.rate) {
            continue;
        }
        let (steps, choice) = (cycle.steps, choose(text, cycle.steps, &scorer));
        let settled = choice.readings.iter().flatten().count();
        if settled > steps && bears_out(text, &choice.readings, language) {
            let evidence = Evidence::Statistics { settled, doubt: choice.doubt };
            let decryption = decryption(text.p, choice.readings);
            return Ok((Finding { steps, width: 2, evidence }, decryption));
        }
        nearest = Some((cycle, choice));
    }
    let nearest = nearest.filter(|(cycle, _)| cycle.evidence > CLEAR);
    Err(failure(symbols.len(), testable, nearest.map(|(cycle, choice)| (cycle.steps, choice))))
}

fn choose(text: Ciphertext, steps: usize, scorer: &Scorer) -> Choice {
    let (period, language) = (2 * steps, scorer.language);
    let columns: Vec<Column> = (0..period).map(|index| text.column(period, index)).collect();
    let all: Vec<Candidates> =
        columns.iter().map(|column| Candidates::of(column, scorer)).collect();
    let link = |index: usize| {
        link(&columns[index], &all[(index + period - 1) % period], &all[index], language)
    };
    let totals = ring::totals(&(0..period).map(link).collect::<Vec<_>>());
    let mut choice = Choice { readings: Vec::new(), doubt: 0.0, foreign: 0 };
    for (candidates, totals) in all.iter().zip(totals) {
        let best = (0..totals.len()).max_by(|&a, &b| totals[a].total_cmp(&totals[b])).unwrap_or(0);
        let doubt = 1.0 - (totals[best] - ring::sum(totals.iter().copied())).exp2();
        let reading = candidates.readings.get(best).filter(|_| doubt < MOST_DOUBT);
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
    let same_step = column.places[0] % 2 == 1;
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
        weights.map(|bits| TRUST * f64::from(bits)).collect()
    };
    before.readings.iter().map(Some).chain([None]).map(row).collect()
}

/// Checks the chosen readings against all of the text, for two errors that the choice cannot see.
fn bears_out(text: Ciphertext, readings: &[Option<Reading>], language: &Language) -> bool {
    let read = |at: usize| Some(readings[at % readings.len()]?.symbol(text, text.point(at)));
    let symbols: Vec<Option<u32>> = text.places().map(read).collect();

    // Capitals without spaces read well as small letters. It is the space that fixes the offset.
    let commonest = u32::from(language.by_frequency[0]);
    let expected = symbols.iter().flatten().count() as f32 * language.chance(commonest).exp2();
    let found = symbols.iter().filter(|&&symbol| symbol == Some(commonest)).count() as f32;
    let is_anchored = language.chance(commonest) < -3.0 || found > expected / 10.0;

    // If the key is longer and only most of its steps repeat, there is noise at regular places.
    let over_noise =
        |symbol: &Option<u32>| symbol.map_or(0.0, |symbol| language.chance(symbol) + 8.0);
    let gains: Vec<f32> = symbols.iter().map(over_noise).collect();
    let has_noise = (2..=32).map(|times| times * readings.len()).any(|period| {
        (0..period).any(|start| gains.iter().skip(start).step_by(period).sum::<f32>() < -80.0)
    });
    is_anchored && !has_noise
}

fn decryption(p: u32, readings: Vec<Option<Reading>>) -> Decryption {
    Box::new(move |step, i, leader, block| {
        let point = [block[0], block[1], leader].map(|symbol| symbol as u32);
        Some(readings[2 * step + i]?.symbol(Ciphertext { p, symbols: &[] }, point).into())
    })
}

fn failure(symbols: usize, testable: usize, nearest: Option<(usize, Choice)>) -> Error {
    let ample = format!("it takes about {AMPLE_BYTES} bytes of text for each step of the key");
    let (message, hint) = match nearest {
        Some((steps, choice)) if choice.foreign >= steps || symbols >= 2 * AMPLE_BYTES * steps => (
            format!(
                "the ciphertext repeats in a cycle of {steps}, but its plaintext is not of the expected kind"
            ),
            "give a sample of similar data, or the start of the plaintext".into(),
        ),
        Some((steps, _)) => (
            format!(
                "too little ciphertext: it repeats in a cycle of {steps}, but that settles too few of its letters"
            ),
            format!("{ample}, and a sample of similar data if it is not English"),
        ),
        None if symbols < 16 * AMPLE_BYTES => (
            format!(
                "too little ciphertext, or not of text: no affine cipher fits its {symbols} symbols"
            ),
            format!("{ample}, so {} for a default key", 16 * AMPLE_BYTES),
        ),
        None => (
            format!(
                "no affine cipher fits: the ciphertext looks like noise with any number of steps up to {testable}"
            ),
            format!(
                "the plaintext is not text, the key has several rounds, or the prime, the width or \
                 the encoding is wrong; {ample}"
            ),
        ),
    };
    Error::malformed(message).with_hint(hint)
}
