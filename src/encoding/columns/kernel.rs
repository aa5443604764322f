//! The loops that gather and scatter all columns of a stripe side by side.
//!
//! A value is out of range if `greatest valid - value` has its top bit set, so the checks OR such
//! differences together and look at that bit once, at the end.

use zeroize::Zeroizing;

use super::{Columns, LINE, MOST_COLUMNS};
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

#[inline(always)]
fn all_in_range<W: Word>(slack: &Line<W>) -> bool {
    slack.0.iter().fold(W::new(0), |seen, &word| seen.or(word)).down(W::BITS - 1) == W::new(0)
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
    let greatest_digit = splat::<I, W>(isa, columns.base - 1);
    let (mut states, mut slack) = (Line::<W>::zero(), Line::<W>::zero());
    let (lines, tail) = bytes.as_chunks_mut::<LINE>();
    let mut stream = Stream { words: states, held: 0, line: 0 };
    let last = columns.rows[symbols.len() / (LINE / W::BYTES)];
    let (mixed, plain) = symbols.split_at(columns.mixed::<W>(symbols.len()));
    let rows = mixed.chunks_exact(LINE / W::BYTES);
    for (row, symbols) in columns.rows[1..].iter().zip(rows) {
        let (field_mask, greatest) =
            (mask::<I, W>(isa, row.shift), splat::<I, W>(isa, row.bound - 1));
        let mut fields = Line::<W>::zero();
        for_each_vector!(at => {
            let symbol = load(isa, symbols, at);
            let digit = if SPLIT { symbol.down(t) } else { symbol };
            let x = load(isa, &states.0, at).times(base).plus(digit);
            let (field, x) = (x.and(field_mask), x.down(row.shift));
            if SPLIT { field.up(t).or(symbol.and(low_mask)) } else { field }.store(&mut fields.0[at..]);
            x.store(&mut states.0[at..]);
            if CHECK {
                let seen = load(isa, &slack.0, at).or(greatest.minus(x));
                if SPLIT { seen.or(greatest_digit.minus(digit)) } else { seen }.store(&mut slack.0[at..]);
            }
        });
        stream.put(isa, lines, &fields, t + row.shift);
    }
    for symbols in plain.chunks_exact(LINE / W::BYTES) {
        let mut fields = Line::<W>::zero();
        for_each_vector!(at => { load(isa, symbols, at).store(&mut fields.0[at..]) });
        stream.put(isa, lines, &fields, t + last.shift);
    }
    let final_bits = columns.final_bits(last);
    for_each_vector!(at => {
        let excess = mask::<I, W>(isa, final_bits).minus(load(isa, &states.0, at));
        load(isa, &slack.0, at).or(excess).store(&mut slack.0[at..]);
    });
    stream.put(isa, lines, &states, final_bits);
    write_tail(stream.words, stream.held, tail);
    !CHECK || all_in_range(&slack)
}

#[inline(always)]
pub(super) fn scatter<I: Isa, W: Word, const SPLIT: bool, const CHECK: bool>(
    isa: I,
    columns: &Columns,
    bytes: &[u8],
    symbols: &mut [W],
) -> bool {
    let t = if SPLIT { columns.low_bits } else { 0 };
    let (base, low_mask) = (splat::<I, W>(isa, columns.base), mask::<I, W>(isa, t));
    let greatest_symbol = splat::<I, W>(isa, columns.order - 1);
    let Divisor { addend, multiplier, shift } = Divisor::new(columns.base, W::BITS);
    let (addend, multiplier) = (splat::<I, W>(isa, addend), splat::<I, W>(isa, multiplier));
    let (lines, tail) = bytes.as_chunks::<LINE>();
    let held = (tail.len() * W::BITS as usize / LINE) as u32;
    let mut stream = Stream::<W> { words: read_tail(tail, held), held, line: lines.len() };
    let last = columns.rows[symbols.len() / (LINE / W::BYTES)];
    let mut states = stream.take(isa, lines, columns.final_bits(last));
    let (mixed, plain) = symbols.split_at_mut(columns.mixed::<W>(symbols.len()));
    for symbols in plain.chunks_exact_mut(LINE / W::BYTES).rev() {
        let fields = stream.take(isa, lines, t + last.shift);
        for_each_vector!(at => { load(isa, &fields.0, at).store(&mut symbols[at..]) });
    }
    let rows = mixed.chunks_exact_mut(LINE / W::BYTES);
    let count = rows.len();
    let mut slack = Line::<W>::zero();
    for (row, symbols) in columns.rows[1..=count].iter().zip(rows).rev() {
        let fields = stream.take(isa, lines, t + row.shift);
        let greatest = splat::<I, W>(isa, row.bound - 1);
        for_each_vector!(at => {
            let (state, field) = (load(isa, &states.0, at), load(isa, &fields.0, at));
            let x = state.up(row.shift).or(if SPLIT { field.down(t) } else { field });
            let quotient = x.plus(addend).times_high(multiplier).down(shift);
            let digit = x.minus(quotient.times(base));
            let symbol = if SPLIT { digit.up(t).or(field.and(low_mask)) } else { digit };
            symbol.store(&mut symbols[at..]);
            quotient.store(&mut states.0[at..]);
            if CHECK {
                // Only an invalid x has all bits set. Its division fails, and it stays in the digit.
                let seen = load(isa, &slack.0, at).or(greatest.minus(state)).or(digit);
                if SPLIT { seen.or(greatest_symbol.minus(symbol)) } else { seen }.store(&mut slack.0[at..]);
            }
        });
    }
    for_each_vector!(at => {
        let excess = splat::<I, W>(isa, 0).minus(load(isa, &states.0, at));
        load(isa, &slack.0, at).or(excess).store(&mut slack.0[at..]);
    });
    !CHECK || all_in_range(&slack)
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
}

impl<W: Word> Stream<W> {
    #[inline(always)]
    fn put<I: Isa>(&mut self, isa: I, lines: &mut [[u8; LINE]], fields: &Line<W>, bits: u32) {
        let held = self.held;
        if held + bits < W::BITS {
            for_each_vector!(at => {
                let word = load(isa, &self.words.0, at).or(load(isa, &fields.0, at).up(held));
                word.store(&mut self.words.0[at..]);
            });
            self.held += bits;
        } else {
            let line = &mut lines[self.line];
            for_each_vector!(at => {
                let field = load(isa, &fields.0, at);
                load(isa, &self.words.0, at).or(field.up(held)).store_le(&mut line[at * W::BYTES..]);
                field.down(W::BITS - held).store(&mut self.words.0[at..]);
            });
            (self.held, self.line) = (held + bits - W::BITS, self.line + 1);
        }
    }

    #[inline(always)]
    fn take<I: Isa>(&mut self, isa: I, lines: &[[u8; LINE]], bits: u32) -> Line<W> {
        let (mut fields, mask) = (Line::<W>::zero(), mask::<I, W>(isa, bits));
        if let Some(held) = self.held.checked_sub(bits) {
            for_each_vector!(at => {
                load(isa, &self.words.0, at).down(held).and(mask).store(&mut fields.0[at..]);
            });
            self.held = held;
        } else {
            let (missing, line) = (bits - self.held, &lines[self.line - 1]);
            for_each_vector!(at => {
                let next = <W::Vector<I>>::load_le(isa, &line[at * W::BYTES..]);
                let field = load(isa, &self.words.0, at).up(missing).or(next.down(W::BITS - missing));
                field.and(mask).store(&mut fields.0[at..]);
                next.store(&mut self.words.0[at..]);
            });
            (self.held, self.line) = (W::BITS - missing, self.line - 1);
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
