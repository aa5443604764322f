//! qcrypt.
pub mod algebra;
mod encoding;
mod error;
mod random;
mod simd;
mod stream;
