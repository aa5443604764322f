//! age plugins: programs named `age-plugin-NAME` on the `PATH`, usually for hardware tokens.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use age::plugin::{self, IdentityPluginV1, RecipientPluginV1};
use age::secrecy::SecretString;
use age::{EncryptError, Encryptor};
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

/// One run of a plugin. The `age` crate reports a plugin that cannot start as having no match.
/// But it clones its callbacks only once the program runs, so a clone tells the two apart.
pub(super) struct Run {
    dialog: Dialog,
    has_started: Arc<AtomicBool>,
}

impl Run {
    fn new(dialog: &Dialog) -> Self {
        Self { dialog: dialog.clone(), has_started: Arc::default() }
    }
}

impl Clone for Run {
    fn clone(&self) -> Self {
        self.has_started.store(true, Relaxed);
        Self::new(&self.dialog)
    }
}

impl age::Callbacks for Run {
    fn display_message(&self, message: &str) {
        if let Some(dialog) = &self.dialog.0 {
            dialog.show(&plain(message));
        }
    }

    fn confirm(&self, question: &str, yes: &str, no: Option<&str>) -> Option<bool> {
        self.dialog.0.as_ref()?.confirm(&plain(question), &plain(yes), no.map(plain).as_deref())
    }

    fn request_public_string(&self, question: &str) -> Option<String> {
        Some(self.dialog.0.as_ref()?.ask(&plain(question), false)?.to_string())
    }

    fn request_passphrase(&self, question: &str) -> Option<SecretString> {
        Some(self.dialog.0.as_ref()?.ask(&plain(question), true)?.as_str().into())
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
    Error::Plugin(detail.with_hint(
        "install it, as an executable, in a folder that PATH lists by its absolute path",
    ))
}

/// The specification forbids running a program of the current folder, where anyone may have put it.
/// The `age` crate does its own search, so all that we can do is to stop.
fn refuse_relative(name: &str) -> Result<()> {
    let program = format!("age-plugin-{name}");
    let found =
        which::which_global(&program).or_else(|_| which::which_global(format!("{program}.exe")));
    if found.is_ok_and(|path| path.is_relative()) {
        let detail = Detail::new(format!("{program} is in a relative folder of PATH"));
        return Err(Error::Plugin(detail.with_hint("list only absolute folders in PATH")));
    }
    Ok(())
}

/// A plugin that ran and then failed leaves a closed pipe, or lines that make no sense.
pub(super) fn has_not_started(cause: &io::Error) -> bool {
    use ErrorKind::*;
    !matches!(cause.kind(), BrokenPipe | ConnectionAborted | InvalidData | UnexpectedEof)
}

pub(super) fn not_started(which: &str, cause: io::Error) -> Error {
    let detail = Detail::new(format!("cannot start {which}: {}", plain(&cause.to_string())));
    Error::Plugin(detail.with_hint(
        "check that it runs on this system, that its first line names a program that exists, and \
         that there is a folder for temporary files",
    ))
}

/// Each plugin runs once, for all of its recipients.
pub(super) fn for_recipients<'a>(
    recipients: impl Iterator<Item = (&'a plugin::Recipient, &'a Dialog)>,
) -> Result<Vec<RecipientPluginV1<Run>>> {
    let mut plugins = BTreeMap::new();
    for (key, dialog) in recipients {
        plugins.entry(key.plugin()).or_insert((Vec::new(), dialog)).0.push(key.clone());
    }
    let start = |(name, (keys, dialog)): (&str, (Vec<_>, &Dialog))| {
        refuse_relative(name)?;
        RecipientPluginV1::new(name, &keys, &[], Run::new(dialog)).map_err(|_| missing(name))
    };
    plugins.into_iter().map(start).collect()
}

/// Lets `open` use the plugin of an identity.
pub(super) fn open_with<T>(
    key: &plugin::Identity,
    dialog: &Dialog,
    open: impl FnOnce(&dyn age::Identity) -> Result<T>,
) -> Result<T> {
    let (name, run) = (key.plugin(), Run::new(dialog));
    refuse_relative(name)?;
    let has_started = run.has_started.clone();
    let plugin = IdentityPluginV1::new(name, std::slice::from_ref(key), run);
    let outcome = open(&plugin.map_err(|_| missing(name))?);
    if matches!(outcome, Err(Error::NoMatchingIdentity)) && !has_started.load(Relaxed) {
        // Starting it to encrypt fails in the same way, and there the crate gives the cause.
        let probe = RecipientPluginV1::new(name, &[], &[], Run::new(&Dialog(None)));
        let probe = probe.map_err(|_| missing(name))?;
        if let Err(EncryptError::Io(cause)) =
            Encryptor::with_recipients(std::iter::once(&probe as _))
        {
            return Err(not_started(&format!("the plugin age-plugin-{name}"), cause));
        }
    }
    outcome
}
