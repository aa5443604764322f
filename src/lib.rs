//! qcrypt.
pub mod algebra;
mod encoding;
mod error;
mod key;
mod random;
mod simd;
mod stream;
pub use encoding::Encoding;
pub use error::{Detail, Error, Problem, Result};
pub use key::{Family, Key, KeyOptions, Report};
pub use simd::Backend;
mod cipher;
pub use cipher::reference;
