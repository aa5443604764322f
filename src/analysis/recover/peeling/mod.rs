//! The known-plaintext attack on rounds of width 1, each with a table of its own.
//!
//! In r rounds, the output of the first round is a function of the last r ciphertext symbols. Those
//! windows are the *states* of an automaton, whose edges are the known symbols. We guess that two
//! states have the same output, and merge all that follows. Two states that differ only in their
//! last symbol cannot be equal, so a wrong guess fails, and a right one leaves q classes. They are
//! the known plaintext of the other r - 1 rounds, which are peeled in the same way.

mod partition;

use std::collections::{BTreeMap, HashMap, HashSet};

use self::partition::{Link, Partition};
use super::dictionary::{EVIDENCE_BITS, Position, context_length};
use super::division::{Division, narrowed};
use super::{Attack, Evidence, Solution};
use crate::error::Result;

/// So many known symbols are searched. The tables are then filled from all of them.
const STUDIED: usize = 1 << 17;
/// No text of that length repeats the states of more rounds, even at order 2.
const MOST_ROUNDS: usize = 16;
/// The links that all guesses together may visit, for each kind of table: a second or two.
const MOST_WORK: usize = 12_000_000;
/// Guesses are made among so many of the heaviest classes, and at least twice the order.
const GUESSED: usize = 128;
/// A table that is isotopic to a group has several decompositions, and not all can be completed.
const ATTEMPTS: usize = 32;

/// The input of a round at each place, if it is known.
type Input = Vec<Option<u16>>;

struct Peeler<'a> {
    attack: &'a Attack,
    order: usize,
    cipher: &'a [u16],
    /// In Latin squares, edges can be followed backwards too, and states that differ only in their
    /// first symbol cannot be equal. A groupoid, or a power of a translation, gives neither.
    is_latin: bool,
    work: usize,
}

pub(super) fn solve(attack: &Attack, known: &[u64], cipher: &[u64]) -> Result<Solution> {
    let (order, known, cipher) = (attack.order() as usize, narrowed(known), narrowed(cipher));
    let refusal = || attack.no_fit("no rounds of one step do");
    let studied = &cipher[..cipher.len().min(STUDIED)];
    let rounds = (1..=MOST_ROUNDS).find(|&rounds| decides(studied, &known, rounds));
    let rounds = rounds.filter(|&rounds| rounds > 1).ok_or_else(refusal)?;
    let input: Input = known.iter().copied().map(Some).collect();
    let tables = [true, false].into_iter().find_map(|is_latin| {
        let mut peeler = Peeler { attack, order, cipher: &cipher, is_latin, work: 0 };
        peeler.peel(&input, rounds)
    });
    let tables = tables.ok_or_else(refusal)?;

    let known_entries: u64 = tables.iter().map(Division::known_entries).sum();
    let contexts: HashSet<_> = studied.windows(context_length(order, rounds + 1)).collect();
    let spare = contexts.len().saturating_sub(known_entries as usize);
    if spare as f64 * (order as f64).log2() < EVIDENCE_BITS {
        return Err(refusal());
    }
    let entries = (rounds * order * order) as u64;
    let confirmed = known.len() - rounds - known_entries as usize;
    Ok(Division::solution(tables, Evidence::Peeling { known_entries, entries, confirmed }))
}

/// Whether equal windows of `rounds` + 1 ciphertext symbols always give the same known symbol.
fn decides(cipher: &[u16], known: &[u16], rounds: usize) -> bool {
    let (mut seen, symbols) = (HashMap::new(), known.iter().skip(rounds));
    cipher.windows(rounds + 1).zip(symbols).all(|(window, u)| *seen.entry(window).or_insert(u) == u)
}

/// Numbers the distinct items in their order of appearance.
fn numbered<T: Eq + std::hash::Hash>(items: impl Iterator<Item = T>) -> Vec<u32> {
    let mut numbers = HashMap::new();
    let number = |item| {
        let next = numbers.len() as u32;
        *numbers.entry(item).or_insert(next)
    };
    items.map(number).collect()
}

impl Peeler<'_> {
    /// The tables that take the ciphertext back to `input`, the last round's first.
    fn peel(&mut self, input: &Input, rounds: usize) -> Option<Vec<Division>> {
        if rounds == 1 {
            return self.with_table(Vec::new(), input);
        }
        // State k is the window that ends at the place k + rounds - 1.
        let states = numbered(self.cipher.windows(rounds).take(STUDIED));
        let fresh = self.automaton(&states, input, rounds)?;
        let mut guesses = guesses(&fresh, self.order);
        for _ in 0..ATTEMPTS {
            let mut partition = fresh.clone();
            self.guess(&mut partition, &mut guesses).then_some(())?;
            let Some(symbols) = self.collapse(&mut partition) else { continue };
            let outputs = states.iter().map(|&state| symbols.get(&partition.root(state)).copied());
            let output: Input = std::iter::repeat_n(None, rounds - 1).chain(outputs).collect();
            let later = self.peel(&output, rounds - 1);
            if let Some(tables) = later.and_then(|later| self.with_table(later, input)) {
                return Some(tables);
            }
        }
        None
    }

    /// `None` if states hardly ever recur, so that no guess could spread.
    fn automaton(&mut self, states: &[u32], input: &Input, rounds: usize) -> Option<Partition> {
        let count = *states.iter().max()? as usize + 1;
        (10 * count < 9 * states.len() && self.work < MOST_WORK).then_some(())?;
        self.work += 8 * states.len();
        let overlaps = numbered(self.cipher.windows(rounds - 1).take(STUDIED + 1));
        let (mut links, mut weight) = (vec![BTreeMap::new(); count], vec![0; count]);
        for (k, &state) in states.iter().enumerate() {
            weight[state as usize] += 1;
            links[state as usize].insert(Link::Apart(2 * overlaps[k]), state);
            if self.is_latin {
                links[state as usize].insert(Link::Apart(2 * overlaps[k + 1] + 1), state);
            }
            if let (Some(&next), Some(&Some(symbol))) = (states.get(k + 1), input.get(k + rounds)) {
                links[state as usize].insert(Link::Forward(symbol), next);
                if self.is_latin {
                    links[next as usize].insert(Link::Backward(symbol), state);
                }
            }
        }
        Some(Partition::new(links, weight))
    }

    /// Makes the first guess that spreads widely without a clash, and says whether there was one.
    fn guess(
        &mut self,
        partition: &mut Partition,
        guesses: &mut impl Iterator<Item = (u32, u32)>,
    ) -> bool {
        let before = partition.concentration;
        for (a, b) in guesses {
            self.attack.report("rounds of different tables", self.work, MOST_WORK);
            if self.work > MOST_WORK {
                break;
            }
            // True classes are equally large, so a true guess at least doubles their size.
            if partition.merge(a, b, &mut self.work) && 2 * partition.concentration > 3 * before {
                partition.commit();
                return true;
            }
            partition.roll_back();
        }
        false
    }

    /// Guesses on until q classes hold most of the text, and gives each of their roots a symbol.
    /// One guess may not be enough, since its states can also agree in a later round.
    fn collapse(&mut self, partition: &mut Partition) -> Option<HashMap<u32, u16>> {
        loop {
            let classes = partition.classes();
            let (heaviest, rest) = classes.split_at(self.order.min(classes.len()));
            let weight = |classes: &[(u32, u64)]| classes.iter().map(|class| class.1).sum::<u64>();
            if 4 * weight(rest) < weight(heaviest) {
                return Some(heaviest.iter().map(|class| class.0).zip(0..).collect());
            }
            let mut guesses = guesses(partition, self.order);
            self.guess(partition, &mut guesses).then_some(())?;
        }
    }

    /// Adds the table that takes what the `later` rounds decrypt back to `input`, if there is one.
    fn with_table(&self, mut later: Vec<Division>, input: &Input) -> Option<Vec<Division>> {
        let (mut output, mut table) = (self.cipher.to_vec(), Position::new(self.order, self.order));
        later.iter().for_each(|round| round.undo(&mut output));
        for (pair, symbol) in output.windows(2).zip(input.iter().skip(later.len() + 1)) {
            if let (Some(symbol), true) = (symbol, pair.iter().all(|&x| x < self.order as u16)) {
                table.learn(pair[0] as u8, pair[1].into(), *symbol as u8).ok()?;
            }
        }
        table.complete().ok()?;
        later.push(Division::from_fn(self.order, |x, y| table.symbol(x as u8, y as u32)));
        Some(later)
    }
}

/// The pairs of the heaviest classes, heavier pairs first.
fn guesses(partition: &Partition, order: usize) -> impl Iterator<Item = (u32, u32)> + use<> {
    let classes = partition.classes();
    let pairs =
        (0..classes.len().min(GUESSED.max(2 * order))).flat_map(|j| (0..j).map(move |i| (i, j)));
    pairs.map(move |(i, j)| (classes[i].0, classes[j].0))
}
