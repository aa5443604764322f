//! A generalised Markovski cipher over quasigroups, inside a standard authenticated envelope.
//!
//! The cipher is Algorithm 1* of Malyutina, Popov and Shcherbacov (arXiv:2407.14858). On its own
//! it is breakable. The secrecy and integrity of a sealed file come from the envelope,
//! Cobblestone-256. qcrypt has had no outside audit.
//!
//! # Files
//!
//! [`encrypt`] and [`decrypt`] stream from any reader to any writer, under a [`Key`] or a
//! [`Passphrase`].
//!
//! ```
//! use qcrypt::{Error, Key, KeyOptions, Options};
//!
//! let key = Key::generate(&KeyOptions::default())?;
//! let mut sealed = Vec::new();
//! qcrypt::encrypt(&key, &b"attack at dawn"[..], &mut sealed, &Options::default())?;
//!
//! // Store `key.as_toml()` somewhere private, and read it back when it is needed.
//! let key = Key::parse(key.as_toml())?;
//! let mut opened = Vec::new();
//! qcrypt::decrypt(&key, &sealed[..], &mut opened, &Options::default())?;
//! assert_eq!(opened, b"attack at dawn");
//!
//! let other = Key::generate(&KeyOptions::default())?;
//! let refused = qcrypt::decrypt(&other, &sealed[..], std::io::sink(), &Options::default());
//! assert!(matches!(refused, Err(Error::WrongKey)));
//! # Ok::<(), Error>(())
//! ```
//!
//! [`Writer`] and [`Reader`] do the same as something to write to and to read from, and the reader
//! can seek. [`SealedFile`] shows a file's header before a credential is chosen.
//!
//! # The paper
//!
//! [`Key::encrypt_symbols`] runs the bare cipher, [`reference`](mod@reference) is the same cipher
//! written to be read, and [`algebra`] has the structures that it is made of. [`parts`] looks inside
//! a key, and [`analysis`] breaks and measures the bare cipher. [`transform`] runs the e- and
//! d-transformations of other papers.
//!
//! ```
//! let key = qcrypt::Key::read(std::fs::File::open("keys/paper.toml")?)?;
//! let ciphertext = key.encrypt_symbols(&[56, 43, 105, 59, 61, 19])?;
//! assert_eq!(ciphertext, [130, 44, 152, 282, 115, 118]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Features
//!
//! Both features are on by default. A library user will want `default-features = false`.
//!
//! - `recipients` adds `Recipient` and `Identity`, which encrypt to age and SSH public keys, and
//!   `EncryptedFile` and `encrypt_age`, which read and write age's own files.
//! - `cli` builds the `qcrypt` binary, and adds nothing to the library.

pub mod algebra;
pub mod analysis;
mod cipher;
mod encoding;
mod error;
mod format;
#[cfg(feature = "bench")]
#[doc(hidden)]
pub mod kernels;
mod key;
mod names;
mod random;
mod simd;
mod stream;
pub mod transform;

pub use cipher::reference;
pub use encoding::Encoding;
pub use error::{Advice, Detail, Error, Problem, Result};
#[cfg(feature = "recipients")]
pub use format::sealed::{
    AgeFile, AgeKey, AgeReader, EncryptedFile, Identity, PluginDialog, Recipient, encrypt_age,
};
pub use format::sealed::{
    Credential, FileKey, Header, KeySource, Passphrase, Reader, SealedFile, StretchedKey,
    WrappedKey, Writer,
};
pub use format::{
    FileKind, Mode, Options, decrypt, decrypt_range, encrypt, encrypt_source, is_sealed,
};
pub use key::{Family, Key, KeyOptions, Markovski, Report, Symbols, parts};
pub use simd::Backend;
pub use stream::Source;

/// Reads small inputs that may hold secrets, in the way that the library reads keys.
pub mod io {
    pub use crate::stream::{decode_text, read_up_to};
}
