//! Limits a solution to the kind of text that its known plaintext has tested.
//!
//! Narrow plaintext, such as digits, can fit a shorter key than the true one, however long it is.
//! Where a symbol is predictable, it reveals earlier ciphertext, so a wide step can imitate several
//! rounds. And two steps that met only a few symbols can agree on those and differ on the rest.
//! Either way the shorter key is right while the text keeps the prefix's patterns, and only there.

use std::collections::HashSet;

use super::{Attack, Finding};

/// A key with a multiple of the steps is excluded if its further steps would agree with the
/// solution by a chance below 2 to the minus this.
const EXCLUDING_BITS: f64 = 40.0;
const MOST_MULTIPLE: usize = 16;
/// The known symbols for each step of a multiple that are studied, at most.
const STUDIED: usize = 1 << 14;
/// The longest runs of symbols in which a pattern is sought, and the most that make one pattern.
const LONGEST_RUN: usize = 8;
const MOST_RUNS: usize = 32;
/// So many symbols are erased on each side of one that breaks a pattern.
const REACH: usize = 24;

/// The patterns of a prefix that keep it from excluding a longer key.
#[derive(Default)]
pub(super) struct Patterns {
    width: usize,
    all: Vec<Pattern>,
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
        let mut all = Vec::new();
        for phase in 0..cycle {
            all.extend(Pattern::of(known, cycle, phase, 1, few.min(order - 1)));
            // Equations find for themselves any linear relation between symbols.
            if coordinates.is_none() {
                let most = MOST_RUNS.min(known.len() / cycle / 4);
                let runs =
                    (1..=LONGEST_RUN).map_while(|n| Pattern::of(known, cycle, phase, n, most));
                all.extend(runs.into_iter().find(Pattern::is_predictable));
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
        }
        Self { width: finding.width, all }
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// Erases the symbols around each run that is unknown or breaks a pattern. `start` symbols come
    /// before the cells, the first `known` cells are the prefix, and the last may be `padding`.
    pub fn erase_departures(
        &self,
        start: u64,
        cells: &mut [Option<u64>],
        known: usize,
        padding: usize,
    ) {
        let (mut departures, mut run) = (Vec::new(), Vec::new());
        for &Pattern { period, phase, length, ref runs } in &self.all {
            let first = (phase + period - (start % period as u64) as usize) % period;
            let ends = (first..cells.len()).step_by(period);
            departures.extend(ends.filter(|&end| end >= known.max(length - 1)).filter(|&end| {
                run.clear();
                run.extend(cells[end + 1 - length..=end].iter().flatten());
                !runs.contains(&run)
            }));
        }
        let count = cells.len();
        for at in departures {
            // Padding is bound to depart, and casts no doubt on the blocks before it.
            let back = if at + padding >= count { at % self.width } else { REACH };
            cells[at.saturating_sub(back).max(known)..count.min(at + REACH + 1)].fill(None);
        }
    }
}
