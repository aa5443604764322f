//! The choice of instruction set. All of the crate's `unsafe` is here.

use std::fmt;

/// The instruction set that the kernels use. Every back end gives the same bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// 512-bit vectors on x86-64.
    Avx512,
    /// 256-bit vectors on x86-64.
    Avx2,
    /// Whatever the compiler's target offers. It runs everywhere.
    Portable,
}

impl Backend {
    /// Every back end, fastest first.
    pub const ALL: &[Self] = &[Self::Avx512, Self::Avx2, Self::Portable];

    /// Whether this processor can run it.
    pub fn is_available(self) -> bool {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => {
                Self::Avx2.is_available()
                    && is_x86_feature_detected!("avx512f")
                    && is_x86_feature_detected!("avx512bw")
                    && is_x86_feature_detected!("avx512dq")
                    && is_x86_feature_detected!("avx512vl")
            }
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi2"),
            other => other == Self::Portable,
        }
    }

    #[inline(always)]
    #[allow(unsafe_code)]
    pub(crate) fn run<T>(self, kernel: impl FnOnce() -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        {
            #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,bmi2")]
            fn avx512<T>(kernel: impl FnOnce() -> T) -> T {
                kernel()
            }
            #[target_feature(enable = "avx2,bmi2")]
            fn avx2<T>(kernel: impl FnOnce() -> T) -> T {
                kernel()
            }
            match self {
                // SAFETY: the guard has just detected the features that `avx512` enables.
                Self::Avx512 if self.is_available() => return unsafe { avx512(kernel) },
                // SAFETY: the guard has just detected the features that `avx2` enables.
                Self::Avx2 if self.is_available() => return unsafe { avx2(kernel) },
                _ => {}
            }
        }
        kernel()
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
