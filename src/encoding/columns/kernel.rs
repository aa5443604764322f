//! The loops that gather and scatter all columns of a stripe side by side.

use zeroize::Zeroizing;

use super::{Columns, GAP_EVERY, LINE, MOST_COLUMNS};
use crate::encoding::bits;
use crate::simd::{Arithmetic, Isa, Vector, Word};

/// One word for each column. It is indexed only by constants, so it lives in registers. AVX2 has
/// too few of those, and the alignment keeps a vector on the stack from straddling two pages.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Line<W>([W; MOST_COLUMNS]);

impl<W: Word> Line<W> {
    #[inline(always)]
    fn zero() -> Self {
        Self([W::new(0); MOST_COLUMNS])
    }
}

/// Runs a block for each vector of a line, with `$at` as its first column.
macro_rules! for_each_vector {
    ($at:ident => $body:block) => {
        for i in 0..LINE / W::BYTES / <W::Vector<I>>::LEN {
            let $at = i * <W::Vector<I>>::LEN;
            $body
        }
    };
}

#[inline(always)]
fn splat<I: Isa, W: Word>(isa: I, value: u64) -> W::Vector<I> {
    Vector::splat(isa, W::new(value))
}

#[inline(always)]
fn load<I: Isa, W: Word>(isa: I, words: &[W], at: usize) -> W::Vector<I> {
    Vector::load(isa, &words[at..])
}

#[inline(always)]
fn mask<I: Isa, W: Word>(isa: I, bits: u32) -> W::Vector<I> {
    splat::<I, W>(isa, (1 << bits) - 1)
}

/// Range checks without a branch: each excess over a limit is ORed in, and tested once at the end.
struct RangeCheck<W>(Line<W>);

impl<W: Word> RangeCheck<W> {
    #[inline(always)]
    fn at_most<I: Isa>(&mut self, isa: I, values: &Line<W>, limit: u64) {
        let (limit, seen) = (splat::<I, W>(isa, limit), &mut self.0.0);
        if <W::Vector<I>>::LEN == 1 {
            // The compiler vectorises this, but not a maximum across the line.
            for_each_vector!(at => {
                let excess = load(isa, &values.0, at).excess(limit);
                load(isa, seen, at).or(excess).store(&mut seen[at..]);
            });
        } else {
            let mut greatest = load(isa, &values.0, 0);
            for_each_vector!(at => { greatest = greatest.greatest(load(isa, &values.0, at)) });
            load(isa, seen, 0).or(greatest.excess(limit)).store(seen);
        }
    }

    #[inline(always)]
    fn passed(&self) -> bool {
        self.0.0.iter().fold(W::new(0), |seen, &word| seen.or(word)) == W::new(0)
    }
}

#[inline(always)]
pub(super) fn gather<I: Isa, W: Word, const SPLIT: bool, const CHECK: bool>(
    isa: I,
    columns: &Columns,
    symbols: &[W],
    bytes: &mut [u8],
) -> bool {
    let t = if SPLIT { columns.low_bits } else { 0 };
    let (base, low_mask) = (splat::<I, W>(isa, columns.base), mask::<I, W>(isa, t));
    let (mut states, mut check) = (Line::<W>::zero(), RangeCheck(Line::<W>::zero()));
    let mut stream = Stream { words: states, held: 0, line: 0, gap: columns.gap };
    let last = columns.rows[symbols.len() / (LINE / W::BYTES)];
    let (mixed, plain) = symbols.split_at(columns.mixed::<W>(symbols.len()));
    let rows = mixed.chunks_exact(LINE / W::BYTES);
    for (row, symbols) in columns.rows[1..].iter().zip(rows) {
        let field_mask = mask::<I, W>(isa, row.shift);
        let (mut fields, mut digits) = (Line::<W>::zero(), Line::<W>::zero());
        for_each_vector!(at => {
            let symbol = load(isa, symbols, at);
            let digit = if SPLIT { symbol.down(t) } else { symbol };
            let x = load(isa, &states.0, at).times(base).plus(digit);
            let (field, x) = (x.and(field_mask), x.down(row.shift));
            if SPLIT { field.up(t).or(symbol.and(low_mask)) } else { field }.store(&mut fields.0[at..]);
            x.store(&mut states.0[at..]);
            digit.store(&mut digits.0[at..]);
        });
        if CHECK {
            check.at_most(isa, &states, row.bound - 1);
        }
        if CHECK && SPLIT {
            check.at_most(isa, &digits, columns.base - 1);
        }
        stream.put(isa, bytes, &fields, t + row.shift);
    }
    for symbols in plain.chunks_exact(LINE / W::BYTES) {
        let mut fields = Line::<W>::zero();
        for_each_vector!(at => { load(isa, symbols, at).store(&mut fields.0[at..]) });
        stream.put(isa, bytes, &fields, t + last.shift);
    }
    let final_bits = columns.final_bits(last);
    check.at_most(isa, &states, (1 << final_bits) - 1);
    stream.put(isa, bytes, &states, final_bits);
    write_tail(stream.words, stream.held, &mut bytes[stream.offset()..]);
    !CHECK || check.passed()
}

#[inline(always)]
pub(super) fn scatter<I: Isa, W: Word, const SPLIT: bool, const CHECK: bool, const ADD: bool>(
    isa: I,
    columns: &Columns,
    bytes: &[u8],
    symbols: &mut [W],
) -> bool {
    let t = if SPLIT { columns.low_bits } else { 0 };
    let (base, low_mask) = (splat::<I, W>(isa, columns.base), mask::<I, W>(isa, t));
    let Divisor { addend, multiplier, shift } = Divisor::new(columns.base, W::BITS);
    let (addend, multiplier) = (splat::<I, W>(isa, addend), splat::<I, W>(isa, multiplier));
    let length = columns.bytes_for(symbols.len());
    let held = (length % LINE * W::BITS as usize / LINE) as u32;
    let words = read_tail(&bytes[bytes.len() - length % LINE..], held);
    let mut stream = Stream::<W> { words, held, line: length / LINE, gap: columns.gap };
    let last = columns.rows[symbols.len() / (LINE / W::BYTES)];
    let mut states = stream.take(isa, bytes, columns.final_bits(last));
    let (mixed, plain) = symbols.split_at_mut(columns.mixed::<W>(symbols.len()));
    for symbols in plain.chunks_exact_mut(LINE / W::BYTES).rev() {
        let fields = stream.take(isa, bytes, t + last.shift);
        for_each_vector!(at => { load(isa, &fields.0, at).store(&mut symbols[at..]) });
    }
    let rows = mixed.chunks_exact_mut(LINE / W::BYTES);
    let count = rows.len();
    let mut check = RangeCheck(Line::<W>::zero());
    for ([before, row], symbols) in columns.rows[..=count].array_windows().zip(rows).rev() {
        let fields = stream.take(isa, bytes, t + row.shift);
        let (mut dividends, mut results) = (Line::<W>::zero(), Line::<W>::zero());
        for_each_vector!(at => {
            let (state, field) = (load(isa, &states.0, at), load(isa, &fields.0, at));
            let x = state.up(row.shift).or(if SPLIT { field.down(t) } else { field });
            let quotient = if ADD { x.plus(addend) } else { x }.times_high(multiplier).down(shift);
            let digit = x.minus(quotient.times(base));
            let symbol = if SPLIT { digit.up(t).or(field.and(low_mask)) } else { digit };
            symbol.store(&mut symbols[at..]);
            quotient.store(&mut states.0[at..]);
            x.store(&mut dividends.0[at..]);
            symbol.store(&mut results.0[at..]);
        });
        // This keeps the next state within its bound, so the next shift cannot overflow.
        if CHECK {
            check.at_most(isa, &dividends, before.bound * columns.base - 1);
        }
        if CHECK && SPLIT {
            check.at_most(isa, &results, columns.order - 1);
        }
    }
    !CHECK || check.passed()
}

/// ⌊x/m⌋ is the high word of (x + addend)·multiplier, shifted down, for every x but the greatest.
pub(super) struct Divisor {
    pub addend: u64,
    pub multiplier: u64,
    pub shift: u32,
}

impl Divisor {
    /// Of the two whole numbers beside 2^(B + shift)/m, one is near enough. If it is the lower, adding
    /// 1 to x makes up for it.
    pub fn new(m: u64, word_bits: u32) -> Self {
        let (shift, m) = ((m - 1).ilog2(), u128::from(m));
        let scale = 1_u128 << (word_bits + shift);
        let addend = u64::from(scale.div_ceil(m) * m - scale > 1 << shift);
        Self { addend, multiplier: scale.div_ceil(m) as u64 - addend, shift }
    }
}

/// The bit streams of all columns, written forwards and read backwards.
struct Stream<W> {
    words: Line<W>,
    /// The low bits of `words` that are in use.
    held: u32,
    /// The whole lines before them.
    line: usize,
    gap: usize,
}

impl<W: Word> Stream<W> {
    /// Where the line of `words` starts.
    #[inline(always)]
    fn offset(&self) -> usize {
        self.line * LINE + self.line / (GAP_EVERY / LINE) * self.gap
    }

    #[inline(always)]
    fn put<I: Isa>(&mut self, isa: I, bytes: &mut [u8], fields: &Line<W>, bits: u32) {
        let held = self.held;
        if held + bits < W::BITS {
            for_each_vector!(at => {
                let word = load(isa, &self.words.0, at).or(load(isa, &fields.0, at).up(held));
                word.store(&mut self.words.0[at..]);
            });
            self.held += bits;
        } else {
            let line = &mut bytes[self.offset()..][..LINE];
            for_each_vector!(at => {
                let field = load(isa, &fields.0, at);
                load(isa, &self.words.0, at).or(field.up(held)).store_le(&mut line[at * W::BYTES..]);
                field.down(W::BITS - held).store(&mut self.words.0[at..]);
            });
            (self.held, self.line) = (held + bits - W::BITS, self.line + 1);
        }
    }

    #[inline(always)]
    fn take<I: Isa>(&mut self, isa: I, bytes: &[u8], bits: u32) -> Line<W> {
        let (mut fields, mask) = (Line::<W>::zero(), mask::<I, W>(isa, bits));
        if let Some(held) = self.held.checked_sub(bits) {
            for_each_vector!(at => {
                load(isa, &self.words.0, at).down(held).and(mask).store(&mut fields.0[at..]);
            });
            self.held = held;
        } else {
            self.line -= 1;
            let (missing, line) = (bits - self.held, &bytes[self.offset()..][..LINE]);
            for_each_vector!(at => {
                let next = <W::Vector<I>>::load_le(isa, &line[at * W::BYTES..]);
                let field = load(isa, &self.words.0, at).up(missing).or(next.down(W::BITS - missing));
                field.and(mask).store(&mut fields.0[at..]);
                next.store(&mut self.words.0[at..]);
            });
            self.held = W::BITS - missing;
        }
        fields
    }
}

/// The columns' last bits, which fill no word, follow one another as one bit stream.
fn write_tail<W: Word>(words: Line<W>, bits: u32, tail: &mut [u8]) {
    let numbers = Zeroizing::new(words.0.map(W::get));
    bits::write_numbers(&numbers[..LINE / W::BYTES], bits as usize, tail);
}

fn read_tail<W: Word>(tail: &[u8], bits: u32) -> Line<W> {
    let mut numbers = Zeroizing::new([0; MOST_COLUMNS]);
    bits::read_numbers(tail, bits as usize, &mut numbers[..LINE / W::BYTES]);
    Line(numbers.map(W::new))
}
