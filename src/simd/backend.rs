//! The choice of instruction set.

use std::fmt;

/// The instruction set that the kernels use. Every back end gives the same bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// 512-bit vectors on x86-64.
    Avx512,
    /// 256-bit vectors on x86-64.
    Avx2,
    /// Plain loops, vectorised by the compiler as far as it can. It runs everywhere.
    Portable,
}

/// Runs an expression on a back end, with `$isa` as its [`Isa`](super::Isa). Every function that
/// it calls in its hot loops must be `#[inline(always)]`, or it is compiled for the baseline.
macro_rules! vectorised {
    ($backend:expr, $isa:pat => $kernel:expr) => {
        match $backend {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Backend::Avx512
                if let Some(isa) = $crate::simd::x86::Avx512::detect() =>
            {
                isa.run(
                    #[inline(always)]
                    |$isa| $kernel,
                )
            }
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Backend::Avx2 if let Some(isa) = $crate::simd::x86::Avx2::detect() => isa
                .run(
                    #[inline(always)]
                    |$isa| $kernel,
                ),
            _ => {
                let $isa = $crate::simd::Portable;
                $kernel
            }
        }
    };
}
pub(crate) use vectorised;

impl Backend {
    /// Every back end, fastest first.
    pub const ALL: &[Self] = &[Self::Avx512, Self::Avx2, Self::Portable];

    /// Whether this processor can run it.
    pub fn is_available(self) -> bool {
        vectorised!(self, isa => super::Isa::backend(isa)) == self
    }
}

/// The fastest back end that this processor can run.
impl Default for Backend {
    fn default() -> Self {
        Self::ALL.iter().copied().find(|backend| backend.is_available()).unwrap_or(Self::Portable)
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["avx512", "avx2", "portable"][*self as usize])
    }
}
