//! The reference against known answers, and the engines against the reference.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use qcrypt::{Key, Mode, Options, reference};

use crate::common::{self, Kind};

/// The answers come from a model of the paper that shares no code with qcrypt.
#[test]
fn known_answers() {
    #[derive(serde::Deserialize)]
    struct Vector {
        name: String,
        key: String,
        plaintext: Vec<u64>,
        ciphertext: Vec<u64>,
    }
    let vectors: Vec<Vector> = serde_json::from_str(include_str!("../data/vectors.json")).unwrap();
    assert_eq!(vectors.len(), 9);
    for Vector { name, key, plaintext, ciphertext } in vectors {
        let key = Key::parse(key).unwrap();
        assert_eq!(reference::encrypt(&key, &plaintext).unwrap(), ciphertext, "{name}");
        assert_eq!(reference::decrypt(&key, &ciphertext).unwrap(), plaintext, "{name}");
        assert_eq!(key.encrypt_symbols(&plaintext).unwrap(), ciphertext, "{name}");
        assert_eq!(key.decrypt_symbols(&ciphertext).unwrap(), plaintext, "{name}");
    }
}

#[test]
fn the_markovski_key_is_the_classical_algorithm() {
    let table = [[1, 0, 3, 2], [2, 3, 1, 0], [3, 2, 0, 1], [0, 1, 2, 3]];
    let plaintext = common::symbols(4, 500);
    let product = |leader: &mut u64, &u: &u64| {
        *leader = table[*leader as usize][u as usize];
        Some(*leader)
    };
    let expected: Vec<u64> = plaintext.iter().scan(0, product).collect();
    let key = Key::parse(include_str!("../../keys/markovski.toml")).unwrap();
    assert_eq!(key.encrypt_symbols(&plaintext).unwrap(), expected);
}

#[test]
fn every_example_key_is_marked_public_and_works_in_every_mode() {
    let files: Vec<_> =
        std::fs::read_dir("keys").unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(files.len() >= 7);
    for path in files {
        let text = std::fs::read_to_string(&path).unwrap();
        assert!(text.starts_with("# PUBLIC"), "{path:?}");
        let (key, peer) = (Key::parse(&text).unwrap(), crate::decoder::Key::parse(&text));
        let symbols = common::symbols(key.order(), 30 * key.width());
        assert_eq!(
            key.encrypt_symbols(&symbols).unwrap(),
            reference::encrypt(&key, &symbols).unwrap()
        );
        let message = b"the quick brown fox\n";
        let sealed = common::encrypt(&key, message, &Options::default());
        assert_eq!(
            crate::decoder::open_sealed(crate::decoder::Credential::Key(&peer), &sealed).unwrap(),
            message
        );
        let raw = common::encrypt(&key, message, &Options::default().mode(Mode::Raw));
        assert_eq!(crate::decoder::open_raw(&peer, key.encoding().name(), &raw).unwrap(), message);
    }
}

#[test]
fn bad_symbols_are_refused() {
    let key = Key::parse(common::PAPER).unwrap();
    for (symbols, cause) in
        [(&[1, 313][..], "symbol 2: out of range"), (&[1, 2, 3], "not a multiple")]
    {
        assert!(key.encrypt_symbols(symbols).unwrap_err().to_string().contains(cause));
        assert!(reference::decrypt(&key, symbols).unwrap_err().to_string().contains(cause));
    }
}

fn shapes() -> impl Strategy<Value = (Kind, usize)> {
    let primes = [
        2,
        3,
        7,
        257,
        313,
        9349,
        32_749,
        32_771,
        65_537,
        (1 << 31) - 1,
        (1 << 61) - 1,
        (1 << 63) - 25,
    ];
    prop_oneof![
        3 => (prop::sample::select(primes.to_vec()).prop_map(Kind::Prime), 1..=16_usize),
        2 => ((2..=18_usize).prop_map(Kind::Table), 1..=3_usize),
        1 => (prop::sample::select(vec!["S3", "A4", "S4"]).prop_map(Kind::Group), 1..=2_usize),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 150,
        rng_seed: RngSeed::Fixed(313),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_engine_equals_the_reference((kind, width) in shapes(), steps in 1..6_usize, blocks in 0..400_usize, seed: u64) {
        let key = common::key(kind, width, steps, seed);
        let symbols = common::symbols(key.order(), blocks / width * width);
        prop_assert_eq!(key.encrypt_symbols(&symbols).unwrap(), reference::encrypt(&key, &symbols).unwrap());
        prop_assert_eq!(key.decrypt_symbols(&symbols).unwrap(), reference::decrypt(&key, &symbols).unwrap());
    }

    #[test]
    fn any_length_comes_back_and_suits_the_independent_decoder(
        (kind, width) in shapes(),
        encoding in prop::sample::select(&qcrypt::Encoding::ALL[..3]),
        length in prop_oneof![0..40_usize, 0..9000_usize],
        read_size in prop_oneof![Just(1), 1..5000_usize],
        seed: u64,
    ) {
        let (key, plaintext) = (common::key(kind, width, 2, seed), common::bytes(length));
        let peer = crate::decoder::Key::parse(key.as_toml());
        for mode in [Mode::Sealed, Mode::Raw, Mode::RawHex, Mode::RawDecimal] {
            let options = Options::default().mode(mode).encoding(encoding);
            let (mut ciphertext, mut back) = (Vec::new(), Vec::new());
            qcrypt::encrypt(&key, common::trickle(&plaintext, read_size), &mut ciphertext, &options).unwrap();
            qcrypt::decrypt(&key, common::trickle(&ciphertext, read_size), &mut back, &options).unwrap();
            prop_assert_eq!(&back, &plaintext);
            let opened = match mode {
                Mode::Sealed => crate::decoder::open_sealed(crate::decoder::Credential::Key(&peer), &ciphertext),
                Mode::Raw => crate::decoder::open_raw(&peer, encoding.name(), &ciphertext),
                _ => continue,
            };
            prop_assert_eq!(&opened.unwrap(), &plaintext);
        }
    }
}
