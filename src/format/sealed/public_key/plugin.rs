//! age plugins: programs named `age-plugin-NAME` on the `PATH`, usually for hardware tokens.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::sync::Arc;

use age::plugin::{self, IdentityPluginV1, RecipientPluginV1};
use age::secrecy::SecretString;
use zeroize::Zeroizing;

use crate::error::{Detail, Error, Result};

/// How an age plugin reaches the user. Without one, its messages are dropped and its questions
/// fail. The texts are the plugin's own, less any control characters.
pub trait PluginDialog: Send + Sync {
    /// Shows a message, such as a request to touch a token.
    fn show(&self, message: &str);

    /// Asks for a line of text, which is not to be shown as it is typed if it is `secret`.
    /// `None` means that the user cannot be asked.
    fn ask(&self, question: &str, secret: bool) -> Option<Zeroizing<String>>;

    /// Offers two choices, and says whether the user took `yes`.
    fn confirm(&self, question: &str, yes: &str, no: Option<&str>) -> Option<bool>;
}

#[derive(Clone)]
pub(super) struct Dialog(pub Option<Arc<dyn PluginDialog>>);

impl age::Callbacks for Dialog {
    fn display_message(&self, message: &str) {
        if let Some(dialog) = &self.0 {
            dialog.show(&plain(message));
        }
    }

    fn confirm(&self, question: &str, yes: &str, no: Option<&str>) -> Option<bool> {
        self.0.as_ref()?.confirm(&plain(question), &plain(yes), no.map(plain).as_deref())
    }

    fn request_public_string(&self, question: &str) -> Option<String> {
        Some(self.0.as_ref()?.ask(&plain(question), false)?.to_string())
    }

    fn request_passphrase(&self, question: &str) -> Option<SecretString> {
        Some(self.0.as_ref()?.ask(&plain(question), true)?.as_str().into())
    }
}

/// One line, without escape sequences or the isolation marks that age puts around its values.
fn plain(text: &str) -> String {
    let is_shown = |c: &char| !c.is_control() && !matches!(c, '\u{2066}'..='\u{2069}');
    let words = text.split_whitespace().map(|word| word.chars().filter(is_shown).collect());
    words.collect::<Vec<String>>().join(" ")
}

pub(super) fn failure(cause: impl Display) -> Error {
    Error::Plugin(Detail::new(format!("a plugin failed: {}", plain(&cause.to_string()))))
}

fn missing(name: &str) -> Error {
    let detail = Detail::new(format!("cannot find the plugin age-plugin-{name}"));
    Error::Plugin(detail.with_hint("install it in a folder that PATH lists"))
}

/// Each plugin runs once, for all of its recipients.
pub(super) fn for_recipients<'a>(
    recipients: impl Iterator<Item = (&'a plugin::Recipient, &'a Dialog)>,
) -> Result<Vec<RecipientPluginV1<Dialog>>> {
    let mut plugins = BTreeMap::new();
    for (key, dialog) in recipients {
        plugins.entry(key.plugin()).or_insert((Vec::new(), dialog)).0.push(key.clone());
    }
    let start = |(name, (keys, dialog)): (&str, (Vec<_>, &Dialog))| {
        RecipientPluginV1::new(name, &keys, &[], dialog.clone()).map_err(|_| missing(name))
    };
    plugins.into_iter().map(start).collect()
}

pub(super) fn for_identity(
    key: &plugin::Identity,
    dialog: &Dialog,
) -> Result<IdentityPluginV1<Dialog>> {
    IdentityPluginV1::new(key.plugin(), std::slice::from_ref(key), dialog.clone())
        .map_err(|_| missing(key.plugin()))
}
