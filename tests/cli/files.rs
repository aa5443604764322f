//! No failure and no slip loses data.

#[cfg(target_os = "linux")]
mod access;
#[cfg(target_os = "linux")]
pub mod places;
#[cfg(target_os = "linux")]
mod races;
#[cfg(target_os = "linux")]
mod sweep;
#[cfg(target_os = "linux")]
pub mod systems;

use crate::shell::Shell;

/// A folder with `c`, which is `text` sealed with `key.toml`.
fn with_ciphertext() -> Shell {
    let shell = Shell::new();
    shell.ok("qcrypt encrypt -k key.toml -o c text");
    shell
}

#[test]
fn an_existing_file_needs_force_and_survives_a_failure() {
    let shell = Shell::new();
    shell.ok("qcrypt encrypt -k key.toml -o c plain; head -c 900000 c > cut; echo old > out; cp key.toml spare");
    let before = shell.ok("ls -A");
    shell.fails("qcrypt decrypt -k key.toml -o out c", 1, "--force");
    shell.fails("qcrypt decrypt -k key.toml -o out --force cut", 5, "cut short");
    shell.fails("qcrypt decrypt -k key.toml -o new cut", 5, "cut short");
    shell.fails("qcrypt keygen -o key.toml", 1, "already exists");
    shell.fails("qcrypt keygen >> key.toml", 1, "not empty");
    assert_eq!(
        [shell.ok("ls -A"), shell.ok("cat out; cmp key.toml spare")],
        [before, "old\n".into()]
    );
    shell.ok("qcrypt decrypt -k key.toml -o out --force c; cmp out plain");
}

/// Starts decrypting into `out`, and leaves it waiting for the end of its input on descriptor 3.
const HALFWAY: &str =
    "set -m; qcrypt decrypt -k key.toml -o out $force < fifo & exec 3> fifo; head -c 4000000 c >&3";

#[test]
#[cfg(target_os = "linux")]
fn a_signal_leaves_the_old_file_and_nothing_else() {
    let shell = Shell::new();
    let before = shell.ok(
        "cat plain{,,,,} | qcrypt encrypt -k key.toml -o c; echo old > out; mkfifo fifo; ls -A",
    );
    for (signal, number) in [("TERM", 15), ("KILL", 9)] {
        let outcome = shell.run(&format!("force=--force; {HALFWAY}; kill -{signal} $!; wait $!"));
        assert_eq!(outcome.code, Some(128 + number));
        assert_eq!(shell.ok("ls -A; cat out"), format!("{before}old\n"));
    }
}

#[test]
fn a_file_that_appears_during_the_work_is_not_replaced() {
    let shell = Shell::new();
    shell.ok("cat plain{,,,,} | qcrypt encrypt -k key.toml -o c; mkfifo fifo");
    let script = format!(
        "{HALFWAY}; test -e out || echo theirs > out; tail -c +4000001 c >&3; exec 3>&-; wait $!"
    );
    shell.fails(&script, 1, "already exists");
    assert_eq!(shell.ok("cat out"), "theirs\n");
}

#[test]
fn links_are_followed_and_special_files_are_written_directly() {
    let shell = Shell::new();
    shell.ok("qcrypt encrypt -k key.toml -o c text; mkdir far; ln -s target far/link; ln -s far/link link");
    shell.ok("qcrypt decrypt -k key.toml -o link c; cmp far/target text");
    shell.fails("qcrypt decrypt -k key.toml -o link c", 1, "already exists");
    shell.ok("qcrypt encrypt -k key.toml -o link --force text; test -L link -a -L far/link; qcrypt inspect far/target");
    shell.ok(
        "mkfifo fifo; qcrypt decrypt -k key.toml -o fifo c & cmp fifo text; wait $!; test -p fifo",
    );
    shell.ok("qcrypt decrypt -k key.toml -o /dev/null c; test -c /dev/null");
    shell.ok("qcrypt decrypt -k key.toml -o /dev/stdout c > d; cmp d text");
    shell.fails(
        "ln -s loop loop; qcrypt decrypt -k key.toml -o loop --force c",
        1,
        "symbolic links",
    );
}

#[test]
fn output_that_is_a_source_is_refused_by_identity() {
    let shell = Shell::new();
    let sums = "cksum text key.toml pass";
    let before = shell.ok(&format!("ln text hard; ln -s key.toml soft; echo word > pass; {sums}"));
    let cases = [
        ("encrypt -k key.toml --force -o ./text text", "input"),
        ("encrypt -k key.toml --force -o hard < text", "input"),
        ("encrypt -k key.toml text >> hard", "input"),
        ("decrypt -k key.toml < text 1<> text", "input"),
        ("encrypt -k key.toml --force -o soft text", "key"),
        ("encrypt -k - text < key.toml >> soft", "key"),
        ("verify-key key.toml >> key.toml", "key"),
        ("analyze stats -k key.toml --force --svg hard text", "input"),
        ("keygen --encoding homophonic --sample text --force -o text", "sample"),
        ("encrypt -p --passphrase-file pass --force -o pass text", "passphrase file"),
    ];
    for (command, role) in cases {
        shell.fails(&format!("qcrypt {command}"), 2, &format!("same file as the {role}"));
    }
    shell.fails(
        "QCRYPT_KEY=key.toml qcrypt decrypt --force -o key.toml text",
        2,
        "same file as the key",
    );
    assert_eq!(shell.ok(sums), before);
}

#[test]
fn empty_plaintext_still_creates_its_file() {
    let script =
        "qcrypt encrypt -k key.toml -o c < /dev/null; qcrypt decrypt -k key.toml -o d c; wc -c < d";
    assert_eq!(Shell::new().ok(script).trim(), "0");
}

#[test]
fn an_empty_pipe_gets_a_warning_and_an_empty_file_does_not() {
    let shell = Shell::new();
    let warns =
        |script: &str| shell.ok(&format!("{script} -k key.toml -fo c 2>&1")).contains("empty");
    assert!(warns("true | qcrypt encrypt") && warns("qcrypt encrypt <(true)"));
    assert!(!warns("echo | qcrypt encrypt") && !warns(": > none; qcrypt encrypt < none"));
}

#[test]
#[cfg(target_os = "linux")]
fn every_command_reports_a_full_disk() {
    let shell = Shell::new();
    shell.ok(
        "qcrypt encrypt -k key.toml -o c text; qcrypt encrypt -k keys/paper.toml --raw -o raw text",
    );
    let commands = [
        "keygen",
        "verify-key key.toml",
        "verify-key --json key.toml",
        "encrypt -k key.toml plain",
        "encrypt -k key.toml -a text",
        "decrypt -k key.toml c",
        "trace -k key.toml <<< '1 2'",
        "inspect c",
        "analyze recover --prime 313 --known text raw",
        "analyze stats -k key.toml text",
        "analyze bits -k key.toml text",
        "analyze quasigroup -k keys/table.toml",
        "analyze quasigroup -k keys/table.toml --format gap",
        "completions bash",
        "man",
        "--help",
        "--version",
    ];
    for command in commands {
        shell.fails(&format!("qcrypt {command} > /dev/full"), 1, "No space left");
    }
    shell.fails(
        "trap '' XFSZ; ulimit -f 100; qcrypt encrypt -k key.toml -o big plain",
        1,
        "too large",
    );
    shell.ok("test ! -e big");
}

#[test]
fn a_closed_pipe_ends_quietly_and_non_zero() {
    let shell = Shell::new();
    for command in ["qcrypt encrypt -k key.toml < /dev/zero", "yes 1 | qcrypt trace -k key.toml"] {
        let outcome =
            shell.run(&format!("{command} | head -c 1 > /dev/null; exit ${{PIPESTATUS[-2]}}"));
        assert_eq!((outcome.code, outcome.err.as_str()), (Some(1), ""));
    }
}

#[test]
fn damage_is_reported_while_the_input_is_idle() {
    let shell = Shell::new();
    shell.ok("cat plain plain | qcrypt encrypt -k key.toml -o c; mkfifo fifo");
    // Inside a block that never ends, and in a whole block while another thread waits for the next.
    for (damage, sent) in [(100, 20_000), (900_000, 925_000)] {
        let feed =
            format!("head -c {damage} c; echo x; tail -c +{damage} c | head -c {}", sent - damage);
        let script = format!(
            "qcrypt decrypt -k key.toml --threads 2 < fifo > /dev/null & exec 3> fifo; ({feed}) >&3; wait $!"
        );
        shell.fails(&script, 5, "fails authentication");
    }
}

#[test]
fn secrets_are_private_and_ciphertext_is_not() {
    let script = "qcrypt keygen -o a; qcrypt keygen > b; qcrypt encrypt -k a -o c text; qcrypt decrypt -k a -o d c
                  touch e; qcrypt decrypt -k a --force -o e c; ls -l a b c d e | cut -c1-10";
    assert_eq!(
        Shell::new().ok(script),
        "-rw-------\n-rw-------\n-rw-r--r--\n-rw-------\n-rw-------\n"
    );
}

#[test]
fn a_key_is_read_once_and_standard_input_serves_once() {
    let shell = Shell::new();
    shell.ok("qcrypt encrypt -k <(cat key.toml) -o c < text; cat key.toml | qcrypt decrypt -k - c | cmp - text");
    for command in [
        "encrypt -k -",
        "decrypt -k /dev/stdin -",
        "encrypt -p --passphrase-file -",
        "trace -k -",
        "analyze recover --prime 7 --known -",
    ] {
        shell.fails(&format!("cat key.toml | qcrypt {command}"), 2, "cannot be both");
    }
}

#[test]
fn of_several_that_create_one_file_exactly_one_succeeds() {
    let script = "for round in {1..20}; do
                    for who in a b c; do (qcrypt keygen -o f$round 2> /dev/null && echo $round) & done; wait
                  done";
    let each_once: String = (1..=20).map(|round| format!("{round}\n")).collect();
    assert_eq!(Shell::new().run(script).out, each_once);
}

#[test]
fn a_name_for_a_descriptor_means_that_descriptor() {
    let (shell, decrypt) = (with_ciphertext(), "qcrypt decrypt -k key.toml c");
    let before = shell.ok("ln -s /dev/stderr errors; touch log; ls -A");
    shell.ok(&format!("exec 3> g 4< g; rm g; {decrypt} -fo /dev/fd/3; cmp text - <&4"));
    for name in ["/dev/stderr", "/dev/fd/2", "/dev//fd/./2", "errors"] {
        shell.ok(&format!("echo old > log; {decrypt} -fo {name} 2>> log"));
        shell.ok("(echo old; cat text) | cmp - log");
    }
    shell.ok(&format!("{decrypt} -o >(cat) | cmp - text"));
    shell.fails(&format!("{decrypt} -fo /dev/fd/3 3< log"), 1, "not open for writing");
    shell.fails(&format!("{decrypt} -fo /dev/fd/3 3>> c"), 2, "same file as the input");
    // The program's own files get the lowest free numbers.
    shell.fails(&format!("{decrypt} -fo /dev/fd/3 3>&-"), 1, "closed");
    shell.fails("qcrypt encrypt --passphrase-file /dev/fd/3 text 3>&-", 1, "closed");
    assert_eq!(shell.ok("ls -A"), before);
}

#[test]
fn a_closed_standard_stream_is_no_success() {
    let shell = with_ciphertext();
    for command in ["encrypt -k key.toml text", "decrypt -k key.toml c", "keygen", "inspect c"] {
        shell.fails(&format!("qcrypt {command} >&-"), 1, "standard output: it is closed");
    }
    shell.fails("qcrypt encrypt -k key.toml <&-", 1, "standard input: it is closed");
    shell.ok("qcrypt encrypt -k key.toml -o d text <&- >&- 2>&-; qcrypt inspect d 1<> /dev/null");
}

#[test]
fn a_name_may_be_as_long_as_the_system_allows() {
    let (shell, decrypt) = (with_ciphertext(), "qcrypt decrypt -k key.toml");
    for name in [248, 255].map(|length| "n".repeat(length)) {
        shell.ok(&format!("{decrypt} -o {name} c; {decrypt} -fo {name} c; cmp {name} text"));
    }
    // The input is not even sealed, so these are found before the work.
    shell.fails(&format!("{decrypt} -o {} text", "n".repeat(256)), 1, "too long");
    for name in ["new/", "new/.", "keys", "missing/new", "text/new"] {
        shell.fails(&format!("{decrypt} -fo {name} plain"), 1, "cannot create");
    }
}

#[test]
fn bash_completes_a_path_with_a_space_as_one_word() {
    let script = r#"mkdir 'my dir'; source <(qcrypt completions bash); compopt() { :; }
        try() {
            COMP_WORDS=(qcrypt "$@" my); COMP_CWORD=$(($# + 1))
            _qcrypt qcrypt my "${@: -1}"; printf '[%s]' "${COMPREPLY[@]}"
        }
        try encrypt -o; try decrypt --key; try trace --passphrase-file; try analyze stats --svg"#;
    assert_eq!(Shell::new().ok(script), "[my dir]".repeat(4));
}

#[test]
fn a_name_in_a_message_neither_commands_the_terminal_nor_repeats_a_secret() {
    let shell = Shell::new();
    shell.fails(r"qcrypt encrypt -k key.toml $'a\e[31mb'", 1, "the input a?[31mb");
    let secret = format!("AGE-SECRET-KEY-1{}", "Q".repeat(58));
    for flag in ["", "--passphrase-file"] {
        let outcome = shell.run(&format!("qcrypt decrypt {flag} {secret}"));
        assert!(outcome.code == Some(2) && !outcome.err.contains("QQ"), "{outcome:?}");
    }
}
