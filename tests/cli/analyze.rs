//! `qcrypt analyze`.

use serde_json::json;

use crate::common::{self, Kind};
use crate::shell::Shell;

#[test]
fn ten_blocks_a_step_recover_the_whole_plaintext() {
    let shell = Shell::new();
    shell.write("book", common::ENGLISH.repeat(120));
    // The prime, the width, the steps, the encoding, and the bytes of ten blocks a step.
    let cases = [
        (313, 2, 16, "bytes", 320),
        (313, 1, 5, "bytes", 50),
        (313, 4, 3, "bytes", 120),
        (313, 2, 16, "dense", 330),
        (65_537, 3, 7, "bytes", 420),
        ((1 << 61) - 1, 2, 4, "bytes", 560),
    ];
    for (p, width, steps, encoding, known) in cases {
        shell.write("k", common::key_file(Kind::Prime(p), width, steps, 3));
        let flags = format!(
            "--prime {p} --width {width} --encoding {encoding} --known <(head -c {known} book)"
        );
        let outcome = shell.run(&format!("qcrypt -q encrypt -k k --raw --encoding {encoding} book | qcrypt analyze recover {flags}"));
        assert!(
            outcome.out == common::ENGLISH.repeat(120)
                && outcome.err.contains(&format!("{steps} steps")),
            "{}",
            outcome.err
        );
    }
    shell.ok("qcrypt encrypt -k key.toml --raw=hex plain | qcrypt analyze recover --prime 313 --raw=hex --known plain | cmp - plain");
}

#[test]
fn symbols_are_recovered_even_through_an_identity_power() {
    let shell = Shell::new();
    let symbols: Vec<String> = common::bytes(200).iter().map(u8::to_string).collect();
    shell.write("all", symbols.join(" ") + "\n");
    shell.write("start", symbols[..61].join(", "));
    shell.write("k", common::PAPER.replacen("power = 3", "power = 312", 1));
    shell.ok("qcrypt encrypt -k k --symbols all | qcrypt analyze recover --prime 313 --symbols --known start | cmp - all");
}

#[test]
fn recovery_never_prints_a_guess() {
    let shell = Shell::new();
    shell.ok("head -c 2000 /dev/zero | cat - text > zeros; qcrypt keygen --order 251 --steps 1 -o table.toml
              for f in text zeros; do qcrypt encrypt -k key.toml --raw -o $f.raw $f; done
              qcrypt encrypt -k key.toml -o sealed text; qcrypt encrypt -k table.toml --raw -o table.raw text");
    let cases = [
        ("313 --known /dev/null text.raw", "too little known plaintext"),
        ("313 --known <(head -c 100 text) text.raw", "about 320 bytes"),
        ("313 --known <(head -c 2000 zeros) zeros.raw", "too uniform"),
        ("313 --known <(head -c 900 plain) text.raw", "no affine cipher fits"),
        ("313 --known <(sed 's/grid/grit/' text) text.raw", "no affine cipher fits"),
        ("313 --known plain text.raw", "longer than the ciphertext"),
        ("317 --known text text.raw", "no affine cipher fits"),
        ("257 --known text text.raw", "no affine cipher fits"),
        ("251 --known text table.raw", "no affine cipher fits"),
        ("313 --known text sealed", "no affine cipher fits: this is a sealed file"),
    ];
    for (arguments, cause) in cases {
        shell.fails(&format!("qcrypt analyze recover --prime {arguments}"), 5, cause);
    }
    // No single wrong byte after the first block gets through, even with few spare equations.
    let script = "for i in $(seq 2 7 191); do { head -c $i text; printf '#'; head -c 192 text | tail -c +$((i + 2)); } > wrong
                  ! qcrypt analyze recover --prime 313 --known wrong text.raw || echo accepted $i; done";
    assert_eq!(shell.ok(script), "");
    shell.fails(
        "qcrypt analyze recover --prime 313 --encoding homophonic --known text text.raw",
        2,
        "--symbols",
    );
}

#[test]
fn statistics_match_values_worked_by_hand() {
    let shell = Shell::new();
    let stats = shell.json(
        "echo 0 0 0 0 1 1 2 3 | qcrypt analyze stats -k keys/markovski.toml --symbols --json",
    );
    // The pairs are (0,0) three times, (0,1), (1,1), (1,2) and (2,3).
    let correlation = (7.0 * 9.0 - 4.0 * 7.0) / f64::sqrt((7.0 * 6.0 - 16.0) * (7.0 * 15.0 - 49.0));
    for (name, value) in [
        ("entropy", 1.75),
        ("chi_square", 3.0),
        ("index_of_coincidence", 0.25),
        ("serial_correlation", correlation),
    ] {
        assert!((stats["plaintext"][name].as_f64().unwrap() - value).abs() < 1e-12, "{name}");
    }
    // The ciphertext is 1 2 3 0 0 0 3 3.
    assert_eq!(stats["ciphertext"]["counts"], json!([3, 1, 1, 3]));
}

#[test]
fn statistics_offer_no_form_of_ciphertext_but_still_accept_one() {
    let shell = Shell::new();
    assert!(!shell.ok("qcrypt analyze stats --help").contains("--raw"));
    let stats = |flag| shell.ok(&format!("qcrypt analyze stats -k key.toml {flag} text"));
    assert_eq!([stats("--raw"), stats("--raw=HEX")], [stats(""), stats("")]);
}

#[test]
fn bits_are_those_of_the_symbols_below_a_power_of_two() {
    let shell = Shell::new();
    // Long enough for several batches, with bits left over between them.
    shell.ok("head -c 300001 plain > long");
    for (kind, k) in [
        (Kind::Prime(2), 1),
        (Kind::Prime(3), 1),
        (Kind::Table(8), 3),
        (Kind::Table(256), 8),
        (Kind::Prime(313), 8),
        (Kind::Prime(2053), 11),
        (Kind::Prime((1 << 61) - 1), 60),
    ] {
        shell.write("k", common::key_file(kind, 1, 3, 5));
        let input = if k < 8 { "text" } else { "long" };
        let symbols = shell.ok(&format!("qcrypt -q encrypt -k k --raw=decimal {input}"));
        let symbols = symbols.split_whitespace().map(|x| x.parse::<u64>().unwrap());
        let bits: String = symbols.filter(|&x| x < 1 << k).map(|x| format!("{x:0k$b}")).collect();
        let byte = |i: usize| u8::from_str_radix(&bits[8 * i..][..8], 2).unwrap();
        shell.ok(&format!("qcrypt analyze bits -k k -fo bits {input}"));
        let expected: Vec<u8> = (0..bits.len() / 8).map(byte).collect();
        assert!(std::fs::read(shell.path("bits")).unwrap() == expected, "{kind:?}");
    }
    // The ciphertext is 1 2 3 0 0 0 3 3.
    let list = "echo 0 0 0 0 1 1 2 3 | qcrypt analyze bits -k keys/markovski.toml --symbols";
    assert_eq!(shell.ok(&format!("{list} | od -An -tx1")).trim(), "6c 0f");
}

#[test]
fn bits_are_flat_under_a_key_that_is_broken() {
    let shell = Shell::new();
    shell.write("book", common::ENGLISH.repeat(200));
    shell.ok("qcrypt analyze bits -k keys/paper.toml -o bits book
              qcrypt encrypt -k keys/paper.toml --raw book | qcrypt analyze recover --prime 313 --known text | cmp - book");
    let (bytes, mut counts) = (std::fs::read(shell.path("bits")).unwrap(), [0.0; 256]);
    bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1.0);
    let mean = bytes.len() as f64 / 256.0;
    let chi_square: f64 = counts.iter().map(|count| (count - mean).powi(2) / mean).sum();
    // Uniform bytes fall in this range 999 times in 1000.
    assert!((187.0..336.0).contains(&chi_square), "{chi_square}");
}

#[test]
fn a_change_spreads_forward_in_encryption_and_one_step_in_decryption() {
    let shell = Shell::new();
    let stats = shell.json("qcrypt analyze stats -k keys/paper.toml --json --svg picture text");
    let (forward, back) = (&stats["encryption_spread"], &stats["decryption_spread"]);
    assert!(
        forward["mean_changed"].as_f64().unwrap()
            > 0.99 * forward["mean_following"].as_f64().unwrap()
    );
    assert_eq!(
        json!([back["mean_changed"], back["changed_before"], forward["changed_before"]]),
        json!([3.0, 0, 0])
    );
    for text in [
        shell.ok("cat picture"),
        shell.ok("qcrypt analyze stats -k key.toml text"),
        stats.to_string(),
    ] {
        assert!(text.contains("Flat statistics do not imply security"));
    }
}

#[test]
fn a_table_reads_the_same_in_every_notation() {
    let shell = Shell::new();
    let forms = [
        "0 2 1\n1 0 2\n2 1 0\n",
        "3\n1,3,2\n2,1,3\n3,2,1",
        "# subtraction\norder = 3\n0;2;1\n\n1;0;2\n2\t1\t0\n",
        "0.0 2.0 1.0\n1.0 0.0 2.0\n2.000e+00 1.000e+00 0.000e+00",
        "[[1,3,2],[2,1,3],[3,2,1]]",
        "Q1 := QuasigroupByCayleyTable(\n[ [ 1, 3,\n 2 ], [ 2, 1, 3 ],\n  [ 3, 2, 1 ] ] );;",
    ];
    for form in forms
        .into_iter()
        .flat_map(|form| [form.into(), common::saved_elsewhere(form).swap_remove(0)])
    {
        shell.write("table", form);
        let gap = shell.ok("qcrypt analyze quasigroup --parastrophe '(13)' --format gap table");
        assert_eq!(
            gap,
            "QuasigroupByCayleyTable([\n  [1, 2, 3],\n  [2, 3, 1],\n  [3, 1, 2]\n]);\n"
        );
        let report = &shell.json("qcrypt analyze quasigroup --json < table")["quasigroups"][0];
        let facts = ["commutative", "medial", "left_unit", "associative_triples", "orthogonal_to"]
            .map(|name| &report[name]);
        assert_eq!(json!(facts), json!([false, true, null, 9, ["13", "123"]]));
    }
    for (table, cause) in [
        ("1 2\\n2 2", "row 2 (line 2) repeats"),
        ("0 1\\n0 1", "column 0 repeats"),
        ("0 1\\n1", "line 2: this row has 1 entries"),
        ("0 1\\n1 2", "line 2: an entry is outside 0 to 1"),
        ("3\\n0 1\\n1 0", "gives the order as 3"),
        ("0 1\\n1 a", "line 2: expected only whole numbers"),
    ] {
        shell.fails(&format!("printf '{table}' | qcrypt analyze quasigroup"), 5, cause);
    }
}

#[test]
fn a_keys_quasigroups_are_numbered_as_in_the_paper() {
    let shell = Shell::new();
    let report = shell.ok("qcrypt analyze quasigroup -k keys/paper.toml --select 7");
    assert!(
        report.starts_with("g7 (step 1, system operation 1): order 313, x*y = 7x + 12y + 13"),
        "{report}"
    );
    let table =
        shell.ok("qcrypt analyze quasigroup -k keys/paper.toml --select 1 --parastrophe 13");
    assert_eq!(table.lines().nth(152).unwrap().split_whitespace().nth(110), Some("256"));
}
