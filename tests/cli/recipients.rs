//! Public keys on the command line, with the keys of `tests/data/recipients/`.

mod age_files;
mod own_keys;
mod plugins;
mod secrets;

use std::fs;

use serde_json::json;

use crate::shell::Shell;
use crate::terminal::converse;

/// A shell with the fixtures in it, the mock plugin in `bin/`, and their passphrase in `pass`.
pub fn shell() -> Shell {
    let shell = Shell::new();
    for file in fs::read_dir("tests/data/recipients").unwrap().map(Result::unwrap) {
        shell.write(file.file_name().to_str().unwrap(), fs::read(file.path()).unwrap());
    }
    shell.ok("mkdir bin; mv age-plugin-mock bin; chmod +x bin/*; echo tulip > pass");
    shell
}

#[test]
fn a_new_identity_is_private_post_quantum_and_opens_its_files() {
    let shell = Shell::new();
    shell.ok("qcrypt keygen --identity -o me; qcrypt recipient me > me.pub");
    assert!(shell.ok("ls -l me").starts_with("-rw-------"));
    assert!(shell.ok("grep -v '^#' me").starts_with("AGE-SECRET-KEY-PQ-1"));
    shell.ok("qcrypt encrypt -r \"$(cat me.pub)\" plain | qcrypt decrypt -i me | cmp - plain");
    shell.ok("qcrypt encrypt -aR me.pub plain | QCRYPT_IDENTITY=me qcrypt decrypt | cmp - plain");
    shell.ok("qcrypt encrypt -R - -o c plain < me.pub
              qcrypt decrypt -i - --range 999000.. c < me | cmp - <(tail -c 1000 plain)");
    shell.fails("qcrypt keygen --identity -o me", 1, "already exists");
    shell.fails("qcrypt keygen --identity --prime 7", 2, "cannot be used with");
}

#[test]
fn the_public_key_is_the_one_that_other_programs_gave() {
    let shell = shell();
    shell.ok("qcrypt encrypt --passphrase-file pass -o ours pq.identity");
    shell.ok("for name in pq x25519 rsa; do
                  qcrypt recipient $name.identity | cmp - <(cut -d ' ' -f -2 $name.pub); done
              qcrypt recipient < ed25519-locked.identity | cmp - <(cut -d ' ' -f -2 ed25519.pub)
              qcrypt recipient --passphrase-file pass pq-locked.identity | cmp - pq.pub
              qcrypt recipient --passphrase-file pass ours | cmp - pq.pub");
    shell.fails("qcrypt recipient mock.identity", 2, "only age-plugin-mock can tell");
}

#[test]
fn inspect_counts_recipients_and_knows_an_identity() {
    let shell = shell();
    shell.ok(
        "cat rsa.pub ed25519.pub x25519.pub > team; qcrypt encrypt -R team -R rsa.pub -o c text",
    );
    let facts = shell.json("qcrypt inspect --json c");
    assert_eq!(facts["key_source"], "recipients");
    assert_eq!(facts["recipients"], json!({ "X25519": 1, "ssh-ed25519": 1, "ssh-rsa": 1 }));
    assert!(
        shell.ok("qcrypt inspect c").contains("3 recipients: 1 X25519, 1 ssh-ed25519, 1 ssh-rsa")
    );
    assert_eq!(shell.json("qcrypt inspect --json pq.identity")["type"], "identity");
}

#[test]
fn the_header_chooses_among_what_is_offered() {
    let shell = shell();
    shell.ok("qcrypt encrypt -k key.toml -o by-key text; qcrypt encrypt -R rsa.pub -o by-rsa text
              qcrypt encrypt --passphrase-file pass -o by-pass text");
    shell.ok("for file in by-*; do
                  qcrypt decrypt -k key.toml -i pq.identity -i rsa.identity --passphrase-file pass $file |
                  cmp - text; done");
    // A default matters only to a file that needs it.
    shell.ok("QCRYPT_KEY=text qcrypt decrypt -i rsa.identity by-rsa | cmp - text
              QCRYPT_IDENTITY=missing qcrypt decrypt -k key.toml by-key | cmp - text
              QCRYPT_IDENTITY=missing qcrypt decrypt -i rsa.identity by-rsa | cmp - text");
    for (script, code, cause) in [
        ("qcrypt decrypt -i pq.identity -i ed25519.identity by-rsa", 4, "no identity matches"),
        ("qcrypt decrypt -k key.toml by-rsa", 4, "QCRYPT_IDENTITY"),
        ("qcrypt decrypt by-rsa", 4, "takes an identity"),
        ("qcrypt decrypt -i rsa.identity by-key", 4, "with a key file"),
        ("qcrypt decrypt -i rsa.identity by-pass", 4, "with a passphrase"),
        ("QCRYPT_IDENTITY=missing qcrypt decrypt by-rsa", 1, "cannot open the identity missing"),
        ("qcrypt decrypt -i ecdsa.identity by-rsa", 3, "unsupported SSH key type ecdsa"),
        ("qcrypt decrypt -i key.toml by-key", 3, "a qcrypt key file"),
        ("qcrypt decrypt -k pq.identity by-rsa", 3, "this is an identity"),
        ("qcrypt verify-key pq.identity", 3, "this is an identity"),
        ("qcrypt encrypt -k pq.pub text", 3, "this is a public key"),
        ("qcrypt decrypt -i rsa.identity -fo rsa.identity by-rsa", 2, "same file as the identity"),
        ("qcrypt decrypt -i rsa.identity --raw by-rsa", 2, "cannot be used with"),
        ("qcrypt encrypt -R pq.pub -R rsa.pub text", 2, "a quantum computer"),
        ("qcrypt encrypt -R ecdsa.pub text", 2, "ecdsa.pub: line 1: unsupported SSH key"),
        ("qcrypt encrypt -R /dev/null text", 2, "no recipient"),
        ("qcrypt encrypt -r pq.pub text", 2, "use -R"),
        ("qcrypt encrypt text", 2, "-p for a passphrase"),
        ("qcrypt keygen --identity x25519", 2, "write --identity=x25519"),
        ("qcrypt encrypt -k key.toml --raw hex text", 2, "write --raw=hex"),
        ("qcrypt encrypt -R \"$(cat x25519.pub)\" text", 2, "use -r"),
    ] {
        shell.fails(script, code, cause);
    }
    for other in ["-k key.toml", "-p", "--passphrase-file pass", "--raw", "--symbols"] {
        shell.fails(&format!("qcrypt encrypt -R pq.pub {other} text"), 2, "cannot be used with");
    }
}

#[test]
fn a_locked_key_is_asked_for_once_and_only_if_it_is_needed() {
    let shell = shell();
    shell.ok("qcrypt encrypt -R x25519.pub -R rsa.pub -R ed25519.pub -o all text
              qcrypt encrypt -R ed25519.pub -o one text");
    let script =
        "qcrypt decrypt -i rsa-locked.identity -i ed25519-locked.identity one | cmp - text";
    let shown =
        converse(&shell, script, &[("Passphrase for ed25519-locked.identity: ", "tulip\n")]);
    assert!(shown.contains("exit 0") && !shown.contains("Passphrase"), "{shown}");
    for (script, end) in [
        (
            "qcrypt decrypt -i pq-locked.identity -i rsa-locked.identity -i x25519.identity all",
            "exit 0",
        ),
        ("qcrypt decrypt -i rsa-locked.identity one", "exit 4"),
    ] {
        let shown = converse(&shell, script, &[] as &[(&str, &str)]);
        assert!(shown.contains(end) && !shown.contains("Passphrase"), "{shown}");
    }
    shell.ok("qcrypt decrypt -i rsa-locked.identity --passphrase-file pass all | cmp - text");
    let wrong = "qcrypt decrypt -i rsa-locked.identity --passphrase-file <(echo rose) all";
    shell.fails(wrong, 4, "cannot unlock the identity rsa-locked.identity: wrong passphrase");
}

#[test]
fn a_secret_that_is_pasted_at_a_terminal_is_not_shown() {
    let shell = shell();
    shell.ok("qcrypt encrypt -R ed25519.pub -R x25519.pub -o c text
              qcrypt encrypt -k key.toml -o d text");
    for (flags, file) in
        [("-i - c", "x25519.identity"), ("-i - c", "ed25519.identity"), ("-k - d", "key.toml")]
    {
        let secret = fs::read_to_string(shell.path(file)).unwrap();
        let script = format!("qcrypt decrypt -fo out {flags}; cmp out text && rm out");
        let shown =
            converse(&shell, &script, &[("Ctrl-D: ", format!("{}\x04", secret.trim_end()))]);
        assert_eq!(
            shown.split_once("Paste the").unwrap().1.lines().skip(1).collect::<String>(),
            "exit 0"
        );
    }
}
