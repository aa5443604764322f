//! AVX2 and AVX-512 as [`Isa`]s.
//!
//! A token comes only from `detect`, and a vector only from a token. So wherever a vector exists,
//! the processor has its instructions.
#![allow(unsafe_code)]

use std::arch::asm;
use std::arch::x86_64::*;

use super::{Arithmetic, Backend, Isa, Vector, nibbles};

macro_rules! isa {
    ($isa:ident, $u16:ident, $u32:ident, $($feature:tt)*) => {
        #[derive(Clone, Copy)]
        pub(crate) struct $isa {
            /// Whether the processor also has AVX-512 VBMI, which the first ones with AVX-512 lack.
            vbmi: bool,
        }

        impl $isa {
            pub fn detect() -> Option<Self> {
                let vbmi = is_x86_feature_detected!("avx512vbmi");
                (true $(&& is_x86_feature_detected!($feature))*).then_some(Self { vbmi })
            }

            #[inline(always)]
            pub fn run<T>(self, kernel: impl FnOnce(Self) -> T) -> T {
                $(#[target_feature(enable = $feature)])*
                fn enabled<T>(isa: $isa, kernel: impl FnOnce($isa) -> T) -> T {
                    kernel(isa)
                }
                // SAFETY: `detect` found these same features before it made the token.
                unsafe { enabled(self, kernel) }
            }
        }

        impl Isa for $isa {
            type U16 = $u16;
            type U32 = $u32;

            fn backend(self) -> Backend {
                Backend::$isa
            }
        }
    };
}
isa!(Avx2, U16x16, U32x8, "avx2" "bmi2");
isa!(Avx512, U16x32, U32x16, "avx2" "bmi2" "avx512f" "avx512bw" "avx512dq" "avx512vl");

/// For `tests/backends.rs`, which compiles this module itself.
#[cfg(test)]
#[allow(dead_code)]
impl Avx512 {
    pub fn has_vbmi(self) -> bool {
        self.vbmi
    }

    pub fn without_vbmi(self) -> Self {
        Self { vbmi: false }
    }
}

/// The first `size_of::<R>()` bytes of a slice, as a register.
#[inline(always)]
fn read<R: Register, T: Plain>(items: &[T]) -> R {
    assert!(size_of_val(items) >= size_of::<R>());
    // SAFETY: the slice is long enough, and any bytes of integers are a valid register.
    unsafe { items.as_ptr().cast::<R>().read_unaligned() }
}

#[inline(always)]
fn write<R: Register, T: Plain>(register: R, items: &mut [T]) {
    assert!(size_of_val(items) >= size_of::<R>());
    // SAFETY: the slice is long enough, and any bytes are valid integers.
    unsafe { items.as_mut_ptr().cast::<R>().write_unaligned(register) }
}

trait Register {}
impl Register for __m128i {}
impl Register for __m256i {}
impl Register for __m512i {}

trait Plain {}
impl Plain for u8 {}
impl Plain for u16 {}
impl Plain for u32 {}

#[inline(always)]
pub(super) fn prefetch(address: *const u8) {
    // SAFETY: every x86-64 processor has SSE, and a prefetch of any address is only a hint.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
}

trait LookUp {
    /// [`Vector::look_up`].
    ///
    /// # Safety
    ///
    /// The processor has the register's instruction set, and VBMI if `vbmi` says so.
    unsafe fn look_up<const SIZE: usize>(self, vbmi: bool, table: &[u8; SIZE]) -> Self;
}

impl LookUp for __m256i {
    /// A shuffle takes the low four bits of the index, and each higher bit chooses between two.
    #[inline(always)]
    unsafe fn look_up<const SIZE: usize>(self, _: bool, table: &[u8; SIZE]) -> Self {
        // SAFETY: the caller vouches for AVX2.
        unsafe {
            let nibble = _mm256_set1_epi8(0xF);
            let low = if SIZE == nibbles::FEW { self } else { _mm256_and_si256(self, nibble) };
            macro_rules! choose {
                ($row:expr;) => {
                    _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(read(&table[16 * ($row)..])), low)
                };
                ($row:expr; $bit:literal $($lower:literal)*) => {
                    _mm256_blendv_epi8(
                        choose!($row; $($lower)*),
                        choose!($row + (1 << ($bit - 4)); $($lower)*),
                        _mm256_slli_epi16::<{ 7 - $bit }>(self),
                    )
                };
            }
            if SIZE == nibbles::FEW {
                return choose!(0;);
            }
            let both = choose!(0; 6 5 4);
            _mm256_and_si256(_mm256_blendv_epi8(both, _mm256_srli_epi16::<4>(both), self), nibble)
        }
    }
}

impl LookUp for __m512i {
    #[inline(always)]
    unsafe fn look_up<const SIZE: usize>(self, vbmi: bool, table: &[u8; SIZE]) -> Self {
        // SAFETY: the caller vouches for AVX-512, which comes with AVX2, and for `vbmi`.
        unsafe {
            if SIZE == nibbles::FEW {
                _mm512_shuffle_epi8(_mm512_broadcast_i32x4(read(table)), self)
            } else if vbmi {
                let both = permute_bytes(self, read(table), read(&table[64..]));
                let high = _mm512_srli_epi16::<4>(both);
                let chosen = _mm512_mask_blend_epi8(_mm512_movepi8_mask(self), both, high);
                _mm512_and_si512(chosen, _mm512_set1_epi8(0xF))
            } else {
                let low = _mm512_castsi512_si256(self).look_up(vbmi, table);
                let high = _mm512_extracti64x4_epi64::<1>(self).look_up(vbmi, table);
                _mm512_inserti64x4::<1>(_mm512_castsi256_si512(low), high)
            }
        }
    }
}

/// Looks each byte up among the 128 of two registers. The intrinsic could not be inlined into
/// kernels that also run without VBMI.
///
/// # Safety
///
/// The processor has VBMI.
#[inline]
#[target_feature(enable = "avx512bw")]
unsafe fn permute_bytes(mut indices: __m512i, low: __m512i, high: __m512i) -> __m512i {
    // SAFETY: the instruction touches only these registers. It is not marked `pure`, so the
    // compiler cannot move it ahead of the caller's test for VBMI.
    unsafe {
        asm!("vpermi2b {}, {}, {}", inout(zmm_reg) indices, in(zmm_reg) low, in(zmm_reg) high, options(nomem, nostack, preserves_flags));
    }
    indices
}

/// One multiplication as assembly. Its intrinsic is lowered to widen, multiply and narrow, and
/// the optimiser fails to fuse those again once it has hoisted the widening of a loop constant.
macro_rules! instruction {
    ($name:ident, $feature:literal, $register:ty, $class:ident, $text:literal) => {
        #[inline]
        #[target_feature(enable = $feature)]
        fn $name(a: $register, b: $register) -> $register {
            let product;
            // SAFETY: the instruction belongs to the enabled feature and touches only these registers.
            unsafe {
                asm!($text, lateout($class) product, in($class) a, in($class) b, options(pure, nomem, nostack, preserves_flags));
            }
            product
        }
    };
}
instruction!(high_u16x16, "avx2", __m256i, ymm_reg, "vpmulhuw {}, {}, {}");
instruction!(even_u32x8, "avx2", __m256i, ymm_reg, "vpmuludq {}, {}, {}");
instruction!(high_u16x32, "avx512bw", __m512i, zmm_reg, "vpmulhuw {}, {}, {}");
instruction!(even_u32x16, "avx512f", __m512i, zmm_reg, "vpmuludq {}, {}, {}");

/// The unpack instructions interleave within each 128 bits; these put the results in order.
#[inline]
#[target_feature(enable = "avx2")]
fn order_256(low: __m256i, high: __m256i) -> [__m256i; 2] {
    [_mm256_permute2x128_si256::<0x20>(low, high), _mm256_permute2x128_si256::<0x31>(low, high)]
}

#[inline]
#[target_feature(enable = "avx512f")]
fn order_512(low: __m512i, high: __m512i) -> [__m512i; 2] {
    [
        _mm512_permutex2var_epi64(low, _mm512_setr_epi64(0, 1, 8, 9, 2, 3, 10, 11), high),
        _mm512_permutex2var_epi64(low, _mm512_setr_epi64(4, 5, 12, 13, 6, 7, 14, 15), high),
    ]
}

macro_rules! vector {
    (
        $vector:ident($register:ty): $isa:ty, $word:ty;
        splat($x:ident) = $splat:expr;
        { $($name:ident($a:ident, $b:ident) = $body:expr;)* }
        up = $up:ident; down = $down:ident;
        zip = $order:ident($low:ident, $high:ident);
    ) => {
        #[derive(Clone, Copy)]
        pub(crate) struct $vector($register);

        impl Arithmetic for $vector {
            $(
                #[inline(always)]
                fn $name(self, other: Self) -> Self {
                    let ($a, $b) = (self.0, other.0);
                    // SAFETY: the vector's existence proves its instruction set.
                    Self(unsafe { $body })
                }
            )*
            #[inline(always)]
            fn up(self, bits: u32) -> Self {
                // SAFETY: as above.
                Self(unsafe { $up(self.0, _mm_cvtsi32_si128(bits as i32)) })
            }
            #[inline(always)]
            fn down(self, bits: u32) -> Self {
                // SAFETY: as above.
                Self(unsafe { $down(self.0, _mm_cvtsi32_si128(bits as i32)) })
            }
        }

        impl Vector<$isa, $word> for $vector {
            const LEN: usize = size_of::<$register>() / size_of::<$word>();

            #[inline(always)]
            fn splat(_: $isa, $x: $word) -> Self {
                // SAFETY: the token proves the instruction set.
                Self(unsafe { $splat })
            }
            #[inline(always)]
            fn load(_: $isa, words: &[$word]) -> Self {
                Self(read(words))
            }
            #[inline(always)]
            fn store(self, words: &mut [$word]) {
                write(self.0, words);
            }
            #[inline(always)]
            fn zip(self, other: Self) -> [Self; 2] {
                // SAFETY: the vector's existence proves its instruction set.
                let [low, high] = unsafe { $order($low(self.0, other.0), $high(self.0, other.0)) };
                [Self(low), Self(high)]
            }
            #[inline(always)]
            fn load_le(_: $isa, bytes: &[u8]) -> Self {
                Self(read(bytes))
            }
            #[inline(always)]
            fn store_le(self, bytes: &mut [u8]) {
                write(self.0, bytes);
            }
            #[inline(always)]
            fn look_up<const SIZE: usize>(self, isa: $isa, table: &[u8; SIZE]) -> Self {
                // SAFETY: the token proves the instruction set, and `detect` set its `vbmi`.
                Self(unsafe { self.0.look_up(isa.vbmi, table) })
            }
        }
    };
}

vector! {
    U16x16(__m256i): Avx2, u16;
    splat(x) = _mm256_set1_epi16(x as i16);
    {
        plus(a, b) = _mm256_add_epi16(a, b);
        minus(a, b) = _mm256_sub_epi16(a, b);
        times(a, b) = _mm256_mullo_epi16(a, b);
        times_high(a, b) = high_u16x16(a, b);
        least(a, b) = _mm256_min_epu16(a, b);
        greatest(a, b) = _mm256_max_epu16(a, b);
        excess(a, b) = _mm256_subs_epu16(a, b);
        and(a, b) = _mm256_and_si256(a, b);
        or(a, b) = _mm256_or_si256(a, b);
    }
    up = _mm256_sll_epi16; down = _mm256_srl_epi16;
    zip = order_256(_mm256_unpacklo_epi16, _mm256_unpackhi_epi16);
}

vector! {
    U32x8(__m256i): Avx2, u32;
    splat(x) = _mm256_set1_epi32(x as i32);
    {
        plus(a, b) = _mm256_add_epi32(a, b);
        minus(a, b) = _mm256_sub_epi32(a, b);
        times(a, b) = _mm256_mullo_epi32(a, b);
        times_high(a, b) = _mm256_blend_epi32::<0xAA>(
            _mm256_srli_epi64::<32>(even_u32x8(a, b)),
            even_u32x8(_mm256_srli_epi64::<32>(a), _mm256_srli_epi64::<32>(b)),
        );
        least(a, b) = _mm256_min_epu32(a, b);
        greatest(a, b) = _mm256_max_epu32(a, b);
        excess(a, b) = _mm256_sub_epi32(_mm256_max_epu32(a, b), b);
        and(a, b) = _mm256_and_si256(a, b);
        or(a, b) = _mm256_or_si256(a, b);
    }
    up = _mm256_sll_epi32; down = _mm256_srl_epi32;
    zip = order_256(_mm256_unpacklo_epi32, _mm256_unpackhi_epi32);
}

vector! {
    U16x32(__m512i): Avx512, u16;
    splat(x) = _mm512_set1_epi16(x as i16);
    {
        plus(a, b) = _mm512_add_epi16(a, b);
        minus(a, b) = _mm512_sub_epi16(a, b);
        times(a, b) = _mm512_mullo_epi16(a, b);
        times_high(a, b) = high_u16x32(a, b);
        least(a, b) = _mm512_min_epu16(a, b);
        greatest(a, b) = _mm512_max_epu16(a, b);
        excess(a, b) = _mm512_subs_epu16(a, b);
        and(a, b) = _mm512_and_si512(a, b);
        or(a, b) = _mm512_or_si512(a, b);
    }
    up = _mm512_sll_epi16; down = _mm512_srl_epi16;
    zip = order_512(_mm512_unpacklo_epi16, _mm512_unpackhi_epi16);
}

vector! {
    U32x16(__m512i): Avx512, u32;
    splat(x) = _mm512_set1_epi32(x as i32);
    {
        plus(a, b) = _mm512_add_epi32(a, b);
        minus(a, b) = _mm512_sub_epi32(a, b);
        times(a, b) = _mm512_mullo_epi32(a, b);
        times_high(a, b) = _mm512_mask_blend_epi32(
            0xAAAA,
            _mm512_srli_epi64::<32>(even_u32x16(a, b)),
            even_u32x16(_mm512_srli_epi64::<32>(a), _mm512_srli_epi64::<32>(b)),
        );
        least(a, b) = _mm512_min_epu32(a, b);
        greatest(a, b) = _mm512_max_epu32(a, b);
        excess(a, b) = _mm512_sub_epi32(_mm512_max_epu32(a, b), b);
        and(a, b) = _mm512_and_si512(a, b);
        or(a, b) = _mm512_or_si512(a, b);
    }
    up = _mm512_sll_epi32; down = _mm512_srl_epi32;
    zip = order_512(_mm512_unpacklo_epi32, _mm512_unpackhi_epi32);
}
