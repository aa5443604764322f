//! Which edits of a key file leave it the same key.

use qcrypt::{Error, Key, Options};

use crate::common::{self, PAPER};

/// Whether what one key seals, the other opens.
fn same(a: impl AsRef<[u8]>, b: impl AsRef<[u8]>) -> bool {
    let sealed = common::encrypt(&Key::parse(a).unwrap(), b"the", &Options::default());
    match common::decrypt(&Key::parse(b).unwrap(), &sealed, &Options::default()) {
        Ok(plaintext) => plaintext == b"the" || panic!("another plaintext"),
        Err(Error::WrongKey) => false,
        Err(other) => panic!("{other}"),
    }
}

#[test]
fn other_spellings_are_the_same_key() {
    let base = PAPER.replacen("\"R\"", "\"R^-1\"", 1);
    let mut edits = vec![
        ("modulus = 313", "version = 1\nMODULUS = \" 313\" # prime\nEncoding = 'Dense'"),
        ("313", "0x139"),
        ("phi = 25", "Phi = -288"),
        ("phi = 25", "\"φ\" = '−288'"),
        ("[110, 210]", "[\"+110\", -103,]"),
        ("[[step]]", "[[Step]]"),
        ("system_power", "System-Power"),
        (", power = 1", ""),
        ("{ parastrophe = \"23\" }", "{ phi = 182, psi = 287, c = 25 }"),
        ("phi = 7, psi = 12", "coefficients = [7, 12]"),
        ("\"L\"", "\"left\""),
        ("\"23\"", "23"),
        ("\"23\"", "\"(23)\""),
        ("\"23\"", "\"(2, 3)\""),
    ];
    edits.extend(
        ["R-1", "R^{-1}", "r^(-1)", "R⁻¹", "R^−1", "right inverse", "Rinv", "$R^{-1}$"]
            .map(|kind| ("R^-1", kind)),
    );
    for (from, to) in edits {
        let edited = format!("#\n{}", &base[base.find("modulus").unwrap()..].replacen(from, to, 1));
        assert!(base.contains(from) && same(&base, edited), "{to}");
    }
    for file in common::saved_elsewhere(&base) {
        assert!(same(&base, file));
    }
    assert!(same(&base, [b"# cl\xe9, \xea\xeb\xfe\xf7\n", base.as_bytes()].concat()));
}

#[test]
fn a_change_of_any_number_is_another_key() {
    let weights = format!("weights = {:?}\n", [1; 256]).replace("1, ", "+0,");
    let alphabet = "alphabet = { t = 10, h = [20, 30], e = 40 }\n";
    let base = format!(
        "{}{alphabet}secret = \"{}7\"\n{}",
        weights,
        "a".repeat(63),
        &PAPER[PAPER.find("leaders").unwrap()..]
    );
    let with = |text: &str| format!("modulus = 313\n{text}");
    let mut changed = 0;
    for (at, digit) in base.match_indices(|c: char| c.is_ascii_digit()) {
        let other = with(&format!(
            "{}{}{}",
            &base[..at],
            (digit.parse::<u8>().unwrap() + 1) % 10,
            &base[at + 1..]
        ));
        if Key::parse(&other).is_ok() {
            assert!(!same(with(&base), other), "at {at}");
            changed += 1;
        }
    }
    assert!(changed > 330, "{changed}");
    assert!(!same(PAPER, PAPER.replace("= 313", "= 317")));
    assert!(!same(PAPER, PAPER.replacen("\"L\"", "\"P\"", 1)));
    assert!(!same(PAPER, format!("secret = \"{}\"\n{PAPER}", "0".repeat(64))));
}

#[test]
fn a_table_is_the_same_however_it_is_written() {
    let key = |first: &str, system: &str| {
        format!(
            "order = 3\nleaders = [0, 1]\ntables.Sum = [\"00 01 02\", \"010200\", \"020001\"]\n[[step]]\n\
             translations = [{{ table = {first}, kind = \"L\" }}, {{ table = \"sum\", kind = \"P\" }}]\nsystem = {system}"
        )
    };
    let base = key("\"sum\"", "[{ table = \"sum\" }, { parastrophe = \"13\" }]");
    // x - y, and (x + y) + y, are the same modulo 3.
    assert!(same(
        &base,
        key(
            "[[0, 1, 2], [1, 2, 0], [2, 0, 1]]",
            "{ cascade = [{ table = \"sum\" }, { table = \"sum\" }] }"
        )
    ));
    assert!(same(
        &base,
        key("\"SUM\"", "[{ table = \"sum\" }, { table = [[0, 2, 1], [1, 0, 2], [2, 1, 0]] }]")
    ));
    assert!(!same(
        &base,
        key("\"sum\"", "[{ table = \"sum\" }, { table = [[0, 0, 0], [1, 1, 1], [2, 2, 2]] }]")
    ));
    assert!(!same(
        &base,
        base.replacen(
            "table = \"sum\", kind = \"L\"",
            "table = [[1, 2, 0], [0, 1, 2], [2, 0, 1]], kind = \"L\"",
            1
        )
    ));
}
