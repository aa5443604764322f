//! Vector code without intrinsics. A kernel is a plain loop over [`Word`]s, and [`vectorised!`]
//! compiles it once for each instruction set.

mod backend;
mod word;

pub use backend::Backend;
pub(crate) use word::{Multiplier, Word, with_word};

/// Runs an expression on a back end. Every function that it calls in its hot loops must be
/// `#[inline(always)]`, or that function is compiled for the baseline processor only.
macro_rules! vectorised {
    ($backend:expr, $kernel:expr) => {
        $backend.run(
            #[inline(always)]
            || $kernel,
        )
    };
}
pub(crate) use vectorised;
