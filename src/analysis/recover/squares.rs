//! The classical cipher up to order 4, with one Latin square in any number of rounds.
//!
//! There are only 576 Latin squares of order 4, so all are tried. The leaders need no search: after
//! r rounds they reach only the first r symbols of a decryption.

use std::collections::HashSet;

use chacha20::ChaCha20Rng;
use rand::{RngExt, SeedableRng};

use super::dictionary::context_length;
use super::division::{Division, characters, narrowed};
use super::{Attack, Evidence, Language, Solution};
use crate::error::Result;
use crate::key::MAX_ROUNDS;

/// Order 5 has 161,280 squares.
pub(super) const MOST_ORDER: u64 = 4;
/// So many known symbols must confirm a square, each in a context of its own.
const CONFIRMING: usize = 64;
/// The symbols that sift the squares, and those that choose among what is left.
const SIFTING: usize = MAX_ROUNDS + CONFIRMING;
const STUDIED: usize = 8192;
/// Without known text, so many characters sift the ciphers, and so many ciphers are left.
const SIFTING_CHARACTERS: usize = 48;
const FINALISTS: usize = 64;
/// By how many bits the best text must beat noise and every other text.
const LEAD: f32 = 64.0;

const TASK: &str = "every Latin square";

/// Succeeds if the known text leaves exactly one cipher, and that has several rounds.
pub(super) fn solve_known(attack: &Attack, known: &[u64], cipher: &[u64]) -> Result<Solution> {
    let order = attack.order() as usize;
    let (known, cipher, squares) = (narrowed(known), narrowed(cipher), all(order));
    // The numbers of rounds after which the first `length` symbols agree with the known ones.
    let fitting = |square: &Division, length: usize| {
        let length = length.min(known.len());
        let mut symbols = cipher[..length].to_vec();
        let agrees = |&rounds: &usize| {
            square.undo(&mut symbols);
            symbols == known[rounds..length]
        };
        (1..=length.saturating_sub(CONFIRMING).min(MAX_ROUNDS)).filter(agrees).collect::<Vec<_>>()
    };
    let mut fits = Vec::new();
    for (done, square) in squares.iter().enumerate() {
        attack.report(TASK, done, squares.len());
        if !fitting(square, SIFTING).is_empty() {
            fits.extend(fitting(square, STUDIED).into_iter().map(|rounds| (square, rounds)));
        }
    }
    // Different squares can make the same cipher, but may also just agree on the known text.
    let mut rng = ChaCha20Rng::seed_from_u64(0);
    let noise: Vec<u16> = (0..STUDIED).map(|_| rng.random_range(0..order as u16)).collect();
    let is_confirmed = |&&(square, rounds): &&(&Division, usize)| {
        let contexts: HashSet<_> =
            cipher.windows(context_length(order, rounds + 1)).take(STUDIED).collect();
        let expected = undone(square, rounds, &noise);
        rounds > 1
            && contexts.len() >= CONFIRMING
            && fits.iter().all(|&(square, rounds)| undone(square, rounds, &noise) == expected)
            && undone(square, rounds, &cipher) == known[rounds..]
    };
    let found = fits.first().filter(is_confirmed);
    let &(square, rounds) = found.ok_or_else(|| attack.no_fit("no one Latin square does"))?;
    let evidence = Evidence::Squares { tried: squares.len(), confirmed: known.len() - rounds };
    Ok(Solution { is_whole: true, ..Division::solution(vec![square.clone(); rounds], evidence) })
}

/// Succeeds if one cipher gives a text in the language, and no other text comes near it.
pub(super) fn solve_alone(
    attack: &Attack,
    language: &Language,
    cipher: &[u64],
) -> Result<Solution> {
    let (order, digits) = (attack.order() as usize, attack.digits());
    let (cipher, squares) = (narrowed(&cipher[..cipher.len().min(STUDIED)]), all(order));
    let alphabet = if attack.is_list() { order } else { 256 };
    // Every cipher is judged on the same characters, which start where no leader reaches.
    let most_rounds = MAX_ROUNDS.min(cipher.len() / 2);
    let first = most_rounds.next_multiple_of(digits).min(cipher.len());
    let text =
        |symbols: &[u16], rounds: usize| characters(&symbols[first - rounds..], order, digits);

    let mut sifted = Vec::new();
    for (done, square) in squares.iter().enumerate() {
        attack.report(TASK, done, squares.len());
        let mut symbols = cipher[..cipher.len().min(first + SIFTING_CHARACTERS * digits)].to_vec();
        for rounds in 1..=most_rounds {
            square.undo(&mut symbols);
            sifted.push((language.mean_surprise(&text(&symbols, rounds)), square, rounds));
        }
    }
    sifted.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.2.cmp(&b.2)));
    let judge = |&(_, square, rounds): &(f32, _, usize)| {
        let text = text(&undone(square, rounds, &cipher), rounds);
        (language.evidence(&text, alphabet), text, square, rounds)
    };
    let mut finalists: Vec<_> = sifted.iter().take(FINALISTS).map(judge).collect();
    finalists.sort_by(|a, b| b.0.total_cmp(&a.0));
    let found = finalists.first().filter(|(evidence, text, ..)| {
        let rival = finalists.iter().find(|other| other.1 != *text).map_or(0.0, |other| other.0);
        *evidence > rival.max(0.0) + LEAD && language.fits(text)
    });
    let &(_, _, square, rounds) = found.ok_or_else(|| attack.no_fit("no one Latin square does"))?;
    let entries = (order * order) as u64;
    let evidence = Evidence::Frequencies { known_entries: entries, entries };
    Ok(Division::solution(vec![square.clone(); rounds], evidence))
}

fn undone(square: &Division, rounds: usize, cipher: &[u16]) -> Vec<u16> {
    let mut symbols = cipher.to_vec();
    (0..rounds).for_each(|_| square.undo(&mut symbols));
    symbols
}

/// Every Latin square of the order, filled in cell by cell.
fn all(order: usize) -> Vec<Division> {
    let squares = (0..order * order).fold(vec![Vec::new()], |squares, cell| {
        let shares_line =
            |other: &usize| other / order == cell / order || other % order == cell % order;
        let extensions = |cells: Vec<u8>| -> Vec<_> {
            let is_free = |z: &u8| (0..cell).filter(shares_line).all(|other| cells[other] != *z);
            (0..order as u8).filter(is_free).map(|z| [&cells[..], &[z]].concat()).collect()
        };
        squares.into_iter().flat_map(extensions).collect()
    });
    let division = |cells: &Vec<u8>| Division::from_fn(order, |x, y| Some(cells[x * order + y]));
    squares.iter().map(division).collect()
}
