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
use std::sync::{Mutex, Once};

use anyhow::{Result, bail};
use qcrypt::{
    AgeKey, Credential, EncryptedFile, Error, FileKey, Header, Key, KeySource, Recipient,
    SealedFile, WrappedKey,
};

use crate::credentials::format::{Unlocked, refuse_age};
use crate::credentials::identities::Identities;
use crate::credentials::key_args::KeyArgs;
use crate::credentials::key_file::KeyFile;
use crate::credentials::passphrase::PassphraseSource;
use crate::credentials::{defaults, lockout};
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
    known_age: KnownHeaders<Vec<u8>, AgeKey>,
    lockout: Once,
}

struct Offered {
    key: LazyKey,
    key_is_named: bool,
    identities: Identities,
    passphrase: PassphraseSource,
}

/// Stretching a passphrase or touching a token is done once for each header, even in vain.
pub struct KnownHeaders<H = Header, K = FileKey>(Mutex<VecDeque<(H, Result<K, Failure>)>>);

impl<H: Clone + PartialEq, K: Clone> KnownHeaders<H, K> {
    pub fn new() -> Self {
        Self(Mutex::default())
    }

    /// `names_key` says that all files with this header open or fail alike, unless they are damaged.
    fn key(&self, header: &H, names_key: bool, unlock: impl FnOnce() -> Result<K>) -> Result<K> {
        let mut known = lock(&self.0);
        if let Some((_, outcome)) = known.iter().find(|(seen, _)| seen == header) {
            return Ok(outcome.clone()?);
        }
        let outcome = match unlock() {
            Err(error)
                if !names_key || matches!(error.downcast_ref(), Some(Error::Malformed(_))) =>
            {
                return Err(error);
            }
            outcome => outcome.map_err(|error| Failure::of(&error)),
        };
        known.truncate(HEADERS_REMEMBERED - 1);
        known.push_front((header.clone(), outcome.clone()));
        Ok(outcome?)
    }
}

impl KnownHeaders {
    pub fn file_key(
        &self,
        header: &Header,
        unlock: impl FnOnce() -> Result<FileKey>,
    ) -> Result<FileKey> {
        // A key file leaves no trace in the header.
        self.key(header, *header.key_source() != KeySource::KeyFile, unlock)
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
        Ok(Opener {
            offered,
            known: KnownHeaders::new(),
            known_age: KnownHeaders::new(),
            lockout: Once::new(),
        })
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

    /// Reads the header of a file of either format, and finds the key to the rest.
    pub fn open<R: Read + Send>(&self, input: R) -> Result<Unlocked<R>> {
        Ok(match self.read_header(input)? {
            EncryptedFile::Sealed(file) => {
                let key = self.file_key(&file)?;
                Unlocked::Sealed(Box::new(file), key)
            }
            EncryptedFile::Age(file) => {
                let key = self.known_age.key(&file.header().to_vec(), true, || {
                    lock(&self.offered).unlock(file.recipients(), |it| file.unlock(it))
                })?;
                Unlocked::Age(Box::new(file), key)
            }
        })
    }

    /// The same for `what`, a command or flag that refuses an age file, and does so before asking.
    pub fn open_sealed<R: Read + Send>(
        &self,
        input: R,
        what: &str,
    ) -> Result<(SealedFile<R>, FileKey)> {
        let EncryptedFile::Sealed(file) = self.read_header(input)? else {
            bail!(refuse_age("this", what))
        };
        let key = self.file_key(&file)?;
        Ok((file, key))
    }

    /// Warns, once, if no identity in use is among the `new` recipients of a file.
    pub fn warn_if_left_out(&self, new: &[Recipient]) {
        let offered = lock(&self.offered);
        let own = offered.identities.in_use();
        if !own.is_empty() && !new.is_empty() {
            self.lockout.call_once(|| lockout::warn_if_left_out(&own, new));
        }
    }

    fn read_header<R: Read>(&self, input: R) -> Result<EncryptedFile<R>> {
        EncryptedFile::open(input).or_else(|error| {
            let mut offered = lock(&self.offered);
            // An invalid default key is reported before bad input, as it is with -k.
            if matches!(&offered.key, LazyKey::Found(key) if !key.is_locked())
                && !offered.identities.are_named()
            {
                offered.key()?;
            }
            bail!(error)
        })
    }

    fn file_key<R: Read>(&self, file: &SealedFile<R>) -> Result<FileKey> {
        self.known.file_key(file.header(), || {
            let mut offered = lock(&self.offered);
            match file.header().key_source() {
                KeySource::Passphrase(_) => offered.unlock(None, |it| file.unlock(it)),
                KeySource::Recipients(list) => offered.unlock(Some(list), |it| file.unlock(it)),
                _ => match file.unlock(offered.key()?) {
                    Err(Error::WrongKey) if !offered.key_is_named => {
                        bail!(Failure::of(&Error::WrongKey.into()).with_hint(defaults::KEY.tried()))
                    }
                    unlocked => Ok(unlocked?),
                },
            }
        })
    }
}

impl Offered {
    /// Opens a file for `recipients`, or with `None` one for a passphrase.
    fn unlock<K>(
        &mut self,
        recipients: Option<&WrappedKey>,
        attempt: impl Fn(Credential) -> Result<K, Error>,
    ) -> Result<K> {
        if let Some(wrapped) = recipients {
            return self.identities.unlock(wrapped, &mut self.passphrase, |it| attempt(it.into()));
        }
        let named_another = self.key_is_named || self.identities.are_named();
        if named_another && !self.passphrase.is_file() {
            bail!(Error::NeedsPassphrase);
        }
        self.passphrase.unlock("Passphrase: ", |passphrase| attempt(passphrase.into()))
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
