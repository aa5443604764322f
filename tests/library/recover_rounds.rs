//! What rounds do and do not change, as docs/analysis.md states it.

use chacha20::ChaCha20Rng;
use qcrypt::analysis::recover::{Attack, Evidence, Finding, Language};
use qcrypt::analysis::stats::Statistics;
use qcrypt::{Encoding, Error, Key, Mode, Options, Result};
use rand::RngExt;
use rand::seq::SliceRandom;

use crate::common::{self, ENGLISH, Kind};

pub fn key(kind: Kind, width: usize, steps: usize, rounds: usize, seed: u64) -> Key {
    let file = common::key_file(kind, width, steps, seed);
    let shared = file.lines().filter(|line| !line.starts_with("leaders")).map(String::from);
    let rounds =
        (0..rounds).map(|round| format!("[[round]]\nleaders = {:?}", vec![round % 2; width]));
    Key::parse(shared.chain(rounds).collect::<Vec<_>>().join("\n")).unwrap()
}

#[test]
fn over_a_prime_the_cipher_stays_affine() {
    let key = key(Kind::Prime(313), 2, 4, 5, 1);
    let texts = [0, 200, 400].map(|at| ENGLISH.bytes().skip(at).take(200).map(u64::from).collect());
    let mix = |[a, b, c]: &[Vec<u64>; 3]| {
        (0..200).map(|i| (a[i] + b[i] + 313 - c[i]) % 313).collect::<Vec<_>>()
    };
    let encrypted = texts.each_ref().map(|text: &Vec<u64>| key.encrypt_symbols(text).unwrap());
    assert_eq!(key.encrypt_symbols(&mix(&texts)).unwrap(), mix(&encrypted));
}

#[test]
fn each_round_adds_one_block_to_the_window() {
    for kind in [Kind::Prime(313), Kind::Table(16)] {
        for rounds in [1, 2, 5] {
            let key = key(kind, 2, 4, rounds, 1);
            let statistics = Statistics::measure(&key, ENGLISH.as_bytes(), &Options::default());
            let spread = statistics.unwrap().decryption_spread;
            assert_eq!((spread.farthest / 2, spread.changed_before), (rounds, 0), "{kind:?}");
        }
    }
}

/// The classical cipher, with random leaders.
fn classical(table: &[Vec<usize>], kind: &str, rounds: usize) -> Key {
    let (order, mut rng) = (table.len(), common::rng(rounds as u64));
    let round = |_| format!("{{ leaders = [{}] }},", rng.random_range(0..order));
    let rounds: String = (0..rounds).map(round).collect();
    let step = format!("[[step]]\ntranslations = [{{ table = {table:?}, kind = '{kind}' }}]");
    Key::parse(format!("order = {order}\nround = [{rounds}]\n{step}")).unwrap()
}

/// The classical cipher, with a table of its own in each round.
pub fn rounds_of(tables: &[Vec<Vec<usize>>]) -> Key {
    let round = |table| {
        format!(
            "[[round]]\nleaders = [0]\nstep = [{{ translations = [{{ table = {table:?}, kind = 'L' }}] }}]\n"
        )
    };
    let rounds: String = tables.iter().map(round).collect();
    Key::parse(format!("order = {}\n{rounds}", tables[0].len())).unwrap()
}

/// A random Latin square, built row by row from random matchings.
pub fn shuffled_square(order: usize, rng: &mut ChaCha20Rng) -> Vec<Vec<usize>> {
    /// Gives a column one of its free symbols, moving other columns on if it must.
    fn place(column: usize, free: &[Vec<usize>], owners: &mut [usize], seen: &mut [bool]) -> bool {
        let unowned = free[column].iter().filter(|&&z| owners[z] == usize::MAX);
        for z in unowned.chain(&free[column]).copied().collect::<Vec<_>>() {
            if !std::mem::replace(&mut seen[z], true)
                && (owners[z] == usize::MAX || place(owners[z], free, owners, seen))
            {
                owners[z] = column;
                return true;
            }
        }
        false
    }
    let mut free: Vec<Vec<usize>> = vec![(0..order).collect(); order];
    let next_row = |_| {
        free.iter_mut().for_each(|symbols| symbols.shuffle(rng));
        let (mut owners, mut row) = (vec![usize::MAX; order], vec![0; order]);
        assert!((0..order).all(|y| place(y, &free, &mut owners, &mut vec![false; order])));
        for (z, y) in owners.into_iter().enumerate() {
            row[y] = z;
            free[y].retain(|&other| other != z);
        }
        row
    };
    (0..order).map(next_row).collect()
}

fn square(rows: &str) -> Vec<Vec<usize>> {
    rows.split(' ')
        .map(|row| row.bytes().map(|digit| usize::from(digit - b'0')).collect())
        .collect()
}

fn raw() -> Options {
    Options::default().mode(Mode::Raw)
}

/// Tells the attack the order and the form, and neither the width, the steps nor the rounds.
fn recover(key: &Key, text: &[u8], known: &[u8], options: &Options) -> Result<(Finding, Vec<u8>)> {
    let ciphertext = common::encrypt(key, text, options);
    let attack = match key.order() {
        order @ (..=5 | 8 | 16) => Attack::tables(order as usize, options)?,
        p => Attack::affine(p, options)?,
    };
    let recovery = attack.with_prefix(known, &ciphertext[..])?;
    let (finding, mut found) = (recovery.finding().clone(), Vec::new());
    recovery.write_to(&mut found)?;
    Ok((finding, found))
}

/// The same for symbols, of which the first so many are known.
fn recover_list(key: &Key, symbols: &[u64], known: usize) -> Result<(Finding, Vec<u64>)> {
    let list = |symbols: &[u64]| symbols.iter().map(|x| format!("{x} ")).collect::<String>();
    let [text, known] = [symbols, &symbols[..known]].map(list);
    let (finding, found) =
        recover(key, text.as_bytes(), known.as_bytes(), &raw().mode(Mode::Symbols))?;
    let found = String::from_utf8(found).unwrap();
    Ok((finding, found.split_whitespace().map(|word| word.parse().unwrap()).collect()))
}

fn random_symbols(order: u64, count: usize) -> Vec<u64> {
    let mut rng = common::rng(count as u64);
    (0..count).map(|_| rng.random_range(0..order)).collect()
}

#[test]
fn over_a_prime_known_text_gives_the_width_the_steps_and_the_rounds() {
    let text = ENGLISH.repeat(50).into_bytes();
    // The prime, the width, the steps, the rounds and the known bytes.
    let cases = [
        (313, 2, 16, 2, 292),
        (313, 2, 16, 3, 358),
        (313, 2, 16, 10, 820),
        (313, 2, 1, 80, 600),
        (313, 2, 3, 4, 80_000),
        (313, 1, 16, 1, 160),
        (313, 1, 16, 2, 160),
        (313, 1, 5, 7, 160),
        (7, 2, 2, 3, 100),
        ((1 << 61) - 1, 2, 4, 2, 600),
    ];
    for case @ (p, width, steps, rounds, known) in cases {
        let key = key(Kind::Prime(p), width, steps, rounds, 3);
        let (finding, found) = recover(&key, &text, &text[..known], &raw())
            .unwrap_or_else(|error| panic!("{case:?}: {error}"));
        assert_eq!((finding.width, finding.steps, finding.rounds), (width, steps, rounds));
        assert!(found == text, "{case:?}");
    }
}

#[test]
fn rounds_are_recovered_in_every_form_and_at_a_given_width() {
    let (key, text) = (key(Kind::Prime(313), 3, 2, 3, 3), ENGLISH.as_bytes());
    for options in
        [raw().mode(Mode::RawHex), raw().mode(Mode::RawDecimal), raw().encoding(Encoding::Dense)]
    {
        let (ciphertext, mut found) = (common::encrypt(&key, text, &options), Vec::new());
        let attack = Attack::affine(313, &options).unwrap().width(3).unwrap();
        let recovery = attack.with_prefix(&text[..150], &ciphertext[..]).unwrap();
        assert!(recovery.write_to(&mut found).unwrap().is_none() && found == text);
    }
}

#[test]
fn rounds_with_steps_of_their_own_fit_a_common_cycle() {
    let round = |steps: usize| {
        let file = common::key_file(Kind::Prime(313), 2, steps, steps as u64);
        let steps = file[file.find("[[step]]").unwrap()..].replace("[[step]]", "[[round.step]]");
        format!("[[round]]\nleaders = [5, 6]\n{steps}")
    };
    let key = Key::parse(format!("modulus = 313\n{}{}", round(2), round(3))).unwrap();
    let symbols = random_symbols(313, 400);
    let (finding, found) = recover_list(&key, &symbols, 140).unwrap();
    assert_eq!((finding.steps, finding.rounds, found), (6, 2, symbols));
}

#[test]
fn a_false_byte_does_not_pass_as_one_more_round() {
    let text = ENGLISH.as_bytes();
    for rounds in [1, 3] {
        let key = key(Kind::Prime(313), 2, 2, rounds, 3);
        for at in (2 * rounds..30).chain([199]) {
            let mut known = text[..200].to_vec();
            known[at] = b'#';
            let result = recover(&key, text, &known, &raw());
            assert!(matches!(result, Err(Error::Malformed(_))), "{rounds}, {at}");
        }
    }
}

/// Such plaintext follows from a window of its ciphertext by a rule that is not the key's.
#[test]
fn plaintext_that_repeats_does_not_pass_as_another_key() {
    let key = key(Kind::Prime(313), 2, 4, 1, 3);
    let symbols = [random_symbols(313, 8).repeat(5), random_symbols(313, 100)].concat();
    for known in 20..=40 {
        assert!(matches!(recover_list(&key, &symbols, known), Err(Error::Malformed(_))), "{known}");
    }
    let key = self::key(Kind::Prime(313), 2, 16, 1, 3);
    let symbols = [random_symbols(313, 32).repeat(5), random_symbols(313, 100)].concat();
    for known in 140..=160 {
        assert!(matches!(recover_list(&key, &symbols, known), Err(Error::Malformed(_))), "{known}");
    }
}

#[test]
fn plaintext_that_counts_settles_one_round() {
    let symbols: Vec<u64> = (0..300).collect();
    let key = Key::parse(common::PAPER).unwrap();
    assert_eq!(recover_list(&key, &symbols, 60).unwrap().1, symbols);
}

#[test]
fn ciphertext_of_several_rounds_that_is_cut_short_is_an_error() {
    let text = ENGLISH.as_bytes();
    let ciphertext = common::encrypt(&key(Kind::Prime(313), 2, 2, 2, 3), text, &raw());
    let attack = Attack::affine(313, &raw()).unwrap();
    let recovery = attack.with_prefix(&text[..100], &ciphertext[..1000]).unwrap();
    assert!(matches!(recovery.write_to(std::io::sink()), Err(Error::Malformed(_))));
}

#[test]
fn the_classical_cipher_falls_to_64_more_symbols_than_it_has_rounds() {
    let noise = square("0213 2130 1302 3021");
    for (table, kind, rounds, tried) in [
        (&noise, "L", 80, 576),
        (&noise, "R", 256, 576),
        (&square("2103 3012 1230 0321"), "P", 10, 576),
        (&square("0123 1032 2301 3210"), "L", 2, 576),
        (&square("021 102 210"), "L", 31, 12),
        (&square("10 01"), "L", 20, 2),
    ] {
        let (key, symbols) =
            (classical(table, kind, rounds), random_symbols(table.len() as u64, 1001));
        // With few rounds, the surroundings of a symbol are longer than its window.
        let known = rounds.max(8) + 64;
        let (finding, found) = recover_list(&key, &symbols, known).unwrap();
        assert_eq!((finding.rounds, finding.width, &found), (rounds, 1, &symbols));
        assert!(matches!(finding.evidence, Evidence::Squares { tried: t, .. } if t == tried));
        assert!(recover_list(&key, &symbols, rounds + 63).is_err());
    }
}

#[test]
fn squares_of_either_isotopy_class_are_recovered() {
    let (mut rng, text) = (common::rng(1), ENGLISH.as_bytes());
    for rounds in 2..26 {
        let [a, b, c] = [(); 3].map(|()| {
            let mut images = [0, 1, 2, 3];
            images.shuffle(&mut rng);
            images
        });
        let cell =
            |x: usize, y: usize| c[if rounds % 3 == 0 { a[x] ^ b[y] } else { (a[x] + b[y]) % 4 }];
        let table: Vec<Vec<usize>> = (0..4).map(|x| (0..4).map(|y| cell(x, y)).collect()).collect();
        let (finding, found) =
            recover(&classical(&table, "L", rounds), text, &text[..30], &raw()).unwrap();
        assert!(finding.rounds == rounds && found == text, "{table:?}");
    }
}

#[test]
fn a_square_that_the_known_text_leaves_open_is_refused() {
    // 0 and 1 are closed under this square, so they show nothing of the rest of it.
    let table = "table = [[0, 1, 2, 3], [1, 0, 3, 2], [2, 3, 1, 0], [3, 2, 0, 1]], kind = 'L'";
    let rounds = "{ leaders = [1] },".repeat(21);
    let key = format!("order = 4\nround = [{rounds}]\n[[step]]\ntranslations = [{{ {table} }}]");
    let key = Key::parse(key).unwrap();
    let symbols = [random_symbols(2, 400), random_symbols(4, 400)].concat();
    assert!(matches!(recover_list(&key, &symbols, 400), Err(Error::Malformed(_))));
    assert_eq!(recover_list(&key, &symbols, 500).unwrap().1, symbols);
}

#[test]
fn rounds_of_different_tables_are_peeled() {
    let text = [include_bytes!("../data/ferry.txt"), ENGLISH.as_bytes()].concat().repeat(3);
    let check = |key: &Key, rounds: usize, known: usize| {
        let (finding, found) = recover(key, &text, &text[..known], &raw())
            .unwrap_or_else(|error| panic!("{}, {rounds}: {error}", key.order()));
        assert!(finding.rounds == rounds && matches!(finding.evidence, Evidence::Peeling { .. }));
        assert!(found.iter().zip(&text).all(|(found, byte)| found == byte || *found == b'?'));
        let unread = found.iter().zip(&text).filter(|(found, byte)| found != byte).count();
        assert!(50 * unread < text.len() - known, "{}, {rounds}: {unread}", key.order());
    };
    for (order, rounds, known) in [(5, 2, 400), (16, 2, 2000), (8, 3, 4000), (4, 5, 2000)] {
        for seed in 0..3 {
            let rng = &mut common::rng(seed);
            let tables: Vec<_> = (0..rounds).map(|_| shuffled_square(order, rng)).collect();
            check(&rounds_of(&tables), rounds, known);
        }
    }
    // Only the rows of a groupoid are permutations.
    let mut rng = common::rng(1);
    let mut groupoid = |_| (0..8).map(|_| shuffled_square(8, &mut rng).remove(3)).collect();
    check(&rounds_of(&[0, 1].map(&mut groupoid)), 2, 1000);
}

#[test]
fn known_zeros_do_not_hide_the_text_after_them() {
    let (key, text) = (key(Kind::Prime(313), 2, 2, 3, 3), [&[0; 400], ENGLISH.as_bytes()].concat());
    let (finding, found) = recover(&key, &text, &text[..480], &raw()).unwrap();
    assert!((finding.steps, finding.rounds) == (2, 3) && found == text);
}

#[test]
fn the_search_reports_its_progress_and_ends_with_its_success() {
    let text = ENGLISH.as_bytes();
    let ciphertext = common::encrypt(&key(Kind::Prime(313), 2, 2, 3, 3), text, &raw());
    let (sender, reports) = std::sync::mpsc::channel();
    let attack = Attack::affine(313, &raw()).unwrap();
    let attack = attack.progress(move |task, share| sender.send((task.to_owned(), share)).unwrap());
    assert_eq!(attack.with_prefix(text, &ciphertext[..]).unwrap().finding().rounds, 3);
    let (task, share) = reports.try_iter().last().unwrap();
    assert!(task == "several rounds" && share < 0.1, "{task}, {share}");
}

#[test]
fn two_rounds_of_width_1_are_not_taken_for_foreign_text() {
    let ciphertext =
        common::encrypt(&key(Kind::Prime(313), 1, 16, 2, 3), ENGLISH.as_bytes(), &raw());
    let attack = Attack::affine(313, &raw()).unwrap();
    let error = attack.with_language(&Language::english(), &ciphertext[..]).unwrap_err();
    assert!(error.to_string().contains("width 1 in two rounds"), "{error}");
}

/// One step of width 1 is covered, and a weak key can equal a simpler one, so a right answer is
/// allowed.
#[test]
fn rounds_that_no_attack_covers_are_refused_and_never_misread() {
    let (options, text) = (Options::default().mode(Mode::Raw), ENGLISH.as_bytes());
    let shapes =
        [(Kind::Prime(313), 2), (Kind::Table(4), 1), (Kind::Table(4), 2), (Kind::Table(16), 1)];
    let (english, mut refused) = (Language::english(), 0);
    for (kind, width) in shapes {
        for seed in 0..6 {
            let key = key(kind, width, 1 + seed % 3, 2 + seed % 2, seed as u64);
            let ciphertext = &common::encrypt(&key, text, &options)[..];
            let result = match kind {
                Kind::Prime(p) => {
                    let attack = Attack::affine(p, &options).unwrap();
                    attack.with_language(&english, ciphertext)
                }
                _ => {
                    let attack = Attack::tables(key.order() as usize, &options).unwrap();
                    attack.with_prefix(&text[..800], ciphertext)
                }
            };
            let mut found = Vec::new();
            match result.and_then(|recovery| recovery.write_to(&mut found)) {
                Err(Error::Malformed(_)) if found.is_empty() => refused += 1,
                result => assert!(
                    result.is_ok() && found.iter().zip(text).all(|(a, b)| a == b || *a == b'?'),
                    "{kind:?}, {seed}"
                ),
            }
        }
    }
    assert!(refused > 12, "{refused}");
}
