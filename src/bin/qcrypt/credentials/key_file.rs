//! Finds a key file, reads it once, and unlocks it if a passphrase protects it.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use qcrypt::io::read_up_to;
use qcrypt::{Error, FileKind, Key, Options, Problem, SealedFile};
use zeroize::Zeroizing;

use crate::credentials::passphrase::PassphraseSource;
use crate::credentials::refuse_pasted_secret;
use crate::files::Files;
use crate::files::input::Input;
use crate::platform;
use crate::terminal::failure::Failure;
use crate::terminal::messages;

pub struct KeyFile {
    pub input: Input,
    bytes: Zeroizing<Vec<u8>>,
}

impl KeyFile {
    /// Reads `path`, or else `$QCRYPT_KEY`, or else the key in the configuration folder.
    pub fn open(files: &mut Files, path: Option<&Path>) -> Result<Self> {
        Self::open_as(files, path, "key")
    }

    /// For a command with two keys, which `role` tells apart.
    pub fn open_as(files: &mut Files, path: Option<&Path>, role: &'static str) -> Result<Self> {
        let from_environment = std::env::var_os("QCRYPT_KEY").filter(|path| !path.is_empty());
        let path = match path.map(Path::to_owned).or(from_environment.map(PathBuf::from)) {
            Some(path) => path,
            None => configured()?,
        };
        refuse_pasted_secret(&path, role)?;
        Self::read(files.open(Some(&path), role)?)
    }

    pub fn read(mut input: Input) -> Result<Self> {
        Ok(Self { bytes: read_up_to(&mut input, Key::MAX_FILE_BYTES + 1)?, input })
    }

    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    pub fn is_locked(&self) -> bool {
        qcrypt::is_sealed(&self.bytes) && self.bytes.len() <= Key::MAX_FILE_BYTES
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
        _ => (kind.to_string(), "check the order of the arguments"),
    };
    Some(Problem::new(format!("this is {what}, not a key file"), remedy))
}

fn configured() -> Result<PathBuf> {
    let path = platform::config_folder().map(|folder| folder.join("qcrypt/key.toml"));
    let place =
        path.as_ref().map_or(String::new(), |path| format!(", or put one at {}", path.display()));
    let hint = format!("use -k KEY or set QCRYPT_KEY{place}; `qcrypt keygen` makes a key");
    Ok(path
        .filter(|path| path.exists())
        .ok_or_else(|| Failure::usage("no key was given").with_hint(hint))?)
}

/// Lists a key's errors, and gives the error to end with.
fn invalid(name: &str, problems: Vec<Problem>) -> anyhow::Error {
    messages::key_errors(name, &problems);
    verdict(name, problems)
}

pub fn verdict(name: &str, problems: Vec<Problem>) -> anyhow::Error {
    anyhow::Error::new(Error::InvalidKey(problems)).context(format!("{name}: not a valid key"))
}
