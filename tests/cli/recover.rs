//! `qcrypt analyze recover`: its flags, its reports and its refusals.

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
fn narrow_known_text_gives_no_wrong_byte_and_a_longer_key_is_mentioned() {
    let shell = Shell::new();
    let notes = shell.ok("echo 120 210 120 | qcrypt keygen --markovski - --leaders 0,0 -o k.toml
              seq -s '' 1 200 | tr -d '\\n' > known; (cat known; echo; cat text) > digits
              qcrypt encrypt -k k.toml --raw digits |
              qcrypt analyze recover --order 3 --known known -o found 2>&1");
    let [found, digits] = ["found", "digits"].map(|name| std::fs::read(shell.path(name)).unwrap());
    assert!(found.len() >= digits.len() && notes.contains("to exclude a longer key"), "{notes}");
    assert!(found.iter().zip(&digits).all(|(found, byte)| found == byte || *found == b'?'));

    // The two steps agree on a and b, which are all that the second one has met.
    shell.write(
        "two.toml",
        "symbols = 'abcd'\nleaders = ['a']
         [[step]]\ntranslations = [{ table = ['bcda', 'cdab', 'dabc', 'abcd'], kind = 'L' }]
         [[step]]\ntranslations = [{ table = ['bcad', 'cdba', 'dacb', 'abdc'], kind = 'L' }]",
    );
    let pair = |byte: &u8| [b'a' + byte % 4, b'a' + byte / 4 % 2].map(char::from);
    let known: String = common::bytes(600).iter().flat_map(pair).collect();
    shell.write("known", &known);
    shell.write("all", known + "acbdccdd");
    let outcome = shell.run(
        "qcrypt encrypt -k two.toml --symbols all |
         qcrypt analyze recover --order 4 --symbols --names abcd --known known",
    );
    assert!(outcome.out.ends_with(" ? ? ? ? ? ? ? ?\n"), "{}", outcome.out);
    assert!(outcome.err.contains("too narrow to exclude a longer key"), "{}", outcome.err);
}

#[test]
fn the_classical_cipher_is_read_without_known_text() {
    let outcome = Shell::new().run(
        "qcrypt encrypt -k keys/gligoroski.toml --raw text | qcrypt analyze recover --order 4",
    );
    assert_eq!(outcome.out, format!("???{}", &common::ENGLISH[3..]));
    assert!(outcome.err.contains("10 rounds") && outcome.err.contains("statistical"));
}

#[test]
fn a_group_is_attacked_by_its_name() {
    let shell = Shell::new();
    for group in ["Z26", "Z2^8", "Z3^3"] {
        let notes = shell.ok(&format!(
            "qcrypt keygen -f --group {group} --width 1 --steps 1 --rounds 2 -o k
             qcrypt encrypt -k k --raw text |
             qcrypt analyze recover --group {group} --known <(head -c 1000 text) -f -o out 2>&1
             cmp out text"
        ));
        assert!(notes.contains(&format!("over {group}")), "{notes}");
    }
}

#[test]
fn names_are_read_and_written_in_each_way_that_a_key_gives_them() {
    let shell = Shell::new();
    for (flag, names) in [
        ("abc", ["a", "b", "c"]),
        ("1,2,3", ["1", "2", "3"]),
        ("'e r r2'", ["e", "r", "r2"]),
        (r#"'["e", "r", "r2"]'"#, ["e", "r", "r2"]),
        ("-,.", ["-", ",", "."]),
    ] {
        let [a, b, c] = names;
        let (table, leaders) = ([[b, c, a], [a, b, c], [c, a, b]], [a]);
        let step = format!("[[step]]\ntranslations = [{{ table = {table:?}, kind = 'L' }}]");
        shell.write("k", format!("symbols = {names:?}\nleaders = {leaders:?}\n{step}"));
        let all: Vec<_> = common::bytes(900).iter().map(|&x| names[usize::from(x % 3)]).collect();
        shell.write("all", all.join(" ") + "\n");
        shell.write("start", all[..600].join(" "));
        shell.ok(&format!(
            "qcrypt encrypt -k k --symbols all |
             qcrypt analyze recover --order 3 --symbols --names {flag} --known start | cmp - all"
        ));
    }
}

#[test]
fn hints_name_the_flags_that_would_help() {
    let shell = Shell::new();
    shell.ok("qcrypt encrypt -k key.toml --raw -o raw text; tr a-z n-za-m < text > rot
              qcrypt encrypt -k keys/paper.toml --raw -o rot.raw rot
              qcrypt encrypt -k keys/markovski.toml --raw -o table text");
    let cases = [
        ("--prime 313 rot.raw", 5, "(--like SAMPLE, --known PREFIX)"),
        ("--prime 257 raw", 5, "(--raw=hex or --raw=decimal)"),
        ("--prime 317 --known text raw", 5, "(--prime, --width, --encoding)"),
        ("--order 4 --known rot table", 5, "(--order, --width, --encoding)"),
        ("--group Z4 --known text table", 2, "tables of order 4 (--order)"),
        ("--order 4 --symbols --known <(echo a b) <(echo 0 1)", 5, "their names (--names)"),
        ("--order 4 --symbols --known <(echo 0 1) <(echo a b)", 5, "their names (--names)"),
        ("--order 4 --symbols <(echo 0 1)", 2, "(--names, --known PREFIX)"),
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
        ("--order 4 --width 2 table", 2, "width 1"),
        (
            "--order 4 <(head -c 2000 plain | qcrypt encrypt -k keys/markovski.toml --raw)",
            5,
            "noise",
        ),
        ("--order 256 plain", 5, "noise"),
        ("--group Z2xZ9 --known text raw", 2, "factor Z9"),
        ("--group S3 --known text raw", 2, "give --order"),
        ("--order 4 --names abcd table", 2, "--symbols"),
        ("--order 4 --symbols --names abc table", 2, "3 names for 4 symbols"),
        ("--order 4 --symbols --names abca table", 2, "repeats"),
        ("--order 4 --symbols --names 'abc?' table", 2, "marks an unknown"),
        ("--order 4 --symbols --names 1,2,3,4 <(echo 1 2)", 2, "not the letters"),
        ("--order 313 --known text raw", 2, "give the prime (--prime)"),
        ("--order 256 --width 3 --known text raw", 2, "at most 2"),
        ("raw", 2, "--prime"),
    ];
    for (arguments, code, cause) in cases {
        shell.fails(&format!("qcrypt analyze recover -o out {arguments}"), code, cause);
        assert!(!shell.path("out").exists());
    }
}
