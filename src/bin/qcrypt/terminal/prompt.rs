//! Questions for the user. They use the terminal itself, so data can be piped at the same time.

use std::io;

use anyhow::{Result, bail};
use zeroize::Zeroizing;

use super::failure::Failure;
use super::line::{END_OF_INPUT, Line, Outcome};
use super::printable::printable;
use super::progress::{self, Pause};
use crate::platform::{Console, Keystroke};

/// Exclusive use of the terminal. Related questions share one, so that no other prompt comes between
/// them. Drop it before any long work, because Ctrl-C is deferred until then or the next question.
pub struct Dialogue {
    console: Console,
    _pause: Pause,
}

impl Dialogue {
    pub fn open() -> Result<Self> {
        let pause = progress::pause();
        Ok(Self { console: Console::open().map_err(unusable)?, _pause: pause })
    }

    /// Shows a line, even with `-q`. It may be a secret.
    pub fn say(&mut self, text: &str) -> Result<()> {
        self.write(&Zeroizing::new(printable(text)))?;
        self.write("\n")
    }

    /// Asks without showing the answer. The bytes are those of the terminal, and may not be UTF-8.
    pub fn hidden(&mut self, prompt: &str) -> Result<Zeroizing<Vec<u8>>> {
        self.ask(prompt, false)
    }

    /// Reads lines without showing them, until Ctrl-D.
    pub fn hidden_lines(&mut self, prompt: &str) -> Result<Zeroizing<Vec<u8>>> {
        self.write(prompt)?;
        let (mut lines, mut line) = (Vec::new(), Line::new());
        loop {
            match self.console.key().map_err(unusable)? {
                Keystroke::Byte(END_OF_INPUT) | Keystroke::End => break,
                Keystroke::Byte(byte) => match line.press(byte) {
                    Some(Outcome::TooLong) => bail!(Failure::usage("a line is too long")),
                    Some(_) => {
                        lines.push(Zeroizing::new([&line.text[..], b"\n"].concat()));
                        line.text.clear();
                    }
                    None => {}
                },
                Keystroke::Resumed => {
                    (lines, line) = (Vec::new(), Line::new());
                    self.write(prompt)?;
                }
            }
        }
        self.write("\n")?;
        let parts: Vec<&[u8]> = lines.iter().chain([&line.text]).map(|it| &it[..]).collect();
        Ok(Zeroizing::new(parts.concat()))
    }

    /// Asks for something that is no secret.
    pub fn visible(&mut self, prompt: &str) -> Result<String> {
        Ok(String::from_utf8_lossy(&self.ask(prompt, true)?).into_owned())
    }

    fn ask(&mut self, prompt: &str, echo: bool) -> Result<Zeroizing<Vec<u8>>> {
        let (prompt, mut line, mut shown) = (printable(prompt), Line::new(), String::new());
        self.write(&prompt)?;
        let outcome = loop {
            match self.console.key().map_err(unusable)? {
                Keystroke::Byte(byte) => match line.press(byte) {
                    Some(outcome) => break outcome,
                    None if echo => self.echo(&mut shown, &line.text)?,
                    None => {}
                },
                Keystroke::Resumed => {
                    (line, shown) = (Line::new(), String::new());
                    self.write(&prompt)?;
                }
                Keystroke::End => break Outcome::Cancelled,
            }
        };
        self.write("\n")?;
        match outcome {
            Outcome::Entered => Ok(line.text),
            Outcome::Cancelled => bail!(Failure::new("the prompt got no answer")),
            Outcome::TooLong => bail!(Failure::usage("the answer is too long")),
        }
    }

    /// A keystroke either adds to the end of the text or takes from it.
    fn echo(&mut self, shown: &mut String, text: &[u8]) -> Result<()> {
        let now = printable(&text.utf8_chunks().map(|chunk| chunk.valid()).collect::<String>());
        let erased = shown.chars().count().saturating_sub(now.chars().count());
        self.write(&("\x08 \x08".repeat(erased) + now.get(shown.len()..).unwrap_or_default()))?;
        *shown = now;
        Ok(())
    }

    fn write(&mut self, text: &str) -> Result<()> {
        Ok(self.console.write(text).map_err(unusable)?)
    }
}

fn unusable(error: io::Error) -> Failure {
    Failure::new(format!("cannot read a passphrase from the terminal: {error}"))
        .with_hint("in a script, use --passphrase-file FILE, and name a locked key with -k")
}
