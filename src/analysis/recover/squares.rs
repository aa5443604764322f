//! The known-plaintext attack on the classical cipher in several rounds, up to order 4.
//!
//! There are only 576 Latin squares of order 4, so all are tried. The leaders need no search: after
//! r rounds they reach only the first r symbols of a decryption.

use std::collections::HashSet;

use chacha20::ChaCha20Rng;
use rand::{RngExt, SeedableRng};

use super::{Evidence, Finding, Solution};
use crate::key::MAX_ROUNDS;

/// Order 5 has 161,280 squares.
pub(super) const MOST_ORDER: usize = 4;
/// So many known symbols must confirm a square, each in surroundings of its own: uniform plaintext
/// sends the cipher round a short loop, whose repeats prove nothing.
const CONFIRMING: usize = 64;
/// The known symbols that sift the squares, and those that choose among what is left.
const STUDIED: [usize; 2] = [MAX_ROUNDS + CONFIRMING, 4096];

/// The table of x\y, which is what decryption uses.
#[derive(Clone, Copy)]
struct Division([[u8; MOST_ORDER]; MOST_ORDER]);

/// The most rounds that so many known symbols can confirm.
pub(super) fn most_rounds(known: usize) -> usize {
    known.saturating_sub(CONFIRMING).min(MAX_ROUNDS)
}

/// `None` unless the known text leaves exactly one cipher, and that has several rounds.
pub(super) fn solve(order: usize, known: &[u64], cipher: &[u64]) -> Option<(Finding, Solution)> {
    let narrow = |symbols: &[u64]| symbols.iter().take(STUDIED[1]).map(|&x| x as u8).collect();
    let (u, c): (Vec<u8>, Vec<u8>) = (narrow(known), narrow(cipher));
    let squares = Division::all(order);
    let sifted = squares.iter().filter(|square| !square.fits(&u, &c, STUDIED[0]).is_empty());
    let mut fits = sifted.flat_map(|&square| {
        square.fits(&u, &c, STUDIED[1]).into_iter().map(move |rounds| (square, rounds))
    });
    let (square, rounds) = fits.next().filter(|&(_, rounds)| rounds > 1)?;

    // Different squares can make the same cipher, but may also just agree on the known text.
    let mut rng = ChaCha20Rng::seed_from_u64(0);
    let other_text: Vec<u8> = (0..STUDIED[1]).map(|_| rng.random_range(0..order as u8)).collect();
    let decrypt = |square: Division, rounds: usize| {
        (0..rounds).fold(other_text.clone(), |symbols, _| square.undo_round(&symbols))
    };
    let expected = decrypt(square, rounds);
    let surroundings = c.windows((rounds + 1).max(16 / order.ilog2() as usize));
    if surroundings.collect::<HashSet<_>>().len() < CONFIRMING
        || fits.any(|(square, rounds)| decrypt(square, rounds) != expected)
    {
        return None;
    }
    let solution = Solution::of_key(&square.key(order, &u, &c[..=rounds]), known, cipher)?;
    let evidence = Evidence::Squares { tried: squares.len(), confirmed: known.len() - rounds };
    Some((Finding { steps: 1, width: 1, rounds, evidence }, solution))
}

impl Division {
    /// Every Latin square of the order, filled in cell by cell.
    fn all(order: usize) -> Vec<Self> {
        let cells = (0..order * order).map(|cell| (cell / order, cell % order));
        cells.fold(vec![Self(Default::default())], |squares, (x, y)| {
            let extensions = |Self(rows)| {
                let taken = move |z: &u8| {
                    rows[x][..y].contains(z) || rows[..x].iter().any(|row| row[y] == *z)
                };
                (0..order as u8).filter(move |z| !taken(z)).map(move |z| {
                    let mut rows = rows;
                    rows[x][y] = z;
                    Self(rows)
                })
            };
            squares.into_iter().flat_map(extensions).collect()
        })
    }

    fn of(self, x: u8, y: u8) -> u8 {
        self.0[usize::from(x)][usize::from(y)]
    }

    /// All but the first symbol, which hangs on the leader.
    fn undo_round(self, symbols: &[u8]) -> Vec<u8> {
        symbols.windows(2).map(|pair| self.of(pair[0], pair[1])).collect()
    }

    /// The numbers of rounds after which the first `length` symbols agree with the known ones.
    fn fits(self, known: &[u8], cipher: &[u8], length: usize) -> Vec<usize> {
        let length = length.min(known.len());
        let mut symbols = cipher[..length].to_vec();
        let agrees = |&rounds: &usize| {
            symbols = self.undo_round(&symbols);
            symbols == known[rounds..length]
        };
        (1..=most_rounds(length)).filter(agrees).collect()
    }

    /// A key whose leaders explain the first known symbols. `start` is r + 1 of the ciphertext.
    fn key(self, order: usize, known: &[u8], start: &[u8]) -> String {
        let find = |is_it: &dyn Fn(u8) -> bool| (0..order as u8).find(|&x| is_it(x)).unwrap_or(0);
        // Symbol r as each round puts it out, from the last round down to the plaintext.
        let levels =
            std::iter::successors(Some(start.to_vec()), |symbols| Some(self.undo_round(symbols)));
        let mut column: Vec<u8> = levels.map_while(|symbols| symbols.last().copied()).collect();
        // Each column gives the one before it, and before the first stand the leaders.
        let before = |column: &[u8]| -> Vec<u8> {
            column.windows(2).map(|pair| find(&|x| self.of(x, pair[0]) == pair[1])).collect()
        };
        for &symbol in known[..start.len() - 1].iter().rev() {
            column = [before(&column), vec![symbol]].concat();
        }
        let round = |leader: &u8| format!("{{leaders=[{leader}]}},");
        let rounds: String = before(&column).iter().rev().map(round).collect();
        let row = |x| (0..order as u8).map(|y| find(&|z| self.of(x, z) == y)).collect();
        let table: Vec<Vec<u8>> = (0..order as u8).map(row).collect();
        format!(
            "order={order}\nround=[{rounds}]\nstep=[{{translations=[{{table={table:?},kind='L'}}]}}]"
        )
    }
}
