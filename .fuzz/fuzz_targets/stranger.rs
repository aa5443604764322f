//! What a stranger chooses: the source data of a file for public keys, the key inside it, and the
//! public keys that they hand out.
#![no_main]
#![allow(deprecated)] // X25519 is the quickest recipient.

use std::sync::LazyLock;

use qcrypt::{Error, Identity, Key, Options, Recipient, SealedFile};

const STORED: &[u8] = include_bytes!("../../tests/data/recipients/stored.toml");
const IDENTITY_FILE: &str = include_str!("../../tests/data/recipients/x25519.identity");
const PUBLIC_KEY: &str = include_str!("../../tests/data/recipients/x25519.pub");

static IDENTITY: LazyLock<Identity> = LazyLock::new(|| Identity::parse(IDENTITY_FILE).unwrap());
static RECIPIENT: LazyLock<age::x25519::Recipient> =
    LazyLock::new(|| PUBLIC_KEY.trim().parse().unwrap());

/// The commitment is all zeros, so even a key that is accepted ends in an error.
fn unlock(source_data: &[u8]) -> Option<Error> {
    let length = u16::try_from(source_data.len()).ok()?.to_le_bytes();
    let file = [&b"\x89QCR\r\n\x1a\n\x01\x03\x01"[..], &length, source_data, &[0; 56]].concat();
    Some(SealedFile::open(&file[..]).and_then(|file| file.unlock(&*IDENTITY)).unwrap_err())
}

fn offer(key: &[u8]) {
    let error = unlock(&age::encrypt(&*RECIPIENT, key).unwrap());
    if error.is_none_or(|error| error.to_string().contains("the key stored in the file")) {
        return;
    }
    let key = Key::parse(key).unwrap();
    assert!((key.order(), key.width(), key.step_count()) == (313, 2, 4) && key.has_secret());
    let (options, mut sealed, mut opened) = (Options::default(), Vec::new(), Vec::new());
    qcrypt::encrypt(&key, STORED, &mut sealed, &options).unwrap();
    qcrypt::decrypt(&key, &sealed[..], &mut opened, &options).unwrap();
    assert_eq!(opened, STORED);
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    unlock(&[b"age-encryption.org/v1\n", data].concat());
    offer(data);

    // Random bytes never have the shape, so they also serve as edits to a key that has it.
    let mut key = STORED.to_vec();
    for &[low, high, byte] in data.as_chunks().0 {
        let at = usize::from(u16::from_le_bytes([low, high])) % STORED.len();
        match high >> 6 {
            0 => key.insert(at, byte),
            1 => drop(key.remove(at)),
            _ => key[at] = byte,
        }
        key.resize(STORED.len(), b'\n');
    }
    offer(&key);

    for recipient in Recipient::parse_list(data).unwrap_or_default() {
        let line = recipient.to_string();
        assert_eq!(line.parse::<Recipient>().unwrap().to_string(), line);
    }
    let _ = Identity::parse(data);
});
