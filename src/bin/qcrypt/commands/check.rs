//! `qcrypt decrypt --check`, which proves sealed files and writes nothing.

use std::io::{self, Write};

use anyhow::{Context, Result, bail};
use qcrypt::Options;
use zeroize::Zeroizing;

use crate::commands::each::Outcome;
use crate::credentials::opener::Opener;
use crate::files::input::Input;
use crate::files::place::Place;

/// Authenticates all of `input`, and compares its plaintext with the `original`, if there is one.
pub fn check(
    opener: &Opener,
    mut input: Input,
    original: Option<&Place>,
    options: &Options,
) -> Result<Outcome> {
    let name = input.name.clone();
    let original = original.map(Input::at).transpose()?;
    let mut comparison = Comparison { original, is_same: true, room: Zeroizing::default() };
    let (file, file_key) = opener.open(&mut input).with_context(|| name.clone())?;
    file.decrypt(&file_key, &mut comparison, options).with_context(|| name.clone())?;
    let Some(mut original) = comparison.original else {
        return Ok(Outcome::Checked { was_compared: false });
    };
    if !comparison.is_same || fill(&mut original, &mut [0])? {
        bail!("{name} is intact, but differs from {}", original.name);
    }
    for file in [input, original] {
        if file.has_changed()? {
            bail!("{} changed while it was being compared", file.name);
        }
    }
    Ok(Outcome::Checked { was_compared: true })
}

/// It takes all of the plaintext even after a difference, so that damage is told from an edit.
struct Comparison {
    original: Option<Input>,
    is_same: bool,
    room: Zeroizing<Vec<u8>>,
}

impl Write for Comparison {
    fn write(&mut self, plaintext: &[u8]) -> io::Result<usize> {
        if let Some(original) = self.original.as_mut().filter(|_| self.is_same) {
            if self.room.len() < plaintext.len() {
                self.room = Zeroizing::new(vec![0; plaintext.len()]);
            }
            let room = &mut self.room[..plaintext.len()];
            self.is_same = fill(original, room)? && room == plaintext;
        }
        Ok(plaintext.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Says whether the input had that much.
fn fill(input: &mut Input, room: &mut [u8]) -> io::Result<bool> {
    match io::Read::read_exact(input, room) {
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(false),
        read => read.map(|()| true),
    }
}
