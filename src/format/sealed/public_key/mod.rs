//! Public keys. The `age` crate does all the cryptography, and its types stay in this folder.

// age deprecates X25519 and SSH recipients, but those are the keys that people have.
#![allow(deprecated)]

mod identity;
mod lines;
mod locked;
mod pkcs8;
mod plugin;
mod recipient;
mod ssh;

use std::collections::HashSet;
use std::io::Write;
use std::panic::RefUnwindSafe;

use age::{DecryptError, Decryptor, EncryptError, Encryptor};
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

/// Encrypts a stored key to the recipients, each of them once.
pub(super) fn wrap(recipients: &[Recipient], stored_key: &[u8]) -> Result<WrappedKey> {
    let mut seen = HashSet::new();
    let distinct: Vec<_> = recipients.iter().filter(|one| seen.insert(one.to_string())).collect();
    let too_many = || {
        Error::usage(format!("{} recipients do not fit in a file's header", distinct.len()))
            .with_hint("its 64 KiB hold 41 post-quantum keys, or about 650 X25519 keys")
    };
    if distinct.len() >= MOST_STANZAS {
        return Err(too_many());
    }
    let plugins = plugin::for_recipients(distinct.iter().filter_map(|one| one.for_plugin()))?;
    let native = distinct.iter().filter_map(|one| one.native());
    let encryptor = Encryptor::with_recipients(native.chain(plugins.iter().map(|one| one as _)))
        .map_err(refusal)?;
    let age_file = encryptor
        .wrap_output(Vec::new())
        .and_then(|mut writer| writer.write_all(stored_key).and_then(|()| writer.finish()))
        .map_err(Error::System)?;
    if age_file.len() > usize::from(u16::MAX) {
        return Err(too_many());
    }
    WrappedKey::new(age_file)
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

/// Finds the stored key. Plugins come last, since they may want a PIN or a touch.
pub(super) fn unwrap(identity: &Identity, wrapped: &WrappedKey) -> Result<Key> {
    if !identity.may_open(wrapped) {
        return Err(Error::NoMatchingIdentity);
    }
    let keys = identity.keys()?;
    let open = |keys: &mut dyn Iterator<Item = &dyn age::Identity>| {
        let decryptor = Decryptor::new_buffered(wrapped.as_bytes());
        let mut payload = match decryptor.map_err(|_| WrappedKey::damaged())?.decrypt(keys) {
            Ok(payload) => payload,
            Err(DecryptError::NoMatchingKeys) => return Err(Error::NoMatchingIdentity),
            Err(error @ (DecryptError::Plugin(_) | DecryptError::Io(_))) => {
                return Err(plugin::failure(error));
            }
            Err(_) => return Err(WrappedKey::damaged()),
        };
        stored::parse(&read_up_to(&mut payload, stored::LENGTH + 1).map_err(|_| stored::damaged())?)
    };
    let mut outcome = open(&mut keys.iter().filter_map(identity::Secret::native));
    for key in keys.iter().filter_map(identity::Secret::for_plugin) {
        if !matches!(outcome, Err(Error::NoMatchingIdentity | Error::Plugin(_))) {
            break;
        }
        match plugin::open_with(key, &identity.dialog, |plugin| open(&mut std::iter::once(plugin)))
        {
            // An earlier plugin's failure says more than this.
            Err(Error::NoMatchingIdentity) => {}
            other => outcome = other,
        }
    }
    outcome
}
