//! Decides what seals a file. The first row that fits the flags is taken:
//!
//! | flags | the file is sealed with |
//! | --- | --- |
//! | `-r` or `-R` | those public keys |
//! | `-p`, or a passphrase file and no key | a passphrase |
//! | anything else | the key, or else the default key; a passphrase file unlocks it |

use std::path::Path;

use anyhow::{Result, bail};
use qcrypt::{Credential, Key, Mode, Passphrase, Recipient};

use crate::credentials::key_file::{self, KeyFile};
use crate::credentials::passphrase::PassphraseSource;
use crate::credentials::recipients::RecipientArgs;
use crate::credentials::{defaults, lockout};
use crate::files::Files;
use crate::terminal::failure::Failure;
use crate::terminal::messages;

/// The flags, which `encrypt` and `rekey` spell differently.
pub struct Request<'a> {
    pub recipients: &'a RecipientArgs,
    pub wants_passphrase: bool,
    pub passphrase_file: Option<&'a Path>,
    pub key: Option<&'a Path>,
    pub mode: Mode,
    pub names: &'static Names,
}

/// What messages call the two files, and the flag that gives the second.
pub struct Names {
    pub key: &'static str,
    pub passphrase_file: &'static str,
    pub passphrase_flag: &'static str,
}

pub struct Sealer {
    choice: Choice,
    passphrase: PassphraseSource,
    mode: Mode,
    names: &'static Names,
}

enum Choice {
    Recipients(Vec<Recipient>),
    Passphrase,
    Key(KeyFile),
}

/// The credential itself, once any passphrase has been asked for.
pub enum Seal {
    Recipients(Vec<Recipient>),
    Passphrase(Passphrase),
    Key(Key),
}

impl Request<'_> {
    /// Reads the files and asks nothing, so that the output can be checked before any prompt.
    pub fn gather(self, files: &mut Files) -> Result<Sealer> {
        let Self { key, mode, names, .. } = self;
        let passphrase =
            PassphraseSource::open_as(files, self.passphrase_file, names.passphrase_file)?;
        let implied = passphrase.is_file() && key.is_none() && mode == Mode::Sealed;
        let choice = if self.recipients.are_given() {
            Choice::Recipients(self.recipients.read(files)?)
        } else if self.wants_passphrase {
            Choice::Passphrase
        } else if implied {
            if names.key == key_file::ROLE
                && let Some(path) = key_file::locked_default()
            {
                messages::warn(format_args!(
                    "the passphrase alone seals this, not the locked key {}; name that key with -k \
                     to use it, or add -p if the passphrase is what you mean",
                    path.display()
                ));
            }
            Choice::Passphrase
        } else if key.is_none() && mode == Mode::Sealed && defaults::KEY.find().is_none() {
            let others = "or use -p for a passphrase, or -r for someone's public key";
            bail!(key_file::no_key_to_encrypt().with_further_hint(others));
        } else {
            Choice::Key(KeyFile::open_as(files, key, names.key)?)
        };
        Ok(Sealer { choice, passphrase, mode, names })
    }
}

impl Sealer {
    pub fn is_passphrase(&self) -> bool {
        matches!(self.choice, Choice::Passphrase)
    }

    /// The public keys, which are none for a key or a passphrase.
    pub fn recipients(&self) -> &[Recipient] {
        if let Choice::Recipients(list) = &self.choice { list } else { &[] }
    }

    /// The key's file, if it is a locked one.
    pub fn locked_key(&self) -> Option<&[u8]> {
        if let Choice::Key(file) = &self.choice { file.locked_form() } else { None }
    }

    /// Asks for a new passphrase, or for that of a locked key. `is_joining` says that files which
    /// belong with these may have been sealed already.
    pub fn ask(mut self, is_joining: bool) -> Result<Seal> {
        Ok(match self.choice {
            Choice::Recipients(list) => {
                lockout::warn_of_tagged(&list);
                Seal::Recipients(list)
            }
            Choice::Passphrase => Seal::Passphrase(self.passphrase.choose(is_joining)?),
            Choice::Key(file) => {
                let key = file.load(&mut self.passphrase)?;
                if self.passphrase.is_file() && !file.is_locked() {
                    let Names { key, passphrase_flag: flag, .. } = self.names;
                    let message =
                        format!("the {key} has no passphrase, so {flag} would protect nothing");
                    bail!(Failure::usage(message).with_hint("give either a key or a passphrase"));
                }
                warn_of_weakness(&key, self.mode);
                Seal::Key(key)
            }
        })
    }
}

impl Seal {
    pub fn credential(&self) -> Credential<'_> {
        match self {
            Self::Recipients(list) => list.into(),
            Self::Passphrase(passphrase) => passphrase.into(),
            Self::Key(key) => key.into(),
        }
    }
}

/// Says so where a key protects less than the user may think.
fn warn_of_weakness(key: &Key, mode: Mode) {
    match mode {
        Mode::Sealed if !key.has_secret() => {
            messages::warn(
                "this key has no secret, so secrecy rests on nobody guessing its numbers",
            );
        }
        Mode::Raw | Mode::RawHex | Mode::RawDecimal => messages::warn(
            "bare Algorithm 1* is breakable; secrecy and integrity come from the envelope, which --raw leaves out",
        ),
        _ => {}
    }
}
