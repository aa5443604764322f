//! The encodings that turn each group of bits into base-q digits: `bytes`, `dense`, `homophonic`.

use zeroize::Zeroizing;

use super::homophones::Homophones;
use super::{ENGLISH, Parameters, bits};
use crate::error::Result;
use crate::random;
use crate::simd::{Arithmetic, Backend, Word, vectorised};

/// A number of several digits stays within this, so that `f64` arithmetic divides it exactly.
const EXACT: u64 = 1 << 48;
/// Groups handled at once. Their bits make whole bytes, and they stay in the first-level cache.
const TILE: usize = 512;

pub(crate) struct Digits {
    order: u64,
    width: usize,
    bits: usize,
    digits: usize,
    homophones: Option<Box<Homophones>>,
}

/// The least k with q^k above `value`.
fn digits_for(value: u64, order: u64) -> usize {
    value.ilog(order) as usize + 1
}

impl Digits {
    fn new(key: Parameters, bits: u32, digits: usize) -> Self {
        Self { order: key.order, width: key.width, bits: bits as usize, digits, homophones: None }
    }

    pub fn bytes(key: Parameters) -> Self {
        Self::new(key, 8 * key.order.ilog(256).max(1), digits_for(255, key.order))
    }

    pub fn dense(key: Parameters) -> Self {
        let sizes = digits_for(255, key.order)..=EXACT.ilog(key.order).max(1) as usize;
        let candidates = sizes.map(|k| Self::new(key, key.order.pow(k as u32).ilog2(), k));
        let denser = |a: Self, b: Self| if b.bits * a.digits > a.bits * b.digits { b } else { a };
        candidates.reduce(denser).unwrap_or_else(|| Self::bytes(key))
    }

    pub fn homophonic(key: Parameters) -> Self {
        let digits = digits_for(256, key.order);
        let homophones =
            Homophones::new(key.order.pow(digits as u32), key.weights.unwrap_or(&ENGLISH));
        Self { homophones: Some(Box::new(homophones)), ..Self::new(key, 8, digits) }
    }

    /// The fewest symbols that make whole groups, whole bytes and whole steps.
    pub fn unit(&self) -> usize {
        let mut groups = 1;
        while !((groups * self.bits).is_multiple_of(8) && self.makes_steps(groups)) {
            groups += 1;
        }
        groups * self.digits
    }

    fn makes_steps(&self, groups: usize) -> bool {
        (groups * self.digits).is_multiple_of(self.width)
    }

    pub fn bytes_for(&self, symbols: usize) -> usize {
        (symbols / self.digits * self.bits).div_ceil(8)
    }

    /// The symbols that so many bytes determine, whatever follows them.
    pub fn symbols_within(&self, bytes: usize) -> usize {
        8 * bytes / self.bits * self.digits
    }

    /// The fewest symbols, in whole steps, that hold more than so many bytes.
    pub fn symbols_beyond(&self, bytes: usize) -> usize {
        let mut groups = (8 * (bytes + 1)).div_ceil(self.bits);
        while !self.makes_steps(groups) {
            groups += 1;
        }
        groups * self.digits
    }

    /// The bytes in each symbol, where a symbol is nothing more than some bytes.
    fn symbol_size(&self) -> Option<usize> {
        let plain = self.digits == 1 && self.bits.is_multiple_of(8) && self.homophones.is_none();
        plain.then_some(self.bits / 8)
    }

    /// Whether a group is one byte as it stands, which 16-bit arithmetic can split.
    fn splits_bytes(&self) -> bool {
        self.bits == 8 && self.homophones.is_none()
    }

    pub fn encode<W: Word>(&self, backend: Backend, bytes: &[u8], symbols: &mut [W]) -> Result<()> {
        if let Some(size) = self.symbol_size() {
            bits::load(backend, bytes, size, symbols);
            return Ok(());
        }
        if self.splits_bytes() {
            vectorised!(backend, _ => {
                for_digits!(self.digits, k => split_bytes(bytes, self.order as u16, k, symbols));
            });
            return Ok(());
        }
        let mut rng = self.homophones.as_ref().map(|_| random::generator()).transpose()?;
        let mut homophones = self.homophones.as_ref().zip(rng.as_mut());
        if let (Some((homophones, rng)), 1) = (&mut homophones, self.digits) {
            homophones.pick(bytes, symbols, rng);
            return Ok(());
        }
        let mut tile = Zeroizing::new([0; TILE]);
        let inputs = bytes.chunks(TILE * self.bits / 8);
        for (bytes, symbols) in inputs.zip(symbols.chunks_mut(TILE * self.digits)) {
            let numbers = &mut tile[..symbols.len() / self.digits];
            match &mut homophones {
                Some((homophones, rng)) => homophones.pick(bytes, numbers, rng),
                None => bits::read_stream(bytes, self.bits, numbers),
            }
            vectorised!(backend, _ => {
                for_digits!(self.digits, k => split(numbers, self.order, k, symbols));
            });
        }
        Ok(())
    }

    /// Says whether the symbols stand for bytes.
    pub fn decode<W: Word>(&self, backend: Backend, symbols: &[W], bytes: &mut [u8]) -> bool {
        if let (Some(homophones), 1) = (&self.homophones, self.digits) {
            homophones.bytes(symbols, bytes);
            return true;
        }
        let seen = match self.symbol_size() {
            Some(size) => bits::store(backend, symbols, size, bytes),
            None if self.splits_bytes() => vectorised!(backend, _ => {
                for_digits!(self.digits, k => join_bytes(symbols, self.order as u16, k, bytes))
            }),
            None => self.decode_tiles(backend, symbols, bytes),
        };
        seen >> self.bits == 0
    }

    /// Returns all the groups ORed together, for the range check.
    fn decode_tiles<W: Word>(&self, backend: Backend, symbols: &[W], bytes: &mut [u8]) -> u64 {
        let (mut tile, mut seen) = (Zeroizing::new([0; TILE]), 0);
        let outputs = bytes.chunks_mut(TILE * self.bits / 8);
        for (bytes, symbols) in outputs.zip(symbols.chunks(TILE * self.digits)) {
            let numbers = &mut tile[..symbols.len() / self.digits];
            vectorised!(backend, _ => {
                for_digits!(self.digits, k => join(symbols, self.order, k, numbers));
            });
            if let Some(homophones) = &self.homophones {
                homophones.bytes(numbers, bytes);
                continue;
            }
            vectorised!(backend, _ => {
                for number in numbers.iter() {
                    seen |= number;
                }
                bits::write_stream(numbers, self.bits, bytes);
            });
        }
        seen
    }
}

/// Repeats an expression for the common digit counts, which vectorise only as constants.
macro_rules! for_digits {
    ($digits:expr, $k:ident => $body:expr) => {
        for_digits!($digits, $k, $body, 2 3 4)
    };
    ($digits:expr, $k:ident, $body:expr, $($each:literal)*) => {
        match $digits {
            $($each => {
                let $k = $each;
                $body
            })*
            $k => $body,
        }
    };
}
use for_digits;

/// Adding this rounds to an integer, and leaves that integer in the low bits of the mantissa.
const ROUNDER: f64 = (3_u64 << 51) as f64;

#[inline(always)]
fn to_float(x: u64) -> f64 {
    f64::from_bits(x | ROUNDER.to_bits()) - ROUNDER
}

/// Writes each number as k digits, least significant first. Digit i is ⌊x/q^i⌋ - q⌊x/q^(i+1)⌋,
/// so no quotient waits for another, and only their low bits matter.
///
/// Vector units have no 64-bit high product, so this divides in floating point: (x - (d-1)/2)/d
/// lies at least 1/2d away from a tie, far more than the rounding error, and its nearest integer
/// is ⌊x/d⌋.
#[inline(always)]
fn split<W: Word>(numbers: &[u64], q: u64, k: usize, symbols: &mut [W]) {
    let mut divisors = [(0.0, 0.0); EXACT.ilog2() as usize];
    let (divisors, mut d) = (&mut divisors[..k - 1], 1.0);
    for divisor in divisors.iter_mut() {
        d *= q as f64;
        *divisor = ((d - 1.0) / 2.0, 1.0 / d);
    }
    for (&number, digits) in numbers.iter().zip(symbols.chunks_exact_mut(k)) {
        let (x, mut rest) = (to_float(number), W::new(number));
        for (digit, (half, reciprocal)) in digits.iter_mut().zip(&*divisors) {
            let quotient = ((x - half) * reciprocal + ROUNDER).to_bits() ^ ROUNDER.to_bits();
            *digit = rest.minus(W::new(quotient).times(W::new(q)));
            rest = W::new(quotient);
        }
        digits[k - 1] = rest;
    }
}

#[inline(always)]
fn join<W: Word>(symbols: &[W], q: u64, k: usize, numbers: &mut [u64]) {
    for (number, digits) in numbers.iter_mut().zip(symbols.chunks_exact(k)) {
        *number = 0;
        for digit in digits.iter().rev() {
            *number = number.wrapping_mul(q).wrapping_add(digit.get());
        }
    }
}

/// [`split`] for single bytes. The reciprocal's rounding error is too small to change a byte's quotient.
#[inline(always)]
fn split_bytes<W: Word>(bytes: &[u8], q: u16, k: usize, symbols: &mut [W]) {
    let reciprocal = u16::MAX / q + 1;
    for (&byte, digits) in bytes.iter().zip(symbols.chunks_exact_mut(k)) {
        let mut rest = u16::from(byte);
        for digit in &mut digits[..k - 1] {
            let quotient = rest.times_high(reciprocal);
            *digit = W::new(rest.minus(quotient.times(q)).into());
            rest = quotient;
        }
        digits[k - 1] = W::new(rest.into());
    }
}

/// Returns all the numbers ORed together. They are below 256q, so none overflows.
#[inline(always)]
fn join_bytes<W: Word>(symbols: &[W], q: u16, k: usize, bytes: &mut [u8]) -> u64 {
    let mut seen = 0;
    for (byte, digits) in bytes.iter_mut().zip(symbols.chunks_exact(k)) {
        let mut number = 0_u16;
        for digit in digits.iter().rev() {
            number = number.times(q).plus(digit.get() as u16);
        }
        (*byte, seen) = (number as u8, seen | number);
    }
    seen.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_byte_splits_as_by_division_and_no_larger_number_joins() {
        let bytes: Vec<u8> = (0..=255).collect();
        for q in 2..256 {
            let k = digits_for(255, q);
            let (mut digits, mut back) = (vec![0_u16; 256 * k], [0; 256]);
            split_bytes(&bytes, q as u16, k, &mut digits);
            let expected = (0..256).flat_map(|x| (0..k as u32).map(move |i| x / q.pow(i) % q));
            assert!(digits.iter().map(|digit| digit.get()).eq(expected), "q = {q}");
            assert_eq!((join_bytes(&digits, q as u16, k, &mut back), &back[..]), (255, &bytes[..]));
            let greatest = join_bytes(&vec![q as u16 - 1; k], q as u16, k, &mut back);
            assert_eq!(greatest, q.pow(k as u32) - 1);
        }
    }

    /// Rounding can only go wrong beside a multiple of a power of q.
    #[test]
    fn floating_point_digits_agree_with_division() {
        for q in (2..400).chain([32_749, 65_521, 65_537, 16_777_213]) {
            let k = EXACT.ilog(q);
            let end = q.pow(k);
            let multiples = (1..k).flat_map(|i| {
                (1..20).flat_map(move |n| [n * q.pow(i), end.saturating_sub(n * q.pow(i))])
            });
            let numbers: Vec<u64> =
                multiples.flat_map(|x| [x + end - 1, x, x + 1]).map(|x| x % end).collect();
            let mut digits = vec![0_u32; numbers.len() * k as usize];
            split(&numbers, q, k as usize, &mut digits);
            let expected = numbers.iter().flat_map(|x| (0..k).map(move |i| x / q.pow(i) % q));
            assert!(digits.into_iter().map(u64::from).eq(expected), "q = {q}");
        }
    }
}
