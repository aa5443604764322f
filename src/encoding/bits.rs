//! Numbers of a fixed size, to and from little-endian bytes and bit streams.

use crate::simd::{Backend, Vector, Word, vectorised};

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
    vectorised!(backend, _ => {
        let mut largest = W::new(0);
        for_size!(size, N => for (number, bytes) in numbers.iter_mut().zip(bytes.as_chunks::<N>().0) {
            *number = W::from_bytes(bytes);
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
    vectorised!(backend, _ => {
        let mut largest = W::new(0);
        for_size!(size, N => for (&number, bytes) in numbers.iter().zip(bytes.as_chunks_mut::<N>().0) {
            number.to_bytes(bytes);
            largest = largest.max(number);
        });
        largest.get()
    })
}

/// Writes `bits`-bit numbers as `L` bit streams whose words alternate; number i goes to stream
/// i mod `L`. `bits` is less than a word. With one stream, `bytes` may end inside a word.
#[inline(always)]
pub(crate) fn write_streams<I: Copy, W: Word, V: Vector<I, W>, const L: usize>(
    isa: I,
    numbers: &[W],
    bits: u32,
    bytes: &mut [u8],
) {
    let mut rows = bytes.chunks_exact_mut(L * W::BYTES);
    let (mut words, mut filled) = ([V::splat(isa, W::new(0)); L], 0);
    for row in numbers.as_chunks::<L>().0 {
        for i in 0..L / V::LEN {
            words[i] = words[i].or(V::load(isa, &row[i * V::LEN..]).up(filled));
        }
        filled += bits;
        if filled >= W::BITS {
            let Some(out) = rows.next() else { break };
            filled -= W::BITS;
            for i in 0..L / V::LEN {
                words[i].store_le(&mut out[i * V::LEN * W::BYTES..]);
                words[i] = V::load(isa, &row[i * V::LEN..]).down(bits - filled);
            }
        }
    }
    if L == 1 {
        let mut word = [W::new(0)];
        words[0].store(&mut word);
        // The last bits may round up to a whole word.
        word[0].to_bytes(rows.next().unwrap_or_else(|| rows.into_remainder()));
    }
}

/// The inverse of [`write_streams`].
#[inline(always)]
pub(crate) fn read_streams<I: Copy, W: Word, V: Vector<I, W>, const L: usize>(
    isa: I,
    bytes: &[u8],
    bits: u32,
    numbers: &mut [W],
) {
    let mut rows = bytes.chunks_exact(L * W::BYTES);
    let rest = V::splat(isa, W::from_bytes(rows.remainder()));
    let mask = V::splat(isa, W::new((1 << bits) - 1));
    let (mut words, mut held) = ([V::splat(isa, W::new(0)); L], 0);
    for row in numbers.as_chunks_mut::<L>().0 {
        if held >= bits {
            for i in 0..L / V::LEN {
                words[i].and(mask).store(&mut row[i * V::LEN..]);
                words[i] = words[i].down(bits);
            }
            held -= bits;
            continue;
        }
        let bytes = rows.next();
        for i in 0..L / V::LEN {
            let next = match bytes {
                Some(bytes) => V::load_le(isa, &bytes[i * V::LEN * W::BYTES..]),
                None => rest,
            };
            words[i].or(next.up(held)).and(mask).store(&mut row[i * V::LEN..]);
            words[i] = next.down(bits - held);
        }
        held += W::BITS - bits;
    }
}
