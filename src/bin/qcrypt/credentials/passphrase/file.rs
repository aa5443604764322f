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
use crate::terminal::{line, messages};

const MOST_BYTES: usize = 64 << 10;
const LONGEST_LINE: usize = 4096;

/// Nothing tells a passphrase from the name of a missing file, so that name is repeated only if it
/// leads into a folder that exists.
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
    /// What the file is, if it is plainly a key or armor.
    pub key: Option<FileKind>,
    is_followed: bool,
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
        let key = Some(FileKind::of(&*all)).filter(|&kind| kind != FileKind::Other);
        Ok(Self { text, key, is_followed, name })
    }

    pub fn to_new_passphrase(&self) -> Result<Passphrase> {
        let name = &self.name;
        if let Some(kind) = self.key {
            bail!(Failure::usage(format!("{name} holds {kind}, not a passphrase")).with_hint(
                "only its first line would be used; give a key with -k, or write a passphrase on \
                 the first line of a file"
            ));
        }
        let passphrase = Passphrase::new(&self.text)?;
        new::warn_if_short(&self.text);
        if self.is_followed {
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
