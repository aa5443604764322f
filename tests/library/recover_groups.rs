//! Recovery from known plaintext, under T-quasigroups over abelian groups.

use qcrypt::algebra::{AbelianGroup, Translation};
use qcrypt::analysis::recover::Attack;
use qcrypt::{Error, Key, Mode, Options};
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::common::{self, ENGLISH};

/// A random key whose rounds share their steps.
pub fn key_over(group: &AbelianGroup, width: usize, steps: usize, rounds: usize, seed: u64) -> Key {
    let (mut rng, order) = (common::rng(seed), group.order());
    let mut elements =
        |count: usize| (0..count).map(|_| rng.random_range(0..order)).collect::<Vec<_>>();
    let mut text = format!("group = '{}'\n", group.name());
    for _ in 0..rounds {
        text += &format!("[[round]]\nleaders = {:?}\n", elements(width));
    }
    let mut quasigroup = || {
        let draws = std::iter::repeat_with(|| elements(group.generators().len()));
        let maps: Vec<_> = draws.filter(|images| group.is_automorphism(images)).take(2).collect();
        let [phi, psi] = [0, 1].map(|i| match &maps[i][..] {
            [multiplier] => multiplier.to_string(),
            images => format!("{images:?}"),
        });
        format!("phi = {phi}, psi = {psi}, c = {}", elements(1)[0])
    };
    let mut rng = common::rng(!seed);
    for _ in 0..steps {
        let translation = |_| {
            let kind = Translation::ALL.choose(&mut rng).unwrap();
            let power = [1, -1, 3].choose(&mut rng).unwrap();
            format!("{{ {}, kind = '{kind}', power = {power} }},", quasigroup())
        };
        let translations: String = (0..width).map(translation).collect();
        text += &format!("[[step]]\ntranslations = [{translations}]\n");
        if width > 1 {
            let cascade: String = (0..width).map(|_| format!("{{ {} }},", quasigroup())).collect();
            text += &format!("system.cascade = [{cascade}]\n");
        }
    }
    Key::parse(text).unwrap()
}

fn recover(name: &str, shape: [usize; 3], text: &[u8], known: usize) -> Vec<u8> {
    let (group, options) = (AbelianGroup::named(name).unwrap(), Options::default().mode(Mode::Raw));
    let key = key_over(&group, shape[0], shape[1], shape[2], 1);
    let (ciphertext, mut found) = (common::encrypt(&key, text, &options), Vec::new());
    let recovery = Attack::abelian(&group, &options)
        .and_then(|attack| attack.with_prefix(&text[..known], &ciphertext[..]))
        .unwrap_or_else(|error| panic!("{name}, {shape:?}: {error}"));
    let finding = recovery.finding();
    assert_eq!([finding.width, finding.steps, finding.rounds], shape, "{name}");
    recovery.write_to(&mut found).unwrap();
    found
}

#[test]
fn a_thousand_known_bytes_give_the_width_the_steps_the_rounds_and_the_text() {
    let text = ENGLISH.repeat(4).into_bytes();
    for name in ["Z26", "Z2^8", "Z3^3", "Z6xZ2", "Z210", "Z5xZ7"] {
        for shape in [[1, 1, 1], [1, 1, 4], [2, 1, 1]] {
            assert!(recover(name, shape, &text, 1000) == text, "{name}, {shape:?}");
        }
    }
    for name in ["Z26", "Z2^8", "Z5xZ7"] {
        // Each of six positions sees less of the text, and may miss a rare bit.
        let found = recover(name, [2, 3, 2], &text, 1000);
        let others: Vec<_> =
            found.iter().zip(&text).filter(|(found, byte)| found != byte).collect();
        assert!(others.iter().all(|(found, _)| **found == b'?'), "{name}");
        assert!(
            found.len() >= text.len() && others.len() < text.len() / 20,
            "{name}: {}",
            others.len()
        );
    }
}

#[test]
fn ascii_settles_all_of_the_bytes_under_xor_but_their_top_bit() {
    let text = [ENGLISH.as_bytes(), &common::bytes(500), b"."].concat();
    let expected = text.iter().map(|&byte| if byte < 128 { byte } else { b'?' });
    assert!(recover("Z2^8", [1, 1, 2], &text, 1000).into_iter().eq(expected));
    assert!(recover("Z2^8", [1, 1, 2], &text, 1700) == text);
}

#[test]
fn a_factor_of_prime_power_order_is_refused_by_name() {
    for (name, factor) in [("Z4", "Z4,"), ("Z2xZ24", "Z8,"), ("Z18", "Z9,")] {
        let result = Attack::abelian(&AbelianGroup::named(name).unwrap(), &Options::default());
        assert!(matches!(result, Err(Error::Usage(why)) if why.to_string().contains(factor)));
    }
}
