//! A change of base between symbols and bits that wastes almost nothing.
//!
//! Symbols stand in rows of 128 bytes, and each column carries a small state x below a bound M.
//! To *gather* a column, each symbol joins the state as a digit, and then enough low bits leave it
//! for the next digit to fit. To *scatter* is the same backwards. The bounds depend on the order
//! alone, so all columns shift alike and nothing branches on the data.

mod kernel;

use super::bits;
use crate::simd::{Backend, Word, vectorised, with_word};

/// The bytes of one word from each column.
const LINE: usize = 128;
const MOST_COLUMNS: usize = LINE / 2;
/// What a sealed block has room for. No stripe is longer.
pub(crate) const MOST_BYTES: usize = 131_067;
/// The bytes between the gaps of [`Columns::with_gaps`].
pub(crate) const GAP_EVERY: usize = 128 * LINE;

/// Bounds are rounded at every step, and that decides which side has values to spare.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rounding {
    /// Any bits have symbols, as an encoding needs.
    Down,
    /// Any symbols have bits, as a packing needs.
    Up,
}

impl Rounding {
    fn shifted(self, x: u64, bits: u32) -> u64 {
        if self == Self::Up { ((x - 1) >> bits) + 1 } else { x >> bits }
    }
}

#[derive(Clone, Copy)]
struct Row {
    /// The bits that leave the state.
    shift: u32,
    /// The bits of a column so far.
    total: u32,
    /// M, after the shift.
    bound: u64,
}

pub(crate) struct Columns {
    order: u64,
    word_bits: u32,
    /// t: the low bits of a symbol, which bypass the state so that the digit is about half a word.
    low_bits: u32,
    /// m: the base of that digit.
    base: u64,
    rounding: Rounding,
    /// Row 0 is the empty start.
    rows: Vec<Row>,
    /// The rows that change the state. If the order is a power of two, the state is soon full, and
    /// later symbols are copied to the bit stream unchanged.
    mixing: usize,
    gap: usize,
}

impl Columns {
    pub fn new(order: u64, rounding: Rounding) -> Self {
        let (word_bits, order_bits) = (with_word!(order, W => W::BITS), (order - 1).ilog2() + 1);
        let low_bits = if order_bits > word_bits / 2 + 1 { order_bits - word_bits / 2 } else { 0 };
        let base = rounding.shifted(order, low_bits);
        let limit = (u64::MAX >> (64 - word_bits)) / base;
        let mut last = Row { shift: 0, total: 0, bound: 1 };
        let (rows, mixing) = (vec![last], 0);
        let mut columns = Self { order, word_bits, low_bits, base, rounding, rows, mixing, gap: 0 };
        while columns.bytes_in(columns.rows.len() - 1) <= MOST_BYTES {
            let bound = last.bound * base;
            let mut shift = bound.ilog2().saturating_sub(limit.ilog2());
            while rounding.shifted(bound, shift) > limit {
                shift += 1;
            }
            let total = last.total + low_bits + shift;
            last = Row { shift, total, bound: rounding.shifted(bound, shift) };
            columns.rows.push(last);
            columns.mixing += usize::from(!order.is_power_of_two() || 1 << shift != base);
        }
        columns
    }

    /// Skips `gap` bytes after every [`GAP_EVERY`] bytes of whole lines, which leaves room for the
    /// envelope's tags. What follows the last whole line is contiguous.
    pub fn with_gaps(self, gap: usize) -> Self {
        Self { gap, ..self }
    }

    /// The bytes of so many symbols that are in whole lines.
    pub fn line_bytes(&self, symbols: usize) -> usize {
        self.bytes_in(symbols / self.count()) / LINE * LINE
    }

    /// Where the bytes of the whole rows among so many symbols end, gaps included.
    fn end(&self, symbols: usize) -> usize {
        let bytes = self.bytes_in(symbols / self.count());
        bytes + bytes / GAP_EVERY * self.gap
    }

    pub fn count(&self) -> usize {
        8 * LINE / self.word_bits as usize
    }

    /// The bits that the state takes at the end of a column.
    fn final_bits(&self, row: Row) -> u32 {
        match self.rounding {
            Rounding::Down => row.bound.ilog2(),
            Rounding::Up => row.bound.next_power_of_two().ilog2(),
        }
    }

    /// How many of so many symbols are in rows that change the state. No order of a wider word is
    /// a power of two, and its kernels are faster if the compiler knows that.
    #[inline(always)]
    fn mixed<W: Word>(&self, symbols: usize) -> usize {
        if W::BITS == 16 { symbols.min(self.mixing * self.count()) } else { symbols }
    }

    fn bytes_at(&self, row: Row) -> usize {
        (row.total + self.final_bits(row)) as usize * self.count() / 8
    }

    fn bytes_in(&self, rows: usize) -> usize {
        self.bytes_at(self.rows[rows])
    }

    /// The bytes of so many symbols. Those of an unfinished row take a word each in a packing, and
    /// are only filling in an encoding.
    pub fn bytes_for(&self, symbols: usize) -> usize {
        let loose = if self.rounding == Rounding::Up { symbols % self.count() } else { 0 };
        self.bytes_in(symbols / self.count()) + loose * self.word_bits as usize / 8
    }

    /// The most rows that take at most so many bytes.
    pub fn rows_within(&self, bytes: usize) -> usize {
        self.rows.partition_point(|&row| self.bytes_at(row) <= bytes) - 1
    }

    /// Writes `bytes_for(symbols.len())` bytes. Says whether the symbols stand for any.
    #[must_use]
    pub fn gather<W: Word>(&self, backend: Backend, symbols: &[W], bytes: &mut [u8]) -> bool {
        debug_assert_eq!(W::BITS, self.word_bits);
        let (symbols, loose) = symbols.split_at(symbols.len() - symbols.len() % self.count());
        let (bytes, rest) = bytes.split_at_mut(self.end(symbols.len()));
        let valid = for_variant!(self, Rounding::Down, SPLIT, CHECK => {
            vectorised!(backend, isa => kernel::gather::<_, W, SPLIT, CHECK>(isa, self, symbols, bytes))
        });
        bits::store(backend, loose, W::BYTES, rest);
        let filling = loose.iter().fold(0, |seen, symbol| seen | symbol.get());
        valid & (self.rounding == Rounding::Up || filling == 0)
    }

    /// The inverse of `gather`. Says whether the bytes stand for any symbols.
    #[must_use]
    pub fn scatter<W: Word>(&self, backend: Backend, bytes: &[u8], symbols: &mut [W]) -> bool {
        debug_assert_eq!(W::BITS, self.word_bits);
        let (symbols, loose) = symbols.split_at_mut(symbols.len() - symbols.len() % self.count());
        let (bytes, rest) = bytes.split_at(self.end(symbols.len()));
        let valid = for_variant!(self, Rounding::Up, SPLIT, CHECK => {
            // The default prime's division needs no addend, which saves a tenth of the loop.
            if W::BITS == 16 && !SPLIT && kernel::Divisor::new(self.base, W::BITS).addend == 0 {
                vectorised!(backend, isa => kernel::scatter::<_, W, SPLIT, CHECK, false>(isa, self, bytes, symbols))
            } else {
                vectorised!(backend, isa => kernel::scatter::<_, W, SPLIT, CHECK, true>(isa, self, bytes, symbols))
            }
        });
        loose.fill(W::new(0));
        bits::load(backend, rest, W::BYTES, loose);
        valid & bits::all_below(backend, loose, self.order)
    }
}

/// Evaluates an expression with two constants: whether symbols have low bits, and whether the input
/// can be invalid.
macro_rules! for_variant {
    ($columns:expr, $checked:expr, $split:ident, $check:ident => $body:expr) => {
        for_variant!(@ ($columns.low_bits > 0, $columns.rounding == $checked), $split, $check, $body,
            false false, false true, true false, true true)
    };
    (@ $case:expr, $split:ident, $check:ident, $body:expr, $($a:literal $b:literal),*) => {
        match $case {
            $(($a, $b) => {
                const $split: bool = $a;
                const $check: bool = $b;
                $body
            })*
        }
    };
}
use for_variant;

#[cfg(test)]
mod tests;
