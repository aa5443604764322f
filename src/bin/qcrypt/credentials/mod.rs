//! Finds the keys, passphrases and public keys that seal and open files.
//!
//! [`sealer`] decides what seals a file, and [`opener`] what opens one. The rest serve those two.

pub mod defaults;
pub mod format;
pub mod identities;
pub mod key_args;
pub mod key_file;
pub mod lockout;
pub mod opener;
pub mod passphrase;
mod plugins;
pub mod recipients;
pub mod sealer;

use std::path::Path;

use anyhow::{Result, bail};
use qcrypt::FileKind;
use qcrypt::io::read_up_to;
use zeroize::Zeroizing;

use crate::files::input::Input;
use crate::platform::hints;
use crate::terminal::failure::Failure;
use crate::terminal::prompt::Dialogue;

/// Reads a key or an identity, and one byte more than `limit`. A terminal does not echo it.
fn read_secret(input: &mut Input, what: &str, limit: usize) -> Result<Zeroizing<Vec<u8>>> {
    if input.is_terminal() {
        let prompt = format!("Paste the {what}, which is not shown, and then press Ctrl-D: ");
        return Dialogue::open()?.hidden_lines(&prompt);
    }
    Ok(read_up_to(input, limit + 1)?)
}

/// Refuses a file's contents in place of its path, before an error can repeat them.
/// `terminal::arguments` does this for the command line, but not for environment variables.
fn refuse_pasted_secret(path: &Path, role: &str) -> Result<()> {
    let text = path.to_string_lossy();
    if (text.contains('\n') || FileKind::secret_in(&text).is_some()) && !path.exists() {
        bail!(
            Failure::usage(format!("the {role} must be given as a path, not as its contents"))
                .with_hint(hints::KEY_FROM_COMMAND)
        );
    }
    Ok(())
}
