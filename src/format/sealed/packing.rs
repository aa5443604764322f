//! Packs k symbols into one base-q number of b bits, in a layout that needs no shuffles.

use crate::encoding::bits::{read_streams, write_streams};
use crate::simd::{Backend, Multiplier, Word, vectorised};
use crate::stream::Buffer;

/// The bit streams that run side by side in a stripe.
const STREAMS: usize = 16;

pub(crate) struct Packing<W: Word> {
    order: W::Packed,
    /// The factor 1, whose quotient estimate divides by the order.
    divider: Multiplier<W::Packed>,
    digits: usize,
    bits: u32,
    backend: Backend,
}

impl<W: Word> Packing<W> {
    /// The numbers in a stripe: as many in each stream as a word has bits, so it ends on a word.
    const NUMBERS: usize = STREAMS * W::Packed::BITS as usize;

    /// Chooses the k that wastes least, with numbers of at most 32 bits unless k is 1.
    pub fn new(order: u64, backend: Backend) -> Self {
        let sizes =
            (1..=(1_u64 << 32).ilog(order).max(1)).map(|k| (k, (order.pow(k) - 1).ilog2() + 1));
        let best = sizes.min_by(|(k, b), (other_k, other_b)| (b * other_k).cmp(&(other_b * k)));
        let (digits, bits) = best.expect("k = 1 is always a candidate");
        let (order, divider) = (Word::new(order), Multiplier::new(1, order));
        Self { order, divider, digits: digits as usize, bits, backend }
    }

    pub fn bytes_for(&self, symbols: usize) -> usize {
        (symbols.div_ceil(self.digits) * self.bits as usize).div_ceil(8)
    }

    pub fn symbols_within(&self, bytes: usize) -> usize {
        8 * bytes / self.bits as usize * self.digits
    }

    /// The symbols and the bytes of a stripe.
    fn stripe(&self) -> (usize, usize) {
        (Self::NUMBERS * self.digits, Self::NUMBERS * self.bits as usize / 8)
    }

    /// `bytes` has the length `bytes_for(symbols.len())`.
    pub fn pack(&self, symbols: &[W], bytes: &mut [u8]) {
        let (stripe_symbols, stripe_bytes) = self.stripe();
        let stripes = symbols.chunks_exact(stripe_symbols);
        let mut rest = Buffer::new(stripes.remainder().to_vec());
        rest.resize(stripes.remainder().len().next_multiple_of(self.digits), W::new(0));
        let (striped, rest_bytes) = bytes.split_at_mut(stripes.len() * stripe_bytes);
        let mut buffer = Buffer::new(vec![Word::new(0); Self::NUMBERS]);
        vectorised!(self.backend, {
            let numbers = &mut buffer[..Self::NUMBERS];
            for (symbols, bytes) in stripes.zip(striped.chunks_exact_mut(stripe_bytes)) {
                self.join(symbols, numbers);
                write_streams::<_, STREAMS>(numbers, self.bits, bytes);
            }
            let numbers = &mut numbers[..rest.len() / self.digits];
            self.join(&rest, numbers);
            write_streams::<_, 1>(numbers, self.bits, rest_bytes);
        });
    }

    /// The inverse of `pack`. Says whether every symbol is below the order.
    #[must_use]
    pub fn unpack(&self, bytes: &[u8], symbols: &mut [W]) -> bool {
        let (stripe_symbols, stripe_bytes) = self.stripe();
        let (striped, rest_bytes) = bytes.split_at(symbols.len() / stripe_symbols * stripe_bytes);
        let (stripes, rest_symbols) =
            symbols.split_at_mut(symbols.len() / stripe_symbols * stripe_symbols);
        let mut rest =
            Buffer::new(vec![W::new(0); rest_symbols.len().next_multiple_of(self.digits)]);
        let mut buffer = Buffer::new(vec![Word::new(0); Self::NUMBERS]);
        let largest = vectorised!(self.backend, {
            let (numbers, mut largest) = (&mut buffer[..Self::NUMBERS], W::new(0));
            for (symbols, bytes) in
                stripes.chunks_exact_mut(stripe_symbols).zip(striped.chunks_exact(stripe_bytes))
            {
                read_streams::<_, STREAMS>(bytes, self.bits, numbers);
                largest = largest.max(self.split(numbers, symbols));
            }
            let numbers = &mut numbers[..rest.len() / self.digits];
            read_streams::<_, 1>(rest_bytes, self.bits, numbers);
            largest.max(self.split(numbers, &mut rest))
        });
        rest_symbols.copy_from_slice(&rest[..rest_symbols.len()]);
        largest.get() < self.order.get()
    }

    /// Digit i of number j is symbol i·n + j, where n is the count of numbers.
    #[inline(always)]
    fn join(&self, symbols: &[W], numbers: &mut [W::Packed]) {
        let (n, q) = (numbers.len(), self.order);
        for (number, digit) in numbers.iter_mut().zip(&symbols[(self.digits - 1) * n..][..n]) {
            *number = Word::new(digit.get());
        }
        for i in (0..self.digits - 1).rev() {
            for (number, digit) in numbers.iter_mut().zip(&symbols[i * n..][..n]) {
                *number = number.times(q).plus(Word::new(digit.get()));
            }
        }
    }

    /// Returns the largest top digit, the only one that can be out of range. It is below 2q, so
    /// it fits a symbol's word.
    #[inline(always)]
    fn split(&self, numbers: &mut [W::Packed], symbols: &mut [W]) -> W {
        let (n, q, divider) = (numbers.len(), self.order, self.divider);
        for i in 0..self.digits - 1 {
            for (number, digit) in numbers.iter_mut().zip(&mut symbols[i * n..][..n]) {
                let quotient = divider.estimate(*number);
                let remainder = number.minus(quotient.times(q));
                *digit = W::new(remainder.reduce(q).get());
                *number = quotient.plus(Word::new((remainder >= q).into()));
            }
        }
        let mut largest = W::new(0);
        for (number, digit) in numbers.iter().zip(&mut symbols[(self.digits - 1) * n..][..n]) {
            *digit = W::new(number.get());
            largest = largest.max(*digit);
        }
        largest
    }
}
