//! Gets a passphrase from a file or from the terminal, and never a weaker one than it looks.

mod file;
mod legacy;
mod new;

use std::path::Path;

use anyhow::{Result, bail};
use qcrypt::{Error, Passphrase};
use zeroize::Zeroizing;

use self::file::FirstLine;
use crate::files::Files;
use crate::files::input::Input;
use crate::terminal::failure::Failure;
use crate::terminal::messages;
use crate::terminal::prompt::Dialogue;

type Answer = Zeroizing<Vec<u8>>;

pub struct PassphraseSource {
    /// Whether a flag has named the source. If that is a terminal, it is asked as any prompt is.
    is_named: bool,
    file: Option<Input>,
    /// A file is read once, though it may serve both a key and the data.
    line: Option<FirstLine>,
    /// What was typed at each prompt, so that many files need one answer.
    typed: Vec<(String, Answer)>,
}

impl PassphraseSource {
    pub fn open(files: &mut Files, path: Option<&Path>) -> Result<Self> {
        Self::open_as(files, path, "passphrase file")
    }

    /// For a command with two passphrase files, which `role` tells apart in messages.
    pub fn open_as(files: &mut Files, path: Option<&Path>, role: &'static str) -> Result<Self> {
        let file = path.map(|path| file::open(files, path, role)).transpose()?;
        let file = file.filter(|file| !file.is_terminal());
        Ok(Self { is_named: path.is_some(), file, line: None, typed: Vec::new() })
    }

    /// Whether a passphrase file was given.
    pub fn is_file(&self) -> bool {
        self.is_named
    }

    fn first_line(&mut self) -> Result<Option<&FirstLine>> {
        if let (None, Some(file)) = (&self.line, &mut self.file) {
            self.line = Some(FirstLine::read(file)?);
        }
        Ok(self.line.as_ref())
    }

    /// An existing passphrase, without normalisation, as other programs' formats need it.
    /// The same prompt is shown only once.
    pub fn answer(&mut self, prompt: &str) -> Result<Answer> {
        if let Some(line) = self.first_line()? {
            return Ok(Zeroizing::new(line.text.as_bytes().to_vec()));
        }
        if let Some((_, answer)) = self.typed.iter().find(|(asked, _)| asked == prompt) {
            return Ok(answer.clone());
        }
        let answer = Dialogue::open()?.hidden(prompt)?;
        self.typed.push((prompt.into(), answer.clone()));
        Ok(answer)
    }

    /// Opens something that qcrypt sealed. `attempt` is given the passphrase, and if that is wrong,
    /// what version 1.0 would have made of the same answer.
    pub fn unlock<T>(
        &mut self,
        prompt: &str,
        mut attempt: impl FnMut(&Passphrase) -> Result<T, Error>,
    ) -> Result<T> {
        let answer = self.answer(prompt)?;
        let from_known_line =
            self.line.as_ref().and_then(|line| line.kind).map(legacy::from_known_line);
        let exact = as_text(&answer).map(|text| (Zeroizing::new(text.to_owned()), from_known_line));
        let older = legacy::reading(&answer).map(|(text, flaw)| (text, Some(flaw)));
        for (text, flaw) in exact.into_iter().chain(older) {
            match attempt(&Passphrase::new(&text)?) {
                Err(Error::WrongPassphrase) => {}
                Err(other) => return Err(other.into()),
                Ok(opened) => {
                    if let Some(flaw) = flaw {
                        messages::warn(format_args!("{flaw}; encrypt this file anew"));
                    }
                    return Ok(opened);
                }
            }
        }
        match self.hidden_cause(&answer) {
            Some(cause) => bail!(Failure::of(&Error::WrongPassphrase.into()).with_hint(cause)),
            None => bail!(Error::WrongPassphrase),
        }
    }

    /// What the user cannot see, and may be why a passphrase failed.
    fn hidden_cause(&self, answer: &[u8]) -> Option<String> {
        if let Some(kind) = self.line.as_ref().and_then(|line| line.kind) {
            return Some(format!("the passphrase file holds {kind}, not a passphrase"));
        }
        let Some(text) = as_text(answer) else {
            return Some("the terminal did not send UTF-8; set it to UTF-8 and try again".into());
        };
        new::unintended_part(text)
    }

    /// A new passphrase, which must be typed twice. An empty answer generates one,
    /// unless `is_joining`: an earlier run may have sealed some of the files with another.
    pub fn choose(&mut self, is_joining: bool) -> Result<Passphrase> {
        if let Some(line) = self.first_line()? {
            return line.to_new_passphrase();
        }
        let mut dialogue = Dialogue::open()?;
        // In a pipeline, or beside an old passphrase, the prompt alone would not tell which is meant.
        dialogue.say(if is_joining {
            "Choose a passphrase to encrypt with. If an earlier run began this work, give the same."
        } else {
            "Choose a passphrase to encrypt with, or just press Enter to have one made."
        })?;
        let answer = dialogue.hidden("Passphrase: ")?;
        if answer.is_empty() && is_joining {
            return Ok(Passphrase::new("")?);
        }
        if answer.is_empty() {
            let made = new::generate()?;
            dialogue.say(
                "This is your passphrase. Keep a copy, because nothing else opens the file:",
            )?;
            dialogue.say(&made)?;
            return Ok(Passphrase::new(&made)?);
        }
        // Ask even if the first answer is invalid: a pasted second line would go to the shell.
        let again = dialogue.hidden("Confirm passphrase: ")?;
        let Some(text) = as_text(&answer) else {
            bail!(
                Failure::usage("the passphrase that the terminal sent is not UTF-8 text")
                    .with_hint("set the terminal to UTF-8, or use --passphrase-file FILE")
            );
        };
        let passphrase = Passphrase::new(text)?;
        if as_text(&again).and_then(|text| Passphrase::new(text).ok()).as_ref() != Some(&passphrase)
        {
            bail!(Failure::new("the passphrases do not match").with_hint("nothing was written"));
        }
        new::warn_of_flaws(text);
        Ok(passphrase)
    }
}

/// U+FFFD stands for any character that something on the way could not convert, so it is no secret.
fn as_text(answer: &[u8]) -> Option<&str> {
    str::from_utf8(answer).ok().filter(|text| !text.contains(char::REPLACEMENT_CHARACTER))
}
