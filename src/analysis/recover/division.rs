//! The table that undoes one round of the classical cipher.

use super::{Decryption, Evidence, Finding, Solution};

/// The table of left division: x\y is the plaintext symbol that gives y under the leader x. The
/// order stands for an unknown symbol, which has a row and a column of its own.
#[derive(Clone)]
pub(super) struct Division {
    order: usize,
    cells: Vec<u16>,
}

impl Division {
    pub fn from_fn(order: usize, entry: impl Fn(usize, usize) -> Option<u8>) -> Self {
        let cell = |(x, y)| (x < order && y < order).then(|| entry(x, y)).flatten();
        let cells = (0..=order).flat_map(|x| (0..=order).map(move |y| (x, y))).map(cell);
        Self { order, cells: cells.map(|cell| cell.map_or(order as u16, u16::from)).collect() }
    }

    pub fn known_entries(&self) -> u64 {
        self.cells.iter().filter(|&&cell| usize::from(cell) < self.order).count() as u64
    }

    /// Undoes a round in place. The first symbol is dropped, as it depends on the leader.
    pub fn undo(&self, symbols: &mut Vec<u16>) {
        let (cells, stride, all) = (&self.cells[..], self.order + 1, &mut symbols[..]);
        let mut at = 1;
        while at < all.len() {
            all[at - 1] = cells[usize::from(all[at - 1]) * stride + usize::from(all[at])];
            at += 1;
        }
        symbols.pop();
    }

    /// The solution that undoes these rounds, in this order.
    pub fn solution(rounds: Vec<Self>, evidence: Evidence) -> Solution {
        let finding = Finding::new(1, 1, rounds.len(), evidence);
        let decryption: Decryption = Box::new(move |_, cipher| {
            let mut symbols = narrowed(cipher);
            rounds.iter().for_each(|round| round.undo(&mut symbols));
            let is_known = |symbol: u16| usize::from(symbol) < rounds[0].order;
            symbols.into_iter().map(|symbol| is_known(symbol).then_some(symbol.into())).collect()
        });
        Solution { finding, decryption, is_whole: false }
    }
}

/// Symbols of an order up to 256, as a [`Division`] takes them.
pub(super) fn narrowed(symbols: &[u64]) -> Vec<u16> {
    symbols.iter().map(|&symbol| symbol as u16).collect()
}

/// The characters that so many `digits` each make, least significant first.
pub(super) fn characters(symbols: &[u16], order: usize, digits: usize) -> Vec<u32> {
    let join = |number: u32, &digit: &u16| number * order as u32 + u32::from(digit);
    symbols.chunks_exact(digits).map(|group| group.iter().rfold(0, join)).collect()
}
