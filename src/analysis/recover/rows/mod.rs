//! The attack on one round of the classical cipher from ciphertext alone, at any order.
//!
//! The leader of each symbol is the ciphertext symbol before it, so it is in plain view, and each
//! row of the table is a simple substitution. A row starts from the frequencies of the language.
//! It is then solved again and again, as an assignment problem against the characters that the
//! other rows put on either side, until nothing changes.

mod assignment;

use std::collections::{HashMap, HashSet};

use chacha20::ChaCha20Rng;
use rand::{RngExt, SeedableRng};

use super::division::{Division, characters};
use super::{Attack, Evidence, Language, Solution};
use crate::error::{Advice, Error, Result};

const MOST_SEARCHES: usize = 12;
/// In each search but the first, the noise falls from so many bits to none in so many passes.
const NOISE: f32 = 8.0;
const NOISY_PASSES: usize = 24;
const MOST_PASSES: usize = 24;
/// The steps of all assignments together: a few seconds. Text needs far fewer than noise.
const MOST_WORK: usize = 1 << 30;
/// No text follows the model exactly, so each bit of evidence counts as only this much.
const TRUST: f32 = 0.5;
/// Above this order each entry has few places.
const LARGE: usize = 32;
/// A byte that is so many times as common as in the language may stand for any rare one.
const MOST_EXCESS: f32 = 8.0;
/// The score of a symbol that would make no byte.
const NO_BYTE: f32 = -24.0;

/// The places at which one entry of the table is used.
struct Entry {
    column: usize,
    places: Vec<u32>,
}

struct Solver {
    order: usize,
    digits: usize,
    /// The entries that occur, by leader.
    rows: Vec<Vec<Entry>>,
    /// The plaintext as it is now believed to be, in symbols and in characters.
    symbols: Vec<u16>,
    text: Vec<u32>,
    weights: Vec<f32>,
    work: usize,
    /// log2 of the chance of each character after a given one, which is 256 if unknown.
    after: Vec<[f32; 256]>,
    /// The affinity of each character for a given one that follows it.
    before: Vec<[f32; 256]>,
}

pub(super) fn solve(attack: &Attack, language: &Language, cipher: &[u64]) -> Result<Solution> {
    let (order, digits) = (attack.order() as usize, attack.digits());
    if is_flat(order, cipher) {
        return Err(failure(order, false, false));
    }
    let mut solver = Solver::new(order, digits, language, cipher);
    let alphabet = if attack.is_list() { order } else { 256 };
    let mut optima = solver.optima(attack, language);
    (_, solver.symbols, solver.text) = optima.remove(0);
    let is_found_again = |entry: &Entry| {
        let at = entry.places[0] as usize;
        optima.first().is_none_or(|(_, symbols, _)| symbols[at] == solver.symbols[at])
    };
    let excess = language.excess(&solver.text);
    let most_doubt = most_doubt(attack, language, &solver.text);
    let is_usual = |entry: &Entry| {
        let character = |&at: &u32| solver.text[at as usize / digits] as usize;
        let is_usual = |x: &usize| excess.get(*x).is_some_and(|&it| it < MOST_EXCESS);
        let usual = entry.places.iter().map(character).filter(is_usual).count();
        attack.is_list() || 2 * usual > entry.places.len()
    };

    let (mut table, mut key_bits) = (vec![None; order * order], 0.0);
    let mut is_read = vec![true; solver.text.len()];
    for (row, entries) in solver.rows.iter().enumerate() {
        let chosen: Vec<usize> = entries.iter().map(|entry| solver.symbol(entry)).collect();
        let doubts = doubts(&solver.scores(row), &chosen);
        for (i, entry) in entries.iter().enumerate() {
            key_bits += ((order - i) as f32).log2();
            if doubts[i] < most_doubt && is_found_again(entry) && is_usual(entry) {
                table[row * order + entry.column] = Some(chosen[i] as u8);
            } else {
                entry.places.iter().for_each(|&at| is_read[at as usize / digits] = false);
            }
        }
    }
    // A large table can make any short ciphertext look like the language.
    let is_text = language.evidence(&solver.text, alphabet) > key_bits + 64.0;
    let is_language = language.fits(&solver.text);
    // Unless the table is Latin, a row sees a biased part of the text, and can settle on wrong
    // digits that fit each other. Then only a nearly complete reading is believed.
    let used = (0..order * order).filter_map(|cell| Some((cell % order, table[cell]?)));
    let is_latin = 20 * used.clone().collect::<HashSet<_>>().len() > 19 * used.count();
    let least_percent = if is_latin || digits == 1 { 50 } else { 97 };
    let read = is_read.iter().filter(|&&is_read| is_read).count();
    if !is_text || !is_language || 100 * read < least_percent * is_read.len() {
        return Err(failure(order, is_text, is_language));
    }
    let table = Division::from_fn(order, |x, y| table[x * order + y]);
    let (known_entries, entries) = (table.known_entries(), (order * order) as u64);
    Ok(Division::solution(vec![table], Evidence::Frequencies { known_entries, entries }))
}

/// The greatest odds that an entry's rivals may have against it.
fn most_doubt(attack: &Attack, language: &Language, text: &[u32]) -> f32 {
    match attack.order() as usize {
        // With few places the odds are too hopeful for a surprising text, such as prose with code.
        order if order > LARGE => {
            0.04 * (-50.0 * (language.mean_surprise(text) - 0.2).max(0.0)).exp2()
        }
        // In a long text of letters, the doubtful entries are too rare to add many errors.
        order if attack.is_list() && text.len() > 24 * order * order => 0.4,
        _ => 0.1,
    }
}

/// Whether the entries of a large table are used about evenly, which no text does.
fn is_flat(order: usize, cipher: &[u64]) -> bool {
    let mut counts = vec![0.0; order * order];
    cipher.windows(2).for_each(|pair| counts[pair[0] as usize * order + pair[1] as usize] += 1.0);
    let coincidences: f64 = counts.iter().map(|n| n * (n - 1.0)).sum();
    order > LARGE && coincidences < 1.5 * (cipher.len() as f64 / order as f64).powi(2)
}

/// For each symbol, how much it counts. A table that is not Latin gives a repeated word the same
/// ciphertext each time, and those repeats are no new evidence.
fn weights(cipher: &[u64], reach: usize) -> Vec<f32> {
    let context = |at: usize| &cipher[at.saturating_sub(reach)..cipher.len().min(at + reach)];
    let mut counts = HashMap::new();
    (0..cipher.len()).for_each(|at| *counts.entry(context(at)).or_insert(0.0_f32) += 1.0);
    (0..cipher.len()).map(|at| counts[context(at)].sqrt().recip()).collect()
}

impl Solver {
    /// It leaves out the first character, whose leader is unknown, and the last, which may be padding.
    fn new(order: usize, digits: usize, language: &Language, cipher: &[u64]) -> Self {
        let count = (cipher.len() / digits).saturating_sub(2);
        let mut places = vec![Vec::new(); order * order];
        for (at, pair) in cipher.windows(2).skip(digits - 1).take(count * digits).enumerate() {
            places[pair[0] as usize * order + pair[1] as usize].push(at as u32);
        }
        let entries = |row: &mut [Vec<u32>]| {
            let all = row.iter_mut().map(std::mem::take).enumerate();
            let used = all.filter(|(_, places)| !places.is_empty());
            used.map(|(column, places)| Entry { column, places }).collect()
        };
        let table = |cell: &dyn Fn(u32, u32) -> f32| {
            (0..=256).map(|given| std::array::from_fn(|other| cell(given, other as u32))).collect()
        };
        Self {
            order,
            digits,
            rows: places.chunks_mut(order).map(entries).collect(),
            symbols: vec![0; count * digits],
            text: vec![0; count],
            weights: weights(cipher, if order > LARGE { 2 } else { 3 } * digits)
                .split_off(digits.min(cipher.len())),
            work: 0,
            after: table(&|given, other| language.chance(other) + language.affinity(given, other)),
            before: table(&|given, other| language.affinity(other, given)),
        }
    }

    /// The mean surprise, the symbols and the text that each search ends with, the best first.
    fn optima(&mut self, attack: &Attack, language: &Language) -> Vec<(f32, Vec<u16>, Vec<u32>)> {
        let (mut rng, mut optima) = (ChaCha20Rng::seed_from_u64(0), Vec::new());
        // A search can end in a local optimum, so it is repeated, with noise, while that is cheap.
        while optima.is_empty() || optima.len() < MOST_SEARCHES && 4 * self.work < MOST_WORK {
            self.start(language);
            let noisy = if optima.is_empty() { 0 } else { NOISY_PASSES };
            for pass in 0..noisy + MOST_PASSES {
                attack.report("the rows of one table", self.work, MOST_WORK);
                let noise = NOISE * noisy.saturating_sub(pass) as f32 / noisy.max(1) as f32;
                if !self.improve(noise, &mut rng) && noise == 0.0 || self.work > MOST_WORK {
                    break;
                }
            }
            let surprise = language.mean_surprise(&self.text);
            optima.push((surprise, self.symbols.clone(), self.text.clone()));
        }
        optima.sort_by(|a, b| a.0.total_cmp(&b.0));
        optima
    }

    /// Assigns each row by the frequencies of the symbols at each digit of a character.
    fn start(&mut self, language: &Language) {
        let mut chances = vec![vec![1e-6_f32; self.order]; self.digits];
        for character in 0..256 {
            for (digit, chances) in chances.iter_mut().enumerate() {
                let symbol = character / self.order.pow(digit as u32) % self.order;
                chances[symbol] += language.chance(character as u32).exp2();
            }
        }
        for row in 0..self.order {
            let scores = |entry: &Entry| {
                let mut counts = vec![0.0; self.digits];
                entry.places.iter().for_each(|&at| counts[at as usize % self.digits] += 1.0);
                let bits =
                    |s: usize| counts.iter().zip(&chances).map(|(n, p)| n * p[s].log2()).sum();
                (0..self.order).map(bits).collect()
            };
            self.assign(row, &self.rows[row].iter().map(scores).collect::<Vec<_>>());
        }
    }

    /// Solves each row once, and says whether any has changed. Each place adds up to `noise` bits
    /// to a score.
    fn improve(&mut self, noise: f32, rng: &mut ChaCha20Rng) -> bool {
        self.work += self.symbols.len() * self.order;
        let mut has_changed = false;
        for row in 0..self.order {
            let mut scores = self.scores(row);
            for (entry, scores) in self.rows[row].iter().zip(&mut scores).filter(|_| noise > 0.0) {
                let weight: f32 = entry.places.iter().map(|&at| self.weights[at as usize]).sum();
                scores.iter_mut().for_each(|score| *score += noise * weight * rng.random::<f32>());
            }
            has_changed |= self.assign(row, &scores);
        }
        has_changed
    }

    fn symbol(&self, entry: &Entry) -> usize {
        self.symbols[entry.places[0] as usize].into()
    }

    /// For each entry of a row and each symbol, log2 of the chance of the text around its places.
    fn scores(&self, row: usize) -> Vec<Vec<f32>> {
        let neighbour = |k: usize| self.text.get(k).map_or(256, |&x| x.min(256) as usize);
        let scores = |entry: &Entry| {
            let (mut scores, own) = (vec![0.0; self.order], self.symbol(entry));
            for &at in &entry.places {
                let k = at as usize / self.digits;
                let unit = self.order.pow(at % self.digits as u32);
                let (after, before) =
                    (&self.after[neighbour(k.wrapping_sub(1))], &self.before[neighbour(k + 1)]);
                let mut character = self.text[k] as usize - own * unit;
                let weight = self.weights[at as usize];
                for score in &mut scores {
                    let is_byte = character < 256;
                    *score += weight
                        * if is_byte { after[character] + before[character] } else { NO_BYTE };
                    character += unit;
                }
            }
            scores
        };
        self.rows[row].iter().map(scores).collect()
    }

    /// Gives a row its best symbols, and says whether any has changed.
    fn assign(&mut self, row: usize, scores: &[Vec<f32>]) -> bool {
        let mut has_changed = false;
        for (entry, symbol) in self.rows[row].iter().zip(assignment::best(scores, &mut self.work)) {
            if self.symbol(entry) != symbol {
                has_changed = true;
                for &at in &entry.places {
                    let k = at as usize / self.digits;
                    self.symbols[at as usize] = symbol as u16;
                    let group = &self.symbols[k * self.digits..][..self.digits];
                    self.text[k] = characters(group, self.order, self.digits)[0];
                }
            }
        }
        has_changed
    }
}

/// For each entry of a row, the odds that it has another symbol than the `chosen` one. The entry
/// that this would displace takes the first one's symbol, or any symbol that is free.
fn doubts(scores: &[Vec<f32>], chosen: &[usize]) -> Vec<f32> {
    let odds = |i: usize, symbol: usize| TRUST * (scores[i][symbol] - scores[i][chosen[i]]);
    let free: Vec<usize> =
        (0..scores.first().map_or(0, Vec::len)).filter(|symbol| !chosen.contains(symbol)).collect();
    let to_free: Vec<f32> = (0..chosen.len())
        .map(|i| free.iter().map(|&symbol| odds(i, symbol).exp2()).sum())
        .collect();
    let doubt = |i: usize| {
        let displacing = |j: usize| {
            let (there, back) = (odds(i, chosen[j]), odds(j, chosen[i]));
            // They swap, or one takes the other's symbol and sends it to a free one.
            (there + back).exp2()
                + (there + to_free[j].log2()).exp2()
                + (back + to_free[i].log2()).exp2()
        };
        to_free[i] + (0..chosen.len()).filter(|&j| j != i).map(displacing).sum::<f32>()
    };
    (0..chosen.len()).map(doubt).collect()
}

fn failure(order: usize, is_text: bool, is_language: bool) -> Error {
    let (why, hint) = match (is_text, is_language) {
        (false, _) => (
            "the ciphertext looks like noise, or is too short",
            "the key must be one step of width 1, in one round above order 4; give more \
             ciphertext, or the start of the plaintext",
        ),
        (true, false) => (
            "the plaintext is not of the expected kind, or the key has more steps",
            "give a closer sample of such data, or the start of the plaintext",
        ),
        (true, true) => (
            "too little ciphertext settles too few of its letters",
            "give more ciphertext, or the start of the plaintext",
        ),
    };
    let error = Error::malformed(format!("no classical cipher of order {order} fits: {why}"));
    let sample = (is_text && !is_language).then_some(Advice::Sample);
    sample.into_iter().chain([Advice::KnownPlaintext]).fold(error.with_hint(hint), Error::advising)
}
