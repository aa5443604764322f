//! `--each`.

use crate::recipients::shell;
use crate::shell::Shell;
use crate::terminal::converse;

const TREE: &str = "mkdir -p d/sub/empty; cp text d/a.txt; cp plain 'd/sub/b c'; : > d/.hidden";

#[track_caller]
pub fn ends_with(shell: &Shell, script: &str, code: i32, count: &str) -> String {
    let outcome = shell.run(script);
    let is_right = outcome.code == Some(code) && outcome.err.trim_end().ends_with(count);
    assert!(is_right && outcome.out.is_empty(), "{script}\n{outcome:?}");
    outcome.err
}

#[test]
fn a_tree_goes_there_and_back_with_each_kind_of_credential() {
    for (seal, open) in [
        ("-k key.toml", "-k key.toml"),
        ("-a --passphrase-file pass", "--passphrase-file pass"),
        ("-R pq.pub", "-i pq.identity"),
    ] {
        let shell = shell();
        shell.ok(&format!("{TREE}; cp -r d before"));
        ends_with(
            &shell,
            &format!("qcrypt encrypt {seal} --each d d/a.txt ./d/sub"),
            0,
            "3 encrypted",
        );
        shell.ok(&format!(
            "diff -r -x '*.qcr' d before; qcrypt decrypt {open} d/a.txt.qcr | cmp - text
             find d -type f ! -name '*.qcr' -delete"
        ));
        ends_with(&shell, &format!("qcrypt decrypt {open} --each d"), 0, "3 decrypted");
        shell.ok("diff -r -x '*.qcr' d before; test -f d/.hidden.qcr");
        assert!(shell.ok("ls -l d/a.txt").starts_with("-rw-------"));
    }
}

#[test]
fn links_special_files_keys_and_finished_work_are_skipped_with_a_note() {
    let shell = shell();
    shell.ok("mkdir d outside; cp text d/a; cp text d/b; cp text outside/x; cp key.toml d; mkfifo d/fifo
              ln -s ../outside d/folder-link; ln -s ../text d/file-link; ln -s ../outside/y d/b.qcr");
    let script = "qcrypt encrypt -k d/key.toml --each d";
    let notes = ends_with(&shell, script, 0, "1 encrypted, 6 left out");
    for note in ["d/fifo: it is not", "d/folder-link: it is a link", "d/key.toml: it is the key"] {
        assert!(notes.contains(note), "{notes}");
    }
    shell.ok("cp d/a.qcr first");
    assert!(ends_with(&shell, script, 0, "2 skipped, 6 left out").contains("already exists"));
    assert_eq!(shell.ok(&format!("{script} -q 2>&1; cmp d/a.qcr first")), "");
    ends_with(&shell, &format!("{script} --force"), 1, "1 skipped, 5 left out, 1 failed");
    assert_eq!(shell.run("cmp -s d/a.qcr first").code, Some(1));
    assert_eq!(shell.ok("ls outside"), "x\n");

    // A link that is named is followed.
    ends_with(
        &shell,
        "qcrypt encrypt -k key.toml --each d/folder-link d/file-link",
        0,
        "2 encrypted",
    );
    shell.ok("test -f outside/x.qcr -a -f d/file-link.qcr; echo newer > outside/x");
    ends_with(&shell, "qcrypt decrypt -k key.toml --each outside", 0, "0 decrypted, 2 skipped");
    assert_eq!(shell.ok("cat outside/x"), "newer\n");
}

#[test]
fn no_name_sends_plaintext_to_standard_output_or_onto_an_input() {
    let shell = Shell::new();
    shell.ok("qcrypt encrypt -k key.toml -o ./-.qcr text; for name in ..qcr a.qcr a.qcr.qcr; do cp ./-.qcr $name; done");
    ends_with(&shell, "qcrypt decrypt -k key.toml --each -- -.qcr", 0, "1 decrypted");
    shell.fails("qcrypt decrypt -k key.toml -f --each ..qcr", 1, "not a regular file");
    shell.fails(
        "qcrypt decrypt -k key.toml -f --each a.qcr.qcr a.qcr",
        2,
        "same file as the input",
    );
    shell.ok("cmp ./- text; cmp a text; cmp a.qcr ./-.qcr");
}

#[test]
fn it_goes_on_after_a_failure_and_leaves_no_part_of_that_file() {
    let shell = shell();
    shell.ok("mkdir d; cd d; qcrypt encrypt -k ../key.toml -o z.qcr ../plain; head -c -1 z.qcr > cut.qcr");
    let script = "qcrypt decrypt -q -k key.toml --each d";
    assert!(ends_with(&shell, script, 5, "1 decrypted, 1 failed").contains("d/cut.qcr: "));
    shell.ok("cmp d/z plain; rm d/z; qcrypt encrypt -R pq.pub -o d/other.qcr text");
    ends_with(&shell, &format!("{script} missing"), 1, "1 decrypted, 3 failed");
    assert_eq!(shell.ok("ls -A d"), "cut.qcr\nother.qcr\nz\nz.qcr\n");
}

#[test]
fn a_passphrase_is_asked_for_and_stretched_once_and_each_file_has_its_own_salt() {
    let shell = shell();
    shell.ok("mkdir d; for name in a b c; do cp text d/$name; done");
    let typed = ("assphrase: ", "tulip\n");
    assert!(converse(&shell, "qcrypt encrypt -p --each d", &[typed, typed]).contains("exit 0"));
    let [a, b] = ["d/a.qcr", "d/b.qcr"].map(|name| std::fs::read(shell.path(name)).unwrap());
    let header = 13 + usize::from(u16::from_le_bytes([a[11], a[12]]));
    assert!(a[..header] == b[..header] && a[header..header + 24] != b[header..header + 24]);

    shell.ok("rm d/?; qcrypt encrypt --passphrase-file pass -o d/apart.qcr text");
    let shown = converse(&shell, "qcrypt decrypt --each d", &[("Passphrase: ", "rose\n")]);
    assert!(shown.contains("4 failed") && shown.contains("exit 4"), "{shown}");
    assert!(converse(&shell, "qcrypt decrypt --each d", &[typed]).contains("4 decrypted"));
}

#[test]
fn a_token_is_touched_once_for_files_that_were_sealed_together() {
    let shell = shell();
    for command in ["encrypt -R mock.pub", "decrypt -f -i mock.identity"] {
        let outcome = shell.run(&format!("{TREE}; PATH=$PWD/bin:$PATH qcrypt {command} --each d"));
        assert!(
            outcome.code == Some(0) && outcome.err.matches("touch").count() == 1,
            "{outcome:?}"
        );
    }
}

#[test]
fn several_inputs_need_the_flag_and_it_takes_no_other_output() {
    let shell = Shell::new();
    for (flags, cause) in [
        ("text plain", "--each"),
        ("--each", "required"),
        ("--each -", "standard input"),
        ("--each -o c text", "cannot be used with"),
        ("--each --raw text", "cannot be used with"),
    ] {
        shell.fails(&format!("qcrypt encrypt -k key.toml {flags}"), 2, cause);
        shell.fails(&format!("qcrypt decrypt -k key.toml {flags}"), 2, cause);
    }
    shell.fails("qcrypt decrypt -k key.toml --each --range 1.. text", 2, "cannot be used with");
}
