//! qcrypt.
pub mod algebra;
mod error;
mod simd;
mod stream;
