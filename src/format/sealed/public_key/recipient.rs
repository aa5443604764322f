//! A public key, and files that list them.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use super::locked::Lock;
use super::plugin::{Dialog, PluginDialog};
use super::{lines, ssh};
use crate::error::{Detail, Error, Result};
use crate::format::FileKind;

/// A public key to encrypt to: one of age's, an SSH key (ed25519 or RSA), or an age plugin's.
///
/// It parses from a line such as `age1…` or `ssh-ed25519 AAAA… comment`, and displays as that line
/// without options or comment. No error repeats the text, in case it was a secret.
///
/// ```
/// use qcrypt::{Identity, Options, Recipient};
///
/// let identity = Identity::generate()?;
/// let public_key = identity.recipients()?[0].to_string();
///
/// // The sender needs only the public key.
/// let recipient: Recipient = public_key.parse()?;
/// let (mut sealed, mut opened) = (Vec::new(), Vec::new());
/// qcrypt::encrypt(&recipient, &b"hello"[..], &mut sealed, &Options::default())?;
///
/// qcrypt::decrypt(&identity, &sealed[..], &mut opened, &Options::default())?;
/// assert_eq!(opened, b"hello");
/// # Ok::<(), qcrypt::Error>(())
/// ```
#[derive(Clone)]
pub struct Recipient {
    key: PublicKey,
    dialog: Dialog,
}

#[derive(Clone)]
enum PublicKey {
    Native(Arc<dyn Native>),
    Plugin(age::plugin::Recipient),
}

/// A key that the `age` crate encrypts to by itself.
pub(super) trait Native: age::Recipient + fmt::Display + Send + Sync {}

impl<T: age::Recipient + fmt::Display + Send + Sync> Native for T {}

impl Recipient {
    /// Reads a file with one recipient on each line, in UTF-8, UTF-16 or UTF-32. Blank lines and
    /// `#` comments are skipped, and a line may have the options of `authorized_keys`.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidRecipient`] if there is none, or if any line cannot be used: leaving a
    /// person out is for the caller to decide, with [`Recipient::parse_lines`].
    pub fn parse_list(file: impl AsRef<[u8]>) -> Result<Vec<Self>> {
        Self::parse_lines(file)?.into_iter().collect()
    }

    /// Like [`Recipient::parse_list`], but a well-formed key that
    /// [cannot be used](Error::is_unsupported_key) is an error in the list, which names its line.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidRecipient`] if there is no key, or if a line is not a well-formed public key.
    pub fn parse_lines(file: impl AsRef<[u8]>) -> Result<Vec<Result<Self>>> {
        let file = file.as_ref();
        let text = lines::decode(file, Error::InvalidRecipient)?;
        let read = |(number, line)| match parse_line(line)
            .map_err(|detail| Error::InvalidRecipient(detail.on_line(number)))
        {
            Err(error) if !error.is_unsupported_key() => Err(error),
            outcome => Ok(outcome),
        };
        let detail = match key_lines(&text).map(read).collect::<Result<Vec<_>>>() {
            Ok(list) if !list.is_empty() => return Ok(list),
            Ok(_) => Detail::new("there is no recipient in it"),
            Err(_) if matches!(Lock::of(file), Some(Ok(_))) => secret(FileKind::Identity),
            Err(error) => match FileKind::of(file) {
                kind if kind.is_secret() => secret(kind),
                _ => return Err(error),
            },
        };
        Err(Error::InvalidRecipient(detail))
    }

    /// Lets this recipient's plugin, if it has one, talk to the user.
    #[must_use]
    pub fn with_dialog(self, dialog: Arc<dyn PluginDialog>) -> Self {
        Self { dialog: Dialog(Some(dialog)), ..self }
    }

    /// Whether it is an `age1tag1…` or `age1tagpq1…` key, for a hardware token.
    ///
    /// The `age` crate writes `p256tagv2` and `mlkem768p256tagv2` stanzas for these. A plugin that
    /// knows only the earlier `p256tag` and `mlkem768p256tag` cannot open the file.
    pub fn is_tagged(&self) -> bool {
        let text = self.to_string();
        text.rsplit_once('1').is_some_and(|(prefix, _)| ["age1tag", "age1tagpq"].contains(&prefix))
    }

    pub(super) fn new(key: impl Native + 'static) -> Self {
        Self { key: PublicKey::Native(Arc::new(key)), dialog: Dialog(None) }
    }

    pub(super) fn native(&self) -> Option<&dyn age::Recipient> {
        match &self.key {
            PublicKey::Native(key) => Some(&**key),
            PublicKey::Plugin(_) => None,
        }
    }

    pub(super) fn for_plugin(&self) -> Option<(&age::plugin::Recipient, &Dialog)> {
        if let PublicKey::Plugin(key) = &self.key { Some((key, &self.dialog)) } else { None }
    }
}

impl FromStr for Recipient {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parsed = match key_lines(text).collect::<Vec<_>>()[..] {
            [] => Err(Detail::new("the recipient is empty")),
            [(_, line)] => parse_line(line),
            _ if let Some(kind) = FileKind::secret_in(text) => Err(secret(kind)),
            _ => Err(Detail::new("a recipient is one line, and this has several")),
        };
        parsed.map_err(Error::InvalidRecipient)
    }
}

fn secret(kind: FileKind) -> Detail {
    if kind == FileKind::Key {
        return Detail::new(format!("this is {kind}, which is secret and not a public key"));
    }
    Detail::new("this is a secret key, where a public key belongs")
        .with_hint("`qcrypt recipient FILE` prints the public key of an identity")
}

/// The lines that are meant to hold a key. They include a comment that has swallowed one.
fn key_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    lines::numbered(text)
        .filter(|(_, line)| !line.is_empty() && (!line.starts_with('#') || has_joined_key(line)))
}

/// Whether `cat` has joined a key to the end of the line's comment. A key that was commented out
/// follows a space or a `#`, not a word.
fn has_joined_key(line: &str) -> bool {
    let Some((_, comment)) = line.split_once('#') else { return false };
    let ssh_keys = ["ssh-ed25519 AAAA", "ssh-rsa AAAA"].map(|start| comment.match_indices(start));
    let mut starts = age_keys_in(comment).chain(ssh_keys.into_iter().flatten().map(|(at, _)| at));
    let ends_word = |c: char| c.is_alphanumeric() || ".)>!\u{feff}".contains(c);
    starts.any(|at| comment[..at].ends_with(ends_word))
}

/// The offsets of the age recipients in `text`, even of those that are joined to a word before.
pub(super) fn age_keys_in(text: &str) -> impl Iterator<Item = usize> {
    let mut end = 0;
    let is_separator = |c: char| !c.is_ascii_alphanumeric() && !"-+._".contains(c);
    text.split_inclusive(is_separator).filter_map(move |word| {
        let start = end;
        end += word.len();
        let word = word.trim_end_matches(|c: char| !c.is_ascii_alphanumeric()).to_ascii_lowercase();
        // Bech32's data has no `1`, so only a plugin's name can repeat the prefix.
        let mut offsets = word.rmatch_indices("age1").take(2).map(|(at, _)| at);
        offsets.find(|&at| parse_age(&word[at..]).is_some()).map(|at| start + at)
    })
}

fn parse_line(line: &str) -> std::result::Result<Recipient, Detail> {
    if let Some(kind) = FileKind::secret_in(line) {
        return Err(secret(kind));
    }
    if has_joined_key(line) {
        return Err(lines::joined());
    }
    if line.contains('\0') {
        return Err(Detail::new("this is binary data, or text in mixed encodings")
            .with_hint("save each file as UTF-8 before joining them"));
    }
    // An SSH key's comment may hold any character.
    let is_in_key = || line.split_whitespace().take(2).any(|it| lines::invisible(it).is_some());
    parse_key(line).map_err(|other| lines::invisible(line).filter(|_| is_in_key()).unwrap_or(other))
}

fn parse_key(line: &str) -> std::result::Result<Recipient, Detail> {
    if let Some(parsed) = ssh::parse_public_line(line) {
        return parsed.map(Recipient::new);
    }
    // This is how `age-keygen` announces a key.
    let word = lines::bare(line.strip_prefix("Public key:").unwrap_or(line));
    if lines::starts_with(word, "age1") {
        return parse_age(&word.to_ascii_lowercase()).ok_or_else(|| lines::mistyped("recipient"));
    }
    Err(if line.contains("BEGIN SSH2 PUBLIC KEY") {
        Detail::new("this SSH key is not in OpenSSH's format")
            .with_hint("`ssh-keygen -i -f FILE` converts it")
    } else if line.starts_with("-----BEGIN") && line.ends_with("PUBLIC KEY-----") {
        Detail::new("this public key is in PEM form, not OpenSSH's")
            .with_hint("its owner can print it with `qcrypt recipient FILE`, from the private key")
    } else {
        Detail::new("this is not a public key").with_hint(
            "a recipient starts with age1, ssh-ed25519 or ssh-rsa, and a title or note with #",
        )
    })
}

/// The prefix decides the type, so that a damaged native key never runs a plugin.
fn parse_age(word: &str) -> Option<Recipient> {
    Some(match word.rsplit_once('1')?.0 {
        "age" if has_small_order(word) => return None,
        "age" => Recipient::new(word.parse::<age::x25519::Recipient>().ok()?),
        "age1pq" => Recipient::new(word.parse::<age::pq::Recipient>().ok()?),
        "age1tag" => Recipient::new(word.parse::<age::tag::Recipient>().ok()?),
        "age1tagpq" => Recipient::new(word.parse::<age::tagpq::Recipient>().ok()?),
        _ => Recipient { key: PublicKey::Plugin(word.parse().ok()?), dialog: Dialog(None) },
    })
}

/// No identity has such a point as its public key, and the `age` crate panics on one.
fn has_small_order(word: &str) -> bool {
    let point = bech32::decode(word).ok().and_then(|(_, bytes)| bytes.try_into().ok());
    point.is_some_and(|point| x25519_dalek::x25519([1; 32], point) == [0; 32])
}

impl fmt::Display for Recipient {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.key {
            PublicKey::Native(key) => key.fmt(f),
            PublicKey::Plugin(key) => key.fmt(f),
        }
    }
}

impl fmt::Debug for Recipient {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Recipient({self})")
    }
}
