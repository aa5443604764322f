//! An identity file that was itself encrypted with a passphrase, by qcrypt or by age.

use super::EncryptedFile;
use crate::error::{Detail, Error, Result};
use crate::format::sealed::Passphrase;
use crate::format::{self, FileKind, Options};
use crate::stream::{Buffer, read_up_to};

#[derive(Clone)]
pub(super) struct Lock(Vec<u8>);

impl Lock {
    /// `None` if the file is not an encrypted one.
    pub fn of(file: &[u8]) -> Option<std::result::Result<Self, Detail>> {
        if !format::is_sealed(file) && FileKind::of(file) != FileKind::AgeFile {
            return None;
        }
        let has_passphrase = match EncryptedFile::open(file) {
            Ok(EncryptedFile::Sealed(file)) => file.header().needs_passphrase(),
            Ok(EncryptedFile::Age(file)) => file.work_factor().is_some(),
            Err(_) => return Some(Err(Detail::new("this encrypted identity is damaged"))),
        };
        Some(has_passphrase.then(|| Self(file.to_vec())).ok_or_else(|| {
            Detail::new("this is an encrypted file, not an identity")
                .with_hint("check the order of the arguments")
        }))
    }

    pub fn open(&self, passphrase: &str) -> Result<Buffer<u8>> {
        let limit = self.0.len();
        match EncryptedFile::open(&self.0[..])? {
            EncryptedFile::Sealed(file) => {
                let passphrase = Passphrase::new(passphrase)?;
                read_up_to(&mut file.into_reader(&passphrase, &Options::default())?, limit)
            }
            EncryptedFile::Age(file) => {
                let passphrase = Passphrase::new(passphrase).map_err(|_| Error::WrongPassphrase)?;
                let opened = file.unlock(&passphrase).and_then(|key| file.into_reader(&key));
                opened.and_then(|mut file| read_up_to(&mut file, limit)).map_err(
                    |error| match error {
                        Error::Malformed(detail) => Error::InvalidIdentity(detail),
                        other => other,
                    },
                )
            }
        }
    }
}
