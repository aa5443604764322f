//! Flags, key look-up, exit codes and reports.

use serde_json::json;

use crate::shell::Shell;

#[test]
fn files_and_pipes_come_back_in_every_mode() {
    let shell = Shell::new();
    for flags in ["", "-a", "--raw", "--raw=hex", "--raw=decimal --encoding dense", "--threads 3"] {
        shell.ok(&format!("cat plain | qcrypt encrypt -k key.toml {flags} | qcrypt decrypt -k key.toml {flags} | cmp - plain"));
    }
    shell.ok("qcrypt encrypt -k key.toml --encoding dense -o c plain; qcrypt decrypt -k key.toml -o d c; cmp d plain");
    shell.ok("qcrypt decrypt -k key.toml --range 200000..200100 c | cmp - <(tail -c +200001 plain | head -c 100)");
    shell.ok("cat c | qcrypt decrypt -k key.toml --range 999990.. | cmp - <(tail -c 10 plain)");
    shell.ok("qcrypt decrypt -k key.toml --range ..7 < c | cmp - <(head -c 7 plain)");
}

#[test]
fn each_kind_of_failure_has_its_exit_code() {
    let shell = Shell::new();
    shell.ok("qcrypt encrypt -k key.toml -o c text; echo 'modulus = 4' > bad.toml");
    let cases = [
        ("qcrypt encrypt -k key.toml missing", 1, "missing: No such file"),
        ("qcrypt encrypt -k key.toml keys", 1, "it is a folder"),
        ("qcrypt encrypt -k key.toml -o no/folder text", 1, "cannot create no/folder"),
        ("qcrypt encrypt text", 2, "no key was given"),
        ("qcrypt encrypt -k key.toml --raw --symbols", 2, "cannot be used with"),
        ("qcrypt encrypt -k key.toml --raw -a", 2, "cannot be used with"),
        ("qcrypt encrypt -k key.toml --pad", 2, "--symbols"),
        ("qcrypt encrypt -k key.toml -p", 2, "cannot be used with"),
        ("qcrypt encrypt -k key.toml --threads 0", 2, "invalid value"),
        (
            "qcrypt encrypt -k key.toml --encoding alphabet text",
            2,
            "`qcrypt keygen --encoding alphabet`",
        ),
        ("echo Z | qcrypt -q encrypt -k keys/alphabet.toml", 5, "(--encoding bytes)"),
        ("tr -d '\\r' < c | qcrypt decrypt -k key.toml", 5, "encrypt with -a"),
        ("qcrypt decrypt -k key.toml key.toml", 5, "it looks like a qcrypt key file"),
        ("qcrypt encrypt -k \"$(cat key.toml)\" text", 2, "as a path"),
        ("QCRYPT_BACKEND=neon qcrypt encrypt -k key.toml text", 2, "QCRYPT_BACKEND"),
        ("qcrypt decrypt -k key.toml --range 9..3 c", 2, "ends before it starts"),
        ("qcrypt decrypt -k key.toml --range 99999.. c", 2, "past the end"),
        ("qcrypt keygen --prime 312", 2, "try 313"),
        ("qcrypt keygen --family table --prime 313", 2, "another family"),
        ("qcrypt encrypt -k bad.toml text", 3, "line 1, modulus: 4 is composite"),
        ("qcrypt decrypt -k bad.toml text", 3, "the next is 5"),
        ("QCRYPT_KEY=bad.toml qcrypt decrypt text", 3, "the next is 5"),
        ("qcrypt decrypt -k c key.toml", 3, "an encrypted file, not a key"),
        ("qcrypt verify-key bad.toml", 3, "leaders: missing"),
        ("qcrypt decrypt -k keys/paper.toml c", 4, "wrong key"),
        ("head -c 200 c | qcrypt decrypt -k key.toml", 5, "cut short"),
        ("qcrypt decrypt -k key.toml text", 5, "not a sealed"),
        ("qcrypt decrypt -k key.toml plain", 5, "--raw"),
        ("qcrypt decrypt -k key.toml --raw c", 5, "without --raw"),
        ("echo 1 | qcrypt encrypt -k key.toml --symbols", 5, "--pad"),
    ];
    for (script, code, cause) in cases {
        shell.fails(script, code, cause);
    }
}

#[test]
fn weak_choices_get_one_line_of_warning_unless_quiet() {
    let shell = Shell::new();
    let cases = [
        ("encrypt -k key.toml --raw text", "breakable"),
        ("encrypt -k keys/paper.toml text", "no secret"),
        ("encrypt --passphrase-file <(echo a) text", "very short"),
        ("keygen --prime 5", "below p = 7"),
    ];
    for (command, warning) in cases {
        let loud = shell.run(&format!("qcrypt {command}"));
        assert!(
            loud.code == Some(0) && loud.err.contains(warning) && loud.err.lines().count() == 1,
            "{}",
            loud.err
        );
        assert_eq!(shell.run(&format!("qcrypt {command} -q")).err, "");
    }
    assert_eq!(shell.run("qcrypt encrypt -k key.toml text").err, "");
}

#[test]
fn the_default_key_is_never_in_the_current_folder() {
    let shell = Shell::new();
    shell.ok("mkdir qcrypt; cp key.toml qcrypt/");
    shell.fails("XDG_CONFIG_HOME=. qcrypt verify-key", 2, "no key was given");
    shell.ok("mkdir -p home/.config/qcrypt xdg/qcrypt; cp key.toml home/.config/qcrypt/; cp key.toml xdg/qcrypt/");
    let checked = |script: &str| shell.ok(script).lines().next().unwrap().to_owned();
    assert!(checked("qcrypt verify-key").ends_with("home/.config/qcrypt/key.toml: valid key"));
    assert!(
        checked("XDG_CONFIG_HOME=$PWD/xdg qcrypt verify-key")
            .ends_with("xdg/qcrypt/key.toml: valid key")
    );
    assert_eq!(
        checked("QCRYPT_KEY=keys/table.toml qcrypt verify-key"),
        "keys/table.toml: valid key"
    );
    assert_eq!(
        checked("QCRYPT_KEY=keys/table.toml qcrypt verify-key -k key.toml"),
        "key.toml: valid key"
    );
    assert_eq!(
        checked("qcrypt keygen | QCRYPT_KEY=keys/table.toml qcrypt verify-key"),
        "standard input: valid key"
    );
    shell.ok("qcrypt encrypt text | qcrypt decrypt -k key.toml | cmp - text");
}

#[test]
fn verify_key_gives_its_verdict_as_json() {
    let shell = Shell::new();
    let good = shell.json("chmod 644 keys/*; qcrypt verify-key --json keys/paper.toml");
    assert_eq!(
        [&good["valid"], &good["summary"]["steps"], &good["summary"]["corollary"]],
        [&json!(true), &json!(3), &json!(true)]
    );
    assert_eq!(good["warnings"][1]["message"], "others can read the key file");
    let bad = shell.run("sed 's/phi = 127/phi = 0/' keys/paper.toml | qcrypt verify-key --json");
    let verdict: serde_json::Value = serde_json::from_str(&bad.out).unwrap();
    let error = &verdict["errors"][0];
    assert_eq!((bad.code, &verdict["valid"]), (Some(3), &json!(false)));
    assert_eq!(
        json!([error["line"], error["step"], error["field"]]),
        json!([17, 2, "translations[1].phi"])
    );
}

#[test]
fn passphrase_files_lock_data_and_keys() {
    let shell = Shell::new();
    shell.write("pass", "sésame\n");
    shell.write("windows", crate::common::utf16("\u{feff}se\u{301}same\r\n", u16::to_le_bytes));
    shell.write("latin1", b"s\xe9same\n");
    shell.ok("qcrypt encrypt -p --passphrase-file pass -o c text");
    shell.ok("QCRYPT_KEY=missing qcrypt decrypt --passphrase-file windows c | cmp - text");
    shell.fails("qcrypt decrypt --passphrase-file text c", 4, "wrong passphrase");
    shell.fails("qcrypt decrypt -k key.toml c", 4, "without -k");
    shell.fails("qcrypt decrypt --passphrase-file latin1 c", 2, "UTF-8");
    shell.fails("qcrypt encrypt -p --passphrase-file /dev/null text", 2, "empty");
    shell.fails(
        "qcrypt encrypt -k key.toml --passphrase-file pass text",
        2,
        "would protect nothing",
    );
    shell.ok("qcrypt encrypt --passphrase-file pass -a -o locked key.toml");
    shell.ok("qcrypt encrypt -k locked --passphrase-file pass text | qcrypt decrypt -k key.toml | cmp - text");
    shell.fails("qcrypt verify-key locked --passphrase-file text", 4, "cannot unlock the key");

    // Only -k makes a passphrase file the key's.
    for (flags, warns) in [("", true), ("-p", false), ("-k locked", false)] {
        let script =
            format!("QCRYPT_KEY=locked qcrypt encrypt {flags} --passphrase-file pass text");
        assert_eq!(shell.run(&script).err.contains("not the locked key locked"), warns, "{flags}");
    }

    let facts = shell.json("qcrypt inspect --json locked");
    assert_eq!(
        json!([facts["key_source"], facts["armor"], facts["argon2id"]["memory_kib"]]),
        json!(["passphrase", true, 65_536])
    );
}

#[test]
fn inspect_tells_files_apart() {
    let shell = Shell::new();
    shell.ok("qcrypt encrypt -k key.toml --encoding dense -o c <(cat plain plain)");
    let size = std::fs::metadata(shell.path("c")).unwrap().len();
    for script in ["qcrypt inspect --json c", "cat c | qcrypt inspect --json"] {
        let facts = shell.json(script);
        assert_eq!(
            json!([facts["type"], facts["key_source"], facts["encoding"], facts["size"]]),
            json!(["sealed", "key-file", "dense", size])
        );
    }
    assert!(shell.ok("qcrypt inspect key.toml").starts_with("key.toml: qcrypt key file"));
    shell.fails("qcrypt inspect plain", 5, "not a sealed qcrypt file");
    shell.fails("tr -d '\\r' < c | qcrypt inspect", 5, "newline conversion");
}

#[test]
fn help_groups_the_commands_for_the_two_kinds_of_reader() {
    let shell = Shell::new();
    for help in ["qcrypt -h", "qcrypt --help", "qcrypt help"] {
        let help = shell.ok(help);
        let group = |heading: &str| -> Vec<_> {
            let group = help.split("\n\n").find(|group| group.starts_with(heading)).unwrap();
            group.lines().skip(1).map(|line| line.split_whitespace().next().unwrap()).collect()
        };
        assert_eq!(
            group("Commands to protect files:").join(" "),
            "keygen recipient encrypt decrypt pack unpack rekey inspect"
        );
        assert_eq!(
            group("Commands to study the cipher:").join(" "),
            "verify-key trace transform squares analyze"
        );
    }
}

#[test]
fn help_completions_and_the_manual_cover_every_command() {
    let shell = Shell::new();
    let page = shell.ok("qcrypt man");
    for command in [
        "keygen",
        "verify-key",
        "encrypt",
        "decrypt",
        "pack",
        "unpack",
        "trace",
        "transform",
        "squares",
        "inspect",
        "analyze compare",
        "analyze recover",
        "analyze stats",
        "analyze bits",
        "analyze quasigroup",
    ] {
        assert!(shell.ok(&format!("qcrypt {command} --help")).contains("Example"), "{command}");
        assert!(page.contains(&format!("QCRYPT {}", command.to_uppercase())), "{command}");
    }
    let completed = shell.ok("source <(qcrypt completions bash); COMP_WORDS=(qcrypt encrypt --ra); COMP_CWORD=2; _qcrypt qcrypt --ra encrypt; echo $COMPREPLY");
    assert_eq!(completed, "--raw\n");
}

#[test]
#[cfg(target_os = "linux")]
fn memory_stays_bounded_whatever_the_input_and_the_threads() {
    let shell = Shell::new();
    for flags in ["", "--raw"] {
        // Each stage is measured once most of the data has passed it, while it waits for more.
        let peaks = shell.ok(&format!(
            "rm -f a b; mkfifo a b
             qcrypt -q encrypt -k key.toml --threads 99 {flags} < a > b & first=$!
             qcrypt decrypt -k key.toml --threads 99 {flags} < b > /dev/null & second=$!
             exec 3> a; head -c 100M /dev/zero >&3
             grep -h VmHWM /proc/$first/status /proc/$second/status; exec 3>&-; wait $second"
        ));
        let peaks: Vec<u64> =
            peaks.split_whitespace().filter_map(|word| word.parse().ok()).collect();
        assert!(peaks.len() == 2 && peaks.iter().all(|&kib| kib < 32 << 10), "{peaks:?}");
    }
}
