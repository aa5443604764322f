//! `qcrypt analyze recover`, from ciphertext alone and against tables.

use crate::common;
use crate::shell::Shell;

#[test]
fn ciphertext_alone_is_read_in_every_raw_form() {
    let shell = Shell::new();
    for form in ["--raw", "--raw=hex", "--raw=decimal"] {
        let outcome = shell.run(&format!(
            "qcrypt -q encrypt -k keys/paper.toml {form} text | qcrypt analyze recover --prime 313 {form}"
        ));
        assert_eq!(outcome.out, format!("??{}", &common::ENGLISH[2..]));
        for part in ["3 steps", "statistical", "chance of a wrong byte", "? for the other 2"] {
            assert!(outcome.err.contains(part), "{}", outcome.err);
        }
    }
    shell.ok("tr a-z n-za-m < text > rot; qcrypt encrypt -k keys/paper.toml --raw -o rot.raw rot
              qcrypt analyze recover --prime 313 --like rot rot.raw | tail -c +3 | cmp - <(tail -c +3 rot)");
    shell.fails("qcrypt analyze recover --prime 313 rot.raw", 5, "--like");
}

#[test]
fn a_report_claims_only_what_holds() {
    let shell = Shell::new();
    shell.ok("qcrypt encrypt -k keys/paper.toml --raw -o raw text; head -c 100 text > start");
    let cut = shell.ok("head -c 2000 raw | qcrypt analyze recover --prime 313 -o cut 2>&1");
    assert!(cut.contains("cut short") && !cut.contains("chance"), "{cut}");
    let known = shell.ok("qcrypt analyze recover --prime 313 --known start -o whole raw 2>&1");
    assert!(known.contains("hide 2 symbols at the start"), "{known}");
    let full = shell.run("qcrypt analyze recover --prime 313 --known start raw > /dev/full").err;
    assert!(full.contains("No space") && !full.contains("does not fit"), "{full}");
    let unlike = "qcrypt analyze recover --prime 313 --like <(seq 999) raw";
    shell.fails(unlike, 5, "a closer sample");
}

#[test]
fn padded_symbols_and_tables_are_recovered_from_a_prefix() {
    let shell = Shell::new();
    let symbols: Vec<String> = common::bytes(401).iter().map(|x| (x % 4).to_string()).collect();
    shell.write("all", symbols.join(" ") + "\n");
    shell.write("start", symbols[..301].join(" "));
    for (key, flag) in [("paper", "--prime 313"), ("markovski", "--order 4")] {
        shell.ok(&format!(
            "qcrypt encrypt -k keys/{key}.toml --symbols --pad all |
             qcrypt analyze recover {flag} --symbols --pad --known start | cmp - all"
        ));
    }
}

#[test]
fn rounds_and_width_1_need_no_flag_and_are_reported() {
    let shell = Shell::new();
    let classical = ("cp keys/gligoroski.toml k", "--order 4", "classical cipher fits: 10 rounds");
    let cases = [
        ("qcrypt keygen -f --rounds 3 -o k", "--prime 313", "3 rounds of 16 steps of width 2"),
        ("qcrypt keygen -f --width 1 -o k", "--prime 313", "fits: 16 steps of width 1"),
        classical,
    ];
    for (keygen, flag, report) in cases {
        let notes = shell.ok(&format!(
            "{keygen}; qcrypt encrypt -k k --raw text |
             qcrypt analyze recover {flag} --known <(head -c 600 text) -f -o out 2>&1; cmp out text"
        ));
        assert!(notes.contains(report), "{notes}");
    }
}

#[test]
fn hints_name_the_flags_that_would_help() {
    let shell = Shell::new();
    shell.ok("qcrypt encrypt -k key.toml --raw -o raw text; tr a-z n-za-m < text > rot
              qcrypt encrypt -k keys/paper.toml --raw -o rot.raw rot
              qcrypt encrypt -k keys/markovski.toml --raw -o table text");
    let cases = [
        (
            "--prime 313 rot.raw",
            5,
            "similar data (--like SAMPLE), or the start of the plaintext (--known",
        ),
        ("--prime 257 raw", 5, "ciphertext (--raw=FORM), and the prime (--prime)"),
        ("--prime 317 --known text raw", 5, "the width (--width) or the encoding (--encoding)"),
        ("--order 4 --known rot table", 5, "the order (--order)"),
        (
            "--order 4 --symbols --known <(echo a b) <(echo 0 1)",
            5,
            "replace each name by its place",
        ),
        (
            "--order 4 --symbols --known <(echo 0 1) <(echo a b)",
            5,
            "replace each name by its place",
        ),
        ("--order 4 --symbols --known <(echo 1 4) <(echo 2 3)", 5, "numbers from 0 to 3"),
        ("--prime 313 --encoding TIGHT raw", 2, "as a list (--symbols)"),
    ];
    for (arguments, code, hint) in cases {
        shell.fails(&format!("qcrypt analyze recover {arguments}"), code, hint);
    }
}

#[test]
fn the_help_offers_only_what_works_and_groups_its_flags() {
    let help = Shell::with_keys_only().ok("qcrypt analyze recover -h");
    let words = help.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(words.contains("[possible values: bytes, dense]"), "{help}");
    let parts = ["The key: --prime", "plaintext: --known", "Output: -o", "encrypted: --raw"];
    assert!(parts.map(|part| words.find(part).unwrap()).is_sorted(), "{help}");
}

#[test]
fn a_refusal_names_its_cause_and_leaves_no_file() {
    let shell = Shell::new();
    shell.ok(
        "qcrypt encrypt -k key.toml -o sealed text; qcrypt encrypt -k key.toml --raw -o raw text
              head -c 2000 plain | qcrypt encrypt -k key.toml --raw -o noise
              qcrypt encrypt -k keys/markovski.toml --raw -o table text",
    );
    let cases = [
        ("--prime 313 noise", 5, "looks like noise"),
        ("--prime 313 <(head -c 200 raw)", 5, "too little ciphertext"),
        ("--prime 313 /dev/null", 5, "too little ciphertext"),
        ("--prime 313 sealed", 5, "this is a sealed file"),
        ("--prime 257 raw", 5, "not symbols below 257"),
        ("--prime 313 --like <(echo short) raw", 5, "sample is too short"),
        ("--order 4 --known text sealed", 5, "this is a sealed file"),
        ("--order 4 --known <(head -c 9 text) table", 5, "too short"),
        ("--order 4 --width 2 --known text table", 5, "at width 2"),
        ("--order 3 --known text table", 5, "not symbols below 3"),
        ("--prime 251 raw", 2, "257 to 65521"),
        ("--prime 65537 raw", 2, "257 to 65521"),
        ("--prime 313 --width 3 raw", 2, "width 2"),
        ("--prime 313 --encoding dense raw", 2, "bytes encoding"),
        ("--prime 313 --symbols raw", 2, "bytes encoding"),
        ("--prime 313 --known text --like text raw", 2, "cannot be used with"),
        ("--prime 313 --order 4 --known text raw", 2, "cannot be used with"),
        ("--order 4 table", 2, "--known"),
        ("--order 313 --known text raw", 2, "give the prime (--prime)"),
        ("--order 256 --width 3 --known text raw", 2, "at most 2"),
        ("raw", 2, "--prime"),
    ];
    for (arguments, code, cause) in cases {
        shell.fails(&format!("qcrypt analyze recover -o out {arguments}"), code, cause);
        assert!(!shell.path("out").exists());
    }
}
