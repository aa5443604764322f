//! Settles the scale and the offset of a direction by the frequencies of the language.

use std::cmp::Reverse;

use super::column::{Ciphertext, Column, MOST_BLOCKS, Urn, VARIETY, Vector};
use crate::algebra::Zp;
use crate::analysis::recover::Language;

const DRAWS: usize = 6000;
/// The directions and the readings that are kept, and how many bits behind the best they may be.
const DIRECTIONS: (usize, f32) = (24, 24.0);
const READINGS: (usize, f32) = (24, 160.0);
/// Two values fix a scale and an offset. These are taken, by their rank in the column, since any
/// one of them may be a rare byte. They are tried as so many of the most common bytes.
const ANCHORS: [[usize; 2]; 3] = [[0, 1], [0, 2], [1, 2]];
const TRIED: [usize; 2] = [32, 64];
/// So many of the best readings are also tried at every other offset.
const SHIFTED: usize = 3;

/// The language's frequencies weigh as much as this many symbols of the column itself. So a byte
/// that is rare in the language, such as the = of a ruled line, is a surprise only once.
const FIRMNESS: f32 = 128.0;

/// Scores columns by the frequencies of a language.
pub(super) struct Scorer<'a> {
    zp: Zp,
    pub language: &'a Language,
    /// For each byte, and then for what is no byte, the bits of its occurring so many times.
    counts: Vec<[f32; MOST_BLOCKS + 1]>,
}

impl<'a> Scorer<'a> {
    pub fn new(zp: Zp, language: &'a Language) -> Self {
        let of_symbol = |symbol: u32| {
            let (chance, mut bits) = (language.chance(symbol).exp2(), [0.0; MOST_BLOCKS + 1]);
            let learning = if symbol < 256 { 1.0 / FIRMNESS } else { 0.0 };
            for count in 0..MOST_BLOCKS {
                bits[count + 1] = bits[count] + (chance + learning * count as f32).log2();
            }
            bits
        };
        Self { zp, language, counts: (0..=256).map(of_symbol).collect() }
    }

    fn bits(&self, symbol: u32, count: usize) -> f32 {
        self.counts[symbol.min(256) as usize][count]
    }
}

/// One way to decrypt a column: v·P + d.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub v: Vector,
    pub d: u32,
    /// In bits, how much better it explains the column than noise does, net of its own numbers.
    pub evidence: f32,
}

impl Reading {
    pub fn symbol(&self, text: Ciphertext, point: Vector) -> u32 {
        (text.dot(self.v, point) + self.d) % text.p
    }
}

/// The likeliest readings of a column, and the evidence that none of them is right.
pub(super) struct Candidates {
    pub readings: Vec<Reading>,
    /// For data that is not in the language at all. Without this rival, a column of digits would
    /// be read as whichever letters suit it least badly.
    pub foreign: f32,
}

impl Candidates {
    pub fn of(column: &Column, scorer: &Scorer) -> Self {
        let mut found = Self { readings: Vec::new(), foreign: 0.0 };
        let directions = column.directions(DRAWS, DIRECTIONS.0);
        // Where a step ignores a leader, both of its symbols show as directions of one column.
        let least = directions.first().map_or(0.0, |best| best.evidence - DIRECTIONS.1).min(0.0);
        let common = |anchor: usize| {
            scorer.language.by_frequency[..TRIED[anchor]].iter().map(|&byte| u32::from(byte))
        };
        for direction in directions.iter().take_while(|direction| direction.evidence >= least) {
            let tally = tally(column.values(direction.v));
            for ranks in ANCHORS.iter().filter(|ranks| ranks[1] < tally.len()) {
                let bytes = common(0).flat_map(|zero| common(1).map(move |one| [zero, one]));
                let anchors = ranks.map(|rank| tally[rank].0);
                found.try_bytes(column, direction.v, &tally, anchors, bytes, scorer);
            }
        }
        // A column's commonest bytes may all be rare in the language. Then the anchors find a
        // reading that is one or two letters off, and miss the right one.
        for Reading { v, .. } in found.readings.clone().into_iter().take(SHIFTED) {
            let tally = tally(column.values(v));
            let (anchors, p) = ([tally[0].0, tally[1].0], column.text.p);
            let bytes = (0..256).map(|zero| anchors.map(|x| (x + p - anchors[0] + zero) % p));
            found.try_bytes(column, v, &tally, anchors, bytes, scorer);
        }
        let foreign = found.readings.iter().map(|reading| foreign(column, reading));
        let unscaled = directions.first().map_or(0.0, |best| best.evidence);
        found.foreign = foreign.fold(unscaled.max(0.0), f32::max);
        found
    }

    /// Tries the readings along `v` that make two of its values each of these pairs of bytes.
    fn try_bytes(
        &mut self,
        column: &Column,
        v: Vector,
        tally: &[(u32, usize)],
        [first, second]: [u32; 2],
        bytes: impl Iterator<Item = [u32; 2]>,
        scorer: &Scorer,
    ) {
        let p = column.text.p;
        let unit = scorer.zp.inv(((second + p - first) % p).into()) as u32;
        // In these terms the two anchors are 0 and 1.
        let rescaled = |&(value, count): &(u32, usize)| ((value + p - first) % p * unit % p, count);
        let tally: Vec<_> = tally.iter().map(rescaled).collect();
        let at_best = |count: usize| scorer.bits(scorer.language.by_frequency[0].into(), count);
        let m = column.points.len();
        let most = (m as f32 - column.text.unknowns()) * (p as f32).log2()
            + Urn::new(FIRMNESS, 256.0, m).base
            + tally.iter().map(|&(_, count)| at_best(count)).sum::<f32>();
        for [zero, one] in bytes.filter(|[zero, one]| zero != one) {
            let (scale, bar) = ((one + p - zero) % p, self.bar());
            // Starting from the most that it could be, the evidence only falls.
            let mut evidence = most;
            let kept = tally.iter().all(|&(value, count)| {
                evidence += scorer.bits((value * scale + zero) % p, count) - at_best(count);
                evidence > bar
            });
            if kept {
                let factor = unit * scale % p;
                let v = v.map(|x| x * factor % p);
                self.keep(Reading { v, d: (zero + p - first * factor % p) % p, evidence });
            }
        }
    }

    /// What a reading must beat to be kept.
    fn bar(&self) -> f32 {
        let best = self.readings.first().map_or(0.0, |best| best.evidence);
        let last = self.readings.get(READINGS.0 - 1).map_or(f32::MIN, |last| last.evidence);
        last.max(best - READINGS.1)
    }

    fn keep(&mut self, reading: Reading) {
        if self.readings.iter().any(|other| (other.v, other.d) == (reading.v, reading.d)) {
            return;
        }
        let rank = self.readings.partition_point(|other| other.evidence >= reading.evidence);
        self.readings.insert(rank, reading);
        self.readings.truncate(READINGS.0);
    }
}

/// The evidence that the column is bytes within the same span as this reading's, but with
/// frequencies of their own.
fn foreign(column: &Column, reading: &Reading) -> f32 {
    let tally =
        tally(column.points.iter().map(|&point| reading.symbol(column.text, point)).collect());
    let values = || tally.iter().map(|&(value, _)| value);
    let span = (values().max().unwrap_or(0) - values().min().unwrap_or(0) + 1) as f32;
    let (bits, m) = ((column.text.p as f32).log2(), column.points.len());
    let evidence = |variety: f32| {
        let urn = Urn::new(variety, span, m);
        let repeats: f32 = tally.iter().flat_map(|&(_, count)| &urn.repeat[..count]).sum();
        urn.base + repeats + m as f32 * (bits - span.log2()) - column.text.unknowns() * bits
    };
    [VARIETY / 8.0, VARIETY, VARIETY * 8.0].map(evidence).into_iter().fold(f32::MIN, f32::max)
}

/// Each value with its count, the most common first.
fn tally(mut values: Vec<u32>) -> Vec<(u32, usize)> {
    values.sort_unstable();
    let mut tally: Vec<_> = values.chunk_by(u32::eq).map(|run| (run[0], run.len())).collect();
    tally.sort_by_key(|&(_, count)| Reverse(count));
    tally
}
