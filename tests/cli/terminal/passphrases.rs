//! No passphrase is weaker than it looks, and what 1.0 made of one still opens its files.

use super::{assert_shows, converse};
use crate::shell::Shell;

const ASKED: &str = "Passphrase: ";
const AGAIN: &str = "Confirm passphrase: ";

fn with_old_files() -> Shell {
    let shell = Shell::new();
    shell.ok(&format!("cp '{}'/tests/data/passphrases-1.0/*.asc .", env!("CARGO_MANIFEST_DIR")));
    shell
}

#[test]
fn a_key_or_armor_is_refused_as_a_new_passphrase() {
    let shell = Shell::new();
    let identity = format!("AGE-SECRET-KEY-1{}", "Q".repeat(58));
    shell.write("pem", "\u{feff}-----BEGIN OPENSSH PRIVATE KEY-----\r\nb3BlbnNzaC1rZXk\r\n");
    shell.write("age", format!("# created: 2024-01-01T00:00:00Z\n{identity}\n"));
    shell.write("laptop", format!("# my laptop\n\n{identity}\n"));
    shell.write("recipient", format!("age1{}\n", "q".repeat(58)));
    shell.write("ssh.pub", "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5 me\n");
    let wide = format!("\u{feff}{}", crate::common::usual_key().as_toml());
    shell.write("wide", crate::common::utf16(&wide, u16::to_le_bytes));
    shell.ok("qcrypt keygen -o fresh; qcrypt encrypt -k key.toml -ao armor text; grep -v '^#' keys/paper.toml > bare
              (echo '# mine'; qcrypt keygen --family table | tail -n +2) > large");
    let files = "fresh keys/group.toml bare large wide pem age laptop recipient ssh.pub armor";
    for file in files.split(' ').chain(["<(cat fresh)"]) {
        let script = format!("qcrypt encrypt --passphrase-file {file} -o c text");
        shell.fails(&script, 2, "not a passphrase\nqcrypt: hint: ");
    }
    assert!(!shell.path("c").exists());
}

#[test]
fn a_document_is_refused_as_a_new_passphrase_but_still_opens_its_files() {
    let shell = Shell::new();
    for (first, rest, kind) in [
        ("{\\rtf1\\ansi\\ansicpg1252\\cocoartf2761", "\\f0 two tulips}", "rich text"),
        ("<!DOCTYPE html>", "<p>two tulips</p>", "a formatted document"),
        ("<?xml version=\"1.0\"?>", "<a>two tulips</a>", "a formatted document"),
        ("%PDF-1.7", "1 0 obj", "a formatted document"),
        ("{", "\"password\": \"two tulips\" }", "a formatted document"),
        ("name,url,username,password", "a,b,c,two tulips", "a formatted document"),
    ] {
        shell.write("pass", format!("{first}\n{rest}\n"));
        shell.fails("qcrypt encrypt --passphrase-file pass -o c text", 2, kind);
        assert!(!shell.path("c").exists());
    }
    let (heading, mut old) = ("{\\rtf1\\ansi", Vec::new());
    let passphrase = qcrypt::Passphrase::new(heading).unwrap();
    qcrypt::encrypt(&passphrase, &b"hello"[..], &mut old, &qcrypt::Options::default()).unwrap();
    shell.write("old", old);
    shell.write("pass", format!("{heading}\n\\f0 two tulips}}"));
    let shown = shell.ok("qcrypt decrypt --passphrase-file pass old 2>&1");
    assert_shows(&shown, &["hello", "only the first line of rich text", "anew"], &[]);
}

#[test]
fn what_is_hard_to_see_in_a_passphrase_file_is_pointed_out() {
    let shell = Shell::new();
    for (contents, warning) in [
        ("two tulips \r\n", "warning: the passphrase ends with a space"),
        ("\"two tulips\"\r\n", "warning: the passphrase has a quotation mark"),
        ("two\u{200b}tulips", "warning: the passphrase has an invisible character"),
    ] {
        shell.write("pass", contents);
        let shown = shell.ok("qcrypt encrypt --passphrase-file pass -fo c text 2>&1");
        assert_shows(&shown, &[warning], &["tulips"]);
    }
    let cause = "the first line of pass is blank";
    for contents in [" \ntwo tulips\n", "\u{200b}\ntwo tulips\n", "\r\ntwo tulips\r\n"] {
        shell.write("pass", contents);
        shell.fails("qcrypt encrypt --passphrase-file pass text", 2, cause);
    }
    shell.fails("qcrypt decrypt --passphrase-file pass c", 2, cause);
}

#[test]
fn further_text_is_ignored_with_a_warning() {
    let shell = Shell::new();
    shell.write("entry", "#tulip\nlogin: me\n-----BEGIN RSA PRIVATE KEY-----\n");
    let outcome = shell.run("cat entry | qcrypt encrypt --passphrase-file - -o c text");
    assert_shows(&outcome.err, &["warning: only the first line"], &["tulip", "login"]);
    shell.ok("qcrypt decrypt --passphrase-file <(echo '#tulip') c | cmp - text");
    let outcome =
        shell.run("qcrypt encrypt --passphrase-file <(printf 'two tulips\\r\\n \\n') -o d text");
    assert_eq!((outcome.code, outcome.err.as_str()), (Some(0), ""));
}

#[test]
fn a_pipe_that_stays_open_is_read_to_the_end_of_its_first_line() {
    Shell::new().ok("mkfifo fifo; exec 3<> fifo; (printf tu; sleep 0.3; echo lip) >&3 &
                     qcrypt encrypt --passphrase-file fifo -o c text
                     qcrypt decrypt --passphrase-file <(printf tulip) c | cmp - text");
}

#[test]
fn typed_bytes_that_are_not_utf8_are_refused() {
    let shell = Shell::new();
    for keys in [&b"\xd0\xc1\xd2\xcf\xcc\xd8\n"[..], b"caf\xe9\n", "a\u{fffd}\n".as_bytes()] {
        let shown = converse(&shell, "qcrypt encrypt -po c text", &[(ASKED, keys), (AGAIN, keys)]);
        assert_shows(&shown, &["not UTF-8", "hint: ", "exit 2"], &[]);
    }
    assert!(!shell.path("c").exists());
}

#[test]
fn typing_and_a_file_give_one_passphrase() {
    let (shell, keys) = (Shell::new(), " два\twords\x01\n");
    converse(&shell, "qcrypt encrypt -po c text", &[(ASKED, keys), (AGAIN, keys)]);
    shell.write("pass", keys);
    let outcome = shell.run("qcrypt decrypt --passphrase-file pass c | cmp - text");
    assert_eq!((outcome.code, outcome.err.as_str()), (Some(0), ""));
    let without_tab = "qcrypt decrypt --passphrase-file <(tr -d '\\t' < pass) c";
    shell.fails(without_tab, 4, "starts with a space");
}

#[test]
fn a_space_at_the_end_is_pointed_out() {
    let (shell, script) = (with_old_files(), "qcrypt decrypt tab.asc");
    let shown = converse(&shell, script, &[(ASKED, "twowords \n")]);
    assert_shows(&shown, &["wrong passphrase", "ends with a space", "exit 4"], &["twowords"]);
    assert_shows(&converse(&shell, script, &[(ASKED, "two words\n")]), &["exit 4"], &["space"]);
}

#[test]
fn files_of_the_first_release_open_with_what_made_them() {
    let (shell, opened) = (with_old_files(), ["made by 1.0", "warning: ", "anew"]);
    let koi8 = b"\xcd\xcf\xca\xf0\xc1\xd2\xcf\xcc\xd8a\xd6\n";
    for (file, keys) in [("koi8", &koi8[..]), ("tab", b"two\twords\n")] {
        let shown = converse(&shell, &format!("qcrypt decrypt {file}.asc"), &[(ASKED, keys)]);
        assert_shows(&shown, &opened, &["error"]);
    }
    let comment =
        "# A qcrypt key. Keep it private, and keep a copy: nothing else opens your files.";
    shell.ok(&format!("(echo '{comment}'; cat key.toml) > old"));
    let outcome = shell.run("qcrypt decrypt --passphrase-file old key-comment.asc 2>&1");
    assert_shows(&outcome.out, &opened, &["error"]);

    let script = "echo 56 43 | qcrypt encrypt --symbols -k tab-key.asc";
    let shown = converse(&shell, script, &[("Passphrase for tab-key.asc: ", "two\twords\n")]);
    assert_shows(&shown, &["130 44", "anew", "exit 0"], &[]);
}

#[test]
fn an_empty_answer_makes_a_passphrase_that_only_the_terminal_sees() {
    let shell = Shell::new();
    let made = [(); 2].map(|()| {
        let shown = converse(&shell, "qcrypt -q encrypt -pa text > c 2> err", &[(ASKED, "\n")]);
        let words = shown.split_whitespace().find(|word| word.contains('-')).unwrap().to_owned();
        assert!(
            words.split('-').count() == 10
                && words.bytes().all(|c| c.is_ascii_lowercase() || c == b'-')
        );
        shell.ok(&format!(
            "qcrypt decrypt --passphrase-file <(echo {words}) c | cmp - text; test ! -s err"
        ));
        words
    });
    assert_ne!(made[0], made[1]);
    assert_shows(
        &converse(&shell, "qcrypt decrypt c", &[(ASKED, "\n")]),
        &["empty", "exit 2"],
        &[],
    );
}

#[test]
fn a_terminal_as_the_passphrase_file_is_a_prompt() {
    let shell = Shell::new();
    for file in ["/dev/tty", "-", "/dev/stdin"] {
        let script = format!("qcrypt encrypt --passphrase-file {file} -fo c text");
        let shown = converse(&shell, &script, &[(ASKED, "tulip\n"), (AGAIN, "tulip\n")]);
        assert_shows(&shown, &["very short", "exit 0"], &["tulip"]);
        let script = format!("qcrypt decrypt --passphrase-file {file} c | cmp - text");
        assert_shows(
            &converse(&shell, &script, &[(ASKED, "tulip\n")]),
            &["exit 0"],
            &["tulip", "short"],
        );
    }
}

#[test]
fn no_passphrase_is_made_for_work_that_an_earlier_run_began() {
    let shell = Shell::new();
    shell.ok("mkdir d e; cp text d/a; cp text d/b; echo tulip > pass; qcrypt encrypt -k key.toml -o e/a.qcr text
              qcrypt encrypt --passphrase-file pass --each d/a; cp d/a.qcr e/b.qcr; cp -r e before");
    for command in [
        "encrypt -p --each d",
        "encrypt -p --each d --update",
        "rekey -k key.toml --new-passphrase e",
    ] {
        let shown = converse(&shell, &format!("qcrypt {command}"), &[("Passphrase: ", "\n")]);
        assert!(shown.contains("give the same") && shown.contains("exit 2"), "{shown}");
    }
    shell.ok("diff -r e before; test ! -e d/b.qcr");
}
