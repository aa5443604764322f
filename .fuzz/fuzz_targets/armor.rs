//! Armor opens, or does not, in the same way however its reads are cut.
#![no_main]

use std::io::Read;
use std::sync::LazyLock;

use qcrypt::{Key, Options};

static KEY: LazyLock<Key> =
    LazyLock::new(|| Key::parse(include_str!("../../tests/compat/v1/p313.toml")).unwrap());

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let open = |cut: usize| {
        let (input, mut output) = (text[..cut].chain(&text[cut..]), Vec::new());
        qcrypt::decrypt(&*KEY, input, &mut output, &Options::default()).ok().map(|()| output)
    };
    assert_eq!(open(0), open(text.len() * 7 / 8));
});
