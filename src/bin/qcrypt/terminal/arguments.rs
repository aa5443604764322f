//! Screens the command line before anything can repeat it. Messages quote their arguments freely,
//! as clap's do, because no command runs with a secret among them.

use std::env;
use std::path::Path;

use qcrypt::FileKind;

use super::failure::Failure;
use crate::platform::hints;

/// Refuses a key that stands on the command line, as after `-k "$(cat key.toml)"`.
pub fn refuse_secrets() -> Result<(), Failure> {
    let arguments = env::args_os().skip(1).map(|argument| argument.to_string_lossy().into_owned());
    let suspects: Vec<String> = arguments.filter(|text| !is_innocent(text)).collect();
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
