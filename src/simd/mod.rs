//! Vector code. A kernel is written once, over [`Vector`], and [`vectorised!`] compiles it for
//! each instruction set.
//!
//! Only `x86.rs` has intrinsics, and all of the crate's `unsafe`. It exists because compilers
//! vectorise the high half of a product poorly, and the kernels are full of those.

mod aligned;
mod backend;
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
