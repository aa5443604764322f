//! `qcrypt decrypt --check`, which proves encrypted files and writes nothing.

use std::io::{self, Write};

use anyhow::{Result, bail};

use crate::commands::each::Outcome;
use crate::commands::each::compare::is_equal;
use crate::files::input::Input;
use crate::files::place::Place;

/// Authenticates all of `input`, and compares its plaintext with the `original`, if there is one.
pub fn check(
    mut input: Input,
    original: Option<&Place>,
    decrypt: impl FnOnce(&mut Input, &mut (dyn Write + Send)) -> Result<()>,
) -> Result<Outcome> {
    let Some(mut original) = original.map(Input::at).transpose()? else {
        return decrypt(&mut input, &mut io::sink())
            .map(|()| Outcome::Checked { was_compared: false });
    };
    if !is_equal(&mut original, |sink| decrypt(&mut input, sink))? {
        bail!("{} is intact, but differs from {}", input.name, original.name);
    }
    for file in [input, original] {
        if file.has_changed()? {
            bail!("{} changed while it was being compared", file.name);
        }
    }
    Ok(Outcome::Checked { was_compared: true })
}
