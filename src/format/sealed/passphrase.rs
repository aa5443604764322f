//! A passphrase, and the key that it protects inside a file's header.

use std::{fmt, io};

use argon2::{Algorithm, Argon2, Block, Params, Version};
use unicode_normalization::UnicodeNormalization;
use zeroize::Zeroizing;

use super::envelope::{Envelope, InputKey, PREFIX, sealed_length};
use super::header::{Header, KeySource, StretchedKey};
use super::stored::damaged;
use crate::encoding::Encoding;
use crate::error::{Error, Result};
use crate::key::Key;
use crate::random;
use crate::simd::{Aligned, Backend};
use crate::stream::Buffer;

/// Caps on the costs that a file may ask for, since they are paid before it is authenticated.
const MAX_MEMORY_KIB: u32 = 1 << 20;
const MAX_PASSES: u32 = 10;
const MAX_LANES: u32 = 16;

/// A passphrase in Unicode NFC, so that it is the same however a keyboard composes it.
/// It is zeroized when dropped.
///
/// ```
/// use qcrypt::{Options, Passphrase};
///
/// let (mut sealed, mut opened) = (Vec::new(), Vec::new());
/// qcrypt::encrypt(&Passphrase::new("caf\u{e9}")?, &b"hello"[..], &mut sealed, &Options::default())?;
/// qcrypt::decrypt(&Passphrase::new("cafe\u{301}")?, &sealed[..], &mut opened, &Options::default())?;
/// assert_eq!(opened, b"hello");
/// # Ok::<(), qcrypt::Error>(())
/// ```
#[derive(Clone)]
pub struct Passphrase {
    normal: Zeroizing<String>,
    /// age's format does not normalise.
    #[cfg(feature = "recipients")]
    pub(super) as_given: Zeroizing<String>,
}

impl Passphrase {
    /// Takes any text but the empty one.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] if `text` is empty.
    pub fn new(text: &str) -> Result<Self> {
        if text.is_empty() {
            return Err(Error::usage("the passphrase is empty"));
        }
        // NFC at most triples the length. Reallocating would leave copies that are not zeroized.
        let mut normal = Zeroizing::new(String::with_capacity(3 * text.len()));
        normal.extend(text.nfc());
        Ok(Self {
            normal,
            #[cfg(feature = "recipients")]
            as_given: Zeroizing::new(text.into()),
        })
    }

    fn stretch(&self, s: &StretchedKey) -> Result<InputKey> {
        if s.memory_kib > MAX_MEMORY_KIB || s.passes > MAX_PASSES || s.lanes > MAX_LANES {
            let limits =
                format!("{} MiB, {MAX_PASSES} passes and {MAX_LANES} lanes", MAX_MEMORY_KIB >> 10);
            return Err(Error::malformed(format!(
                "the file's Argon2 costs exceed the limits of {limits}"
            )));
        }
        let invalid = |_| Error::malformed("the file's Argon2 costs are invalid");
        let params = Params::new(s.memory_kib, s.passes, s.lanes, Some(32)).map_err(invalid)?;
        let mut memory = Buffer::default();
        let reserved = memory.try_reserve_exact(params.block_count());
        reserved.map_err(|_| Error::System(io::ErrorKind::OutOfMemory.into()))?;
        memory.resize(params.block_count(), Block::default());
        let mut key = Zeroizing::new([0; 32]);
        Argon2::new(Algorithm::Argon2id, Version::V0x13, params)
            .hash_password_into_with_memory(
                self.normal.as_bytes(),
                &s.salt,
                &mut *key,
                &mut *memory,
            )
            .map_err(invalid)?;
        Ok(InputKey(key))
    }

    /// A header that holds the `stored` key, stretched with the second profile of RFC 9106,
    /// section 4.
    pub(super) fn header_for(&self, stored: &[u8], encoding: Encoding) -> Result<Header> {
        let length = stored.len();
        let (salt, wrapped) = (*random::bytes()?, vec![0; PREFIX + sealed_length(length, true)]);
        let mut stretched =
            StretchedKey { memory_kib: 64 << 10, passes: 3, lanes: 4, salt, wrapped };
        let mut bytes = context(encoding, &stretched);
        let start = bytes.len();
        let mut chunks = Vec::new();
        let envelope =
            Envelope::create(&self.stretch(&stretched)?, &mut bytes, Backend::default())?;
        envelope.seal(0, stored, true, &mut chunks)?;
        stretched.wrapped = [&bytes[start..], &chunks].concat();
        Ok(Header { encoding, source: KeySource::Passphrase(stretched) })
    }

    pub(super) fn unwrap_key(&self, encoding: Encoding, stretched: &StretchedKey) -> Result<Key> {
        let (prefix, chunks) = stretched.wrapped.split_at_checked(PREFIX).ok_or_else(damaged)?;
        let context = context(encoding, stretched);
        let envelope =
            Envelope::resume(&self.stretch(stretched)?, &context, prefix, Backend::default());
        let mut stored = Aligned::default();
        envelope
            .ok_or(Error::WrongPassphrase)?
            .open(0, chunks, true, &mut stored)
            .map_err(|_| damaged())?;
        Key::parse(&*stored).map_err(|_| damaged())
    }
}

/// The header up to the wrapped key.
fn context(encoding: Encoding, stretched: &StretchedKey) -> Vec<u8> {
    let mut bytes =
        Header { encoding, source: KeySource::Passphrase(stretched.clone()) }.to_bytes();
    bytes.truncate(bytes.len() - stretched.wrapped.len());
    bytes
}

/// Compares in constant time.
impl PartialEq for Passphrase {
    fn eq(&self, other: &Self) -> bool {
        aws_lc_rs::constant_time::verify_slices_are_equal(
            self.normal.as_bytes(),
            other.normal.as_bytes(),
        )
        .is_ok()
    }
}

impl Eq for Passphrase {}

impl fmt::Debug for Passphrase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Passphrase").finish_non_exhaustive()
    }
}
