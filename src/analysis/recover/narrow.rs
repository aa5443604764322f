//! Limits a solution to the kind of text that its known plaintext has tested.
//!
//! Narrow plaintext, such as digits, can fit a shorter key than the true one, however long it is.
//! Where a symbol is predictable, it reveals earlier ciphertext, so a wide step can imitate several
//! rounds. And two steps that met only a few symbols can agree on those and differ on the rest.
//! Either way the shorter key is right while the text keeps the prefix's patterns, and only there.

use std::collections::HashSet;
use std::ops::Range;

use super::dictionary::context_length;
use super::{Attack, Evidence, Finding};

/// A key with a multiple of the steps is excluded if its further steps would agree with the
/// solution by a chance below 2 to the minus this.
const EXCLUDING_BITS: f64 = 40.0;
pub(super) const MOST_MULTIPLE: usize = 16;
/// The known symbols for each step of a multiple that are studied, at most.
const STUDIED: usize = 1 << 14;
/// The longest runs of symbols in which a pattern is sought, and the most that make one pattern.
const LONGEST_RUN: usize = 8;
const MOST_RUNS: usize = 32;
/// Digits, hex and DNA have no more byte values than this, and a few lines of prose have more.
const FEW_BYTES: usize = 20;
/// So many symbols are erased on each side of one that breaks a pattern.
const REACH: usize = 24;

/// The patterns of a prefix that keep it from excluding a longer key.
#[derive(Default)]
pub(super) struct Patterns {
    width: usize,
    all: Vec<Pattern>,
    /// Patterns of the ciphertext, for when nothing but the known windows can be trusted.
    windows: Vec<Pattern>,
}

/// The runs of `length` symbols that end at the places which are `phase` modulo `period`.
struct Pattern {
    period: usize,
    phase: usize,
    length: usize,
    runs: HashSet<Vec<u64>>,
}

impl Pattern {
    /// `None` if there are more than `most` different runs.
    fn of(known: &[u64], period: usize, phase: usize, length: usize, most: usize) -> Option<Self> {
        let mut runs = HashSet::new();
        for end in (phase..known.len()).step_by(period).filter(|end| end + 1 >= length) {
            let run = &known[end + 1 - length..=end];
            if !runs.contains(run) && runs.insert(run.to_vec()) && runs.len() > most {
                return None;
            }
        }
        Some(Self { period, phase, length, runs })
    }

    /// Those of the `places` at which a whole run ends, if `start` symbols come before place 0.
    fn ends(&self, start: u64, places: Range<usize>) -> impl Iterator<Item = usize> {
        let first =
            (self.phase + self.period - (start % self.period as u64) as usize) % self.period;
        let least = places.start.max(self.length - 1);
        (first..places.end).step_by(self.period).filter(move |&end| end >= least)
    }

    /// Whether the last symbol of each run follows from the others.
    fn is_predictable(&self) -> bool {
        let starts: HashSet<_> = self.runs.iter().map(|run| &run[..self.length - 1]).collect();
        starts.len() == self.runs.len()
    }
}

impl Patterns {
    pub fn of(attack: &Attack, finding: &Finding, known: &[u64], cipher: &[u64]) -> Self {
        let (order, cycle) = (attack.order() as usize, finding.steps * finding.width);
        let coordinates = attack.coordinates.as_ref();
        // Large tables do not agree by chance on two columns, and over Z_p two settle the rest.
        let few = if order > 8 || coordinates.is_some_and(|all| all.is_prime()) { 1 } else { 4 };
        let (mut all, mut windows) = (Vec::new(), Vec::new());
        // From order 4 on, one missing symbol leaves too much variety to imitate another key.
        let lacking = if order < 4 { 1 } else { 2 };
        let has_few_bytes = !attack.is_list()
            && known.chunks_exact(attack.digits()).collect::<HashSet<_>>().len() <= FEW_BYTES;
        let most = if has_few_bytes || attack.is_list() { few.min(order - lacking) } else { 1 };
        let mut patterned = 0;
        for phase in 0..cycle {
            let before = all.len();
            all.extend(Pattern::of(known, cycle, phase, 1, most));
            // An affine solution has its own, exact test, in `affine/relations.rs`.
            if coordinates.is_none() {
                let most = MOST_RUNS.min(known.len() / cycle / 4);
                let runs =
                    (1..=LONGEST_RUN).map_while(|n| Pattern::of(known, cycle, phase, n, most));
                all.extend(runs.into_iter().find(Pattern::is_predictable));
            }
            patterned += usize::from(all.len() > before);
        }
        let windows_of = |period: usize, length: usize| {
            let cipher = &cipher[..known.len()];
            (0..period)
                .filter_map(move |phase| Pattern::of(cipher, period, phase, length, usize::MAX))
        };
        let window = (finding.rounds + 1) * finding.width;
        // Many tables can learn such a text by heart, so only what has occurred is trusted.
        let is_learnt =
            matches!(finding.evidence, Evidence::Dictionary { .. } | Evidence::Peeling { .. });
        if is_learnt && (has_few_bytes || 2 * patterned > cycle) {
            if cycle.max(finding.rounds) > 2 {
                windows.extend(windows_of(cycle, context_length(order, window + 2)));
            } else if finding.rounds > 1 {
                // Peeling guesses, and such text leaves a guess untested in other windows.
                windows.extend(windows_of(cycle, window));
            }
        }
        let entries = |period: usize| {
            let entry = |at: usize| (at % period, cipher[at - finding.width], known[at]);
            let places = finding.width..known.len().min(STUDIED * cycle);
            places.map(entry).collect::<HashSet<_>>().len()
        };
        let own_entries = entries(cycle);
        let entry_bits =
            (1..=order.min(256)).map(|n| (n as f64).log2()).sum::<f64>() / order as f64;
        for period in (2..=MOST_MULTIPLE).map(|times| times * cycle) {
            // With all symbols but one, a step is settled, since it is a permutation.
            let narrow = (0..period.min(known.len()))
                .filter_map(|phase| Pattern::of(known, period, phase, 1, few.min(order - 2)));
            let narrow: Vec<_> = narrow.collect();
            let agreement = || match coordinates {
                Some(coordinates) => (period - cycle) as f64 * coordinates.step_bits(),
                None => (entries(period) - own_entries) as f64 * entry_bits,
            };
            if !narrow.is_empty() && agreement() * (finding.rounds as f64) < EXCLUDING_BITS {
                all.extend(narrow);
            }
            let is_thin = || 2 * entries(period) < 3 * own_entries && agreement() < EXCLUDING_BITS;
            if coordinates.is_none() && is_thin() {
                windows.extend(windows_of(period, window));
            }
        }
        Self { width: finding.width, all, windows }
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty() && self.windows.is_empty()
    }

    /// Erases the symbols around each run that is unknown or breaks a pattern. `start` symbols come
    /// before the cells, the first `known` cells are the prefix, and the last may be `padding`.
    pub fn erase_departures(
        &self,
        start: u64,
        cipher: &[u64],
        cells: &mut [Option<u64>],
        known: usize,
        padding: usize,
    ) {
        let (mut departures, mut run) = (Vec::new(), Vec::new());
        for pattern in &self.all {
            departures.extend(pattern.ends(start, known..cells.len()).filter(|&end| {
                run.clear();
                run.extend(cells[end + 1 - pattern.length..=end].iter().flatten());
                !pattern.runs.contains(&run)
            }));
        }
        for pattern in &self.windows {
            let is_new =
                |&end: &usize| !pattern.runs.contains(&cipher[end + 1 - pattern.length..=end]);
            departures.extend(pattern.ends(start, known..cells.len()).filter(is_new));
        }
        let count = cells.len();
        for at in departures {
            // Padding is bound to depart, and casts no doubt on the blocks before it.
            let back = if at + padding >= count { at % self.width } else { REACH };
            cells[at.saturating_sub(back).max(known)..count.min(at + REACH + 1)].fill(None);
        }
    }
}
