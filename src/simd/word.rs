//! The integer types that hold symbols, and modular arithmetic with no division and no branch.

use std::hint::select_unpredictable;
use std::ops::{BitAnd, BitOr, Shl, Shr};

use zeroize::{DefaultIsZeroes, Zeroize};

/// An unsigned integer with room for twice the order. Its arithmetic wraps.
pub(crate) trait Word:
    DefaultIsZeroes
    + Ord
    + Send
    + Sync
    + 'static
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    const BITS: u32;
    const BYTES: usize = Self::BITS as usize / 8;
    /// The type of a packed group of symbols.
    type Packed: Word;

    /// The low bits of `x`.
    fn new(x: u64) -> Self;
    fn get(self) -> u64;
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    fn times(self, other: Self) -> Self;
    /// The upper half of the product.
    fn times_high(self, other: Self) -> Self;
    /// From the first `n` of `bytes`, little-endian.
    fn load(bytes: &[u8], n: usize) -> Self;
    /// To the first `n` of `bytes`, little-endian.
    fn store(self, bytes: &mut [u8], n: usize);

    /// Reduces a value below 2p.
    #[inline(always)]
    fn reduce(self, p: Self) -> Self {
        let less = self.minus(p);
        select_unpredictable(less < self, less, self)
    }
}

macro_rules! word {
    ($word:ty, $double:ty, $packed:ty) => {
        impl Word for $word {
            const BITS: u32 = <$word>::BITS;
            type Packed = $packed;

            #[inline(always)]
            fn new(x: u64) -> Self {
                x as Self
            }
            #[inline(always)]
            fn get(self) -> u64 {
                self.into()
            }
            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                self.wrapping_add(other)
            }
            #[inline(always)]
            fn minus(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }
            #[inline(always)]
            fn times(self, other: Self) -> Self {
                self.wrapping_mul(other)
            }
            #[inline(always)]
            fn times_high(self, other: Self) -> Self {
                (<$double>::from(self).wrapping_mul(other.into()) >> Self::BITS) as Self
            }
            #[inline(always)]
            fn load(bytes: &[u8], n: usize) -> Self {
                let mut whole = [0; Self::BYTES];
                whole[..n].copy_from_slice(&bytes[..n]);
                Self::from_le_bytes(whole)
            }
            #[inline(always)]
            fn store(self, bytes: &mut [u8], n: usize) {
                bytes[..n].copy_from_slice(&self.to_le_bytes()[..n]);
            }
        }
    };
}
word!(u16, u32, u32);
word!(u32, u64, u32);
word!(u64, u128, u64);

/// Evaluates an expression with `$word` as the narrowest [`Word`] for an order.
macro_rules! with_word {
    ($order:expr, $word:ident => $body:expr) => {
        match $order {
            ..0x8000_u64 => {
                type $word = u16;
                $body
            }
            0x8000..0x8000_0000 => {
                type $word = u32;
                $body
            }
            _ => {
                type $word = u64;
                $body
            }
        }
    };
}
pub(crate) use with_word;

/// A constant factor k modulo p, with the quotient that Shoup's multiplication precomputes.
#[derive(Clone, Copy, Zeroize)]
pub(crate) struct Multiplier<W: Word> {
    k: W,
    quotient: W,
}

impl<W: Word> Multiplier<W> {
    pub fn new(k: u64, p: u64) -> Self {
        Self { k: W::new(k), quotient: W::new(((u128::from(k) << W::BITS) / u128::from(p)) as u64) }
    }

    /// ⌊kx/p⌋, or one less.
    #[inline(always)]
    pub fn estimate(self, x: W) -> W {
        x.times_high(self.quotient)
    }

    /// (sum + kx) mod p.
    #[inline(always)]
    pub fn add_to(self, sum: W, x: W, p: W) -> W {
        let product = x.times(self.k).minus(self.estimate(x).times(p));
        sum.plus(product.reduce(p)).reduce(p)
    }
}
