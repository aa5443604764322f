//! Gets a passphrase from a file or from the terminal.

use std::path::Path;

use anyhow::{Result, bail};
use zeroize::Zeroizing;

use super::files::Files;
use super::input::Input;
use super::messages::Failure;
use crate::stream::{decode_text, read_up_to};
use crate::{Error, Passphrase};

const MOST_BYTES: usize = 64 << 10;

pub struct PassphraseSource {
    file: Option<Input>,
    /// A file is read once, though it may serve both a key and the data.
    known: Option<Passphrase>,
}

impl PassphraseSource {
    pub fn open(files: &mut Files, path: Option<&Path>) -> Result<Self> {
        let file = path.map(|path| files.open(Some(path), "passphrase file")).transpose()?;
        Ok(Self { file, known: None })
    }

    pub fn is_file(&self) -> bool {
        self.file.is_some()
    }

    /// The passphrase of something that exists.
    pub fn ask(&mut self, prompt: &str) -> Result<Passphrase> {
        match (&self.known, &mut self.file) {
            (Some(known), _) => Ok(known.clone()),
            (None, Some(file)) => Ok(self.known.insert(first_line(file)?).clone()),
            (None, None) => typed(prompt),
        }
    }

    /// A new passphrase, which must be typed twice.
    pub fn choose(&mut self) -> Result<Passphrase> {
        let passphrase = self.ask("Passphrase: ")?;
        if !self.is_file() && !passphrase.is_same_as(&typed("Confirm passphrase: ")?) {
            bail!(Failure {
                message: "the passphrases do not match".into(),
                hint: "nothing was written"
            });
        }
        Ok(passphrase)
    }
}

/// The prompt uses the controlling terminal, so data can be piped at the same time.
fn typed(prompt: &str) -> Result<Passphrase> {
    let text = rpassword::prompt_password(prompt).map_err(|error| Failure {
        message: format!("cannot read a passphrase from the terminal: {error}"),
        hint: "in a script, use --passphrase-file FILE",
    })?;
    Ok(Passphrase::new(&Zeroizing::new(text))?)
}

fn first_line(file: &mut Input) -> Result<Passphrase> {
    let text = decode_text(&read_up_to(file, MOST_BYTES)?)?;
    let line = text.split(['\r', '\n']).next().unwrap_or_default();
    // Guessing a code page, or skipping bytes, would quietly give another or a weaker passphrase.
    if line.contains([char::REPLACEMENT_CHARACTER, '\0']) || line.len() > 4096 {
        let message =
            format!("the first line of {} is not Unicode text of at most 4096 bytes", file.name);
        bail!(Error::usage(message).with_hint("save the passphrase as UTF-8"));
    }
    Ok(Passphrase::new(line)?)
}
