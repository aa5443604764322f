//! The private keys of one identity file.

use std::fmt;
use std::sync::Arc;

use age::secrecy::ExposeSecret;
use zeroize::Zeroizing;

use super::locked::Lock;
use super::plugin::{Dialog, PluginDialog};
use super::recipient::Recipient;
use super::{lines, ssh};
use crate::error::{Detail, Error, Result};
use crate::format::FileKind;
use crate::format::sealed::wrapped::WrappedKey;
use crate::stream::Buffer;

/// What opens the files that were encrypted to a [`Recipient`]: a file of age identities, or an SSH
/// private key. It is zeroized when dropped, and `Debug` shows no key.
///
/// A file that a passphrase protects parses too, and then has to be [unlocked](Identity::unlock).
#[derive(Clone)]
pub struct Identity {
    file: Buffer<u8>,
    contents: Contents,
    pub(super) dialog: Dialog,
}

#[derive(Clone)]
enum Contents {
    Keys(Vec<Secret>),
    /// The whole file is encrypted.
    Locked(Lock),
}

#[derive(Clone)]
pub(super) enum Secret {
    PostQuantum(Box<age::pq::Identity>),
    X25519(age::x25519::Identity),
    /// It may be encrypted, which leaves its public half readable.
    Ssh(Box<ssh::PrivateKey>),
    Plugin(age::plugin::Identity),
}

const PREAMBLE: &str = "\
# An identity for qcrypt and age. Keep it private, and keep a copy: nothing else opens your files.
# Give others its public key, which `qcrypt recipient FILE` prints.
";

impl Identity {
    /// The size of the largest file of identities or recipients.
    pub const MAX_FILE_BYTES: usize = lines::MOST_BYTES;

    /// Draws a post-quantum age identity (ML-KEM-768 with X25519) from the system's random source.
    pub fn generate() -> Result<Self> {
        let key = age::pq::Identity::generate();
        Self::written(key.to_public(), key.to_string().expose_secret())
    }

    /// Draws a classical age identity. Its public key is short and can share a file with SSH keys,
    /// but a large quantum computer would break it.
    pub fn generate_x25519() -> Result<Self> {
        let key = age::x25519::Identity::generate();
        Self::written(key.to_public(), key.to_string().expose_secret())
    }

    fn written(public: impl fmt::Display, secret: &str) -> Result<Self> {
        let public = format!("# public key: {public}\n");
        Self::parse(Zeroizing::new([PREAMBLE, &public, secret, "\n"].concat()))
    }

    /// Reads the contents of an identity file, in UTF-8, UTF-16 or UTF-32.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidIdentity`], which quotes nothing secret.
    pub fn parse(file: impl AsRef<[u8]>) -> Result<Self> {
        let file = file.as_ref();
        let text = lines::decode(file, Error::InvalidIdentity)?;
        let contents = match Lock::of(file) {
            Some(lock) => lock.map(Contents::Locked),
            None => parse_keys(&text).map(Contents::Keys),
        };
        let contents = contents.map_err(Error::InvalidIdentity)?;
        Ok(Self { file: Buffer::new(file.to_vec()), contents, dialog: Dialog(None) })
    }

    /// Whether `text` seems to hold a private key of any kind, and so must not be shown.
    /// [`FileKind::secret_in`] also tells which kind.
    pub fn is_secret(text: &str) -> bool {
        FileKind::secret_in(text).is_some()
    }

    /// The file that this identity was read from or generated as. It holds the secret.
    pub fn as_bytes(&self) -> &[u8] {
        &self.file
    }

    /// Lets this identity's plugins, if it has any, talk to the user.
    #[must_use]
    pub fn with_dialog(self, dialog: Arc<dyn PluginDialog>) -> Self {
        Self { dialog: Dialog(Some(dialog)), ..self }
    }

    /// Whether a passphrase protects it: that of an SSH key, of `age -p` or of `qcrypt encrypt -p`.
    pub fn is_locked(&self) -> bool {
        self.ssh_key().map_or(matches!(self.contents, Contents::Locked(_)), |key| key.is_locked())
    }

    /// False if the file is certainly not for this identity, so that nobody need be asked for its
    /// passphrase. Only SSH keys can be ruled out: age's own recipients are anonymous.
    pub fn may_open(&self, wrapped: &WrappedKey) -> bool {
        self.ssh_key().is_none_or(|key| key.is_recipient_of(wrapped))
    }

    /// Removes the lock, if there is one. After a failure the identity is as it was.
    ///
    /// # Errors
    ///
    /// [`Error::WrongPassphrase`], or [`Error::InvalidIdentity`] if the file holds no identity.
    pub fn unlock(&mut self, passphrase: &str) -> Result<()> {
        match &mut self.contents {
            Contents::Keys(keys) => match &mut keys[..] {
                [Secret::Ssh(key)] => key.unlock(passphrase),
                _ => Ok(()),
            },
            Contents::Locked(lock) => {
                let inner = Self::parse(lock.open(passphrase)?)?;
                if inner.is_locked() {
                    let twice = Detail::new("the identity inside has a passphrase of its own");
                    return Err(Error::InvalidIdentity(twice.with_hint("keep one of the two")));
                }
                self.contents = inner.contents;
                Ok(())
            }
        }
    }

    /// Its public keys. An SSH key tells them even while it is locked.
    pub fn recipients(&self) -> Result<Vec<Recipient>> {
        let Contents::Keys(keys) = &self.contents else { return Err(still_locked()) };
        keys.iter().map(Secret::recipient).collect()
    }

    pub(super) fn keys(&self) -> Result<&[Secret]> {
        match &self.contents {
            Contents::Keys(keys) if !self.is_locked() => Ok(keys),
            _ => Err(still_locked()),
        }
    }

    fn ssh_key(&self) -> Option<&ssh::PrivateKey> {
        let Contents::Keys(keys) = &self.contents else { return None };
        if let [Secret::Ssh(key)] = &keys[..] { Some(key) } else { None }
    }
}

fn still_locked() -> Error {
    Error::usage("a passphrase protects the identity").with_hint("unlock it first")
}

fn parse_keys(text: &str) -> std::result::Result<Vec<Secret>, Detail> {
    let lines: Vec<_> = lines::significant(text).collect();
    if lines.is_empty() {
        return Err(Detail::new("there is no identity in it"));
    }
    if let Some(key) = ssh::PrivateKey::parse(&lines) {
        return Ok(vec![Secret::Ssh(Box::new(key?))]);
    }
    if FileKind::of(text) == FileKind::Key {
        return Err(Detail::new("this is a qcrypt key file, not an identity"));
    }
    let parse = |&(number, line)| {
        Secret::parse(line).map_err(|other| lines::invisible(line).unwrap_or(other).on_line(number))
    };
    lines.iter().map(parse).collect()
}

impl Secret {
    fn parse(line: &str) -> std::result::Result<Self, Detail> {
        let word = Zeroizing::new(lines::bare(line).to_ascii_uppercase());
        let parsed = if word.starts_with("AGE-SECRET-KEY-PQ-") {
            word.parse().map(|key| Self::PostQuantum(Box::new(key)))
        } else if word.starts_with("AGE-SECRET-KEY-") {
            word.parse().map(Self::X25519)
        } else if word.starts_with("AGE-PLUGIN-") {
            word.parse().map(Self::Plugin)
        } else if FileKind::of(line) == FileKind::PublicKey {
            return Err(Detail::new("this is a public key, not an identity")
                .with_hint("it takes the private key to decrypt"));
        } else {
            return Err(Detail::new("this is not an identity").with_hint(
                "an identity file holds lines that start with AGE-, or one SSH private key; put # \
                 before a title or note",
            ));
        };
        parsed.map_err(|_| lines::mistyped("identity"))
    }

    fn recipient(&self) -> Result<Recipient> {
        match self {
            Self::PostQuantum(key) => Ok(Recipient::new(key.to_public())),
            Self::X25519(key) => Ok(Recipient::new(key.to_public())),
            Self::Ssh(key) => Ok(Recipient::new(key.public.clone())),
            Self::Plugin(key) => Err(Error::usage(format!(
                "only age-plugin-{} can tell the public key of its identity",
                key.plugin()
            ))),
        }
    }

    pub fn native(&self) -> Option<&dyn age::Identity> {
        match self {
            Self::PostQuantum(key) => Some(&**key),
            Self::X25519(key) => Some(key),
            Self::Ssh(key) => Some(&key.secret),
            Self::Plugin(_) => None,
        }
    }

    pub fn for_plugin(&self) -> Option<&age::plugin::Identity> {
        if let Self::Plugin(key) = self { Some(key) } else { None }
    }
}

impl fmt::Debug for Identity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Identity").field("locked", &self.is_locked()).finish_non_exhaustive()
    }
}
