//! Archives from a stranger. Each aims at the folder `outside`, beside the output folder.

use tar::{Builder, EntryType, Header};

use super::UNPACK;
use crate::common;
use crate::shell::Shell;

/// A type flag, a name, and the data or a link's target.
type Raw<'a> = (u8, &'a str, &'a str);

fn header((flag, name, text): Raw) -> Header {
    let mut header = Header::new_gnu();
    header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
    header.set_entry_type(EntryType::new(flag));
    header.set_mode(0o7777);
    header.set_uid(1234);
    header.set_size(if b"12".contains(&flag) { 0 } else { text.len() as u64 });
    if b"12".contains(&flag) {
        header.set_link_name_literal(text).unwrap();
    }
    header.set_cksum();
    header
}

fn tar(members: &[Raw]) -> Vec<u8> {
    let mut builder = Builder::new(Vec::new());
    for &member in members {
        let header = header(member);
        builder.append(&header, &member.2.as_bytes()[..header.size().unwrap() as usize]).unwrap();
    }
    builder.into_inner().unwrap()
}

fn seal(shell: &Shell, plaintext: &[u8]) {
    shell.write("a", common::encrypt(&common::usual_key(), plaintext, &Default::default()));
}

#[test]
fn nothing_outside_the_output_folder_is_written_or_linked() {
    let shell = Shell::new();
    let look = "ls -lAR outside; ls -ld outside; cat outside/victim; ls -A";
    let before = shell.ok(&format!("mkdir out outside; echo old > outside/victim; : > a; {look}"));
    let (up, victim) = ("../outside", "../outside/victim");
    let cases: [(&str, &[Raw], &str); 13] = [
        ("", &[(b'0', victim, "new")], "could lead out"),
        ("", &[(b'5', "d/../../outside/d", "")], "could lead out"),
        ("", &[(b'L', "long", victim), (b'0', "f", "new")], "could lead out"),
        ("", &[(b'x', "pax", "26 path=../outside/victim\n"), (b'0', "f", "new")], "could lead out"),
        ("", &[(b'2', "l", up), (b'0', "l/victim", "new")], "is not a folder"),
        ("", &[(b'2', "l", up), (b'5', "l", "")], "is not a folder"),
        ("", &[(b'2', "l", victim), (b'0', "l", "new")], "the same name"),
        ("", &[(b'5', "d", ""), (b'2', "d", up), (b'0', "d/victim", "new")], "the same name"),
        ("", &[(b'1', "h", victim), (b'0', "h", "new")], "was not unpacked"),
        ("", &[(b'2', "l", up), (b'1', "h", "l/victim")], "was not unpacked"),
        ("ln outside/victim out/old", &[(b'1', "h", "old")], "was not unpacked"),
        ("ln -s ../outside out/l", &[(b'5', "l", ""), (b'0', "l/victim", "new")], "is a link"),
        ("", &[(b'2', ".", up), (b'0', "victim", "new")], "it has no name"),
    ];
    for (setup, members, cause) in cases {
        seal(&shell, &tar(members));
        for force in ["", "-f"] {
            shell.ok(&format!("rm -rf out; mkdir out; {setup}"));
            shell.fails(&format!("{UNPACK} a --output-dir out {force}"), 1, cause);
            assert_eq!(shell.ok(&format!("rm -f out/old; {look}")), before, "{members:?}");
        }
    }
    // These succeed, and stay inside.
    let absolute = shell.path("outside/victim").display().to_string();
    let members = [(b'L', "long", &*absolute), (b'0', "f", "new"), (b'0', "soft", "new")];
    let more = [(b'0', "hard", "new"), (b'2', "l", victim), (b'1', "h", "l")];
    seal(&shell, &tar(&[members, more].concat()));
    shell.ok("rm -rf out; mkdir out; ln -s ../outside/victim out/soft; ln outside/victim out/hard");
    shell.ok(&format!("{UNPACK} a --output-dir out -f; test -L out/h"));
    assert_eq!(shell.ok(&format!("cat out/soft out/hard 'out{absolute}'")), "newnewnew");
    assert_eq!(shell.ok(look), before);
}

#[test]
fn no_device_owner_or_set_id_bit_is_restored_and_the_output_folder_keeps_its_mode() {
    let shell = Shell::new();
    let special = [(b'3', "char", ""), (b'4', "block", ""), (b'6', "fifo", "")];
    seal(&shell, &tar(&[special, [(b'5', "./", ""), (b'5', "d", ""), (b'0', "f", "")]].concat()));
    let said = shell.ok(&format!("mkdir out; {UNPACK} a --output-dir out -f 2>&1"));
    assert!(said.contains("leaving out fifo") && said.contains("3 left out"), "{said}");
    let modes = shell.ok("test -O out/f; ls -A out; ls -ld out out/d out/f | cut -c 1-10");
    assert_eq!(modes, "d\nf\ndrwxr-xr-x\ndrwxrwxrwt\n-rwxrwxrwx\n");
}

#[test]
fn neither_the_key_nor_the_archive_nor_an_earlier_member_is_replaced() {
    let shell = Shell::new();
    seal(&shell, &tar(&[(b'0', "key.toml", "new"), (b'2', "a", "text")]));
    shell.ok("cp key.toml key.old; cp a a.old");
    shell.fails(&format!("{UNPACK} a -f"), 2, "same file as the key");
    shell.ok("cmp key.toml key.old; cmp a a.old");
    seal(&shell, &tar(&[(b'0', "text", "first"), (b'0', "./text", "second")]));
    shell.fails(&format!("{UNPACK} a -f"), 1, "an earlier member has the same name");
    assert_eq!(shell.ok("cat text"), "first");
}

#[test]
fn no_control_character_reaches_the_terminal() {
    let (shell, name) = (Shell::new(), "a\x1b[2J\n\r\x7f\u{9b}\u{202e}b");
    seal(&shell, &tar(&[(b'2', name, name), (b'0', name, ""), (b'6', name, ""), (b'Z', name, "")]));
    for flags in ["--list", "--list --json", "--output-dir out"] {
        let shown = shell.run(&format!("{UNPACK} a {flags} 2>&1")).out;
        assert!(shown.contains("[2J") && shown.is_ascii(), "{shown:?}");
        assert!(!shown.replace('\n', "").contains(char::is_control) && !shown.contains("2J\n"));
    }
    seal(&shell, &tar(&[(b'0', name, "")]));
    assert_eq!(shell.json(&format!("{UNPACK} a --list --json"))["members"][0]["name"], name);
}

#[test]
fn a_broken_tar_in_an_intact_seal_is_an_error() {
    let (shell, data) = (Shell::new(), "x".repeat(600));
    let whole = tar(&[(b'0', "f", &data), (b'0', "g", "")]);
    let sized = |flag, size| {
        let mut header = header((flag, "f", ""));
        header.set_size(size);
        header.set_cksum();
        [&header.as_bytes()[..], &whole].concat()
    };
    let pax = |records: &str| tar(&[(b'x', "pax", records), (b'0', "f", "data")]);
    let mut cases = vec![
        ([&whole[..], &whole].concat(), "after its end"),
        ([&whole[..1536], b"x", &whole[1537..]].concat(), "a header is not valid"),
        (sized(b'L', 1 << 40), "over 4 MiB"),
        (sized(b'x', 1 << 40), "over 4 MiB"),
        (sized(b'0', u64::MAX), "a size is not valid"),
        (sized(b'0', u64::MAX - 4000), "cut short"),
        (sized(b'0', 1 << 62), "cut short"),
        (tar(&[(b'L', "long", "name")]), "cut short"),
        (pax("99 path=f\n"), "a PAX record"),
        (pax("0 path=f\n"), "a PAX record"),
        (pax("30 mtime=18446744073709551615\n"), "a PAX record"),
        (pax("15 mtime=1e999\n"), "a PAX record"),
        (pax("21 GNU.sparse.size=9\n22 GNU.sparse.map=8,4\n"), "a sparse file"),
        (pax("21 GNU.sparse.size=9\n22 GNU.sparse.map=0,3\n"), "a sparse file"),
        (pax("21 GNU.sparse.size=9\n22 GNU.sparse.major=1\n"), "a sparse file"),
    ];
    let (map, digits) = ("21 GNU.sparse.size=9\n22 GNU.sparse.major=1\n", "0".repeat(5 << 20));
    cases.push((tar(&[(b'x', "pax", map), (b'0', "f", &digits)]), "a sparse file"));
    cases.extend([512, 1000, 1200, 1536, 1600, 2048].map(|end| (whole[..end].into(), "cut short")));
    for (plaintext, cause) in cases {
        seal(&shell, &plaintext);
        for flags in ["--output-dir out", "--list > list"] {
            shell.fails(&format!("rm -rf out; {UNPACK} a {flags}"), 5, cause);
            assert!(
                std::fs::read(shell.path("out/f")).is_ok_and(|it| it == data.as_bytes())
                    || !shell.path("out/f").exists()
            );
        }
    }
}
