//! Recovery from known plaintext, under keys of tables and groups.

use std::collections::HashMap;

use qcrypt::analysis::recover::{Attack, Evidence, Finding};
use qcrypt::{Encoding, Error, Key, Mode, Options, Result};

use crate::common::{self, ENGLISH, Kind};

fn recover(key: &Key, text: &[u8], known: &[u8], options: Options) -> Result<(Finding, Vec<u8>)> {
    let ciphertext = common::encrypt(key, text, &options);
    let attack = Attack::tables(key.order() as usize, &options)?;
    let recovery = attack.with_prefix(known, &ciphertext[..])?;
    let (finding, mut found) = (recovery.finding().clone(), Vec::new());
    let written = recovery.write_to(&mut found)?.unwrap();
    assert!(written.damaged == 0 && !written.cut_short, "{written:?}");
    assert_eq!(written.unknown, found.iter().filter(|&&byte| byte == b'?').count() as u64);
    Ok((finding, found))
}

fn raw() -> Options {
    Options::default().mode(Mode::Raw)
}

/// The same for a list of symbols, with `None` for `?`.
fn recover_symbols(key: &Key, symbols: &[u64], known: usize, mode: Mode) -> Vec<Option<u64>> {
    let list = |symbols: &[u64]| symbols.iter().map(|x| format!("{x} ")).collect::<String>();
    let [text, known] = [symbols, &symbols[..known]].map(list);
    let found = recover(key, text.as_bytes(), known.as_bytes(), raw().mode(mode)).unwrap().1;
    String::from_utf8(found).unwrap().split_whitespace().map(|word| word.parse().ok()).collect()
}

fn random_symbols(order: u64, count: usize) -> Vec<u64> {
    common::bytes(count).iter().map(|&byte| u64::from(byte) % order).collect()
}

#[test]
fn the_classical_cipher_falls_to_200_bytes() {
    let key = Key::parse(include_str!("../../keys/markovski.toml")).unwrap();
    let text = ENGLISH.repeat(30).into_bytes();
    let (finding, found) = recover(&key, &text, &text[..200], raw()).unwrap();
    assert!(found == text);
    assert_eq!((finding.steps, finding.width), (1, 1));
    assert!(matches!(
        finding.evidence,
        Evidence::Dictionary { known_entries: 16, entries: 16, .. }
    ));
}

#[test]
fn every_byte_that_is_written_is_right() {
    let shapes = [
        (Kind::Table(2), 3, 2),
        (Kind::Table(3), 1, 7),
        (Kind::Table(4), 2, 16),
        (Kind::Table(16), 1, 3),
        (Kind::Table(5), 2, 2),
        (Kind::Group("S3"), 2, 3),
        (Kind::Prime(7), 1, 4),
    ];
    let text = ENGLISH.as_bytes();
    for (kind, width, steps) in shapes {
        let mut most = 0;
        for (seed, known) in [0, 10, 40, 80, 160, 320, 640, 1000].into_iter().enumerate() {
            for encoding in [Encoding::Bytes, Encoding::Dense] {
                let key = common::key(kind, width, steps, seed as u64);
                let found = match recover(&key, text, &text[..known], raw().encoding(encoding)) {
                    Err(Error::Malformed(_)) => continue,
                    result => result.unwrap().1,
                };
                let truth = text.iter().chain(std::iter::repeat(&b'?'));
                assert!(found.len() >= text.len());
                assert!(
                    found.iter().zip(truth).all(|(found, byte)| found == byte || *found == b'?')
                );
                most = most.max(found[1000..].iter().filter(|&&byte| byte != b'?').count());
            }
        }
        assert!(2 * most > text.len() - 1000, "{kind:?}: {most}");
    }
}

#[test]
fn a_symbol_that_was_never_seen_is_forced_only_if_it_is_the_only_one() {
    let key = common::key(Kind::Table(9), 1, 1, 1);
    for seen in [8, 7] {
        let symbols = [random_symbols(seen, 2000), random_symbols(9, 200)].concat();
        let expected = symbols.iter().map(|&x| (seen == 8 || x < 7).then_some(x));
        assert!(recover_symbols(&key, &symbols, 2000, Mode::Symbols).into_iter().eq(expected));
    }
    // At width 2, it is the one block that was never seen.
    let key = common::key(Kind::Table(3), 2, 1, 1);
    let cipher: Vec<u64> = random_symbols(8, 900).iter().flat_map(|x| [x / 3, x % 3]).collect();
    let symbols = key.decrypt_symbols(&[&cipher[..], &[2, 2]].concat()).unwrap();
    let found = recover_symbols(&key, &symbols, cipher.len(), Mode::Symbols);
    assert!(found.into_iter().eq(symbols.into_iter().map(Some)));
}

#[test]
fn it_knows_more_than_a_dictionary_of_whole_blocks() {
    let (key, symbols) = (common::key(Kind::Table(16), 2, 1, 2), random_symbols(16, 4001));
    let found = recover_symbols(&key, &symbols, 2000, Mode::PaddedSymbols);
    assert!(found.iter().zip(&symbols).all(|(found, x)| found.is_none_or(|found| found == *x)));
    let cipher = key.encrypt_symbols(&symbols[..4000]).unwrap();
    let context = |t: usize| &cipher[2 * t - 2..2 * t + 2];
    let plain: HashMap<_, _> = (1..1000).map(|t| (context(t), t)).collect();
    let listed: Vec<usize> = (1000..2000).filter(|&t| plain.contains_key(context(t))).collect();
    assert!(listed.iter().all(|t| found[2 * t].and(found[2 * t + 1]).is_some()));
    assert!((1..100).contains(&listed.len()) && found[2000..].iter().flatten().count() > 1800);
}

#[test]
fn a_false_or_uniform_prefix_is_refused() {
    for seed in 0..20 {
        let key = common::key(Kind::Table(4), 1, 2, seed);
        let text = [&[0; 500], ENGLISH.as_bytes()].concat();
        for known in [&text[..500], &ENGLISH.as_bytes()[..500]] {
            assert!(matches!(recover(&key, &text, known, raw()), Err(Error::Malformed(_))));
        }
    }
}
