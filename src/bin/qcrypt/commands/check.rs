//! `qcrypt decrypt --check`, which proves sealed files and writes nothing.

use std::io::{self, Write};

use anyhow::{Context, Result, bail};
use qcrypt::Options;

use crate::commands::each::Outcome;
use crate::commands::each::compare::is_equal;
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
    let mut decrypt = |sink: &mut (dyn Write + Send)| {
        let (file, file_key) = opener.open(&mut input).with_context(|| name.clone())?;
        file.decrypt(&file_key, sink, options).with_context(|| name.clone())
    };
    let Some(mut original) = original.map(Input::at).transpose()? else {
        return decrypt(&mut io::sink()).map(|()| Outcome::Checked { was_compared: false });
    };
    if !is_equal(&mut original, |sink| decrypt(sink))? {
        bail!("{name} is intact, but differs from {}", original.name);
    }
    for file in [input, original] {
        if file.has_changed()? {
            bail!("{} changed while it was being compared", file.name);
        }
    }
    Ok(Outcome::Checked { was_compared: true })
}
