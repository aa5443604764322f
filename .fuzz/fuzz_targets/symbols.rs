//! The readers of bare symbols give the same result however their reads are cut.
#![no_main]

use std::io::Read;
use std::sync::LazyLock;

use qcrypt::{Key, Mode, Options};

static KEYS: LazyLock<[Key; 3]> = LazyLock::new(|| {
    [
        include_str!("../../keys/paper.toml"),
        include_str!("../../keys/alphabet.toml"),
        include_str!("../../tests/compat/v1/p63bit.toml"),
    ]
    .map(|text| Key::parse(text).unwrap())
});

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let key = &KEYS[text.len() % KEYS.len()];
    for mode in [Mode::Symbols, Mode::PaddedSymbols, Mode::RawDecimal, Mode::RawHex, Mode::Raw] {
        let options = Options::default().mode(mode).threads(1);
        let open = |cut: usize| {
            let (input, mut output) = (text[..cut].chain(&text[cut..]), Vec::new());
            qcrypt::decrypt(key, input, &mut output, &options).ok().map(|()| output)
        };
        assert_eq!(open(0), open(text.len() / 2));
    }
});
