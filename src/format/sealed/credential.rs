//! What seals or opens a file, and how that leads to the file's key.

use std::fmt;

use super::envelope::{Envelope, InputKey, PREFIX};
use super::header::{Header, KeySource};
use super::passphrase::Passphrase;
#[cfg(feature = "recipients")]
use super::public_key::{self, Identity, Recipient};
use super::{block, stored};
use crate::error::{Error, Result};
use crate::format::Options;
use crate::format::armor::ArmorWriter;
use crate::key::Key;
use crate::simd::Backend;

/// What seals or opens a file. A reference to any of these converts to it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Credential<'a> {
    /// A key.
    Key(&'a Key),
    /// A passphrase, which protects a fresh key stored in the file. For sealed files only.
    Passphrase(&'a Passphrase),
    /// A key that has already been stored or unlocked. For sealed files only.
    FileKey(&'a FileKey),
    /// Public keys, for which a fresh key is stored in the file. They can only seal.
    #[cfg(feature = "recipients")]
    Recipients(&'a [Recipient]),
    /// The private keys that open a file for its recipients. They can only open.
    #[cfg(feature = "recipients")]
    Identity(&'a Identity),
}

impl<'a> From<&'a Key> for Credential<'a> {
    fn from(key: &'a Key) -> Self {
        Self::Key(key)
    }
}

impl<'a> From<&'a Passphrase> for Credential<'a> {
    fn from(passphrase: &'a Passphrase) -> Self {
        Self::Passphrase(passphrase)
    }
}

impl<'a> From<&'a FileKey> for Credential<'a> {
    fn from(file_key: &'a FileKey) -> Self {
        Self::FileKey(file_key)
    }
}

#[cfg(feature = "recipients")]
impl<'a> From<&'a Recipient> for Credential<'a> {
    fn from(recipient: &'a Recipient) -> Self {
        Self::Recipients(std::slice::from_ref(recipient))
    }
}

#[cfg(feature = "recipients")]
impl<'a> From<&'a [Recipient]> for Credential<'a> {
    fn from(recipients: &'a [Recipient]) -> Self {
        Self::Recipients(recipients)
    }
}

#[cfg(feature = "recipients")]
impl<'a> From<&'a Vec<Recipient>> for Credential<'a> {
    fn from(recipients: &'a Vec<Recipient>) -> Self {
        Self::Recipients(recipients)
    }
}

#[cfg(feature = "recipients")]
impl<'a> From<&'a Identity> for Credential<'a> {
    fn from(identity: &'a Identity) -> Self {
        Self::Identity(identity)
    }
}

/// The key of a sealed file, together with its header.
///
/// Stretching a passphrase is slow on purpose. A `FileKey` pays for it once: as a [`Credential`] it
/// seals any number of files, each under a fresh salt, and opens every file with the same
/// [`KeySource`]. An observer can link such files by their headers. Threads may share one.
#[derive(Clone)]
pub struct FileKey {
    pub(super) key: Key,
    pub(super) header: Header,
}

impl FileKey {
    /// Prepares to seal files. It fixes their encoding, from `options` or else from the key.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] for an identity, or for recipients that cannot share a file, and
    /// [`Error::Plugin`] if a recipient's plugin fails.
    pub fn new<'a>(credential: impl Into<Credential<'a>>, options: &Options) -> Result<Self> {
        match credential.into() {
            Credential::Key(key) => {
                let encoding = options.sealed_encoding_for(key);
                Ok(Self {
                    key: key.clone(),
                    header: Header { encoding, source: KeySource::KeyFile },
                })
            }
            Credential::Passphrase(passphrase) => {
                let (key, text) = stored::fresh()?;
                let header = passphrase.header_for(&text, options.sealed_encoding_for(&key))?;
                Ok(Self { key, header })
            }
            Credential::FileKey(file_key) => Ok(file_key.clone()),
            #[cfg(feature = "recipients")]
            Credential::Recipients(recipients) => {
                let (key, text) = stored::fresh()?;
                let source = KeySource::Recipients(public_key::wrap(recipients, &text)?);
                let encoding = options.sealed_encoding_for(&key);
                Ok(Self { key, header: Header { encoding, source } })
            }
            #[cfg(feature = "recipients")]
            Credential::Identity(_) => {
                Err(Error::usage("an identity only decrypts")
                    .with_hint("encrypt to its recipients"))
            }
        }
    }

    /// The header of the files that it seals.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The length of the file that seals `plaintext_length` bytes under this key and `header`,
    /// with the armor of `options`. `None` if it depends on the bytes, as with the alphabet encoding.
    ///
    /// The header may be [its own](Self::header), or that of a file which was sealed in the same
    /// way. Headers for public keys differ in length from one time to the next.
    pub fn sealed_length(
        &self,
        header: &Header,
        plaintext_length: u64,
        options: &Options,
    ) -> Option<u64> {
        let blocks =
            block::sealed_length(&self.key, header.encoding, options.backend, plaintext_length)?;
        let length = blocks.checked_add((header.to_bytes().len() + PREFIX) as u64)?;
        if options.armor { ArmorWriter::length(length) } else { Some(length) }
    }
}

impl Credential<'_> {
    /// Finds a file's key and checks the commitment in `prefix`, which covers the whole header.
    pub(super) fn unlock(
        self,
        header: &Header,
        prefix: &[u8],
        backend: Backend,
    ) -> Result<(Key, Envelope)> {
        let key = match (&header.source, self) {
            (source, Credential::FileKey(known)) if *source == known.header.source => {
                known.key.clone()
            }
            (_, Credential::FileKey(_)) => return Err(Error::WrongKey),
            (KeySource::KeyFile, Credential::Key(key)) => key.clone(),
            (KeySource::Passphrase(stretched), Credential::Passphrase(passphrase)) => {
                passphrase.unwrap_key(header.encoding, stretched)?
            }
            #[cfg(feature = "recipients")]
            (KeySource::Recipients(wrapped), Credential::Identity(identity)) => {
                public_key::unwrap(identity, wrapped)?
            }
            (KeySource::KeyFile, _) => return Err(Error::NeedsKey),
            (KeySource::Passphrase(_), _) => return Err(Error::NeedsPassphrase),
            (KeySource::Recipients(_), _) if cfg!(feature = "recipients") => {
                return Err(Error::NeedsIdentity);
            }
            (KeySource::Recipients(_), _) => {
                let message = "this file was encrypted to public keys, which this build leaves out";
                return Err(
                    Error::usage(message).with_hint("build qcrypt with its `recipients` feature")
                );
            }
        };
        let damaged = |what: &str| {
            Error::malformed(format!("the {what} is right, but the start of the file is damaged"))
        };
        let envelope = Envelope::resume(&*InputKey::of(&key)?, &header.to_bytes(), prefix, backend);
        match (envelope, &header.source) {
            (Some(envelope), _) => Ok((key, envelope)),
            (None, KeySource::KeyFile) => Err(Error::WrongKey),
            (None, KeySource::Passphrase(_)) => Err(damaged("passphrase")),
            (None, KeySource::Recipients(_)) => Err(damaged("identity")),
        }
    }
}

impl fmt::Debug for FileKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FileKey").field("header", &self.header).finish_non_exhaustive()
    }
}
