//! The public keys that `-r` and `-R` name.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::ArgGroup;
use qcrypt::io::read_up_to;
use qcrypt::{Error, Identity, Recipient};

use crate::credentials::{plugins, refuse_pasted_secret};
use crate::files::Files;
use crate::terminal::failure::Failure;
use crate::terminal::messages;

#[derive(clap::Args)]
#[group(id = "public_keys", multiple = true)]
#[command(group = ArgGroup::new("listed").multiple(true).args(["recipient", "recipients_file"]))]
pub struct RecipientArgs {
    /// Encrypt to this public key: age1..., ssh-ed25519 ... or ssh-rsa ...; may be repeated
    #[arg(short, long, allow_hyphen_values = true)]
    recipient: Vec<String>,
    /// Encrypt to the public keys in FILE, one on each line; may be repeated
    #[arg(short = 'R', long, value_name = "FILE", allow_hyphen_values = true)]
    recipients_file: Vec<PathBuf>,
    /// Leave out, with a warning, each public key of a type that cannot be used, such as ECDSA
    #[arg(long, requires = "listed")]
    skip_unusable: bool,
}

impl RecipientArgs {
    pub fn are_given(&self) -> bool {
        !self.recipient.is_empty() || !self.recipients_file.is_empty()
    }

    pub fn read(&self, files: &mut Files) -> Result<Vec<Recipient>> {
        let mut all = Vec::new();
        for (number, text) in (1..).zip(&self.recipient) {
            // The text may be a secret, so messages give only its position.
            let place = match self.recipient.len() {
                1 => "the recipient".into(),
                _ => format!("recipient {number} of -r"),
            };
            all.extend(self.admit(parse(text), &place)?);
        }
        for path in &self.recipients_file {
            let (place, lines) = read_file(files, path)?;
            for line in lines {
                all.extend(self.admit(line.map_err(Into::into), &place)?);
            }
        }
        if all.is_empty() {
            bail!(Failure::usage("none of the public keys can be used"));
        }
        Ok(all.into_iter().map(|one| one.with_dialog(plugins::dialog())).collect())
    }

    /// Nobody is left out unless the user has asked for that.
    fn admit(&self, key: Result<Recipient>, place: &str) -> Result<Option<Recipient>> {
        let Err(error) = key else { return key.map(Some) };
        let is_unusable = error.downcast_ref().is_some_and(Error::is_unsupported_key);
        if is_unusable && self.skip_unusable {
            messages::warn(format_args!("leaving out a key: {place}: {error}"));
            return Ok(None);
        }
        let failure = Failure::of(&error.context(format!("cannot use {place}")));
        let advice = "--skip-unusable leaves out such keys, whose owners then cannot open the file";
        bail!(if is_unusable { failure.with_further_hint(advice) } else { failure })
    }
}

fn parse(text: &str) -> Result<Recipient> {
    text.parse().map_err(|error| match Path::new(text).exists() {
        true => Failure::usage("it is the name of a file").with_hint("use -R for a file").into(),
        false => anyhow::Error::new(error),
    })
}

/// Returns the file's name for messages, and its keys.
fn read_file(files: &mut Files, path: &Path) -> Result<(String, Vec<qcrypt::Result<Recipient>>)> {
    refuse_pasted_secret(path, "recipients file")?;
    if !path.exists() && path.to_string_lossy().parse::<Recipient>().is_ok() {
        bail!(Failure::usage("-R takes a file").with_hint("use -r for the public key itself"));
    }
    let mut input = files.open(Some(path), "recipients file")?;
    let place = format!("the recipients file {}", input.name);
    let lines = Recipient::parse_lines(read_up_to(&mut input, Identity::MAX_FILE_BYTES + 1)?);
    let lines = lines.with_context(|| format!("cannot use {place}"))?;
    Ok((place, lines))
}
