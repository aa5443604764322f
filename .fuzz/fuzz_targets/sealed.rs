//! The sealed reader, on any bytes and on any message inside a valid envelope. Without the second
//! part the fuzzer would never get past authentication.
#![no_main]

#[allow(dead_code, unused_imports)]
#[path = "../../tests/decoder/mod.rs"]
mod decoder;

use std::io::{Cursor, sink};
use std::sync::LazyLock;

use qcrypt::{Key, Options};

static KEYS: LazyLock<[(Key, cobblestone::Key256); 5]> = LazyLock::new(|| {
    [
        include_str!("../../keys/paper.toml"),
        include_str!("../../keys/alphabet.toml"),
        include_str!("../../keys/markovski.toml"),
        include_str!("../../tests/compat/v1/p65537.toml"),
        include_str!("../../tests/compat/v1/p63bit.toml"),
    ]
    .map(|text| (Key::parse(text).unwrap(), decoder::input_key(&decoder::Key::parse(text)).into()))
});

fn read(key: &Key, file: &[u8]) {
    let (options, mut whole, mut part) = (Options::default(), Vec::new(), Vec::new());
    if qcrypt::decrypt(key, file, &mut whole, &options).is_ok() {
        let start = whole.len() / 2;
        qcrypt::decrypt_range(key, Cursor::new(file), &mut part, start as u64.., &options).unwrap();
        assert_eq!(part, whole[start..]);
    } else {
        assert!(qcrypt::decrypt_range(key, Cursor::new(file), sink(), .., &options).is_err());
    }
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    read(&KEYS[0].0, data);
    if let [which, encoding, message @ ..] = data {
        let (key, input_key) = &KEYS[usize::from(*which) % KEYS.len()];
        let header = [&b"\x89QCR\r\n\x1a\n\x01\x01"[..], &[encoding % 5 + 1, 0, 0]].concat();
        let body = cobblestone::encrypt(input_key, &header, message).unwrap();
        read(key, &[header, body].concat());
    }
});
