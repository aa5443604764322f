//! Checks the command line before clap parses it. Messages may quote any argument, as clap's do,
//! because no command runs with a secret among them.

use std::env;
use std::path::Path;

use qcrypt::FileKind;

use super::failure::Failure;
use crate::platform::hints;

pub fn check() -> Result<(), Failure> {
    let arguments: Vec<_> = env::args_os().skip(1).map(|it| it.to_string_lossy().into()).collect();
    refuse_secrets(&arguments)?;
    refuse_passphrase(&arguments)?;
    refuse_detached_values(&arguments)
}

/// clap would repeat the unexpected value.
fn refuse_passphrase(arguments: &[String]) -> Result<(), Failure> {
    let flags = arguments.iter().take_while(|it| *it != "--").filter_map(|it| it.split_once('='));
    match flags
        .map(|(flag, _)| flag)
        .find(|it| ["-p", "--passphrase", "--new-passphrase"].contains(it))
    {
        Some(flag) => Err(Failure::usage(format!("{flag} takes no value"))
            .with_hint("it asks for the passphrase, since other users can see a command line")),
        None => Ok(()),
    }
}

/// The value of these flags is optional, so clap takes it only after `=`. After a space, it would be
/// an unexpected argument or the name of the input.
fn refuse_detached_values(arguments: &[String]) -> Result<(), Failure> {
    let command = arguments.iter().find(|it| !it.starts_with('-'));
    let is_keygen = command.is_some_and(|it| it == "keygen");
    for [flag, value] in arguments.array_windows() {
        let is_one_of = |values: &[&str]| values.iter().any(|it| it.eq_ignore_ascii_case(value));
        let is_detached = match flag.as_str() {
            "--" => break,
            "--identity" if is_keygen => {
                is_one_of(&["x25519", "post-quantum", "pq", "mlkem768x25519"])
            }
            "--raw" => is_one_of(&["binary", "hex", "decimal"]) && !Path::new(value).exists(),
            _ => false,
        };
        if is_detached {
            return Err(Failure::usage(format!(
                "{flag} takes its value after =, not after a space"
            ))
            .with_hint(format!("write {flag}={value}")));
        }
    }
    Ok(())
}

/// Refuses a key's text on the command line, as after `-k "$(cat key.toml)"`.
fn refuse_secrets(arguments: &[String]) -> Result<(), Failure> {
    let suspects: Vec<_> = arguments.iter().filter(|text| !is_innocent(text)).cloned().collect();
    // Without quotes, the shell splits a key into many arguments.
    let Some(kind) = FileKind::secret_in(&suspects.join(" ")) else { return Ok(()) };
    let message = format!(
        "an argument holds a secret key ({kind}), which must be given as a path, not as its contents"
    );
    let mut hint = hints::KEY_FROM_COMMAND.to_owned();
    if kind != FileKind::Key {
        hint += "; `qcrypt recipient FILE` prints its public key";
    }
    Err(Failure::usage(message).with_hint(hint))
}

/// Whether it only looks like a key. A file that exists may have any name, and a new one may be
/// called `my-age-secret-key-backup.qcr`: in a real identity, a `1` starts a long run of data.
fn is_innocent(text: &str) -> bool {
    let Some(kind) = FileKind::secret_in(text) else { return false };
    let mut runs = text.split(|c: char| !c.is_ascii_alphanumeric());
    let has_data = runs.any(|run| run.starts_with('1') && run.len() >= 12);
    // A path may be joined to its flag, as in `--key=PATH` and `-kPATH`.
    let path = match text.strip_prefix("--") {
        Some(flag) => {
            flag.split_once('=').filter(|(name, _)| name.len() < 24).map(|(_, path)| path)
        }
        None if text.starts_with('-') => text.get(2..),
        None => Some(text),
    };
    (kind == FileKind::Identity && !has_data && !text.contains('\n'))
        || path.is_some_and(|path| Path::new(path).exists())
}
