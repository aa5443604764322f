//! The integer types that hold symbols.

use zeroize::DefaultIsZeroes;

use super::{Arithmetic, Isa, Vector};

/// An unsigned integer with room for twice the order. Only `u16`, `u32` and `u64` are words.
pub(crate) trait Word: Arithmetic + DefaultIsZeroes + Ord + Send + Sync + 'static {
    const BITS: u32;
    const BYTES: usize = Self::BITS as usize / 8;
    /// The widest vector of such words.
    type Vector<I: Isa>: Vector<I, Self>;

    /// The low bits of `x`.
    fn new(x: u64) -> Self;
    fn get(self) -> u64;
    /// From at most `BYTES` bytes, little-endian.
    fn from_bytes(bytes: &[u8]) -> Self;
    /// The low bytes, little-endian.
    fn to_bytes(self, bytes: &mut [u8]);
}

macro_rules! word {
    ($word:ty, $double:ty, $vector:ty) => {
        impl Word for $word {
            const BITS: u32 = <$word>::BITS;
            type Vector<I: Isa> = $vector;

            #[inline(always)]
            fn new(x: u64) -> Self {
                x as Self
            }
            #[inline(always)]
            fn get(self) -> u64 {
                self.into()
            }
            #[inline(always)]
            fn from_bytes(bytes: &[u8]) -> Self {
                let mut whole = [0; Self::BYTES];
                whole[..bytes.len()].copy_from_slice(bytes);
                Self::from_le_bytes(whole)
            }
            #[inline(always)]
            fn to_bytes(self, bytes: &mut [u8]) {
                bytes.copy_from_slice(&self.to_le_bytes()[..bytes.len()]);
            }
        }

        impl Arithmetic for $word {
            word!(@ plus(a, b: Self) a.wrapping_add(b));
            word!(@ minus(a, b: Self) a.wrapping_sub(b));
            word!(@ times(a, b: Self) a.wrapping_mul(b));
            word!(@ times_high(a, b: Self) (<$double>::from(a).wrapping_mul(b.into()) >> Self::BITS) as Self);
            word!(@ least(a, b: Self) std::hint::select_unpredictable(b < a, b, a));
            word!(@ greatest(a, b: Self) std::hint::select_unpredictable(a < b, b, a));
            word!(@ excess(a, b: Self) a.saturating_sub(b));
            word!(@ and(a, b: Self) a & b);
            word!(@ or(a, b: Self) a | b);
            word!(@ up(a, bits: u32) a << bits);
            word!(@ down(a, bits: u32) a >> bits);
        }
    };
    (@ $name:ident($a:ident, $b:ident: $type:ty) $body:expr) => {
        #[inline(always)]
        fn $name(self, $b: $type) -> Self {
            let $a = self;
            $body
        }
    };
}
word!(u16, u32, I::U16);
word!(u32, u64, I::U32);
// No vector unit has a 64-bit high product.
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
