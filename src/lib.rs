//! qcrypt.
pub mod algebra;
