//! Public keys. The `age` crate does all the cryptography, and its types stay in this folder.

// age deprecates X25519 and SSH recipients, but those are the keys that people have.
#![allow(deprecated)]

mod age_file;
mod identity;
mod lines;
mod locked;
mod pkcs8;
mod plugin;
mod recipient;
mod ssh;

use std::collections::HashSet;
use std::io::{self, Write};
use std::iter::once;
use std::panic::RefUnwindSafe;

use age::{DecryptError, EncryptError, Encryptor};
pub use age_file::{AgeFile, AgeKey, AgeReader, EncryptedFile, encrypt_age};
pub use identity::Identity;
pub use plugin::PluginDialog;
pub use recipient::Recipient;

use super::stored;
use super::wrapped::{MOST_STANZAS, WrappedKey};
use crate::error::{Error, Result};
use crate::key::Key;
use crate::stream::read_up_to;

// `Credential` refers to these and must stay unwind-safe. A panic leaves neither half changed.
impl RefUnwindSafe for Identity {}
impl RefUnwindSafe for Recipient {}

/// Encrypts a stored key to the recipients.
pub(super) fn wrap(recipients: &[Recipient], stored_key: &[u8]) -> Result<WrappedKey> {
    const LIMIT: &str = "its 64 KiB hold 41 post-quantum keys, or about 650 X25519 keys";
    let age_file = encryptor(recipients, LIMIT)?
        .wrap_output(Vec::new())
        .and_then(|mut writer| writer.write_all(stored_key).and_then(|()| writer.finish()))
        .map_err(Error::System)?;
    if age_file.len() > usize::from(u16::MAX) {
        return Err(too_many(recipients, LIMIT));
    }
    WrappedKey::new(age_file)
}

fn distinct(recipients: &[Recipient]) -> Vec<&Recipient> {
    let mut seen = HashSet::new();
    recipients.iter().filter(|one| seen.insert(one.to_string())).collect()
}

fn too_many(recipients: &[Recipient], limit: &'static str) -> Error {
    let count = distinct(recipients).len();
    Error::usage(format!("{count} recipients do not fit in a file's header")).with_hint(limit)
}

/// Wraps a new file key for each recipient once. `limit` is the hint if they are too many.
fn encryptor(recipients: &[Recipient], limit: &'static str) -> Result<Encryptor> {
    let distinct = distinct(recipients);
    if distinct.len() >= MOST_STANZAS {
        return Err(too_many(recipients, limit));
    }
    let plugins = plugin::for_recipients(distinct.iter().filter_map(|one| one.for_plugin()))?;
    let native = distinct.iter().filter_map(|one| one.native());
    Encryptor::with_recipients(native.chain(plugins.iter().map(|one| one as _))).map_err(refusal)
}

fn refusal(error: EncryptError) -> Error {
    match error {
        EncryptError::MissingRecipients => Error::usage("there are no recipients"),
        EncryptError::IncompatibleRecipients { l_labels, r_labels }
            if l_labels.contains("postquantum") != r_labels.contains("postquantum") =>
        {
            Error::usage(
                "post-quantum and classical recipients cannot share a file: a quantum computer \
                 could open it through the classical key",
            )
            .with_hint("encrypt once for each kind, or give everyone identities of one kind")
            .advising(crate::Advice::IdentitiesOfOneKind)
        }
        EncryptError::IncompatibleRecipients { .. } => {
            Error::usage("a plugin does not let its recipients share a file with these others")
                .with_hint("encrypt to them separately")
        }
        EncryptError::Io(cause) if plugin::has_not_started(&cause) => {
            plugin::not_started("a plugin", cause)
        }
        other => plugin::failure(other),
    }
}

/// Finds the stored key.
pub(super) fn unwrap(identity: &Identity, wrapped: &WrappedKey) -> Result<Key> {
    try_keys(identity, wrapped, |key| {
        let file = age_file::decryptor(wrapped.as_bytes(), io::empty());
        let mut payload =
            file.ok_or_else(WrappedKey::damaged)?.decrypt(once(key)).map_err(not_unwrapped)?;
        stored::parse(&read_up_to(&mut payload, stored::LENGTH + 1).map_err(|_| stored::damaged())?)
    })
}

fn not_unwrapped(error: DecryptError) -> Error {
    match error {
        DecryptError::NoMatchingKeys => Error::NoMatchingIdentity,
        DecryptError::Plugin(_) | DecryptError::Io(_) => plugin::failure(error),
        _ => WrappedKey::damaged(),
    }
}

/// Gives `open` each key of the identity until one matches. Plugins come last, since they may want
/// a PIN or a touch.
fn try_keys<T>(
    identity: &Identity,
    wrapped: &WrappedKey,
    open: impl Fn(&dyn age::Identity) -> Result<T>,
) -> Result<T> {
    if !identity.may_open(wrapped) {
        return Err(Error::NoMatchingIdentity);
    }
    let keys = identity.keys()?;
    let natives = keys.iter().filter_map(identity::Secret::native).map(&open);
    let plugins = keys.iter().filter_map(identity::Secret::for_plugin);
    let mut failure = Error::NoMatchingIdentity;
    for outcome in natives.chain(plugins.map(|key| plugin::open_with(key, &identity.dialog, &open)))
    {
        match outcome {
            Err(Error::NoMatchingIdentity) => {}
            Err(error @ Error::Plugin(_)) => failure = error,
            other => return other,
        }
    }
    Err(failure)
}
