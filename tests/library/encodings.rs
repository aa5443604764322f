//! What each encoding makes of known bytes.

use std::collections::{HashMap, HashSet};

use qcrypt::{Encoding, Error, Family, Key, KeyOptions, Mode, Options, reference};

use crate::common::{self, Kind};

fn bare(key: &Key, plaintext: &[u8], encoding: Encoding) -> Vec<u64> {
    let text = common::encrypt(
        key,
        plaintext,
        &Options::default().mode(Mode::RawDecimal).encoding(encoding),
    );
    String::from_utf8(text).unwrap().split_whitespace().map(|word| word.parse().unwrap()).collect()
}

fn encoded(key: &Key, plaintext: &[u8], encoding: Encoding) -> Vec<u64> {
    reference::decrypt(key, &bare(key, plaintext, encoding)).unwrap()
}

#[test]
fn bytes_and_dense_give_the_documented_symbols() {
    let all_ones = (1_u64 << 33) - 1;
    let digits = [0, 1, 2, 3].map(|i| all_ones / 313_u64.pow(i) % 313);
    type Case<'a> = (u64, usize, Encoding, &'a [u8], &'a [u64]);
    let cases: [Case; 8] = [
        (313, 2, Encoding::Bytes, b"", &[128, 0]),
        (313, 2, Encoding::Bytes, b"A", &[65, 128]),
        (313, 3, Encoding::Bytes, b"AB\0", &[65, 66, 0, 128, 0, 0]),
        (65_537, 2, Encoding::Bytes, &[1, 2, 3], &[0x0201, 0x8003]),
        ((1 << 61) - 1, 1, Encoding::Bytes, &[1, 2, 3, 4, 5, 6, 7], &[0x07_0605_0403_0201, 0x80]),
        (7, 2, Encoding::Bytes, &[255], &[3, 1, 5, 2, 4, 2]),
        (7, 2, Encoding::Bytes, b"", &[2, 4, 2, 0, 0, 0]),
        (
            313,
            2,
            Encoding::Dense,
            &[255, 255, 255, 255, 1],
            &[digits, [16_384 % 313, 16_384 / 313, 0, 0]].concat(),
        ),
    ];
    for (p, width, encoding, plaintext, symbols) in cases {
        assert_eq!(
            encoded(&common::key(Kind::Prime(p), width, 2, 0), plaintext, encoding),
            symbols
        );
    }
}

#[test]
fn raw_symbols_are_little_endian_in_the_least_size() {
    for (p, size) in
        [(251, 1), (257, 2), (65_521, 2), (65_537, 4), (4_294_967_291, 4), (4_294_967_311, 8)]
    {
        let key = common::key(Kind::Prime(p), 2, 2, 0);
        let symbols = bare(&key, b"some bytes", Encoding::Bytes);
        let expected: Vec<u8> =
            symbols.iter().flat_map(|symbol| symbol.to_le_bytes()[..size].to_vec()).collect();
        let written = |mode| common::encrypt(&key, b"some bytes", &Options::default().mode(mode));
        assert_eq!(written(Mode::Raw), expected);
        assert_eq!(written(Mode::RawHex), (hex::encode(&expected) + "\n").as_bytes());
    }
}

#[test]
fn bad_bare_ciphertext_is_refused() {
    let key = Key::parse(common::PAPER).unwrap();
    let of = |symbols: &[u64]| format!("{:?}", key.encrypt_symbols(symbols).unwrap()).into_bytes();
    let cases = [
        (Mode::RawDecimal, of(&[65, 66]), "padding"),
        (Mode::RawDecimal, of(&[128, 0, 0, 0]), "padding"),
        (Mode::RawDecimal, of(&[256, 128]), "do not stand for bytes"),
        (Mode::PaddedSymbols, of(&[2, 0]), "padding"),
        (Mode::PaddedSymbols, of(&[3, 1, 0, 0]), "padding"),
        (Mode::Raw, vec![], "padding"),
        (Mode::Raw, vec![1, 0, 1], "middle of a step"),
        (Mode::Raw, vec![1, 0, 57, 1], "symbol 2: out of range"),
        (Mode::RawHex, b"0100 010".to_vec(), "middle of a symbol"),
        (Mode::RawHex, b"0100\n0x".to_vec(), "line 2, column 2"),
    ];
    for (mode, input, cause) in cases {
        let error = common::decrypt(&key, &input, &Options::default().mode(mode)).unwrap_err();
        assert!(
            matches!(error, Error::Malformed(_)) && error.to_string().contains(cause),
            "{error} lacks {cause}"
        );
    }
}

/// The index of coincidence, as a multiple of that of uniform symbols.
fn unevenness(symbols: &[u64], order: u64) -> f64 {
    let mut counts = HashMap::new();
    symbols.iter().for_each(|symbol| *counts.entry(symbol).or_insert(0.0) += 1.0);
    counts.values().map(|count| (count / symbols.len() as f64).powi(2)).sum::<f64>() * order as f64
}

#[test]
fn homophones_flatten_the_frequencies_of_text() {
    let text = common::ENGLISH.repeat(20);
    let measure = |p, options: KeyOptions| {
        let key = Key::generate(&options.family(Family::Prime(p)).steps(1)).unwrap();
        unevenness(&encoded(&key, text.as_bytes(), key.encoding()), p)
    };
    let with = |encoding| KeyOptions::default().encoding(encoding);
    assert!(measure(313, with(Encoding::Bytes)) > 20.0);
    // Every byte keeps a symbol, which leaves only 57 to share out at p = 313.
    assert!(measure(313, with(Encoding::Homophonic)) < 5.0);
    assert!(measure(4093, with(Encoding::Homophonic)) < 2.5);
    assert!(measure(4093, with(Encoding::Homophonic).sample(text.as_bytes())) < 1.3);
    assert!(measure(313, with(Encoding::Alphabet)) < 2.0);
    assert!(measure(313, with(Encoding::Alphabet).sample(text.as_bytes())) < 1.4);
}

#[test]
fn an_alphabet_takes_the_longest_match_and_uses_all_its_symbols() {
    let key = Key::parse(include_str!("../../keys/alphabet.toml")).unwrap();
    // "he", "h", "in", "φ", "щ", and then the padding.
    assert_eq!(encoded(&key, "hehinφщ".as_bytes(), Encoding::Alphabet), [47, 19, 48, 49, 51, 1]);
    let symbols = encoded(&key, "the".repeat(200).as_bytes(), Encoding::Alphabet);
    assert_eq!(
        symbols[..400].iter().copied().collect::<HashSet<_>>(),
        [45, 46, 13, 14, 15, 16].into()
    );

    let text = "in the ψ of φ.\n".repeat(30_000);
    for options in [Options::default(), Options::default().mode(Mode::Raw)] {
        let mut ciphertext = Vec::new();
        qcrypt::encrypt(&key, common::trickle(text.as_bytes(), 7), &mut ciphertext, &options)
            .unwrap();
        assert!(common::decrypt(&key, &ciphertext, &options).unwrap() == text.as_bytes());

        let mut output = Vec::new();
        let error = qcrypt::encrypt(&key, "ok\nψφZ".as_bytes(), &mut output, &options).unwrap_err();
        assert_eq!(error.to_string(), "line 2, column 3 (byte 8): not in the key's alphabet");
        assert!(output.is_empty());
    }
}

#[test]
fn an_encoding_parses_from_its_name() {
    for &encoding in Encoding::ALL {
        assert_eq!(encoding.name().to_uppercase().parse::<Encoding>().unwrap(), encoding);
    }
    let error = "loose".parse::<Encoding>().unwrap_err();
    assert_eq!(error.hint(), Some("use bytes, dense, homophonic, alphabet, tight"));
}
