//! The fresh key that a file carries in its header, under a passphrase or for its recipients.
//!
//! Its shape is part of the format. Anyone can write a file for public keys, so the text is matched
//! against a template before the key parser sees it, and an attacker controls only a few small
//! numbers.

use crate::error::{Error, Result};
use crate::key::{Family, Key, KeyOptions};
use crate::stream::Buffer;

/// The stored key is padded to this, so that the header's length says nothing about it.
pub(super) const LENGTH: usize = 1024;
/// The envelope's security comes from the key's secret, so a few steps are as good as many.
const STEPS: usize = 4;

/// `N` stands for a number, `H` for the secret and `K` for a kind. Line feeds are left out.
const START: &str = r#"version=1modulus=313leaders=[N,N]secret="H""#;
const STEP: &str = concat!(
    "[[step]]translations=[",
    r#"{phi=N,psi=N,c=N,kind="K",power=N},"#,
    r#"{phi=N,psi=N,c=N,kind="K",power=N},"#,
    r#"]system=[{phi=N,psi=N,c=N},{parastrophe="N"}]system_power=N"#,
);

/// A new key, and its file as it is stored: without comments or spaces, and padded.
pub(super) fn fresh() -> Result<(Key, Buffer<u8>)> {
    let options = KeyOptions::default().family(Family::Prime(313)).width(2).rounds(1).steps(STEPS);
    let key = Key::generate(&options)?;
    let mut text = Buffer::new(Vec::with_capacity(LENGTH));
    for line in key.as_toml().lines() {
        let start = text.len();
        text.extend(line.bytes().take_while(|&c| c != b'#').filter(|&c| c != b' '));
        if text.len() > start {
            text.push(b'\n');
        }
    }
    let length = text.len().max(LENGTH);
    text.resize(length, b'\n');
    // If the generator changes, fail here rather than write a file that cannot be opened.
    if !has_shape(&text) {
        return Err(Error::usage("the key to be stored is not of the permitted shape")
            .with_hint("this is a fault in qcrypt; nothing was written"));
    }
    Ok((key, text))
}

/// Parses an untrusted stored key.
#[cfg(feature = "recipients")]
pub(super) fn parse(text: &[u8]) -> Result<Key> {
    if !has_shape(text) {
        return Err(Error::malformed("the key stored in the file is not of the permitted shape")
            .with_hint("qcrypt did not write this file"));
    }
    Key::parse(text).map_err(|_| damaged())
}

pub(super) fn damaged() -> Error {
    Error::malformed("the key stored in the file is damaged")
}

fn has_shape(text: &[u8]) -> bool {
    let mut joined = Buffer::new(text.to_vec());
    joined.retain(|&byte| byte != b'\n');
    let mut template = START.bytes().chain(STEP.bytes().cycle().take(STEPS * STEP.len()));
    text.len() == LENGTH && template.try_fold(&joined[..], skip).is_some_and(<[u8]>::is_empty)
}

/// Matches one item of the template, and returns the rest of `text`.
fn skip(text: &[u8], item: u8) -> Option<&[u8]> {
    match item {
        b'N' => {
            let text = text.strip_prefix(b"-").unwrap_or(text);
            let digits = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
            (1..=3).contains(&digits).then(|| &text[digits..])
        }
        b'H' => {
            let (secret, rest) = text.split_at_checked(64)?;
            secret.iter().all(u8::is_ascii_hexdigit).then_some(rest)
        }
        b'K' => match text {
            [b'L' | b'R' | b'P', rest @ ..] => Some(rest.strip_prefix(b"^-1").unwrap_or(rest)),
            _ => None,
        },
        literal => text.strip_prefix(&[literal]),
    }
}
