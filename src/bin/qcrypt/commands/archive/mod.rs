//! `qcrypt pack` and `qcrypt unpack`: a tar archive as the plaintext of one sealed file.

mod list;
mod member;
pub mod pack;
mod plaintext;
mod publisher;
mod reader;
mod restore;
mod tree;
pub mod unpack;
mod writer;
