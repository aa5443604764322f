//! Recovery from ciphertext alone.

use qcrypt::analysis::recover::{Attack, Evidence, Finding, Language, Written};
use qcrypt::{Error, Key, Mode, Options, Result};

use crate::common::{self, ENGLISH, Kind};

const FERRY: &[u8] = include_bytes!("../data/ferry.txt");
const LOG: &[u8] = include_bytes!("../data/log.txt");

fn raw(key: &Key, text: &[u8]) -> Vec<u8> {
    common::encrypt(key, text, &Options::default().mode(Mode::Raw))
}

fn recover(p: u64, language: &Language, ciphertext: &[u8]) -> Result<(Finding, Vec<u8>, Written)> {
    let recovery = Attack::affine(p, &Options::default())?.with_language(language, ciphertext)?;
    let (finding, mut text) = (recovery.finding().clone(), Vec::new());
    let written = recovery.write_to(&mut text)?.unwrap();
    Ok((finding, text, written))
}

fn without_first_block(text: &[u8]) -> Vec<u8> {
    [b"??", &text[2..]].concat()
}

#[track_caller]
fn assert_refused(language: &Language, ciphertext: &[u8], cause: &str) {
    match recover(313, language, ciphertext) {
        Err(Error::Malformed(why)) => assert!(why.to_string().contains(cause), "{why}"),
        other => panic!("{other:?}"),
    }
}

#[test]
fn english_is_read_at_any_prime_and_number_of_steps() {
    let english = Language::english();
    // These keys include identity powers and steps with no system. Both lengths of padding occur.
    let cases =
        [(257, 16, 2048), (313, 16, 2047), (65_521, 16, 2048), (313, 1, 200), (4099, 7, 999)];
    for (p, steps, length) in cases {
        let (key, text) = (common::key(Kind::Prime(p), 2, steps, p), &FERRY[..length]);
        let (finding, found, written) = recover(p, &english, &raw(&key, text)).unwrap();
        assert_eq!(found, without_first_block(text), "{p}, {steps}");
        assert_eq!((finding.steps, written.length, written.unknown), (steps, length as u64, 2));
        assert!(matches!(finding.evidence, Evidence::Statistics { settled, doubt, .. }
            if settled == 2 * steps && doubt < 1e-3));
    }
}

/// At these lengths an even stride through the blocks would keep meeting the same step.
#[test]
fn no_length_hides_any_number_of_steps() {
    let (english, book) = (Language::english(), [FERRY, ENGLISH.as_bytes()].concat().repeat(5));
    for steps in [2, 3, 16, 32] {
        let key = common::key(Kind::Prime(313), 2, steps, 7);
        for length in [4000, 4096, 6144, 8192, 16_384] {
            let (finding, found, _) = recover(313, &english, &raw(&key, &book[..length]))
                .unwrap_or_else(|error| panic!("{steps}, {length}: {error}"));
            assert_eq!(finding.steps, steps, "{length}");
            assert!(found == without_first_block(&book[..length]), "{steps}, {length}");
        }
    }
}

#[test]
fn a_key_of_width_1_is_read_and_reported_as_such() {
    let english = Language::english();
    for (p, steps, length) in [(313, 16, 2048), (257, 1, 201), (65_521, 5, 1000)] {
        let ciphertext = raw(&common::key(Kind::Prime(p), 1, steps, 2), &FERRY[..length]);
        let (finding, found, written) = recover(p, &english, &ciphertext).unwrap();
        assert_eq!((finding.steps, finding.width, written.cut_short), (steps, 1, false));
        assert_eq!(found, [b"?", &FERRY[1..length]].concat());
    }
    let key = common::key(Kind::Prime(313), 1, 4, 2);
    assert_refused(&english, &raw(&key, hex::encode(FERRY).as_bytes()), "cycle of 4 at width 1");
}

#[test]
fn a_log_is_not_vouched_for_as_english_and_a_sample_reads_it() {
    let ciphertext = raw(&Key::parse(include_str!("../data/log.toml")).unwrap(), LOG);
    assert_refused(&Language::english(), &ciphertext, "not of the expected kind");
    let sample = [&LOG.repeat(2), &FERRY[..300]].concat();
    let like = Language::like(&sample[..]).unwrap();
    assert_eq!(recover(313, &like, &ciphertext).unwrap().1, without_first_block(LOG));
}

/// Each position of the key then meets one field, whose digits read better as other digits.
#[test]
fn records_that_keep_step_with_the_key_give_no_wrong_byte() {
    let records = |numbers: std::ops::Range<u32>| -> String {
        numbers.map(|number| format!("{number:07}\n")).collect()
    };
    let (text, like) = (records(3000..3128), Language::like(records(0..2500).as_bytes()).unwrap());
    for (steps, seed) in [(2, 1), (2, 2), (2, 3), (4, 1), (4, 2), (8, 1)] {
        let key = common::key(Kind::Prime(313), 2, steps, seed);
        let found = recover(313, &like, &raw(&key, text.as_bytes())).map_or(vec![], |all| all.1);
        let is_right = |(found, byte): (&u8, u8)| *found == byte || *found == b'?';
        assert!(found.iter().zip(text.bytes()).all(is_right), "{steps}, {seed}");
    }
}

#[test]
fn endless_blank_input_is_refused() {
    let blank = || std::io::repeat(b' ');
    let attack = |mode| Attack::affine(313, &Options::default().mode(mode)).unwrap();
    let errors = [
        attack(Mode::RawHex).with_language(&Language::english(), blank()).unwrap_err(),
        attack(Mode::RawHex).with_prefix(FERRY, blank()).unwrap_err(),
        attack(Mode::RawDecimal).with_prefix(FERRY, blank()).unwrap_err(),
        attack(Mode::Symbols).with_prefix(&b"1 2"[..], blank()).unwrap_err(),
    ];
    for error in errors {
        assert!(error.to_string().contains("nearly all blank"), "{error}");
    }
}

#[test]
fn a_byte_that_is_rare_in_english_may_be_common_in_the_text() {
    let text = [&FERRY[..200], &[b'+'; 70], &FERRY[200..450]].concat();
    let ciphertext = raw(&Key::parse(common::PAPER).unwrap(), &text);
    assert_eq!(
        recover(313, &Language::english(), &ciphertext).unwrap().1,
        without_first_block(&text)
    );
}

#[test]
fn text_beyond_the_part_that_is_studied_is_read_too() {
    let text = [FERRY, ENGLISH.as_bytes(), b"\n"].concat().repeat(100);
    let ciphertext = raw(&common::key(Kind::Prime(313), 2, 3, 5), &text);
    assert!(
        recover(313, &Language::english(), &ciphertext).unwrap().1 == without_first_block(&text)
    );
}

#[test]
fn a_short_text_gets_gaps_or_a_refusal_but_no_wrong_byte() {
    let (english, mut with_gaps) = (Language::english(), 0);
    for seed in 0..12 {
        let text = &FERRY[100 * seed..][..120 + 5 * seed];
        let ciphertext = raw(&common::key(Kind::Prime(313), 2, 5, seed as u64), text);
        let Ok((_, found, written)) = recover(313, &english, &ciphertext) else { continue };
        assert!(found.iter().zip(text).all(|(found, byte)| found == byte || *found == b'?'));
        with_gaps += usize::from(written.unknown > 2);
    }
    assert!(with_gaps > 0);
    for length in [0, 1, 30, 300] {
        assert_refused(&english, &raw(&common::usual_key(), &FERRY[..length]), "too little");
    }
}

#[test]
fn noise_and_other_ciphers_are_refused() {
    let english = Language::english();
    assert_refused(&english, &raw(&common::usual_key(), &common::bytes(2048)), "looks like noise");
    assert_refused(&english, &raw(&common::key(Kind::Prime(313), 3, 4, 1), FERRY), "noise");
    assert_refused(&english, &raw(&common::key(Kind::Prime(311), 2, 4, 1), FERRY), "noise");
    assert_refused(&english, &[0; 4096], "noise");
}

#[test]
fn other_data_is_not_passed_off_as_english_and_a_sample_reads_it() {
    type Rewrite = fn(&[u8]) -> Vec<u8>;
    let kinds: [Rewrite; 3] = [
        |text| {
            text.iter()
                .map(|&b| if b.is_ascii_lowercase() { 224 + b % 26 * 7 % 26 } else { b })
                .collect()
        },
        |text| {
            text.iter().filter(|b| b.is_ascii_alphabetic()).map(u8::to_ascii_uppercase).collect()
        },
        |text| hex::encode(text).into(),
    ];
    let (key, english) = (Key::parse(common::PAPER).unwrap(), Language::english());
    for kind in kinds {
        let (text, like) = (kind(FERRY), Language::like(&kind(ENGLISH.as_bytes())[..]).unwrap());
        let ciphertext = raw(&key, &text[..1200]);
        assert_refused(&english, &ciphertext, "not of the expected kind");
        assert_eq!(recover(313, &like, &ciphertext).unwrap().1, without_first_block(&text[..1200]));
    }
    assert_refused(&english, &raw(&key, &[b'e'; 1200]), "not of the expected kind");
}

#[test]
fn steps_that_nearly_repeat_give_no_wrong_byte() {
    let step = |c: u64| {
        format!(
            "[[step]]\ntranslations = [{{phi=5,psi=7,c={c},kind='L'}}, {{phi=9,psi=4,c=1,kind='R'}}]\n\
             system = [{{coefficients=[2,3],c=4}}, {{coefficients=[7,5],c=6}}]\n"
        )
    };
    let recovered = |constants: &[u64]| {
        let steps: String = constants.iter().map(|&c| step(c)).collect();
        let key = Key::parse(format!("modulus = 257\nleaders = [1, 2]\n{steps}")).unwrap();
        recover(257, &Language::english(), &raw(&key, FERRY)).map(|(_, text, _)| text).ok()
    };
    assert_eq!(recovered(&[0, 100]), Some(without_first_block(FERRY)));
    let one_odd = recovered(&[0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 100]);
    assert!(one_odd.is_none_or(|text| text == without_first_block(FERRY)));
}

#[test]
fn damage_and_a_missing_end_are_reported() {
    let (p, english) = (65_521, Language::english());
    let mut ciphertext = raw(&common::key(Kind::Prime(p), 2, 2, 1), FERRY);
    ciphertext.truncate(2 * 600);
    ciphertext[2 * 300] ^= 1;
    let (_, found, written) = recover(p, &english, &ciphertext).unwrap();
    assert!(written.cut_short && written.damaged > 0 && written.unknown == 2 + written.damaged);
    assert_eq!((&found[2..300], &found[304..]), (&FERRY[2..300], &FERRY[304..600]));
}
