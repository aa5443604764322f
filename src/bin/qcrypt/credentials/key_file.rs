//! Finds a key file, reads it once, and unlocks it if a passphrase protects it.

use std::borrow::Cow;
use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use qcrypt::io::read_up_to;
use qcrypt::{Error, FileKind, Key, Options, Problem, SealedFile};
use zeroize::Zeroizing;

use crate::credentials::defaults::{self, quoted};
use crate::credentials::passphrase::PassphraseSource;
use crate::credentials::{read_secret, refuse_pasted_secret};
use crate::files::Files;
use crate::files::input::Input;
use crate::platform;
use crate::terminal::failure::Failure;
use crate::terminal::messages;

/// What messages call the key that `-k` names, or the default key.
pub const ROLE: &str = "key";

pub struct KeyFile {
    pub input: Input,
    bytes: Zeroizing<Vec<u8>>,
}

impl KeyFile {
    /// Reads `path`, or else `$QCRYPT_KEY`, or else the key in the configuration folder.
    pub fn open(files: &mut Files, path: Option<&Path>) -> Result<Self> {
        Self::open_as(files, path, ROLE)
    }

    /// For a command with two keys, which `role` tells apart.
    pub fn open_as(files: &mut Files, path: Option<&Path>, role: &'static str) -> Result<Self> {
        let path = path.map(Path::to_owned).or_else(|| defaults::KEY.find()).ok_or_else(no_key)?;
        refuse_pasted_secret(&path, role)?;
        Self::read(files.open(Some(&path), role)?)
    }

    pub fn read(mut input: Input) -> Result<Self> {
        Ok(Self { bytes: read_secret(&mut input, "key", Key::MAX_FILE_BYTES)?, input })
    }

    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    pub fn is_locked(&self) -> bool {
        qcrypt::is_sealed(&self.bytes) && self.bytes.len() <= Key::MAX_FILE_BYTES
    }

    pub fn locked_form(&self) -> Option<&[u8]> {
        self.is_locked().then_some(&self.bytes)
    }

    /// The key's text, after asking for its passphrase if it has one.
    pub fn contents(
        &self,
        passphrase: &mut PassphraseSource,
    ) -> Result<Cow<'_, Zeroizing<Vec<u8>>>> {
        if !self.is_locked() {
            return Ok(Cow::Borrowed(&self.bytes));
        }
        let name = &self.input.name;
        let cannot = || format!("cannot unlock the key {name}");
        let file = SealedFile::open(&self.bytes[..]).with_context(cannot)?;
        if !file.header().needs_passphrase() {
            let problem = Problem::new(
                "this is an encrypted file, not a key",
                "check the order of the arguments",
            );
            return Err(invalid(name, vec![problem]));
        }
        let prompt = format!("Passphrase for {name}: ");
        let unlocked = passphrase.unlock(&prompt, |it| file.unlock(it)).with_context(cannot)?;
        let mut reader = file.into_reader(&unlocked, &Options::default()).with_context(cannot)?;
        Ok(Cow::Owned(read_up_to(&mut reader, self.bytes.len()).with_context(cannot)?))
    }

    pub fn load(&self, passphrase: &mut PassphraseSource) -> Result<Key> {
        let contents = self.contents(passphrase)?;
        Key::parse(&*contents).map_err(|error| match error {
            Error::InvalidKey(problems) => {
                invalid(&self.input.name, mistaken(&contents).map_or(problems, |one| vec![one]))
            }
            other => other.into(),
        })
    }
}

/// What a file is, if it was taken for a key and is plainly something else.
pub fn mistaken(contents: &[u8]) -> Option<Problem> {
    let kind = FileKind::of(contents);
    let (what, remedy) = match kind {
        FileKind::Key | FileKind::Other => return None,
        FileKind::Identity | FileKind::PrivateKey => (
            "an identity".into(),
            "decrypt with -i; encrypt with -r and the output of `qcrypt recipient FILE`",
        ),
        FileKind::PublicKey => (kind.to_string(), "encrypt to it with -R"),
        FileKind::AgeFile => (kind.to_string(), "if it holds an identity, decrypt with -i"),
        FileKind::RichText | FileKind::Document => {
            (kind.to_string(), "if it holds a key, save just that as plain text")
        }
        _ => (kind.to_string(), "check the order of the arguments"),
    };
    Some(Problem::new(format!("this is {what}, not a key file"), remedy))
}

/// A new key opens nothing, so only [`no_key_to_encrypt`] suggests making one.
fn no_key() -> Failure {
    let place = defaults::KEY.place().map(|place| format!(", or put it at {}", place.display()));
    Failure::usage("no key was given").with_hint(defaults::KEY.ways() + &place.unwrap_or_default())
}

pub fn no_key_to_encrypt() -> Failure {
    let command = match defaults::KEY.place() {
        Some(place) => format!("make the default key with `qcrypt keygen -o {}`", quoted(&place)),
        None => "make a key with `qcrypt keygen -o key.toml`".into(),
    };
    no_key().with_hint(format!("{}, or {command}", defaults::KEY.ways()))
}

/// The default key, if a passphrase locks it. Reading a pipe would use it up, so only a regular
/// file is examined.
pub fn locked_default() -> Option<PathBuf> {
    let path = defaults::KEY.find()?;
    let is_plain = path.is_file() && platform::descriptor_named(&path).is_none();
    let file = SealedFile::open(is_plain.then(|| File::open(&path))?.ok()?).ok()?;
    file.header().needs_passphrase().then_some(path)
}

/// Lists a key's errors, and gives the error to end with.
fn invalid(name: &str, problems: Vec<Problem>) -> anyhow::Error {
    messages::key_errors(name, &problems);
    verdict(name, problems)
}

pub fn verdict(name: &str, problems: Vec<Problem>) -> anyhow::Error {
    anyhow::Error::new(Error::InvalidKey(problems)).context(format!("{name}: not a valid key"))
}
