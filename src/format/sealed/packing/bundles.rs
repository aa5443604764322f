//! Packs symbols a few at a time, in a layout that needs no shuffles and no wider words.
//!
//! A symbol is split into t low bits and a high part below m. A group of k symbols is stored as
//! its low bits and one base-m number. A column is as many groups as a word has bits, so it ends
//! on a word, and a stripe is columns side by side: one for each lane of a vector.

use zeroize::Zeroize;

use crate::encoding::bits;
use crate::simd::{Arithmetic, Backend, Isa, Vector, Word, vectorised};

const COLUMNS: usize = 32;
const MOST_DIGITS: usize = 8;

#[derive(Clone, Copy, PartialEq, Debug)]
struct Shape {
    /// t.
    low_bits: u32,
    /// k.
    digits: usize,
    /// The bits of the base-m number.
    number_bits: u32,
}

/// The shapes at p = 313 and at order 256. As constants, they unroll into straight code.
const USUAL: Shape = Shape { low_bits: 4, digits: 3, number_bits: 13 };
const BYTES: Shape = Shape { low_bits: 0, digits: 1, number_bits: 8 };

impl Shape {
    /// The fewest bits for each symbol; then the least k; then the least t.
    fn best(order: u64) -> Self {
        let bits = |values: u64| (values - 1).ilog2() + 1;
        let mut best = Self { low_bits: 0, digits: 1, number_bits: bits(order) };
        for (digits, low_bits) in
            (2..=MOST_DIGITS).flat_map(|k| (0..bits(order)).map(move |t| (k, t)))
        {
            let values = order.div_ceil(1 << low_bits).saturating_pow(digits as u32);
            let shape = Self { low_bits, digits, number_bits: bits(values) };
            if order < 1 << 15
                && values <= 1 << 15
                && shape.bits() * best.digits < best.bits() * digits
            {
                best = shape;
            }
        }
        best
    }

    /// The bits of a group, and so the words of a column.
    #[inline(always)]
    fn bits(self) -> usize {
        self.digits * self.low_bits as usize + self.number_bits as usize
    }
}

pub(crate) struct Bundles<W: Word> {
    order: u64,
    shape: Shape,
    /// m.
    base: W,
    /// For x below half a word, x/m is the high half of x times this, shifted down by `shift`.
    reciprocal: W,
    shift: u32,
    backend: Backend,
}

/// Evaluates an expression with the shape as a constant, if it is a common one.
macro_rules! with_shape {
    ($packing:expr, $shape:ident => $body:expr) => {
        match $packing.shape {
            USUAL if W::BITS == 16 => {
                let $shape = USUAL;
                $body
            }
            BYTES if W::BITS == 16 => {
                let $shape = BYTES;
                $body
            }
            $shape if W::BITS == 16 => $body,
            Shape { number_bits, .. } => {
                let $shape = Shape { number_bits, ..BYTES };
                $body
            }
        }
    };
}

/// Runs a block once for each group of a column: unrolled if the shape is a constant.
macro_rules! for_each_group {
    ($shape:expr, $body:block) => {
        if W::BITS == 16 && matches!($shape, USUAL | BYTES) {
            for_each_group!(@four { for_each_group!(@four $body); });
        } else {
            for _ in 0..W::BITS $body
        }
    };
    (@four $body:block) => { $body $body $body $body };
}

impl<W: Word> Bundles<W> {
    pub fn new(order: u64, backend: Backend) -> Self {
        let shape = Shape::best(order);
        let base = order.div_ceil(1 << shape.low_bits);
        let shift = (base - 1).ilog2();
        let reciprocal = W::new((1_u128 << (W::BITS + shift)).div_ceil(base.into()) as u64);
        Self { order, shape, base: W::new(base), reciprocal, shift, backend }
    }

    /// The symbols and the bytes of a column.
    #[inline(always)]
    fn column(shape: Shape) -> (usize, usize) {
        (W::BITS as usize * shape.digits, shape.bits() * W::BYTES)
    }

    pub fn bytes_for(&self, symbols: usize) -> usize {
        let (column_symbols, column_bytes) = Self::column(self.shape);
        symbols.div_ceil(column_symbols) * column_bytes
    }

    pub fn symbols_within(&self, bytes: usize) -> usize {
        let (column_symbols, column_bytes) = Self::column(self.shape);
        bytes / column_bytes * column_symbols
    }

    /// The symbols of a full stripe.
    pub fn stripe(&self) -> usize {
        COLUMNS * Self::column(self.shape).0
    }

    /// How many of so many symbols are in full stripes, and the columns of the narrower last one.
    fn last_stripe(&self, symbols: usize) -> (usize, usize) {
        let rest = symbols % self.stripe();
        (symbols - rest, rest.div_ceil(Self::column(self.shape).0))
    }

    /// `bytes` has the length `bytes_for(symbols.len())`.
    pub fn pack(&self, symbols: &[W], bytes: &mut [u8]) {
        let pack = |symbols: &[W], bytes: &mut [u8]| {
            vectorised!(self.backend, isa => with_shape!(self, shape => self.pack_stripes(isa, shape, symbols, bytes)));
        };
        pack(symbols, bytes);
        if let (full, columns @ 1..) = self.last_stripe(symbols.len()) {
            let (mut wide, mut packed) =
                (vec![W::new(0); self.stripe()], vec![0; self.bytes_for(self.stripe())]);
            copy_rows(&symbols[full..], columns, &mut wide, COLUMNS);
            pack(&wide, &mut packed);
            copy_rows(
                &packed,
                COLUMNS * W::BYTES,
                &mut bytes[self.bytes_for(full)..],
                columns * W::BYTES,
            );
            wipe(&mut wide, &mut packed);
        }
    }

    /// The inverse of `pack`. Says whether every symbol is below the order.
    #[must_use]
    pub fn unpack(&self, bytes: &[u8], symbols: &mut [W]) -> bool {
        let unpack = |bytes: &[u8], symbols: &mut [W]| vectorised!(self.backend, isa => with_shape!(self, shape => self.unpack_stripes(isa, shape, bytes, symbols)));
        let mut valid = unpack(bytes, symbols);
        if let (full, columns @ 1..) = self.last_stripe(symbols.len()) {
            let (mut wide, mut packed) =
                (vec![W::new(0); self.stripe()], vec![0; self.bytes_for(self.stripe())]);
            copy_rows(
                &bytes[self.bytes_for(full)..],
                columns * W::BYTES,
                &mut packed,
                COLUMNS * W::BYTES,
            );
            valid &= unpack(&packed, &mut wide);
            copy_rows(&wide, COLUMNS, &mut symbols[full..], columns);
            wipe(&mut wide, &mut packed);
        }
        valid
    }

    #[inline(always)]
    fn pack_stripes<I: Isa>(&self, isa: I, shape: Shape, symbols: &[W], bytes: &mut [u8]) {
        let ((column_symbols, column_bytes), lanes) = (Self::column(shape), <W::Vector<I>>::LEN);
        let stripes = symbols.chunks_exact(COLUMNS * column_symbols);
        for (symbols, bytes) in stripes.zip(bytes.chunks_exact_mut(COLUMNS * column_bytes)) {
            for i in 0..COLUMNS / lanes {
                self.pack_columns::<I, W::Vector<I>>(isa, shape, i * lanes, symbols, bytes);
            }
        }
    }

    #[inline(always)]
    fn unpack_stripes<I: Isa>(
        &self,
        isa: I,
        shape: Shape,
        bytes: &[u8],
        symbols: &mut [W],
    ) -> bool {
        let ((column_symbols, column_bytes), lanes) = (Self::column(shape), <W::Vector<I>>::LEN);
        let mut largest = <W::Vector<I>>::splat(isa, W::new(0));
        let stripes = symbols.chunks_exact_mut(COLUMNS * column_symbols);
        for (symbols, bytes) in stripes.zip(bytes.chunks_exact(COLUMNS * column_bytes)) {
            for i in 0..COLUMNS / lanes {
                largest =
                    largest.greatest(self.unpack_columns(isa, shape, i * lanes, bytes, symbols));
            }
        }
        let mut words = [W::new(0); COLUMNS];
        largest.store(&mut words);
        bits::all_below(Backend::Portable, &words, self.order)
    }

    /// Packs one vector of columns, from column `first` of a stripe.
    #[inline(always)]
    fn pack_columns<I: Copy, V: Vector<I, W>>(
        &self,
        isa: I,
        shape: Shape,
        first: usize,
        symbols: &[W],
        bytes: &mut [u8],
    ) {
        let (zero, base) = (V::splat(isa, W::new(0)), V::splat(isa, self.base));
        let low_mask = V::splat(isa, W::new((1 << shape.low_bits) - 1));
        let (mut row, mut stream) = (0, Stream::new::<W>(zero, first));
        for_each_group!(shape, {
            let mut number = zero;
            for _ in 0..shape.digits {
                let symbol = V::load(isa, &symbols[row * COLUMNS + first..]);
                stream.put::<I, W>(bytes, symbol.and(low_mask), shape.low_bits);
                number = number.times(base).plus(symbol.down(shape.low_bits));
                row += 1;
            }
            stream.put::<I, W>(bytes, number, shape.number_bits);
        });
    }

    /// The inverse of `pack_columns`. Returns the largest symbol of each column.
    #[inline(always)]
    fn unpack_columns<I: Copy, V: Vector<I, W>>(
        &self,
        isa: I,
        shape: Shape,
        first: usize,
        bytes: &[u8],
        symbols: &mut [W],
    ) -> V {
        let zero = V::splat(isa, W::new(0));
        let (base, reciprocal) = (V::splat(isa, self.base), V::splat(isa, self.reciprocal));
        let (mut row, mut largest, mut stream) = (0, zero, Stream::new::<W>(zero, first));
        let mut lows = [zero; MOST_DIGITS];
        for_each_group!(shape, {
            for low in &mut lows[..shape.digits] {
                *low = stream.take::<I, W>(isa, bytes, shape.low_bits);
            }
            row += shape.digits;
            let mut number = stream.take::<I, W>(isa, bytes, shape.number_bits);
            for i in (0..shape.digits).rev() {
                let mut high = number;
                if i > 0 {
                    number = number.times_high(reciprocal).down(self.shift);
                    high = high.minus(number.times(base));
                }
                let symbol = high.up(shape.low_bits).or(lows[i]);
                symbol.store(&mut symbols[(row - shape.digits + i) * COLUMNS + first..]);
                largest = largest.greatest(symbol);
            }
        });
        largest
    }
}

/// Takes slices, because `zeroize` clears a slice in bulk and a `Vec` one element at a time.
fn wipe<W: Word>(wide: &mut [W], packed: &mut [u8]) {
    wide.zeroize();
    packed.zeroize();
}

/// Copies rows of one length into rows of another, as far as both reach.
fn copy_rows<T: Copy>(from: &[T], from_length: usize, to: &mut [T], to_length: usize) {
    for (from, to) in from.chunks(from_length).zip(to.chunks_mut(to_length)) {
        let length = from.len().min(to.len());
        to[..length].copy_from_slice(&from[..length]);
    }
}

/// The bit streams of one vector of columns, least significant bit first.
struct Stream<V> {
    word: V,
    /// The bits of `word` that are in use.
    held: u32,
    /// The byte offset of the next words.
    at: usize,
}

impl<V> Stream<V> {
    #[inline(always)]
    fn new<W: Word>(zero: V, first: usize) -> Self {
        Self { word: zero, held: 0, at: first * W::BYTES }
    }

    #[inline(always)]
    fn put<I, W: Word>(&mut self, bytes: &mut [u8], field: V, bits: u32)
    where
        V: Vector<I, W>,
    {
        self.word = self.word.or(field.up(self.held));
        self.held += bits;
        if self.held >= W::BITS {
            self.word.store_le(&mut bytes[self.at..]);
            (self.at, self.held) = (self.at + COLUMNS * W::BYTES, self.held - W::BITS);
            self.word = field.down(bits - self.held);
        }
    }

    #[inline(always)]
    fn take<I: Copy, W: Word>(&mut self, isa: I, bytes: &[u8], bits: u32) -> V
    where
        V: Vector<I, W>,
    {
        let mut field = self.word;
        if self.held < bits {
            let next = V::load_le(isa, &bytes[self.at..]);
            (field, self.word) = (field.or(next.up(self.held)), next.down(bits - self.held));
            (self.at, self.held) = (self.at + COLUMNS * W::BYTES, self.held + W::BITS);
        } else {
            self.word = field.down(bits);
        }
        self.held -= bits;
        field.and(V::splat(isa, W::new((1 << bits) - 1)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_constant_shapes_are_the_ones_in_use() {
        assert_eq!([Shape::best(313), Shape::best(256)], [USUAL, BYTES]);
    }

    #[test]
    fn every_small_order_comes_back() {
        for order in (2..700).chain((700..1 << 15).step_by(211)).chain([32_749]) {
            let packing = Bundles::<u16>::new(order, Backend::default());
            let symbol = |i: u64| if i % 400 < 150 { order - 1 } else { i * i / 3 % order } as u16;
            let symbols: Vec<u16> = (0..4500).map(symbol).collect();
            let (mut bytes, mut back) = (vec![0; packing.bytes_for(4500)], vec![0; 4500]);
            packing.pack(&symbols, &mut bytes);
            assert!(packing.unpack(&bytes, &mut back) && back == symbols, "order {order}");
            bytes.fill(0xFF);
            assert_eq!(packing.unpack(&bytes, &mut back), order.is_power_of_two(), "order {order}");
        }
    }
}
