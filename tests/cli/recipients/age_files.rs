//! age's own files on the command line, against the real programs and the files that they made.

use std::fs;

use serde_json::json;

use crate::common;
use crate::shell::Shell;
use crate::terminal::converse;

const TAGGED: &str = "age1tag1qt8lw0ual6avlwmwatk888yqnmdamm7xfd0wak53ut6elz5c4swx2yqdj4e";

/// The passphrase in `decomposed` is not in NFC, and age does not normalise it.
fn shell() -> Shell {
    let shell = super::shell();
    for file in fs::read_dir("tests/data/age").unwrap().map(Result::unwrap) {
        shell.write(file.file_name().to_str().unwrap(), fs::read(file.path()).unwrap());
    }
    shell.write("decomposed", "cafe\u{301} tulip\n");
    shell
}

fn exchange_files_with(peer: &str, keys: &[&str]) {
    let shell = shell();
    if !shell.can(peer, &format!("{peer} -R {}.pub -o probe text", keys[0])) {
        return;
    }
    let lengths = [0, 1, 65_535, 65_536, 65_537, 131_072, 196_608];
    for (length, key) in lengths.into_iter().zip(keys.iter().cycle()) {
        shell.write("data", common::bytes(length));
        shell.ok(&format!(
            "for armor in '' -a; do
                 qcrypt encrypt --age $armor -R {key}.pub data | {peer} -d -i {key}.identity | cmp - data
                 {peer} $armor -R {key}.pub data | qcrypt decrypt -i {key}.identity | cmp - data
             done"
        ));
    }
    shell.ok(&format!(
        "{peer} -a -R x25519.pub -o c text; qcrypt -q rekey -i x25519.identity -R rsa.pub c
         {peer} -d -i rsa.identity c | cmp - text"
    ));
}

#[test]
fn files_pass_both_ways_with_age() {
    exchange_files_with("age", &["pq", "x25519", "ed25519", "rsa"]);
}

#[test]
fn files_pass_both_ways_with_rage() {
    exchange_files_with("rage", &["x25519", "ed25519", "rsa"]);
}

#[test]
fn a_passphrase_passes_both_ways_without_normalisation() {
    let shell = shell();
    let opened = shell.ok("qcrypt decrypt --passphrase-file decomposed age-passphrase.age");
    assert_eq!(opened, "made by age\n");
    shell.ok("qcrypt encrypt --age --passphrase-file decomposed -o c text");
    assert_eq!(shell.json("qcrypt inspect --json c")["scrypt"], json!({ "work_factor": 18 }));
    if shell.can("age", "age --version") {
        converse(&shell, "age -d -o opened c", &[("Enter pass", "cafe\u{301} tulip\n")]);
        shell.ok("cmp opened text");
    }
}

#[test]
fn decrypt_check_and_inspect_take_an_age_file() {
    let shell = shell();
    assert_eq!(
        shell.ok("QCRYPT_IDENTITY=pq.identity qcrypt decrypt < age-pq.age"),
        "made by age\n"
    );
    shell.ok("qcrypt decrypt -i rsa-locked.identity --passphrase-file pass -o rage rage.age");
    assert!(shell.ok("ls -l rage").starts_with("-rw-------"));
    let check = "qcrypt decrypt --check -i x25519.identity rage.age";
    assert!(shell.ok(&format!("{check} 2>&1")).contains("1 of them compared"));
    shell.fails(&format!("echo more >> rage; {check}"), 1, "differs from");
    shell.ok(
        "export PATH=$PWD/bin:$PATH
              qcrypt encrypt --age -R mock.pub text | qcrypt decrypt -i mock.identity | cmp - text",
    );
    let shown =
        converse(&shell, "qcrypt decrypt pq-locked.identity", &[("Passphrase: ", "tulip\n")]);
    assert!(shown.contains("AGE-SECRET-KEY-PQ-1"), "{shown}");

    let facts = shell.json("qcrypt inspect --json age-ssh.asc");
    assert_eq!((&facts["type"], &facts["armor"]), (&json!("age"), &json!(true)));
    assert_eq!(facts["recipients"], json!({ "ssh-ed25519": 1, "ssh-rsa": 1 }));
    let text = shell.ok("qcrypt inspect < rage.age");
    assert!(
        text.contains("age file, version 1, binary") && text.contains("2 recipients"),
        "{text}"
    );
}

#[test]
fn failures_have_the_usual_exit_codes_and_leave_no_output() {
    let shell = shell();
    shell.ok("qcrypt encrypt --age -R x25519.pub -o whole plain; head -c 200000 whole > cut
              mkdir d; cp rage.age d/a.qcr");
    for (command, code, cause) in [
        ("decrypt -i x25519.identity -o out cut", 5, "cut short"),
        ("decrypt -i x25519.identity --check cut", 5, "cut short"),
        ("decrypt -i pq.identity -o out whole", 4, "no identity matches"),
        ("decrypt -k key.toml -o out whole", 4, "takes an identity"),
        ("decrypt -i pq.identity age-passphrase.age", 4, "with a passphrase"),
        ("decrypt --passphrase-file decomposed pq-locked.identity", 4, "wrong passphrase"),
        ("decrypt -i x25519.identity --range 1..2 whole", 2, "this is an age file"),
        ("decrypt -i x25519.identity --each d", 2, "this is an age file"),
        ("decrypt -i x25519.identity --each rage.age", 2, "is an age file"),
        ("unpack -i x25519.identity --list whole", 2, "this is an age file"),
        ("encrypt --age -o out text", 2, "add -r, -R or -p"),
        ("encrypt --age -k key.toml -o out text", 2, "cannot be used with"),
        ("encrypt --age -R pq.pub --each d", 2, "cannot be used with"),
        ("encrypt --age -R pq.pub -R rsa.pub -o out text", 2, "a quantum computer"),
    ] {
        shell.fails(&format!("qcrypt {command}"), code, cause);
    }
    assert!(!shell.path("out").exists());
    let said = shell.ok("mkdir e; cp rage.age e; qcrypt decrypt -i x25519.identity --each e 2>&1");
    assert!(said.contains("leaving out e/rage.age: it is an age file"), "{said}");
}

#[test]
fn a_name_that_promises_the_other_format_gets_a_warning() {
    let shell = shell();
    let said = |flags| shell.ok(&format!("qcrypt encrypt -R pq.pub {flags} text 2>&1"));
    assert!(
        said("-o friend.AGE").contains("warning: friend.AGE ends in .AGE, but age cannot open")
    );
    assert!(said("--age -o friend.qcr").contains("makes it an age file"));
    assert_eq!(said("--age -o a.age") + &said("-o a.qcr"), "");
}

#[test]
fn rekey_keeps_an_age_file_one() {
    let shell = shell();
    shell.ok("qcrypt encrypt -R ed25519.pub -o sealed text; cp rage.asc before
              (echo Hello; cat rage.asc) > mail");
    let rekey = "qcrypt rekey -i ed25519.identity";
    shell.fails(&format!("{rekey} --new-key key.toml rage.asc"), 2, "it is an age file");
    shell.fails(&format!("{rekey} -R pq.pub mail"), 1, "other text");
    shell.ok(&format!("cmp rage.asc before; {rekey} -R pq.pub rage.asc sealed"));
    assert!(shell.ok("cat rage.asc").starts_with("-----BEGIN AGE ENCRYPTED FILE-----\n"));
    assert_eq!(shell.ok("qcrypt decrypt -i pq.identity rage.asc"), "made by rage\n");
    assert_eq!(shell.json("qcrypt inspect --json sealed")["type"], "sealed");
    shell.fails("qcrypt decrypt -i ed25519.identity rage.asc", 4, "no identity matches");

    // The second run finds its work done.
    let again = "qcrypt rekey -i x25519.identity --new-passphrase-file decomposed rage.age 2>&1";
    assert!(shell.ok(again).contains("1 rekeyed") && shell.ok(again).contains("1 skipped"));
    assert_eq!(shell.json("qcrypt inspect --json rage.age")["key_source"], "passphrase");
}

#[test]
fn rekey_warns_if_its_user_is_no_longer_a_recipient() {
    let shell = shell();
    shell.ok("qcrypt encrypt -R x25519.pub -o a text; cp a b; cp a c; qcrypt encrypt -k key.toml -o d text
              PATH=$PWD/bin:$PATH qcrypt encrypt -R mock.pub -o e text");
    let said = |rest| shell.ok(&format!("PATH=$PWD/bin:$PATH qcrypt rekey -R rsa.pub {rest} 2>&1"));
    let warning = "none of your identities is among the new recipients";
    assert_eq!(said("-i x25519.identity a rage.age").matches(warning).count(), 1);
    assert!(said("-i mock.identity e").contains("does not show whether"));
    for rest in [
        "-i x25519.identity -R x25519.pub b",
        "-i x25519.identity -i rsa-locked.identity c",
        "-k key.toml d",
    ] {
        assert_eq!(said(rest), "qcrypt: 1 rekeyed\n");
    }
}

#[test]
fn tagged_keys_get_a_warning_and_cannot_be_the_only_way_in_after_rekey() {
    let shell = shell();
    let warning = "warning: the plugins for age1tag";
    for flags in ["", "--age"] {
        let said = shell.ok(&format!("qcrypt encrypt {flags} -r {TAGGED} -fo c text 2>&1"));
        assert!(said.contains(warning), "{said}");
        // Once the crate writes a stanza that plugins read, the warning should go.
        assert_eq!(shell.json("qcrypt inspect --json c")["recipients"], json!({ "p256tagv2": 1 }));
    }
    let rekey = format!("qcrypt rekey -i x25519.identity -r {TAGGED} rage.age");
    shell.fails(&format!("cp rage.age before; {rekey}"), 2, "add a recipient of another type");
    assert!(
        shell.ok(&format!("cmp rage.age before; {rekey} -R x25519.pub 2>&1")).contains(warning)
    );
}

#[test]
fn everyday_hints_lead_neither_to_the_bare_cipher_nor_to_a_useless_key() {
    let shell = shell();
    let shown = converse(&shell, "qcrypt encrypt -k key.toml text", &[("", ""); 0]);
    assert!(shown.contains("-a to seal as text") && !shown.contains("--raw"), "{shown}");
    let outcome = shell.run("qcrypt encrypt -k key.toml text | qcrypt decrypt");
    assert!(outcome.err.contains("put it at") && !outcome.err.contains("keygen"), "{outcome:?}");
    let outcome = shell.run("qcrypt encrypt --passphrase=tulip text");
    assert!(outcome.code == Some(2) && !outcome.err.contains("tulip"), "{outcome:?}");
    let titled = "qcrypt encrypt --passphrase-file <(echo My key; cat key.toml) -o c text 2>&1";
    assert!(shell.ok(titled).contains("just a title"));
}
