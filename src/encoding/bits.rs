//! Numbers of a fixed size, to and from little-endian bytes and bit streams.

use crate::simd::{Backend, Word, vectorised};

/// Repeats an expression for each size of 1 to 8 bytes, so that its loop has a constant stride.
macro_rules! for_size {
    ($size:expr, $n:ident => $body:expr) => {
        for_size!($size, $n, $body, 1 2 3 4 5 6 7 8)
    };
    ($size:expr, $n:ident, $body:expr, $($each:literal)*) => {
        match $size {
            $($each if $each <= W::BYTES => {
                const $n: usize = $each;
                $body
            })*
            _ => unreachable!("a symbol's bytes fit its word"),
        }
    };
}

/// Reads numbers of `size` bytes each.
pub(crate) fn load<W: Word>(backend: Backend, bytes: &[u8], size: usize, numbers: &mut [W]) {
    vectorised!(backend, _ => {
        for_size!(size, N => for (number, bytes) in numbers.iter_mut().zip(bytes.as_chunks::<N>().0) {
            *number = W::from_bytes(bytes);
        });
    });
}

/// Writes the low `size` bytes of each number, and returns all the numbers ORed together.
pub(crate) fn store<W: Word>(
    backend: Backend,
    numbers: &[W],
    size: usize,
    bytes: &mut [u8],
) -> u64 {
    vectorised!(backend, _ => {
        let mut seen = W::new(0);
        for_size!(size, N => for (&number, bytes) in numbers.iter().zip(bytes.as_chunks_mut::<N>().0) {
            number.to_bytes(bytes);
            seen = seen.or(number);
        });
        seen.get()
    })
}

/// Tests the sign bit of `order - 1 - number`, because a running maximum can compile to a branch.
pub(crate) fn all_below<W: Word>(backend: Backend, numbers: &[W], order: u64) -> bool {
    let greatest = W::new(order - 1);
    let seen = vectorised!(backend, _ => {
        numbers.iter().fold(W::new(0), |seen, &number| seen.or(number).or(greatest.minus(number)))
    });
    seen.down(W::BITS - 1) == W::new(0)
}

/// The group size of `dense` at p = 313. As a constant, it turns every shift into an immediate.
const USUAL_BITS: usize = 33;

/// Writes numbers of 8 to 63 bits as one little-endian bit stream. Eight of them make whole bytes.
#[inline(always)]
pub(super) fn write_stream(numbers: &[u64], bits: usize, bytes: &mut [u8]) {
    let done = if bits == USUAL_BITS { numbers.len() / 8 } else { 0 };
    for (numbers, bytes) in
        numbers.as_chunks::<8>().0.iter().zip(bytes.as_chunks_mut::<USUAL_BITS>().0).take(done)
    {
        write_numbers(numbers, USUAL_BITS, bytes);
    }
    write_numbers(&numbers[8 * done..], bits, &mut bytes[bits * done..]);
}

#[inline(always)]
pub(super) fn write_numbers(numbers: &[u64], bits: usize, bytes: &mut [u8]) {
    let (mut word, mut filled, mut at) = (0, 0, 0);
    for &number in numbers {
        word |= number << filled;
        filled += bits;
        if filled >= 64 {
            word.to_bytes(&mut bytes[at..at + 8]);
            (at, filled) = (at + 8, filled - 64);
            word = number >> (bits - filled);
        }
    }
    word.to_bytes(&mut bytes[at..]);
}

/// The inverse of [`write_stream`]. It is no vector kernel, because gathers are slower than loads.
pub(super) fn read_stream(bytes: &[u8], bits: usize, numbers: &mut [u64]) {
    let done = if bits == USUAL_BITS { numbers.len() / 8 } else { 0 };
    for (numbers, bytes) in
        numbers.as_chunks_mut::<8>().0.iter_mut().zip(bytes.as_chunks::<USUAL_BITS>().0).take(done)
    {
        for (i, number) in numbers.iter_mut().enumerate() {
            let at = (i * USUAL_BITS / 8).min(USUAL_BITS - 8);
            *number = u64::from_bytes(&bytes[at..at + 8]) >> (i * USUAL_BITS - 8 * at)
                & ((1 << USUAL_BITS) - 1);
        }
    }
    read_numbers(&bytes[bits * done..], bits, &mut numbers[8 * done..]);
}

#[inline(always)]
pub(super) fn read_numbers(bytes: &[u8], bits: usize, numbers: &mut [u64]) {
    for (i, number) in numbers.iter_mut().enumerate() {
        let (at, shift) = (i * bits / 8, i * bits % 8);
        let word = bytes[at..]
            .first_chunk()
            .map_or_else(|| u64::from_bytes(&bytes[at..]), |&all| u64::from_le_bytes(all))
            >> shift;
        let ninth = if shift + bits > 64 { u64::from(bytes[at + 8]) << (64 - shift) } else { 0 };
        *number = (word | ninth) & ((1 << bits) - 1);
    }
}
