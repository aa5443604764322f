//! What generated keys promise.

use std::collections::HashSet;

use qcrypt::algebra::{Group, Parastrophe, Property, Quasigroup};
use qcrypt::{Encoding, Error, Family, Key, KeyOptions, reference};
use sha2::{Digest, Sha256};

use crate::common;

fn group(name: &str) -> Family {
    Family::Group(Group::named(name).unwrap())
}

#[test]
fn prime_keys_meet_the_corollary_and_mix_their_parts() {
    for p in [7, 11, 313, (1 << 63) - 25] {
        let key =
            Key::generate(&KeyOptions::default().family(Family::Prime(p)).steps(100)).unwrap();
        let file: toml::Table = key.as_toml().parse().unwrap();
        let (mut powers, mut words) = (Vec::new(), HashSet::new());
        for step in file["step"].as_array().unwrap() {
            let (translations, system) =
                (step["translations"].as_array().unwrap(), &step["system"]);
            let quasigroup = |g: &toml::Value| {
                let [phi, psi, c] =
                    ["phi", "psi", "c"].map(|name| g[name].as_integer().unwrap() as u64);
                Quasigroup::t(p, phi, psi, c).unwrap()
            };
            for g in translations.iter().chain([&system[0]]) {
                assert!(quasigroup(g).meets_corollary());
            }
            let name = system[1]["parastrophe"].as_str().unwrap();
            let which = Parastrophe::ALL.into_iter().find(|which| which.to_string() == name);
            assert!(
                quasigroup(&system[0]).parastrophe(which.unwrap()).meets_corollary(),
                "p = {p}"
            );
            words.extend(
                [&translations[0]["kind"], &translations[1]["kind"], &system[1]["parastrophe"]]
                    .map(ToString::to_string),
            );
            powers.extend(
                [&translations[0]["power"], &translations[1]["power"], &step["system_power"]]
                    .map(|n| n.as_integer().unwrap()),
            );
        }
        assert_eq!(words.len(), 6 + 5);
        assert_eq!(powers.iter().collect::<HashSet<_>>().len(), 300);
    }
}

#[test]
fn every_family_and_width_gives_a_flawless_key_that_follows_the_reference() {
    let mut shapes: Vec<_> = [2, 3, 5, 313]
        .into_iter()
        .flat_map(|p| [1, 2, 3, 16].map(|w| (Family::Prime(p), w)))
        .collect();
    shapes.extend(
        [(2, 1), (2, 2), (2, 12), (3, 11), (7, 3), (41, 3), (100, 2)]
            .map(|(q, w)| (Family::Table(q), w)),
    );
    shapes.extend(
        Group::names().map(|name| (group(name), 2)).chain([(group("S3"), 1), (group("S4"), 3)]),
    );
    for (family, width) in shapes {
        let key =
            Key::generate(&KeyOptions::default().family(family.clone()).width(width).steps(3))
                .unwrap();
        assert_eq!(Key::check(key.as_toml()).warnings, [], "{family:?}");
        assert!(key.has_secret() && key.width() == width && key.step_count() == 3);
        let symbols = common::symbols(key.order(), 4 * width);
        assert_eq!(
            key.encrypt_symbols(&symbols).unwrap(),
            reference::encrypt(&key, &symbols).unwrap()
        );
        assert_eq!(
            key.decrypt_symbols(&symbols).unwrap(),
            reference::decrypt(&key, &symbols).unwrap()
        );
    }
}

#[test]
fn a_key_of_ten_thousand_steps_follows_the_reference() {
    let key = Key::generate(&KeyOptions::default().steps(10_000)).unwrap();
    let symbols = common::symbols(313, 45_000);
    assert!(key.encrypt_symbols(&symbols).unwrap() == reference::encrypt(&key, &symbols).unwrap());
}

#[test]
fn an_alphabet_fits_any_script() {
    let sample = "Квазигруппа \"拟群\" \\ \u{7f}\t🙂\r\n";
    let key = Key::generate(
        &KeyOptions::default().encoding(Encoding::Alphabet).sample(sample.as_bytes()),
    )
    .unwrap();
    let sealed = common::encrypt(&key, sample.as_bytes(), &Default::default());
    assert_eq!(common::decrypt(&key, &sealed, &Default::default()).unwrap(), sample.as_bytes());
}

#[test]
fn impossible_requests_name_their_cause() {
    let options = KeyOptions::default;
    let cases = [
        (options().family(Family::Prime(314)), "try 317"),
        (options().family(Family::Prime(u64::MAX)), "below 2^63"),
        (options().family(Family::Table(1)), "from 2 to 256"),
        (options().family(Family::Table(256)).width(3), "at most 2"),
        (options().family(group("PSL(2,7)")).steps(9999), "number of steps"),
        (options().width(17), "from 1 to 16"),
        (options().steps(0), "from 1 to 50000"),
        (options().sample(b"x"), "a sample serves only"),
        (options().family(group("S3")).encoding(Encoding::Alphabet), "do not fit 6 symbols"),
    ];
    for (options, cause) in cases {
        let error = Key::generate(&options).unwrap_err();
        assert!(
            matches!(error, Error::Usage(_))
                && format!("{error} {:?}", error.hint()).contains(cause),
            "{error}"
        );
    }
}

#[test]
fn a_key_names_an_encoding_only_when_asked_to() {
    let key = Key::generate(&KeyOptions::default()).unwrap();
    assert!(!key.as_toml().contains("encoding"));
    assert_eq!((key.named_encoding(), key.encoding()), (None, Encoding::Bytes));
    for &encoding in Encoding::ALL {
        let key = Key::generate(&KeyOptions::default().encoding(encoding)).unwrap();
        assert_eq!((key.named_encoding(), key.encoding()), (Some(encoding), encoding));
    }
}

/// These answers must never change: experiments are published with their seeds.
#[test]
fn a_seed_always_gives_the_same_key_and_no_secret() {
    let options = || KeyOptions::default().steps(3).seed(1);
    let cases = [
        options(),
        options().family(Family::Prime((1 << 63) - 25)).width(3).rounds(2),
        options().family(Family::Table(5)).require(Property::Shapeless),
        options().family(Family::Groupoid(7)),
        options().family(group("A4")),
        options().encoding(Encoding::Alphabet),
    ];
    let digest = |options: &KeyOptions| {
        let key = Key::generate(options).unwrap();
        assert!(!key.has_secret() && key.as_toml().contains("only for study"));
        let values = key.as_toml().lines().filter_map(|line| line.split('#').next());
        hex::encode(&Sha256::digest(values.collect::<String>())[..4])
    };
    assert_eq!(
        cases.each_ref().map(digest),
        ["5a8cebde", "cfed3266", "0912e9d4", "b997fed5", "ea64e952", "1aef343c"]
    );
    assert_ne!(digest(&options().seed(2)), digest(&options()));
}
