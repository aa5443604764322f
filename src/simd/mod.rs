//! Vector code. A kernel is written once, over [`Vector`], and [`vectorised!`] compiles it for
//! each instruction set.
//!
//! Only `x86.rs` has intrinsics, and all of the crate's `unsafe`. It exists because compilers
//! vectorise the high half of a product poorly, and the kernels are full of those. Nor do they
//! turn look-ups into shuffles.

mod aligned;
mod backend;
pub(crate) mod nibbles;
mod transpose;
mod vector;
mod word;
#[cfg(target_arch = "x86_64")]
pub(crate) mod x86;

pub(crate) use aligned::Aligned;
pub use backend::Backend;
pub(crate) use backend::vectorised;
pub(crate) use transpose::transpose;
pub(crate) use vector::{Arithmetic, Isa, Portable, Vector};
pub(crate) use word::{Word, with_word};

/// Asks for the cache line of a byte, if there is one, to be brought into the nearest cache.
#[inline(always)]
pub(crate) fn prefetch(_bytes: &[u8], _at: usize) {
    #[cfg(target_arch = "x86_64")]
    x86::prefetch(_bytes.as_ptr().wrapping_add(_at));
}
