//! SSH keys: finding one in its text, and saying why another cannot be used.

use age::ssh::{self, ParseRecipientKeyError, UnsupportedKey};
use aws_lc_rs::digest;
use base64::Engine;
use base64::engine::general_purpose::{STANDARD, STANDARD_NO_PAD};
use zeroize::Zeroizing;

use super::{lines, pkcs8, recipient};
use crate::error::{Detail, Error, Result};
use crate::format::sealed::wrapped::WrappedKey;

type Parsed<T> = std::result::Result<T, Detail>;

const SUPPORTED: [&str; 2] = ["ssh-ed25519", "ssh-rsa"];

/// A line of a `.pub` file or of `authorized_keys`; `None` if it names no type of SSH key.
pub(super) fn parse_public_line(line: &str) -> Option<Parsed<ssh::Recipient>> {
    let is_type = |word: &str| ["ssh-", "ecdsa-", "sk-"].iter().any(|kind| word.starts_with(kind));
    let line = line.strip_prefix('"').and_then(|line| line.strip_suffix('"')).unwrap_or(line);
    let (options, rest) = if is_type(line) { ("", line) } else { split_options(line) };
    let mut words = rest.split_whitespace();
    let kind = words.next().filter(|word| is_type(word))?;
    let blob = STANDARD_NO_PAD.decode(words.next().unwrap_or_default().trim_end_matches('='));
    let blob = blob.ok().filter(|blob| fields(blob).next() == Some(kind.as_bytes()));
    // A second key would otherwise pass for a comment, and its owner be left out.
    let has_second_key = words.any(|word| word.starts_with("AAAA") && word.len() > 60)
        || recipient::age_keys_in(rest.split(" #").next().unwrap_or(rest)).next().is_some();
    let is_authority = options.split(',').any(|it| it.eq_ignore_ascii_case("cert-authority"));
    Some(match blob {
        _ if has_second_key => Err(lines::joined()),
        Some(_) if is_authority => {
            Err(Detail::unsupported("this SSH key is a certificate authority's, not a person's"))
        }
        Some(blob) => public_key(&blob),
        None => Err(lines::mistyped("SSH key")),
    })
}

/// The options end at the first blank outside quotes.
fn split_options(line: &str) -> (&str, &str) {
    let (mut quoted, mut previous) = (false, ' ');
    let end = line.find(|c: char| {
        quoted ^= c == '"' && previous != '\\';
        previous = c;
        c.is_whitespace() && !quoted
    });
    line.split_at(end.unwrap_or(line.len()))
}

/// Takes one of the length-prefixed strings that SSH's binary forms are made of.
fn field<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let (length, rest) = bytes.split_first_chunk()?;
    let (field, rest) = rest.split_at_checked(u32::from_be_bytes(*length) as usize)?;
    *bytes = rest;
    Some(field)
}

fn fields(mut bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || field(&mut bytes))
}

/// The `age` crate panics on a number that is written as nothing but zero bytes.
fn has_zero_field(bytes: &[u8]) -> bool {
    fields(bytes).any(|field| !field.is_empty() && field.iter().all(|&byte| byte == 0))
}

fn public_key(blob: &[u8]) -> Parsed<ssh::Recipient> {
    let kind = String::from_utf8_lossy(fields(blob).next().unwrap_or_default());
    // The whole blob goes into the key's tag, so trailing bytes would make a file that nothing opens.
    let is_whole = fields(blob).map(|field| 4 + field.len()).sum::<usize>() == blob.len();
    // A certificate has bare numbers among its fields.
    if !SUPPORTED.contains(&&*kind) && (is_whole || kind.contains("-cert-")) {
        return Err(unsupported(&kind));
    }
    if !is_whole || has_zero_field(blob) {
        return Err(lines::mistyped("SSH key"));
    }
    checked(format!("{kind} {} ", STANDARD.encode(blob)).parse())
}

fn checked(
    key: std::result::Result<ssh::Recipient, ParseRecipientKeyError>,
) -> Parsed<ssh::Recipient> {
    match key {
        // Anyone could open a file for such a point.
        Ok(ssh::Recipient::SshEd25519(_, point)) if point.is_small_order() => {
            Err(lines::mistyped("SSH key"))
        }
        Ok(key) => Ok(key),
        Err(ParseRecipientKeyError::RsaModulusTooSmall) => Err(Detail::unsupported(
            "unsupported SSH key: RSA with fewer than 2048 bits is too weak",
        )),
        Err(ParseRecipientKeyError::RsaModulusTooLarge) => {
            Err(Detail::unsupported("unsupported SSH key: RSA with more than 8192 bits"))
        }
        Err(_) => Err(lines::mistyped("SSH key")),
    }
}

fn unsupported(kind: &str) -> Detail {
    Detail::unsupported(format!("unsupported SSH key type {}", printable(kind)))
        .with_hint("of SSH keys, only ssh-ed25519 and ssh-rsa can be used for encryption")
}

fn printable(name: &str) -> String {
    name.chars().take_while(char::is_ascii_graphic).take(64).collect()
}

#[derive(Clone)]
pub(super) struct PrivateKey {
    pub secret: ssh::Identity,
    pub public: ssh::Recipient,
}

impl PrivateKey {
    /// `None` unless the lines start as a private key does.
    pub fn parse(lines: &[(usize, &str)]) -> Option<Parsed<Self>> {
        let mut lines: Vec<_> = lines.iter().map(|&(_, line)| line).collect();
        // OpenSSL puts these before some keys.
        if ["Bag Attributes", "-----BEGIN EC PARAMETERS"]
            .iter()
            .any(|it| lines.first().is_some_and(|line| line.starts_with(it)))
        {
            lines.drain(..lines.iter().position(|line| line.ends_with("PRIVATE KEY-----"))?);
        }
        let first = lines.first()?;
        if first.starts_with("PuTTY-User-Key-File") {
            return Some(Err(Detail::unsupported("unsupported SSH key: it is in PuTTY's format")
                .with_hint("export it from PuTTYgen as an OpenSSH key")));
        }
        let label = first.strip_prefix("-----BEGIN ")?.strip_suffix("PRIVATE KEY-----")?;
        Some(Self::from_pem(label.trim(), &lines))
    }

    fn from_pem(label: &str, lines: &[&str]) -> Parsed<Self> {
        let damaged = || {
            let invisible = lines.iter().find_map(|line| lines::invisible(line));
            invisible.unwrap_or_else(|| Detail::new("this SSH key is damaged or cut short"))
        };
        let end = lines.iter().position(|line| line.starts_with("-----END")).ok_or_else(damaged)?;
        if end + 1 < lines.len() {
            return Err(Detail::new("there is more text after the SSH key")
                .with_hint("give each SSH key a file of its own"));
        }
        let body = &lines[1..end];
        let rewrite = |what: &str| {
            Detail::unsupported(format!("unsupported SSH key: {what}"))
                .with_hint("`ssh-keygen -p -f FILE` rewrites it in OpenSSH's usual form")
        };
        let binary = || {
            let decoded = STANDARD.decode(Zeroizing::new(body.concat()));
            decoded.map(Zeroizing::new).map_err(|_| damaged())
        };
        let mut text = Zeroizing::new(lines.join("\n"));
        match label {
            "OPENSSH" => check_openssh(&binary()?).ok_or_else(damaged)??,
            "" => text = pkcs8::convert(&binary()?).ok_or_else(damaged)?.map_err(unsupported)?,
            "ENCRYPTED" => {
                return Err(Detail::unsupported("unsupported SSH key: it is encrypted PKCS #8")
                    .with_hint(
                        "`openssl pkey -in FILE -out NEW` writes a copy with no passphrase",
                    ));
            }
            "RSA" if body.iter().any(|line| line.starts_with("Proc-Type")) => {
                return Err(rewrite("it has the old, weak encryption of PEM files"));
            }
            "RSA" => {}
            "EC" => return Err(unsupported("ECDSA")),
            "DSA" => return Err(unsupported("DSA")),
            _ => return Err(Detail::unsupported("unsupported SSH key: its format is unknown")),
        }
        match ssh::Identity::from_buffer(text.as_bytes(), None).map_err(|_| damaged())? {
            ssh::Identity::Unsupported(UnsupportedKey::EncryptedSsh(cipher)) => {
                Err(rewrite(&format!("it is encrypted with {}", printable(&cipher))))
            }
            ssh::Identity::Unsupported(_) => Err(damaged()),
            secret => Ok(Self { public: checked(secret.clone().try_into())?, secret }),
        }
    }

    pub fn is_locked(&self) -> bool {
        matches!(self.secret, ssh::Identity::Encrypted(_))
    }

    /// Left to itself, the `age` crate would ask for the passphrase once for each stanza.
    pub fn unlock(&mut self, passphrase: &str) -> Result<()> {
        if let ssh::Identity::Encrypted(key) = &self.secret {
            self.secret =
                key.decrypt(passphrase.into()).map_err(|_| Error::WrongPassphrase)?.into();
        }
        Ok(())
    }

    /// An SSH stanza names its key by the first four bytes of the key's SHA-256.
    pub fn is_recipient_of(&self, wrapped: &WrappedKey) -> bool {
        let (ssh::Recipient::SshRsa(blob, _) | ssh::Recipient::SshEd25519(blob, _)) = &self.public;
        let tag = STANDARD_NO_PAD.encode(&digest::digest(&digest::SHA256, blob).as_ref()[..4]);
        wrapped.stanzas().any(|(kind, first)| SUPPORTED.contains(&kind) && first == Some(&tag))
    }
}

/// Looks at the public half, which is never encrypted. `None` if the layout is wrong.
fn check_openssh(binary: &[u8]) -> Option<Parsed<()>> {
    let mut rest = binary.strip_prefix(b"openssh-key-v1\0")?;
    let (cipher, _kdf, _options) = (field(&mut rest)?, field(&mut rest)?, field(&mut rest)?);
    rest = rest.strip_prefix(&1_u32.to_be_bytes())?;
    let (public, private) = (field(&mut rest)?, field(&mut rest)?);
    // The private half starts with two check words.
    if cipher == b"none" && has_zero_field(private.get(8..)?) {
        return None;
    }
    Some(public_key(public).map(drop))
}
