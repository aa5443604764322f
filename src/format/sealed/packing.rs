//! Packs k symbols into one base-q number of b bits, in a layout that needs no shuffles.

use crate::encoding::bits::{read_streams, write_streams};
use crate::simd::{Backend, Isa, Vector, Word, vectorised};
use crate::stream::Buffer;

/// The bit streams that run side by side in a stripe.
const STREAMS: usize = 16;

type Numbers<W, I> = <<W as Word>::Packed as Word>::Vector<I>;

pub(crate) struct Packing<W: Word> {
    order: W::Packed,
    /// For x below 2^31, x/q is the high half of x times this, shifted down by `shift`.
    reciprocal: W::Packed,
    shift: u32,
    digits: usize,
    bits: u32,
    backend: Backend,
}

impl<W: Word> Packing<W> {
    /// The numbers in a stripe: as many in each stream as a word has bits, so it ends on a word.
    const NUMBERS: usize = STREAMS * W::Packed::BITS as usize;

    /// Chooses the k that wastes least, with numbers of at most 31 bits unless k is 1.
    pub fn new(order: u64, backend: Backend) -> Self {
        let sizes =
            (1..=(1_u64 << 31).ilog(order).max(1)).map(|k| (k, (order.pow(k) - 1).ilog2() + 1));
        let best = sizes.min_by(|(k, b), (other_k, other_b)| (b * other_k).cmp(&(other_b * k)));
        let (digits, bits) = best.expect("k = 1 is always a candidate");
        let shift = (order - 1).ilog2();
        let reciprocal =
            Word::new((1_u128 << (W::Packed::BITS + shift)).div_ceil(order.into()) as u64);
        Self { order: Word::new(order), reciprocal, shift, digits: digits as usize, bits, backend }
    }

    pub fn bytes_for(&self, symbols: usize) -> usize {
        (symbols.div_ceil(self.digits) * self.bits as usize).div_ceil(8)
    }

    pub fn symbols_within(&self, bytes: usize) -> usize {
        8 * bytes / self.bits as usize * self.digits
    }

    /// How many of so many symbols are in whole stripes, and a buffer for the rest.
    fn striped(&self, symbols: usize) -> (usize, Buffer<W>) {
        let rest = symbols % (Self::NUMBERS * self.digits);
        (symbols - rest, Buffer::new(vec![W::new(0); rest.next_multiple_of(self.digits)]))
    }

    /// `bytes` has the length `bytes_for(symbols.len())`.
    pub fn pack(&self, symbols: &[W], bytes: &mut [u8]) {
        let (striped, mut rest) = self.striped(symbols.len());
        rest[..symbols.len() - striped].copy_from_slice(&symbols[striped..]);
        let (bytes, rest_bytes) = bytes.split_at_mut(self.bytes_for(striped));
        let mut numbers = Buffer::new(vec![Word::new(0); Self::NUMBERS]);
        vectorised!(self.backend, isa => self.pack_stripes(isa, symbols, &mut numbers, bytes));
        let numbers = &mut numbers[..rest.len() / self.digits];
        self.join::<(), W::Packed>((), &rest, numbers);
        write_streams::<(), _, W::Packed, 1>((), numbers, self.bits, rest_bytes);
    }

    /// The inverse of `pack`. Says whether every symbol is below the order.
    #[must_use]
    pub fn unpack(&self, bytes: &[u8], symbols: &mut [W]) -> bool {
        let (striped, mut rest) = self.striped(symbols.len());
        let (bytes, rest_bytes) = bytes.split_at(self.bytes_for(striped));
        let mut numbers = Buffer::new(vec![Word::new(0); Self::NUMBERS]);
        let largest = vectorised!(self.backend, isa => self.unpack_stripes(isa, bytes, &mut numbers, symbols));
        let numbers = &mut numbers[..rest.len() / self.digits];
        read_streams::<(), _, W::Packed, 1>((), rest_bytes, self.bits, numbers);
        let largest = self.split::<(), W::Packed>((), numbers, &mut rest, largest);
        let tail = &mut symbols[striped..];
        tail.copy_from_slice(&rest[..tail.len()]);
        largest < self.order
    }

    #[inline(always)]
    fn pack_stripes<I: Isa>(
        &self,
        isa: I,
        symbols: &[W],
        numbers: &mut [W::Packed],
        bytes: &mut [u8],
    ) {
        let (numbers, stripe) = (&mut numbers[..Self::NUMBERS], Self::NUMBERS * self.digits);
        for (symbols, bytes) in
            symbols.chunks_exact(stripe).zip(bytes.chunks_exact_mut(self.bytes_for(stripe)))
        {
            self.join::<I, Numbers<W, I>>(isa, symbols, numbers);
            write_streams::<I, _, Numbers<W, I>, STREAMS>(isa, numbers, self.bits, bytes);
        }
    }

    #[inline(always)]
    fn unpack_stripes<I: Isa>(
        &self,
        isa: I,
        bytes: &[u8],
        numbers: &mut [W::Packed],
        symbols: &mut [W],
    ) -> W::Packed {
        let (numbers, stripe) = (&mut numbers[..Self::NUMBERS], Self::NUMBERS * self.digits);
        let mut largest = Numbers::<W, I>::splat(isa, Word::new(0));
        for (symbols, bytes) in
            symbols.chunks_exact_mut(stripe).zip(bytes.chunks_exact(self.bytes_for(stripe)))
        {
            read_streams::<I, _, Numbers<W, I>, STREAMS>(isa, bytes, self.bits, numbers);
            largest = self.split(isa, numbers, symbols, largest);
        }
        let mut lanes = [W::Packed::new(0); STREAMS];
        largest.store(&mut lanes);
        lanes.into_iter().fold(Word::new(0), Ord::max)
    }

    /// Digit i of number j is symbol i·n + j, where n is the count of numbers.
    #[inline(always)]
    fn join<I: Copy, V: Vector<I, W::Packed>>(
        &self,
        isa: I,
        symbols: &[W],
        numbers: &mut [W::Packed],
    ) {
        let (n, q) = (numbers.len(), V::splat(isa, self.order));
        let plane = |i: usize| symbols[i * n..][..n].chunks_exact(V::LEN);
        for (number, digit) in numbers.chunks_exact_mut(V::LEN).zip(plane(self.digits - 1)) {
            V::load(isa, digit).store(number);
        }
        for i in (0..self.digits - 1).rev() {
            for (number, digit) in numbers.chunks_exact_mut(V::LEN).zip(plane(i)) {
                V::load(isa, number).times(q).plus(V::load(isa, digit)).store(number);
            }
        }
    }

    /// Returns the greatest of `largest` and the top digits, which alone can be out of range.
    #[inline(always)]
    fn split<I: Copy, V: Vector<I, W::Packed>>(
        &self,
        isa: I,
        numbers: &mut [W::Packed],
        symbols: &mut [W],
        mut largest: V,
    ) -> V {
        let (n, shift) = (numbers.len(), self.shift);
        let (q, reciprocal) = (V::splat(isa, self.order), V::splat(isa, self.reciprocal));
        for i in 0..self.digits - 1 {
            let plane = symbols[i * n..][..n].chunks_exact_mut(V::LEN);
            for (number, digit) in numbers.chunks_exact_mut(V::LEN).zip(plane) {
                let x = V::load(isa, number);
                let quotient = x.times_high(reciprocal).down(shift);
                x.minus(quotient.times(q)).store(digit);
                quotient.store(number);
            }
        }
        let plane = symbols[(self.digits - 1) * n..][..n].chunks_exact_mut(V::LEN);
        for (number, digit) in numbers.chunks_exact(V::LEN).zip(plane) {
            let x = V::load(isa, number);
            x.store(digit);
            largest = largest.greatest(x);
        }
        largest
    }
}
