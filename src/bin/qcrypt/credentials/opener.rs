//! Decides what opens a file. The file's header chooses among what the user has offered:
//!
//! | the file was sealed with | it is opened with |
//! | --- | --- |
//! | a key file | `-k`, or else the default key |
//! | a passphrase | `--passphrase-file`, or else a prompt; but no prompt after `-k` or `-i` |
//! | public keys | `-i`, or else the default identity |
//!
//! What the command line names must be valid. A default matters only once a file needs it.

use std::collections::VecDeque;
use std::io::Read;
use std::path::PathBuf;
use std::sync::Mutex;

use anyhow::{Result, bail};
use qcrypt::{Error, FileKey, Header, Key, KeySource, SealedFile};

use crate::credentials::defaults;
use crate::credentials::identities::Identities;
use crate::credentials::key_args::KeyArgs;
use crate::credentials::key_file::KeyFile;
use crate::credentials::passphrase::PassphraseSource;
use crate::files::Files;
use crate::platform::lock;
use crate::terminal::failure::Failure;

/// Files that were sealed together share a header, and lie near each other.
const HEADERS_REMEMBERED: usize = 64;

#[derive(clap::Args)]
pub struct OpenerArgs {
    #[command(flatten)]
    key: KeyArgs,
    /// An age identity or SSH private key, for a file that was encrypted to public keys; may be
    /// repeated [default: $QCRYPT_IDENTITY, then qcrypt/identity in the configuration folder]
    #[arg(short, long, value_name = "FILE", allow_hyphen_values = true)]
    identity: Vec<PathBuf>,
}

/// Threads may share it. They take turns to find keys, and so to ask.
pub struct Opener {
    offered: Mutex<Offered>,
    known: KnownHeaders,
}

struct Offered {
    key: LazyKey,
    key_is_named: bool,
    identities: Identities,
    passphrase: PassphraseSource,
}

/// Stretching a passphrase or touching a token is done once for each header, even in vain.
#[derive(Default)]
pub struct KnownHeaders(Mutex<VecDeque<(Header, Result<FileKey, Failure>)>>);

impl KnownHeaders {
    pub fn key(
        &self,
        header: &Header,
        unlock: impl FnOnce() -> Result<FileKey>,
    ) -> Result<FileKey> {
        let mut known = lock(&self.0);
        if let Some((_, outcome)) = known.iter().find(|(seen, _)| seen == header) {
            return Ok(outcome.clone()?);
        }
        let outcome = match unlock() {
            Err(error) if !holds_for_the_header(&error, header) => return Err(error),
            outcome => outcome.map_err(|error| Failure::of(&error)),
        };
        known.truncate(HEADERS_REMEMBERED - 1);
        known.push_front((header.clone(), outcome.clone()));
        Ok(outcome?)
    }
}

enum LazyKey {
    Found(KeyFile),
    Loaded(Key),
    Failed(Failure),
}

impl OpenerArgs {
    /// Reads the files and asks nothing, so that the output can be checked before any prompt.
    pub fn gather(&self, files: &mut Files) -> Result<Opener> {
        let (passphrase, key_is_named) = (self.key.passphrase(files)?, self.key.key.is_some());
        let key = match self.key.open(files) {
            Ok(file) => LazyKey::Found(file),
            Err(error) if key_is_named => return Err(error),
            Err(_) if !self.identity.is_empty() => {
                LazyKey::Failed(Failure::of(&Error::NeedsKey.into()).with_hint("use -k KEY"))
            }
            Err(error) => LazyKey::Failed(Failure::of(&error)),
        };
        let identities = Identities::read(files, &self.identity)?;
        let offered = Mutex::new(Offered { key, key_is_named, identities, passphrase });
        Ok(Opener { offered, known: KnownHeaders::default() })
    }

    /// Bare ciphertext has no header, and only a key opens it.
    pub fn gather_key(&self, files: &mut Files) -> Result<(KeyFile, PassphraseSource)> {
        let passphrase = self.key.passphrase(files)?;
        Ok((self.key.open(files)?, passphrase))
    }
}

impl Opener {
    /// Loads the key that `-k` names, before any input is waited for.
    pub fn check(&self) -> Result<()> {
        let mut offered = lock(&self.offered);
        if offered.key_is_named {
            offered.key()?;
        }
        Ok(())
    }

    /// Reads a file's header, and finds the key to the rest.
    pub fn open<R: Read + Send>(&self, input: R) -> Result<(SealedFile<R>, FileKey)> {
        let file = match SealedFile::open(input) {
            Ok(file) => file,
            Err(error) => {
                let mut offered = lock(&self.offered);
                // An invalid default key is reported before bad input, as it is with -k.
                if matches!(&offered.key, LazyKey::Found(key) if !key.is_locked())
                    && !offered.identities.are_named()
                {
                    offered.key()?;
                }
                bail!(error);
            }
        };
        let file_key = self.known.key(file.header(), || lock(&self.offered).unlock(&file))?;
        Ok((file, file_key))
    }
}

impl Offered {
    fn unlock<R: Read + Send>(&mut self, file: &SealedFile<R>) -> Result<FileKey> {
        match file.header().key_source() {
            KeySource::Passphrase(_) => {
                let named_another = self.key_is_named || self.identities.are_named();
                if named_another && !self.passphrase.is_file() {
                    bail!(Error::NeedsPassphrase);
                }
                self.passphrase.unlock("Passphrase: ", |passphrase| file.unlock(passphrase))
            }
            KeySource::Recipients(wrapped) => {
                self.identities.unlock(wrapped, &mut self.passphrase, |one| file.unlock(one))
            }
            _ => match file.unlock(self.key()?) {
                Err(Error::WrongKey) if !self.key_is_named => {
                    bail!(Failure::of(&Error::WrongKey.into()).with_hint(defaults::KEY.tried()))
                }
                unlocked => Ok(unlocked?),
            },
        }
    }

    fn key(&mut self) -> Result<&Key> {
        if let LazyKey::Found(file) = &self.key {
            self.key = match file.load(&mut self.passphrase) {
                Ok(key) => LazyKey::Loaded(key),
                Err(error) => LazyKey::Failed(Failure::of(&error)),
            };
        }
        match &self.key {
            LazyKey::Loaded(key) => Ok(key),
            LazyKey::Failed(failure) => bail!(failure.clone()),
            LazyKey::Found(_) => unreachable!("it has just been loaded"),
        }
    }
}

/// Whether every file with this header would fail alike. A key file leaves no trace in the header,
/// and damage may lie just after it.
fn holds_for_the_header(error: &anyhow::Error, header: &Header) -> bool {
    *header.key_source() != KeySource::KeyFile
        && !matches!(error.downcast_ref(), Some(Error::Malformed(_)))
}
