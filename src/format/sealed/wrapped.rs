//! The key source of a file for public keys: an age file, whose header lists the recipients.

use std::collections::BTreeMap;
use std::fmt;

use crate::error::{Error, Result};

/// More stanzas than fit in a header with any real key type. The age parser takes quadratic time.
pub(super) const MOST_STANZAS: usize = 1024;

/// A key that is stored for the holders of some public keys.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct WrappedKey(Vec<u8>);

impl WrappedKey {
    /// Checks only the header's structure, since the rest needs an identity.
    pub(super) fn new(age_file: Vec<u8>) -> Result<Self> {
        let wrapped = Self(age_file);
        let is_text = |line: &[u8]| line.iter().all(|byte| matches!(byte, b' '..=b'~'));
        let is_valid = wrapped.0.starts_with(b"age-encryption.org/v1\n")
            && wrapped.header_lines().all(is_text)
            && (1..=MOST_STANZAS).contains(&wrapped.stanzas().count())
            && wrapped.stanzas().all(|(kind, _)| !["", "scrypt"].contains(&kind));
        if is_valid { Ok(wrapped) } else { Err(Self::damaged()) }
    }

    pub(super) fn damaged() -> Error {
        Error::malformed("the file's list of recipients is damaged")
    }

    /// An ordinary binary age file, whose payload is the key.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// The number of recipients of each type, under age's names: `mlkem768x25519`, `X25519`,
    /// `ssh-ed25519`, `ssh-rsa`, or whatever a plugin chose. The names are printable ASCII.
    pub fn recipient_counts(&self) -> BTreeMap<&str, usize> {
        let mut counts = BTreeMap::new();
        // The age crate adds a random "grease" stanza, which is not a recipient.
        for (kind, _) in self.stanzas().filter(|(kind, _)| !kind.ends_with("-grease")) {
            *counts.entry(kind).or_default() += 1;
        }
        counts
    }

    fn header_lines(&self) -> impl Iterator<Item = &[u8]> {
        self.0.split(|&byte| byte == b'\n').take_while(|line| !line.starts_with(b"---"))
    }

    /// The type and the first argument of each stanza.
    pub(super) fn stanzas(&self) -> impl Iterator<Item = (&str, Option<&str>)> {
        self.header_lines().filter_map(|line| {
            let mut words = str::from_utf8(line).ok()?.strip_prefix("-> ")?.split(' ');
            Some((words.next()?, words.next()))
        })
    }
}

impl fmt::Debug for WrappedKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("WrappedKey").field(&self.recipient_counts()).finish()
    }
}
