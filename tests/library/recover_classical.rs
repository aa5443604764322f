//! Recovery of the classical cipher from ciphertext alone.

use qcrypt::analysis::recover::{Attack, Evidence, Finding, Language};
use qcrypt::{Error, Key, Mode, Options, Result, Symbols};
use rand::RngExt;

use crate::common::{self, ENGLISH, Kind};
use crate::recover_rounds::{key, rounds_of, shuffled_square};

const FERRY: &[u8] = include_bytes!("../data/ferry.txt");
const LETTERS: &str = "abcdefghijklmnopqrstuvwxyz_";

fn classical(order: usize, rounds: usize, seed: u64) -> Key {
    rounds_of(&vec![shuffled_square(order, &mut common::rng(seed)); rounds])
}

/// So many bytes of English: random words of the test texts, so that it does not repeat.
fn prose(length: usize) -> Vec<u8> {
    let (all, mut rng) = ([FERRY, ENGLISH.as_bytes()].concat(), common::rng(1));
    let words: Vec<&[u8]> = all.split_inclusive(u8::is_ascii_whitespace).collect();
    let words = std::iter::repeat_with(|| words[rng.random_range(0..words.len())]);
    words.flatten().copied().take(length).collect()
}

fn recover(key: &Key, text: &[u8], language: &Language) -> Result<(Finding, Vec<u8>)> {
    let options = Options::default().mode(Mode::Raw);
    let (ciphertext, mut found) = (common::encrypt(key, text, &options), Vec::new());
    let attack = Attack::tables(key.order() as usize, &options)?;
    let recovery = attack.with_language(language, &ciphertext[..])?;
    let finding = recovery.finding().clone();
    recovery.write_to(&mut found).map(|_| (finding, found))
}

#[track_caller]
fn assert_reads(found: &[u8], text: &[u8], percent: usize) {
    let count = |is: fn(u8, u8) -> bool| found.iter().zip(text).filter(|p| is(*p.0, *p.1)).count();
    let (right, wrong) = (count(|a, b| a == b), count(|a, b| a != b && a != b'?'));
    assert!(100 * right >= percent * text.len() && 100 * wrong < text.len(), "{right}, {wrong}");
}

#[test]
fn up_to_order_4_the_square_and_the_rounds_are_found() {
    let (text, english) = (&FERRY[..2000], Language::english());
    for (order, rounds) in [(4, 1), (4, 10), (4, 77), (3, 5), (2, 20)] {
        let (finding, found) = recover(&classical(order, rounds, 2), text, &english).unwrap();
        assert!(
            finding.rounds == rounds && matches!(finding.evidence, Evidence::Frequencies { .. })
        );
        let hidden = rounds.div_ceil(255_usize.ilog(order) as usize + 1);
        assert!(found == [&vec![b'?'; hidden], &text[hidden..]].concat(), "{order}, {rounds}");
    }
}

#[test]
fn one_round_is_read_at_any_order() {
    let english = Language::english();
    for (order, length, percent) in [(5, 2000, 99), (16, 10_000, 97), (256, 100_000, 80)] {
        let text = prose(length);
        assert_reads(&recover(&classical(order, 1, 1), &text, &english).unwrap().1, &text, percent);
    }
}

#[test]
fn the_language_is_folded_onto_named_letters() {
    let text = String::from_utf8(prose(26_000)).unwrap().to_lowercase();
    let words: Vec<_> =
        text.split(|c: char| !c.is_ascii_lowercase()).filter(|w| !w.is_empty()).collect();
    let upper = LETTERS[..26].to_uppercase();
    for (names, text, percent) in
        [(LETTERS, words.join("_"), 99), (&upper, words.concat().to_uppercase(), 98)]
    {
        let text = &text[..20_000];
        let symbols = Symbols::named(names.chars().map(String::from)).unwrap();
        let cipher = classical(names.len(), 1, 1).encrypt_symbols(&symbols.elements(text).unwrap());
        let cipher: String = cipher.unwrap().iter().map(|&x| symbols.name(x)).collect();
        let attack = Attack::tables(names.len(), &Options::default().mode(Mode::Symbols)).unwrap();
        let recovery =
            attack.names(symbols).unwrap().with_language(&Language::english(), cipher.as_bytes());
        let mut found = Vec::new();
        recovery.unwrap().write_to(&mut found).unwrap();
        found.retain(|byte| !byte.is_ascii_whitespace());
        assert_reads(&found, text.as_bytes(), percent);
    }
}

#[test]
fn noise_other_data_and_other_keys_are_refused() {
    let (english, text) = (Language::english(), prose(6000));
    let cases = [
        (classical(4, 3, 1), common::bytes(2000)),
        (classical(16, 1, 1), common::bytes(6000)),
        (classical(256, 1, 1), text[..1500].to_vec()),
        (classical(16, 1, 1), hex::encode(&text).into()),
        (classical(16, 2, 1), text.clone()),
        (key(Kind::Table(16), 2, 3, 1, 1), text),
        (classical(3, 1, 1), vec![]),
        (classical(5, 1, 1), vec![b'e'; 3000]),
        (classical(16, 1, 1), vec![0; 4000]),
        (classical(4, 1, 1), b"ab".repeat(2000)),
        (classical(256, 1, 1), b"ab".repeat(2000)),
        (classical(4, 3, 1), common::bytes(4000).iter().map(|byte| b'0' + byte % 2).collect()),
    ];
    for (case, (key, text)) in cases.iter().enumerate() {
        assert!(matches!(recover(key, text, &english), Err(Error::Malformed(_))), "{case}");
    }
}

#[test]
fn a_sample_reads_other_data() {
    let other = |text: &[u8]| text.iter().map(|byte| byte.wrapping_mul(7)).collect::<Vec<_>>();
    let (like, text) = (Language::like(&other(ENGLISH.as_bytes())[..]).unwrap(), other(FERRY));
    assert_reads(&recover(&classical(4, 6, 1), &text, &like).unwrap().1, &text, 99);
}

/// A power of a translation merges the paths of repeated words, which misleads the search.
#[test]
fn a_table_that_is_not_latin_is_read_rightly_or_refused() {
    let (english, text) = (Language::english(), prose(10_000));
    let found = [8, 16, 16, 64].into_iter().zip(0..).filter_map(|(order, seed)| {
        recover(&common::key(common::Kind::Table(order), 1, 1, seed), &text, &english).ok()
    });
    assert!(found.inspect(|(_, found)| assert_reads(found, &text, 95)).count() >= 2);
}
