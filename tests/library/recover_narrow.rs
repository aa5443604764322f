//! Whatever the known plaintext is like, each recovered byte is right or `?`.

use std::panic::catch_unwind;

use chacha20::ChaCha20Rng;
use qcrypt::algebra::AbelianGroup;
use qcrypt::analysis::recover::{Attack, Finding};
use qcrypt::{Error, Key, Mode, Options};
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::common::{self, ENGLISH, Kind};
use crate::recover_groups::key_over;
use crate::recover_rounds::{key, rounds_of, shuffled_square};

fn raw() -> Options {
    Options::default().mode(Mode::Raw)
}

/// The finding and the number of bytes that were read after the prefix, or `None` for a refusal.
#[track_caller]
fn read_rightly(
    attack: &Attack,
    key: &Key,
    text: &[u8],
    known: usize,
    case: &str,
) -> Option<(Finding, usize)> {
    let (ciphertext, mut found) = (common::encrypt(key, text, &raw()), Vec::new());
    let recovery = match attack.with_prefix(&text[..known], &ciphertext[..]) {
        Err(Error::Malformed(_)) => return None,
        result => result.unwrap(),
    };
    let finding = recovery.finding().clone();
    let shape =
        [key.order() as usize, key.width(), key.rounds()[0].steps().len(), key.rounds().len()];
    let context = format!("{case}: order, width, steps and rounds {shape:?}: {finding:?}");
    recovery.write_to(&mut found).unwrap_or_else(|error| panic!("{context}: {error}"));
    let is_wrong = |&at: &usize| found[at] != b'?' && text.get(at) != Some(&found[at]);
    let wrong: Vec<_> = (0..found.len()).filter(is_wrong).collect();
    assert!(
        wrong.is_empty() && found.len() >= text.len(),
        "{context}: wrong at {wrong:?} of {}",
        text.len()
    );
    Some((finding, found[known..].iter().filter(|&&byte| byte != b'?').count()))
}

/// Text of a narrow, periodic, counting or mixed kind.
fn narrow_text(kind: usize, length: usize, rng: &mut ChaCha20Rng) -> Vec<u8> {
    let mut from = |bytes: &[u8], count: usize| -> Vec<u8> {
        (0..count).map(|_| *bytes.choose(rng).unwrap()).collect()
    };
    let all: Vec<u8> = (0..=255).collect();
    let text = match kind {
        0 => from(b"0123456789", length),
        1 => from(b"ACGT", length),
        2 => from(b"0123456789abcdef", length),
        3 => {
            let bytes = from(&all, 2 + length % 3);
            from(&bytes, length)
        }
        4 => from(&all, 1 + length % 12).repeat(length),
        5 => from(&all, length).iter().flat_map(|&byte| [byte; 2]).collect(),
        6 => (1..).flat_map(|n: u32| n.to_string().into_bytes()).take(length).collect(),
        7 => all.repeat(length / 256 + 1),
        8 => (0..length as u16).flat_map(u16::to_le_bytes).collect(),
        9 => common::utf16(&ENGLISH.repeat(2), u16::to_le_bytes),
        10 => [vec![0; length / 2], from(b"01", length)].concat(),
        11 => [&ENGLISH.as_bytes()[..length % 40], &from(b"AC", 3).repeat(length)].concat(),
        _ => ENGLISH.repeat(2).into(),
    };
    text[..length].to_vec()
}

/// A key of any family, with the attack that suits it.
fn any_key(rng: &mut ChaCha20Rng) -> (Attack, Key) {
    let (width, rounds) = (rng.random_range(1..=2), *[1, 1, 2, 2, 3].choose(rng).unwrap());
    let (steps, seed) = (*[1, 1, 2, 2, 3, 4, 6].choose(rng).unwrap(), rng.random());
    let order = *[2, 3, 3, 4, 4, 4, 5, 8, 16].choose(rng).unwrap();
    let p = *[2, 3, 5, 7, 17, 313].choose(rng).unwrap();
    let group =
        AbelianGroup::named(["Z2^2", "Z6", "Z3^2", "Z26", "Z2^3", "Z2^8"].choose(rng).unwrap())
            .unwrap();
    let family = rng.random_range(0..8);
    let key = match family {
        0 | 1 => key(Kind::Prime(p), width, steps, rounds, seed),
        2 | 3 => key_over(&group, width, steps, rounds, seed),
        4 => rounds_of(&(0..rounds).map(|_| shuffled_square(order, rng)).collect::<Vec<_>>()),
        5 => key(Kind::Group("S3"), width, steps, rounds, seed),
        _ => key(Kind::Table(order), width, steps, rounds, seed),
    };
    let attack = match family {
        0 | 1 if p > 256 || rng.random() => Attack::affine(p, &raw()),
        2 => Attack::abelian(&group, &raw()),
        _ => Attack::tables(key.order() as usize, &raw()),
    };
    (attack.unwrap(), key)
}

/// Says whether any of the text after the prefix was read. That text goes on like the prefix, with
/// a few odd bytes, and then turns into English and noise.
fn trial(seed: u64) -> bool {
    let rng = &mut common::rng(seed);
    let ((attack, key), known) = (any_key(rng), rng.random_range(40..700));
    let mut start = narrow_text(seed as usize % 13, known + 300, rng);
    start[known + 60..].iter_mut().step_by(61).for_each(|byte| *byte = rng.random());
    let text = [&start, &ENGLISH.as_bytes()[..400], &common::bytes(200)].concat();
    read_rightly(
        &attack,
        &key,
        &text,
        known,
        &format!("seed {seed}, kind {}, {known} known", seed % 13),
    )
    .is_some_and(|(_, read)| read > 0)
}

#[test]
fn no_prefix_gives_a_wrong_byte() {
    let first: u64 = std::env::var("QCRYPT_TEST_SEED").map_or(0, |seed| seed.parse().unwrap());
    let outcomes: Vec<_> = (first..first + 260).map(|seed| catch_unwind(|| trial(seed))).collect();
    let read = outcomes.into_iter().map(Result::unwrap).filter(|&is_read| is_read).count();
    assert!(read > 90, "{read}");
}

/// In each of these, the prefix also fits a key of another shape.
#[test]
fn rare_imitations_give_no_wrong_byte() {
    for seed in [317, 708, 808, 1103, 2652, 3310, 3751, 4401, 4413, 4973, 5140, 7602, 9021, 11312] {
        trial(seed);
    }
}

#[test]
fn digits_do_not_pass_two_rounds_off_as_one() {
    let digits: String = (1..=200).map(|n| n.to_string()).collect();
    let text = format!("{digits}\n{ENGLISH}");
    let linear = rounds_of(&vec![vec![vec![1, 2, 0], vec![2, 0, 1], vec![0, 1, 2]]; 2]);
    let attack = Attack::tables(3, &raw()).unwrap();
    let (finding, read) =
        read_rightly(&attack, &linear, text.as_bytes(), digits.len(), "digits").unwrap();
    assert_eq!((finding.rounds, read), (2, ENGLISH.len() + 1));

    let key = Key::parse(include_str!("../data/latin4-two-rounds.toml")).unwrap();
    let text = include_bytes!("../data/latin4-two-rounds.txt");
    let found = read_rightly(&Attack::tables(4, &raw()).unwrap(), &key, text, 400, "Latin");
    assert!(found.is_none_or(|(finding, _)| finding.is_narrow));
}

#[test]
fn a_text_that_goes_on_like_its_prefix_gives_no_wrong_byte() {
    let counter: Vec<u8> = (0..750_u32).flat_map(u32::to_le_bytes).collect();
    let mut read = 0;
    for seed in 0..24 {
        let rng = &mut common::rng(seed);
        let mut dna = narrow_text(1, 3000, rng);
        dna[1500..].iter_mut().step_by(50).for_each(|byte| *byte = rng.random());
        for (text, order, steps) in [(&counter, 4, 2), (&dna, 3, 1)] {
            let attack = Attack::tables(order, &raw()).unwrap();
            let key = key(Kind::Table(order), 1, steps, 2, seed);
            let found = read_rightly(&attack, &key, text, 1500, &format!("seed {seed}"));
            read += found.map_or(0, |(_, read)| read);
        }
    }
    assert!(read > 10_000, "{read}");
}

#[test]
fn a_slip_in_the_prefix_is_named() {
    let (text, rng) = (ENGLISH.as_bytes(), &mut common::rng(1));
    let (classical, affine) = (rounds_of(&[shuffled_square(16, rng)]), common::usual_key());
    for (attack, key, length, at) in [
        (Attack::tables(16, &raw()), &classical, 401, 400),
        (Attack::tables(16, &raw()), &classical, 800, 300),
        (Attack::affine(313, &raw()), &affine, 401, 400),
    ] {
        let (mut known, ciphertext) = (text[..length].to_vec(), common::encrypt(key, text, &raw()));
        known[at] = b'\n';
        let error = attack.unwrap().with_prefix(&known[..], &ciphertext[..]).unwrap_err();
        assert!(error.to_string().ends_with(&format!("except at its byte {}", at + 1)), "{error}");
    }
}
