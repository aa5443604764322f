//! What is this file? Everything that must tell keys, public keys and ciphertext apart asks here.

use std::fmt;

use super::sniff::Start;
use crate::key::{self, MAX_KEY_BYTES};
use crate::stream::{decode_text, lines};

/// What a file is meant to be, judged by its first lines. It may still be damaged, or of a type that
/// qcrypt cannot use. It displays as a few words, such as "a qcrypt key".
///
/// ```
/// use qcrypt::FileKind;
///
/// let kind = FileKind::of(std::fs::read("keys/paper.toml")?);
/// assert!(kind == FileKind::Key && kind.is_secret());
/// assert_eq!(FileKind::of("attack at dawn"), FileKind::Other);
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileKind {
    /// A sealed file, binary or armored. [`is_sealed`](crate::is_sealed) also finds armor that
    /// follows other text.
    Sealed,
    /// A qcrypt key.
    Key,
    /// The identity of age or of one of its plugins.
    Identity,
    /// A private key in the form of OpenSSH, PEM or PuTTY.
    PrivateKey,
    /// One or more public keys.
    PublicKey,
    /// A file that age has encrypted, binary or armored.
    AgeFile,
    /// Another program's armor, certificate or signing key.
    ForeignArmor,
    /// Anything else.
    Other,
    /// Rich text (RTF), which some editors save in place of plain text.
    RichText,
    /// Another document whose first line is set by its format, such as HTML, PDF or JSON.
    Document,
}

use FileKind::*;

/// How the first line starts, not counting comments. The first match wins.
const OPENINGS: &[(FileKind, &[&str])] = &[
    (Identity, &["AGE-SECRET-KEY-", "AGE-PLUGIN-", "age-secret-key-1", "age-secret-key-pq-1"]),
    (PrivateKey, &["PuTTY-User-Key-File"]),
    (AgeFile, &["age-encryption.org/", "-----BEGIN AGE "]),
    (PublicKey, &["-----BEGIN PUBLIC KEY", "---- BEGIN SSH2 PUBLIC KEY", "Public key: age1"]),
    (ForeignArmor, &["-----BEGIN ", "---- BEGIN ", "Bag Attributes", "untrusted comment: "]),
    (PublicKey, &["ssh-ed25519 ", "ssh-rsa ", "ssh-dss ", "ecdsa-sha2-", "sk-ssh-", "sk-ecdsa-"]),
];

/// The comments that key generators write first. They decide if no other line does.
const HEADINGS: &[(FileKind, &[&str])] = &[
    (Key, &["# A qcrypt key", "# PUBLIC KEY MATERIAL", "# PUBLIC TEST KEY"]),
    (Identity, &["# An identity for qcrypt", "# created: ", "# public key: "]),
];

/// How documents start, in any letter case.
const DOCUMENTS: &[&str] = &[
    "%PDF-",
    "%!PS",
    "%YAML ",
    "<?xml",
    "<!doctype ",
    "<html",
    "<svg ",
    "<meta ",
    "MIME-Version:",
    "BEGIN:VCARD",
    "BEGIN:VCALENDAR",
    "\\documentclass",
    "#!/bin/",
    "#!/usr/",
    "```",
    "PK\x03\x04",
    "bplist00",
    "$ANSIBLE_VAULT;",
    "version https://git-lfs.",
];

/// The last is "openssh-key-v1" in base64, for a key that has lost its first line.
const PRIVATE_KEY_MARKS: [&str; 5] = [
    "PRIVATE KEY--",
    "PRIVATE KEY --",
    "PRIVATE KEY BLOCK--",
    "PuTTY-User-Key-File",
    "b3BlbnNzaC1rZXktdjE",
];

impl FileKind {
    /// What a file in UTF-8, UTF-16 or UTF-32 starts as. Its first 64 KiB are enough, unless
    /// comments or tables fill them. A key after other text does not count.
    pub fn of(file: impl AsRef<[u8]>) -> Self {
        let file = file.as_ref();
        if Start::of(file).is_sealed() {
            return Sealed;
        }
        let text = decode_text(&file[..file.len().min(MAX_KEY_BYTES)]).unwrap_or_default();
        if lines::is_rich_text(&text) {
            return RichText;
        }
        // A key that was copied from a chat may still have its Markdown fence.
        let mut content = lines::significant(&text).map(|(_, line)| line);
        let first = content.find(|line| !line.starts_with("```")).unwrap_or("");
        match starting(OPENINGS, lines::bare(first)) {
            Some(ForeignArmor) => Self::secret_in(&text).unwrap_or(ForeignArmor),
            Some(kind) => kind,
            None if is_age_key(lines::bare(first), "age-plugin-") => Identity,
            None if is_public_key(first) => PublicKey,
            None if first.contains(['=', '[']) && is_qcrypt_key(&text) => Key,
            None if is_document(text.trim_start()) => Document,
            None => starting(HEADINGS, text.trim_start()).unwrap_or(Other),
        }
    }

    /// The kind of secret that stands anywhere in `text`, whole or in part. It errs towards finding
    /// one, so that a caller knows what must not be shown.
    pub fn secret_in(text: &str) -> Option<Self> {
        // A plugin's program is also called age-plugin-NAME, but no key follows that.
        let mut words = text.split(|c: char| !c.is_ascii_alphanumeric() && !"-+._".contains(c));
        if PRIVATE_KEY_MARKS.iter().any(|mark| text.contains(mark)) {
            Some(PrivateKey)
        } else if key_fields(text) > 0 {
            Some(Key)
        } else if after(text, "age-secret-key-").next().is_some()
            || text.contains("AGE-PLUGIN-")
            || words.any(|word| is_age_key(word, "age-plugin-"))
        {
            Some(Identity)
        } else {
            None
        }
    }

    /// Whether it is a key that opens files, and so must be neither shown nor lost.
    pub fn is_secret(self) -> bool {
        matches!(self, Key | Identity | PrivateKey)
    }
}

impl fmt::Display for FileKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Sealed => "a sealed qcrypt file",
            Key => "a qcrypt key file",
            Identity => "an age identity",
            PrivateKey => "an SSH or PEM private key",
            PublicKey => "a public key",
            AgeFile => "a file for age",
            ForeignArmor => "another program's armor or key",
            RichText => "rich text (RTF)",
            Document => "a formatted document",
            Other => "a file of an unknown kind",
        })
    }
}

fn starting(marks: &[(FileKind, &[&str])], text: &str) -> Option<FileKind> {
    let found = marks.iter().find(|(_, starts)| starts.iter().any(|start| text.starts_with(start)));
    found.map(|&(kind, _)| kind)
}

fn is_document(text: &str) -> bool {
    let (first, rest) = text.split_once(['\r', '\n']).unwrap_or((text, ""));
    // JSON and YAML open with a line of punctuation, and a password manager's CSV with its headings.
    let is_heading = |cell: &str| cell.trim_matches('"').eq_ignore_ascii_case("password");
    let is_csv = first.split([',', ';']).count() > 2 && first.split([',', ';']).any(is_heading);
    let opens_data = is_csv || ["{", "[", "---"].contains(&first.trim_end());
    DOCUMENTS.iter().any(|start| lines::starts_with(first, start))
        || opens_data && !rest.trim().is_empty()
}

/// The text after each occurrence of an ASCII word, in any letter case. It makes no copy.
fn after<'a>(text: &'a str, word: &'static str) -> impl Iterator<Item = &'a str> {
    let places = text.as_bytes().windows(word.len()).enumerate();
    let found = places.filter(move |(_, here)| here.eq_ignore_ascii_case(word.as_bytes()));
    found.map(move |(at, _)| &text[at + word.len()..])
}

/// In Bech32, the data and its checksum follow the last `1`.
fn is_age_key(word: &str, prefix: &str) -> bool {
    let is_data = |data: &str| data.len() >= 12 && data.bytes().all(|c| c.is_ascii_alphanumeric());
    lines::starts_with(word, prefix) && word.rsplit_once('1').is_some_and(|(_, data)| is_data(data))
}

/// A plugin's key, `age1NAME1…`, may be short. An SSH key may follow the options of
/// `authorized_keys`.
fn is_public_key(line: &str) -> bool {
    let word = lines::bare(line);
    (is_age_key(word, "age1") && (word.len() >= 62 || word.matches('1').count() == 2))
        || ["ssh-ed25519 AAAA", "ssh-rsa AAAA"].iter().any(|mark| line.contains(mark))
}

/// Only the parser can read a field whose name is written with escapes.
fn is_qcrypt_key(text: &str) -> bool {
    key_fields(text) >= 2 || (text.contains('\\') && key::Key::parse(text).is_ok())
}

/// How many of the fields that only a qcrypt key has are set in the text.
fn key_fields(text: &str) -> usize {
    let is_padding = |c: char| c.is_whitespace() || matches!(c, '"' | '\'');
    let is_set = |name, is_value: fn(&str) -> bool| {
        let values = after(text, name)
            .filter_map(|rest| rest.trim_start_matches(is_padding).strip_prefix('='));
        values.map(|value| value.trim_start_matches(is_padding)).any(is_value)
    };
    let is_list = |value: &str| value.starts_with('[');
    let is_hex = |value: &str| value.bytes().take_while(u8::is_ascii_hexdigit).count() == 64;
    let has_steps = is_set("translations", is_list) || after(text, ".translations]]").count() > 0;
    [is_set("secret", is_hex), is_set("leaders", is_list), has_steps]
        .into_iter()
        .filter(|&is| is)
        .count()
}
