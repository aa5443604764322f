//! The `tight` encoding: a stripe of bytes at a time, down its columns.

use super::Parameters;
use super::columns::{Columns, MOST_BYTES, Rounding};
use crate::simd::{Backend, Word, with_word};
use crate::stream::Buffer;

pub(crate) struct Tight {
    columns: Columns,
    order: u64,
    width: usize,
    /// The symbols of a full stripe, which packs into one sealed block.
    pub stripe: usize,
}

impl Tight {
    pub fn new(Parameters { order, width, .. }: Parameters) -> Self {
        let (columns, packing) =
            (Columns::new(order, Rounding::Down), Columns::new(order, Rounding::Up));
        let mut tight = Self { columns, order, width, stripe: 0 };
        let most = packing.rows_within(MOST_BYTES);
        // The filling is less than a row, so one row fewer soon leaves room for it.
        let mut stripes = (1..=most).rev().map(|rows| tight.symbols_in(rows));
        tight.stripe = stripes
            .find(|&symbols| packing.bytes_for(symbols) <= MOST_BYTES)
            .expect("one row fits a block");
        tight
    }

    /// Zeros fill a stripe up to whole steps.
    fn symbols_in(&self, rows: usize) -> usize {
        (rows * self.columns.count()).next_multiple_of(self.width)
    }

    fn stripe_bytes(&self) -> usize {
        self.columns.bytes_for(self.stripe)
    }

    pub fn bytes_for(&self, symbols: usize) -> usize {
        symbols / self.stripe * self.stripe_bytes() + self.columns.bytes_for(symbols % self.stripe)
    }

    /// A stripe is encoded backwards from its end, so only whole stripes count.
    pub fn symbols_within(&self, bytes: usize) -> usize {
        bytes / self.stripe_bytes() * self.stripe
    }

    /// The fewest symbols that hold more than so many bytes.
    pub fn symbols_beyond(&self, bytes: usize) -> usize {
        let rows = self.columns.rows_within(bytes % self.stripe_bytes()) + 1;
        self.symbols_within(bytes) + self.symbols_in(rows)
    }

    pub fn encode<W: Word>(&self, backend: Backend, bytes: &[u8], symbols: &mut [W]) {
        with_word!(self.order, Own => if Own::BITS != W::BITS {
            // The analyses keep every symbol in 64 bits.
            let mut own = Buffer::new(vec![Own::new(0); symbols.len()]);
            self.encode_stripes(backend, bytes, &mut own);
            symbols.iter_mut().zip(&*own).for_each(|(symbol, own)| *symbol = W::new(own.get()));
            return;
        });
        self.encode_stripes(backend, bytes, symbols);
    }

    fn encode_stripes<W: Word>(&self, backend: Backend, bytes: &[u8], symbols: &mut [W]) {
        let stripes = bytes.chunks(self.stripe_bytes()).zip(symbols.chunks_mut(self.stripe));
        for (bytes, symbols) in stripes {
            let valid = self.columns.scatter(backend, bytes, symbols);
            debug_assert!(valid, "any bytes have symbols");
        }
    }

    /// Says whether the symbols stand for bytes.
    pub fn decode<W: Word>(&self, backend: Backend, symbols: &[W], bytes: &mut [u8]) -> bool {
        let stripes = symbols.chunks(self.stripe).zip(bytes.chunks_mut(self.stripe_bytes()));
        stripes.fold(true, |valid, (symbols, bytes)| {
            valid & self.columns.gather(backend, symbols, bytes)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::is_prime;

    /// Beyond these primes the digit keeps its size while the symbol grows, so the share falls.
    #[test]
    fn a_block_is_at_most_half_a_percent_larger_than_its_plaintext() {
        let edges =
            (12..=63).flat_map(|bits| [(1 << (bits - 1)) + 1, 3 << (bits - 2), (1 << bits) - 1]);
        for order in (2..4200).filter(|&q| q <= 256 || is_prime(q)).chain(edges) {
            let tight = Tight::new(Parameters { order, width: 2, weights: None, alphabet: None });
            let growth = 131_200.0 / tight.stripe_bytes() as f64 - 1.0;
            assert!(growth < if order == 313 { 0.0028 } else { 0.0040 }, "{order}: {growth}");
        }
    }
}
