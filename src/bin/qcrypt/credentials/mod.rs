//! Finds the keys, passphrases and public keys that seal and open files.
//!
//! [`sealer`] decides what seals a file, and [`opener`] what opens one. The rest serve those two.

pub mod defaults;
pub mod identities;
pub mod key_args;
pub mod key_file;
pub mod opener;
pub mod passphrase;
mod plugins;
pub mod recipients;
pub mod sealer;

use std::path::Path;

use anyhow::{Result, bail};
use qcrypt::FileKind;

use crate::platform::hints;
use crate::terminal::failure::Failure;

/// A file's contents may stand where its path belongs. They must not be repeated in an error, and
/// the screen of the command line does not see a variable of the environment.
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
