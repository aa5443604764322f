//! `qcrypt rekey`.

use crate::each::ends_with;
use crate::recipients::shell;
use crate::terminal::converse;

#[test]
fn every_kind_of_credential_gives_way_to_every_other() {
    let shell = shell();
    shell.ok("qcrypt keygen --prime 65537 -o other.toml; qcrypt encrypt -k key.toml -o c plain");
    let mut old = "-k key.toml";
    for (change, new) in [
        ("--new-key other.toml", "-k other.toml"),
        ("--new-passphrase-file pass", "--passphrase-file pass"),
        ("-R pq.pub", "-i pq.identity"),
        ("-r \"$(cat x25519.pub)\" -R rsa.pub", "-i rsa.identity"),
        ("--new-key key.toml", "-k key.toml"),
    ] {
        shell.ok(&format!("qcrypt rekey {old} {change} c; qcrypt decrypt {new} c | cmp - plain"));
        assert_eq!(shell.run(&format!("qcrypt decrypt {old} c")).code, Some(4), "{change}");
        old = new;
    }
}

#[test]
fn armor_permissions_and_links_are_kept() {
    let shell = shell();
    shell.ok("qcrypt encrypt -k key.toml -a -o a text; qcrypt encrypt -k key.toml -o b text
              chmod 440 a; chmod 666 b; ln -s b link
              qcrypt rekey -k key.toml -R pq.pub a link b a
              for file in a b; do qcrypt decrypt -i pq.identity $file | cmp - text; done; test -L link");
    assert_eq!(shell.ok("ls -l a b | cut -c -10"), "-r--r-----\n-rw-rw-rw-\n");
    assert_eq!(shell.json("qcrypt inspect --json a")["armor"], true);
    assert_eq!(shell.json("qcrypt inspect --json b")["armor"], false);
}

#[test]
fn a_failure_leaves_that_file_as_it_was_and_the_rest_go_on() {
    let shell = shell();
    shell.ok("mkdir d; cd d; qcrypt encrypt -k ../key.toml -o good ../plain
              head -c -1 good > cut; cp good flipped; cp ../text unsealed
              printf XXXX | dd of=flipped bs=1 seek=900000 conv=notrunc
              qcrypt encrypt -qk ../keys/paper.toml -o foreign ../text; cp -r . ../before");
    for (file, code) in [("cut", 5), ("flipped", 5), ("unsealed", 5), ("foreign", 4), ("none", 1)] {
        shell.fails(&format!("qcrypt rekey -k key.toml -R pq.pub d/{file}"), code, file);
    }
    shell.fails("qcrypt rekey -k key.toml --new-key text d/good", 3, "not a valid key");
    shell.fails("qcrypt rekey -k key.toml -R pq.pub -R rsa.pub d/good", 2, "quantum");
    shell.fails("qcrypt rekey -k key.toml d/good", 2, "--new-key");
    shell.fails("qcrypt rekey -k key.toml -R pq.pub - < d/good", 2, "not a regular file");
    // The disk fills up.
    let full = "trap '' XFSZ; ulimit -f 500; qcrypt rekey -k key.toml -R pq.pub d/good";
    shell.fails(full, 1, "d/good");
    shell.ok("diff -r d before");

    shell.fails("qcrypt rekey -k key.toml -R pq.pub d/*", 1, "1 rekeyed, 4 failed");
    shell.ok("qcrypt decrypt -i pq.identity d/good | cmp - plain; diff -r -x good d before");
}

#[test]
fn a_locked_key_gets_a_new_passphrase_and_is_never_sealed_under_itself() {
    let shell = shell();
    shell.ok("qcrypt encrypt --passphrase-file pass -o locked key.toml; echo rose > new
              qcrypt encrypt -k key.toml -o c text; cp locked before");
    let itself =
        "qcrypt rekey --passphrase-file pass --new-key locked --new-passphrase-file pass locked";
    shell.fails(itself, 2, "same file as the new key");
    shell.ok("qcrypt encrypt --passphrase-file pass -o me pq.identity");
    let itself = "qcrypt rekey -i me --passphrase-file pass -R pq.pub me";
    shell.fails(itself, 2, "same file as the identity");
    shell.ok("cmp locked before
              QCRYPT_KEY=locked qcrypt rekey --passphrase-file pass --new-passphrase-file new locked
              qcrypt rekey -k before --passphrase-file pass --new-key locked --new-passphrase-file new c
              qcrypt decrypt -k locked --passphrase-file new c | cmp - text");
}

#[test]
fn it_asks_once_and_for_the_old_passphrase_first() {
    let shell = shell();
    shell.ok("for file in a b; do qcrypt encrypt --passphrase-file pass -o $file text; done");
    let script = "qcrypt rekey --new-passphrase a b";
    let shown = converse(&shell, script, &[("Passphrase: ", "daisy\n")]);
    assert!(shown.contains("exit 4") && !shown.contains("Choose"), "{shown}");
    let typo = [("Passphrase: ", "tulip\n"), ("assphrase: ", "rose\n"), ("assphrase: ", "rosy\n")];
    let shown = converse(&shell, script, &typo);
    assert!(shown.contains("exit 1") && shown.matches("do not match").count() == 1, "{shown}");
    let shown = converse(&shell, script, &[typo[0], typo[1], typo[1]]);
    assert!(shown.contains("2 rekeyed") && shown.contains("exit 0"), "{shown}");
    shell.ok("for file in a b; do qcrypt decrypt --passphrase-file <(echo rose) $file | cmp - text; done");
}

#[test]
fn no_copy_of_a_key_or_identity_is_sealed_under_itself() {
    let shell = shell();
    for (secret, new) in [
        ("key.toml", "--new-key <(grep -v '^#' key.toml)"),
        ("pq.identity", "-R pq.pub"),
        ("rsa.identity", "-R x25519.pub -R rsa.pub"),
        ("mock.identity", "-R mock.pub"),
    ] {
        shell.ok(&format!(
            "qcrypt encrypt --passphrase-file pass -fo locked {secret}; cp locked before
             qcrypt encrypt --passphrase-file pass -fo other keys/paper.toml"
        ));
        let script =
            format!("PATH=$PWD/bin:$PATH qcrypt rekey --passphrase-file pass {new} locked other");
        assert!(
            ends_with(&shell, &script, 2, "1 rekeyed, 1 failed")
                .contains("locked: it holds the key")
        );
        shell.ok("cmp locked before");
    }
    shell.ok("qcrypt encrypt --passphrase-file pass -fo other keys/paper.toml; qcrypt encrypt -k key.toml -o spare other");
    let script = "qcrypt rekey -k key.toml --new-key other --new-passphrase-file pass spare";
    shell.fails(script, 2, "it holds the key");
}

#[test]
fn text_round_armor_is_never_dropped() {
    let (shell, rekey) = (shell(), "qcrypt rekey -k key.toml -R pq.pub notes");
    shell.ok("qcrypt encrypt -k key.toml -ao armor plain");
    for notes in
        ["echo x; cat armor", "cat armor; echo x", "cat armor; yes '' | head -n 99999; echo x"]
    {
        shell.fails(&format!("({notes}) > notes; cp notes before; {rekey}"), 1, "other text");
        shell.ok("cmp notes before");
    }
    shell.ok(&format!("(echo; sed 's/$/\\r/' armor; echo) > notes; {rekey}"));
}

#[test]
fn a_folder_that_is_half_done_can_be_finished() {
    for (new, open) in
        [("--new-key new", "-k new"), ("--new-passphrase-file pass", "--passphrase-file pass")]
    {
        let (shell, rekey) = (shell(), format!("qcrypt rekey -k key.toml {new}"));
        shell.ok(&format!(
            "mkdir -p d/s; cp plain d/a; cp text d/s/b; qcrypt keygen -o new
             qcrypt encrypt -k key.toml --each d; {rekey} d/a.qcr; cp d/a.qcr done"
        ));
        ends_with(&shell, &format!("{rekey} d"), 0, "1 rekeyed, 3 skipped");
        ends_with(&shell, &format!("{rekey} d/a.qcr d/s/b.qcr"), 0, "0 rekeyed, 2 skipped");
        ends_with(
            &shell,
            &format!("qcrypt decrypt {open} --check --each d"),
            0,
            "2 of them compared",
        );
        shell.fails(&format!("cmp d/a.qcr done; truncate -s -1 done; {rekey} done"), 5, "done");
    }
}

#[test]
fn times_are_kept_on_request_and_the_copy_stays_current() {
    let (shell, update) = (shell(), "qcrypt encrypt --each d --output-dir m --update");
    shell.ok(&format!(
        "mkdir d; cp text d/a; touch -t 200102030405 d/a; {update} -k key.toml; qcrypt keygen -o new
         qcrypt rekey -k key.toml --new-key new --keep-times m; test ! m/d/a.qcr -nt d/a"
    ));
    ends_with(&shell, &format!("{update} -k new"), 0, "0 encrypted, 1 skipped");
}

#[test]
fn a_sealed_file_that_keeps_the_old_key_is_named() {
    let shell = shell();
    shell.ok("mkdir d; cp text d/a; qcrypt encrypt -k key.toml --each d; cp d/a.qcr 'd/a.qcr (2)'");
    let rekey = "qcrypt rekey -k key.toml -R pq.pub d";
    let shown = ends_with(&shell, rekey, 0, "1 rekeyed, 1 skipped, 1 left out");
    assert!(shown.contains("leaving out d/a.qcr (2): it keeps its old key"), "{shown}");
}
