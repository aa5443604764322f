//! An identity file that was itself encrypted with a passphrase, by qcrypt or by age.

use std::io::Read;

use age::armor::ArmoredReader;
use age::{DecryptError, Decryptor};

use super::lines;
use crate::error::{Detail, Error, Result};
use crate::format::sealed::{Passphrase, Reader, SealedFile};
use crate::format::{self, Options};
use crate::stream::{Buffer, read_up_to};

/// scrypt's memory is 2^this KiB. The `age` crate's own limit depends on how busy the machine is.
const MOST_WORK: u8 = 22;

#[derive(Clone)]
pub(super) enum Lock {
    Qcrypt(Vec<u8>),
    /// In binary.
    Age(Vec<u8>),
}

impl Lock {
    /// `None` if the file is not an encrypted one. `text` is the same file, decoded.
    pub fn of(file: &[u8], text: &str) -> Option<std::result::Result<Self, Detail>> {
        let mut lines = lines::significant(text).map(|(_, line)| line).peekable();
        let (lock, has_passphrase) = if format::is_sealed(file) {
            let opened = SealedFile::open(file).ok();
            (Self::Qcrypt(file.to_vec()), opened.map(|file| file.header().needs_passphrase()))
        } else if file.starts_with(b"age-encryption.org/") {
            Self::age(file.to_vec())
        } else if lines.peek() == Some(&"-----BEGIN AGE ENCRYPTED FILE-----") {
            let (armor, mut binary) = (lines.collect::<Vec<_>>().join("\n"), Vec::new());
            let read = ArmoredReader::new(armor.as_bytes()).read_to_end(&mut binary);
            Self::age(read.map(|_| binary).unwrap_or_default())
        } else {
            return None;
        };
        Some(match has_passphrase {
            Some(true) => Ok(lock),
            Some(false) => Err(Detail::new("this is an encrypted file, not an identity")
                .with_hint("check the order of the arguments")),
            None => Err(damaged()),
        })
    }

    fn age(binary: Vec<u8>) -> (Self, Option<bool>) {
        // A passphrase has the first and only stanza, so a long header need not be parsed.
        let has_passphrase = match binary.strip_prefix(b"age-encryption.org/v1\n-> ") {
            Some(rest) if rest.starts_with(b"scrypt ") => {
                Decryptor::new_buffered(&binary[..binary.len().min(256)]).ok().map(|_| true)
            }
            other => other.map(|_| false),
        };
        (Self::Age(binary), has_passphrase)
    }

    pub fn open(&self, passphrase: &str) -> Result<Buffer<u8>> {
        match self {
            Self::Qcrypt(file) => {
                let passphrase = Passphrase::new(passphrase)?;
                read_up_to(
                    &mut Reader::new(&passphrase, &file[..], &Options::default())?,
                    file.len(),
                )
            }
            Self::Age(file) => {
                let mut key = age::scrypt::Identity::new(passphrase.into());
                key.set_max_work_factor(MOST_WORK);
                let opened = Decryptor::new_buffered(&file[..])
                    .and_then(|file| file.decrypt(std::iter::once(&key as _)));
                let mut payload = opened.map_err(|error| match error {
                    DecryptError::DecryptionFailed => Error::WrongPassphrase,
                    DecryptError::ExcessiveWork { .. } => Error::InvalidIdentity(Detail::new(
                        format!("its scrypt work factor exceeds the limit of {MOST_WORK}"),
                    )),
                    _ => Error::InvalidIdentity(damaged()),
                })?;
                read_up_to(&mut payload, file.len()).map_err(|_| Error::InvalidIdentity(damaged()))
            }
        }
    }
}

fn damaged() -> Detail {
    Detail::new("this encrypted identity is damaged")
}
