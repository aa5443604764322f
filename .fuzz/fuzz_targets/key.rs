//! Any bytes are a key or have errors, and the engine of a key follows the reference.
#![no_main]

use qcrypt::{Key, Options, reference};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let report = Key::check(file);
    assert_eq!(report.key.is_some(), report.errors.is_empty());
    let Some(key) = report.key else { return };
    let symbols: Vec<u64> =
        (1..=3 * key.width() as u64).map(|i| i.wrapping_neg() % key.order()).collect();
    assert_eq!(key.encrypt_symbols(&symbols).unwrap(), reference::encrypt(&key, &symbols).unwrap());

    // An alphabet may lack these letters.
    let (mut sealed, mut opened) = (Vec::new(), Vec::new());
    if qcrypt::encrypt(&key, &b"the"[..], &mut sealed, &Options::default()).is_ok() {
        qcrypt::decrypt(
            &Key::parse(key.as_toml()).unwrap(),
            &sealed[..],
            &mut opened,
            &Options::default(),
        )
        .unwrap();
        assert_eq!(opened, b"the");
    }
});
