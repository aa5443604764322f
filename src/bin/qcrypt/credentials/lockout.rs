//! Guards `rekey` against leaving files that their owner cannot open.

use anyhow::{Result, bail};
use qcrypt::{Identity, Recipient};

use crate::terminal::failure::Failure;
use crate::terminal::messages;

const TAGGED_KEYS: &str = "the plugins for age1tag and age1tagpq keys may not open the result, \
     because qcrypt writes a newer type of stanza than many of them read";

pub fn warn_of_tagged(new: &[Recipient]) {
    if new.iter().any(Recipient::is_tagged) {
        messages::warn(format_args!(
            "{TAGGED_KEYS}; check that the token opens it before you rely on that"
        ));
    }
}

/// For a command that replaces the only copy of a file.
pub fn refuse_only_tagged(new: &[Recipient]) -> Result<()> {
    if !new.is_empty() && new.iter().all(Recipient::is_tagged) {
        let hint =
            "add a recipient of another type, or use the plugin's own form of the public key";
        bail!(Failure::usage(TAGGED_KEYS).with_hint(hint));
    }
    Ok(())
}

/// Warns unless one of the user's identities is known to be among the `new` recipients.
pub fn warn_if_left_out(own: &[&Identity], new: &[Recipient]) {
    let (new, mut is_certain) = (new.iter().map(Recipient::to_string).collect::<Vec<_>>(), true);
    for identity in own {
        let is_listed = match identity.recipients() {
            Ok(keys) => keys.iter().any(|key| new.contains(&key.to_string())),
            // A plugin's identity hides its public key, but plugins write that in a comment.
            Err(_) => {
                is_certain = false;
                let words = || identity.as_bytes().split(u8::is_ascii_whitespace);
                new.iter().any(|key| words().any(|word| word == key.as_bytes()))
            }
        };
        if is_listed {
            return;
        }
    }
    let fault = if is_certain {
        "none of your identities is among the new recipients, so they will not open the result"
    } else {
        "a plugin's or a locked identity does not show whether it is among the new recipients"
    };
    messages::warn(format_args!(
        "{fault}; rekey replaces all recipients, so name your own public key too if you are to stay one"
    ));
}
