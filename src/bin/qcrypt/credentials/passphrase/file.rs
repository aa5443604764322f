//! A passphrase file, of which only the first line counts.

use std::io::{self, ErrorKind, Read};
use std::path::Path;

use anyhow::{Result, bail};
use qcrypt::io::decode_text;
use qcrypt::{FileKind, Passphrase};
use zeroize::Zeroizing;

use super::new;
use crate::files::Files;
use crate::files::input::Input;
use crate::terminal::failure::Failure;
use crate::terminal::printable::is_zero_width;
use crate::terminal::{line, messages};

const MOST_BYTES: usize = 64 << 10;
const LONGEST_LINE: usize = 4096;

/// The name of a missing file may be the passphrase itself, so an error repeats it only if its
/// parent folder exists.
pub fn open(files: &mut Files, path: &Path, role: &'static str) -> Result<Input> {
    files.open(Some(path), role).map_err(|error| match error.downcast_ref::<io::Error>() {
        Some(cause)
            if path != "-" && !path.exists() && !path.parent().is_some_and(Path::is_dir) =>
        {
            let hint =
                "give the path of a file; what you gave is not shown, in case it is the passphrase";
            Failure::new(format!("cannot open the {role}: {cause}")).with_hint(hint).into()
        }
        _ => error,
    })
}

pub struct FirstLine {
    pub text: Zeroizing<String>,
    /// What the file is, if that gives its first line away: a key, armor or a document.
    pub kind: Option<FileKind>,
    is_followed: bool,
    /// The key or armor that starts on the next line, if any.
    next_kind: Option<FileKind>,
    name: String,
}

impl FirstLine {
    pub fn read(file: &mut Input) -> Result<Self> {
        let (all, name) = (read_available(file)?, file.name.clone());
        let (line, rest) = all.split_once(['\r', '\n']).unwrap_or((&all, ""));
        // Guessing a code page, or skipping bytes, would quietly give another or a weaker passphrase.
        if line.contains([char::REPLACEMENT_CHARACTER, '\0']) || line.len() > LONGEST_LINE {
            let message = format!(
                "the first line of {name} is not Unicode text of at most {LONGEST_LINE} bytes"
            );
            bail!(Failure::usage(message).with_hint("save the passphrase as UTF-8"));
        }
        let (text, is_followed) = (Zeroizing::new(line.to_owned()), !rest.trim().is_empty());
        // A key further down does not count: a password manager's notes may hold anything.
        let kind = Some(FileKind::of(&*all)).filter(|&kind| kind != FileKind::Other);
        if text.is_empty() && is_followed {
            bail!(blank_first_line(&name));
        }
        let next_kind = Some(FileKind::of(rest)).filter(|&kind| kind != FileKind::Other);
        Ok(Self { text, kind, is_followed, next_kind, name })
    }

    pub fn to_new_passphrase(&self) -> Result<Passphrase> {
        let name = &self.name;
        if let Some(kind) = self.kind {
            let hint = match kind {
                FileKind::RichText | FileKind::Document => {
                    "only its first line would be used, and that is the same in every such file; \
                     save the passphrase alone, as plain text"
                }
                _ => {
                    "only its first line would be used; give a key with -k, or write a passphrase \
                     on the first line of a file"
                }
            };
            bail!(Failure::usage(format!("{name} holds {kind}, not a passphrase")).with_hint(hint));
        }
        if self.text.chars().all(|c| c.is_whitespace() || is_zero_width(c)) && self.is_followed {
            bail!(blank_first_line(name));
        }
        let passphrase = Passphrase::new(&self.text)?;
        new::warn_of_flaws(&self.text);
        if let Some(kind) = self.next_kind {
            messages::warn(format_args!(
                "only the first line of {name} is the passphrase, and {kind} after it is ignored; if \
                 that line is just a title, anyone can guess it"
            ));
        } else if self.is_followed {
            messages::warn(format_args!(
                "only the first line of {name} is the passphrase; the text after it is ignored"
            ));
        }
        if !line::can_be_typed(&self.text) {
            messages::warn(
                "the passphrase has a control character that cannot be typed at a prompt",
            );
        }
        Ok(passphrase)
    }
}

fn blank_first_line(name: &str) -> Failure {
    Failure::usage(format!(
        "the first line of {name} is blank, and only that line is the passphrase"
    ))
    .with_hint("remove the blank lines before the passphrase")
}

/// The first line, and as much more as comes without waiting, since a pipe may stay open.
fn read_available(file: &mut Input) -> Result<Zeroizing<String>> {
    let (mut bytes, mut length) = (Zeroizing::new(vec![0; MOST_BYTES]), 0);
    loop {
        match file.read(&mut bytes[length..]) {
            Ok(0) => return Ok(decode_text(&bytes[..length])?),
            Ok(count) => length += count,
            Err(error) if error.kind() == ErrorKind::Interrupted => {
                let text = decode_text(&bytes[..length])?;
                if text.contains(['\r', '\n']) {
                    return Ok(text);
                }
            }
            Err(error) => return Err(error.into()),
        }
    }
}
