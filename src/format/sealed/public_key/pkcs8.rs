//! Unencrypted PKCS #8 keys, which the `age` crate reads only once they are in another form.

use aws_lc_rs::encoding::AsBigEndian;
use aws_lc_rs::signature::{Ed25519KeyPair, KeyPair};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use pkcs8::{ObjectIdentifier, PrivateKeyInfoRef};
use zeroize::Zeroizing;

const RSA: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.1.1");
const ECDSA: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.10045.2.1");
const ED25519: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.3.101.112");

/// The same key as PEM text, or else the name of its type. `None` if it is damaged.
pub(super) fn convert(der: &[u8]) -> Option<Result<Zeroizing<String>, &'static str>> {
    let key = PrivateKeyInfoRef::try_from(der).ok()?;
    Some(match key.algorithm.oid {
        RSA => Ok(pem("RSA", key.private_key.as_bytes())),
        ED25519 => Ok(pem("OPENSSH", &openssh_ed25519(der)?)),
        ECDSA => Err("ECDSA"),
        _ => Err("(unknown)"),
    })
}

/// The layout of OpenSSH's `PROTOCOL.key`, with no cipher and no comment.
fn openssh_ed25519(der: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
    let pair = Ed25519KeyPair::from_pkcs8_maybe_unchecked(der).ok()?;
    let (seed, point) = (pair.seed().ok()?.as_be_bytes().ok()?, pair.public_key().as_ref());
    let join = |parts: &[&[u8]]| Zeroizing::new(parts.concat());
    let field = |bytes: &[u8]| join(&[&(bytes.len() as u32).to_be_bytes(), bytes]);
    let (public, none, empty) =
        (join(&[&field(b"ssh-ed25519"), &field(point)]), field(b"none"), field(b""));
    let (check_words, padding, one_key) = ([0; 8], [1, 2, 3, 4, 5], 1_u32.to_be_bytes());
    let secret = field(&join(&[seed.as_ref(), point]));
    let private = join(&[&check_words, &public, &secret, &empty, &padding]);
    let start = join(&[b"openssh-key-v1\0", &none, &none, &empty, &one_key]);
    Some(join(&[&start, &field(&public), &field(&private)]))
}

fn pem(label: &str, binary: &[u8]) -> Zeroizing<String> {
    let body = Zeroizing::new(STANDARD.encode(binary));
    let [begin, end] = ["BEGIN", "END"].map(|edge| format!("-----{edge} {label} PRIVATE KEY-----"));
    Zeroizing::new([begin.as_str(), &body, &end].join("\n"))
}
