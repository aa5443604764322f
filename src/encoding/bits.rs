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

/// Reads numbers of `size` bytes each, and returns the largest.
pub(crate) fn load<W: Word>(backend: Backend, bytes: &[u8], size: usize, numbers: &mut [W]) -> u64 {
    vectorised!(backend, {
        let mut largest = W::new(0);
        for_size!(size, N => for (number, bytes) in numbers.iter_mut().zip(bytes.as_chunks::<N>().0) {
            *number = W::load(bytes, N);
            largest = largest.max(*number);
        });
        largest.get()
    })
}

/// Writes the low `size` bytes of each number, and returns the largest number.
pub(crate) fn store<W: Word>(
    backend: Backend,
    numbers: &[W],
    size: usize,
    bytes: &mut [u8],
) -> u64 {
    vectorised!(backend, {
        let mut largest = W::new(0);
        for_size!(size, N => for (&number, bytes) in numbers.iter().zip(bytes.as_chunks_mut::<N>().0) {
            number.store(bytes, N);
            largest = largest.max(number);
        });
        largest.get()
    })
}

/// Writes `bits`-bit numbers as `L` bit streams whose words alternate; number i goes to stream
/// i mod `L`. With one stream, `bytes` may end inside a word.
#[inline(always)]
pub(crate) fn write_streams<W: Word, const L: usize>(numbers: &[W], bits: u32, bytes: &mut [u8]) {
    let mut rows = bytes.chunks_exact_mut(L * W::BYTES);
    let (mut words, mut filled) = ([W::new(0); L], 0);
    for row in numbers.as_chunks::<L>().0 {
        for lane in 0..L {
            words[lane] = words[lane] | row[lane] << filled;
        }
        filled += bits;
        if filled >= W::BITS {
            let Some(out) = rows.next() else { break };
            filled -= W::BITS;
            for lane in 0..L {
                words[lane].store(&mut out[lane * W::BYTES..], W::BYTES);
                // Two shifts, since their sum can be the whole word.
                words[lane] = row[lane] >> 1 >> (bits - filled - 1);
            }
        }
    }
    // The last bits may round up to a whole word.
    let rest = rows.next().unwrap_or_else(|| rows.into_remainder());
    words[0].store(rest, rest.len());
}

/// The inverse of [`write_streams`].
#[inline(always)]
pub(crate) fn read_streams<W: Word, const L: usize>(bytes: &[u8], bits: u32, numbers: &mut [W]) {
    let mut rows = bytes.chunks_exact(L * W::BYTES);
    let rest = W::load(rows.remainder(), rows.remainder().len());
    let mask = W::new(u64::MAX >> (64 - bits));
    let (mut words, mut held) = ([W::new(0); L], 0);
    for row in numbers.as_chunks_mut::<L>().0 {
        if held >= bits {
            for lane in 0..L {
                row[lane] = words[lane] & mask;
                words[lane] = words[lane] >> bits;
            }
            held -= bits;
            continue;
        }
        let mut next = [rest; L];
        if let Some(bytes) = rows.next() {
            for (lane, word) in next.iter_mut().enumerate() {
                *word = W::load(&bytes[lane * W::BYTES..], W::BYTES);
            }
        }
        for lane in 0..L {
            row[lane] = (words[lane] | next[lane] << held) & mask;
            words[lane] = next[lane] >> 1 >> (bits - held - 1);
        }
        held += W::BITS - bits;
    }
}
