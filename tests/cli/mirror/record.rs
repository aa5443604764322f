//! The record as docs/format.md specifies it, and copies that were made before there was one.

use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;

use sha2::{Digest, Sha256};

use crate::each::ends_with;
use crate::recipients::shell;

const COMPAT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/compat");

fn stamp(fields: &[&[u8]]) -> Vec<u8> {
    let framed = fields.iter().map(|field| [&(field.len() as u64).to_le_bytes(), *field].concat());
    Sha256::digest(framed.collect::<Vec<_>>().concat())[..8].to_vec()
}

#[test]
fn the_record_of_a_folder_is_as_specified() {
    let shell = shell();
    shell.ok("mkdir d; cp text d/a; chmod 700 d/a; qcrypt encrypt -k key.toml --each d");
    let (original, copy) = (shell.path("d/a"), fs::read(shell.path("d/a.qcr")).unwrap());
    let (stat, tail) = (original.metadata().unwrap(), &copy[copy.len() - 128..]);
    let time =
        |seconds, part| (i128::from(seconds) * 1_000_000_000 + i128::from(part)).to_le_bytes();
    let made_from = stamp(&[
        b"copy",
        b"a",
        &u128::from(stat.ino()).to_le_bytes(),
        &time(stat.ctime(), stat.ctime_nsec()),
        &time(stat.mtime(), stat.mtime_nsec()),
        &stat.len().to_le_bytes(),
        &[1],
        tail,
        &(copy.len() as u64).to_le_bytes(),
        &[1],
    ]);
    let folder = shell.path("d").canonicalize().unwrap();
    let name = hex::encode(stamp(&[b"folder", folder.as_os_str().as_bytes()]));
    let record = fs::read(shell.path("home/.cache/qcrypt").join(name)).unwrap();
    assert_eq!(record, made_from);

    let path = folder.join("a");
    let (path, mtime) = (path.as_os_str().as_bytes(), time(stat.mtime(), stat.mtime_nsec()));
    shell.ok("qcrypt -q keygen -o new; qcrypt rekey -k key.toml --new-key new d");
    let rekeyed = fs::read(shell.path("d/a.qcr")).unwrap();
    let new_tail = &rekeyed[rekeyed.len() - 128..];
    let history = [
        stamp(&[b"beside", path, tail]),
        stamp(&[b"paired", path]),
        stamp(&[b"state", path, &mtime, &stat.len().to_le_bytes()]),
        stamp(&[b"plain", path]),
        stamp(&[b"rekeyed", new_tail]),
        stamp(&[b"beside", path, new_tail]),
    ];
    assert_eq!(fs::read(shell.path("home/.cache/qcrypt/history")).unwrap(), history.concat());
}

#[test]
fn the_frozen_record_of_recipients_is_as_specified_and_is_still_read() {
    let read = |name| fs::read(format!("{COMPAT}/v1.3-record/{name}")).unwrap();
    let (copy, list) = (read("text.qcr"), String::from_utf8(read("list.txt")).unwrap());
    let length = usize::from(u16::from_le_bytes([copy[11], copy[12]]));
    let header = stamp(&[b"header", &copy[13..][..length]]);
    let mut keys: Vec<_> = list.lines().map(str::as_bytes).collect();
    keys.sort_unstable();
    keys.insert(0, b"list");
    let salted = stamp(&[b"recipients", &header, &stamp(&keys)]);
    assert_eq!(read("recipients"), [salted, header].concat());

    let shell = shell();
    shell.ok(&format!(
        "mkdir -p home/.cache/qcrypt m; cp '{COMPAT}'/v1.3-record/* m; cp '{COMPAT}/v1/text.txt' text
         mv m/recipients home/.cache/qcrypt; touch -r m/text.qcr text; sed 1d m/list.txt > fewer
         qcrypt decrypt -i '{COMPAT}/v1.1/x25519.identity' m/text.qcr | cmp - text"
    ));
    let encrypt = "qcrypt encrypt --each text --output-dir m -R";
    assert!(
        !ends_with(&shell, &format!("{encrypt} m/list.txt"), 0, "1 skipped").contains("record")
    );
    shell.fails(&format!("{encrypt} fewer --update"), 4, "another list of recipients");
}

/// Release 1.2 wrote the sealed files of 1.1, gave them their originals' mtimes, and kept no record.
#[test]
fn a_copy_of_an_earlier_release_updates_and_restores() {
    for (frozen, seal, open, count) in [
        ("p313.text.tight.qcr", "-k old.toml", "-k old.toml", "1 encrypted, 1 deleted, 1 skipped"),
        ("x25519.text.tight.asc", "-R old.pub", "-i old.identity", "2 encrypted, 1 deleted"),
    ] {
        let shell = shell();
        shell.ok(&format!(
            "cd '{COMPAT}'; cp v1/p313.toml $OLDPWD/old.toml; cp v1.1/x25519.identity $OLDPWD/old.identity
             cd -; chmod 600 old.*; sed -n 1p '{COMPAT}/v1.3-record/list.txt' > old.pub; mkdir -p d m/d
             for name in same stale gone; do cp '{COMPAT}/v1.1/{frozen}' m/d/$name.qcr; done
             cp '{COMPAT}/v1/text.txt' d/same; tr a-y b-z < d/same > d/stale
             chmod 644 d/* m/d/*; touch -t 200102030405 d/* m/d/*
             qcrypt decrypt {open} --each m/d --output-dir before; cmp before/d/gone d/same"
        ));
        let update = format!("qcrypt encrypt {seal} --each d --output-dir m --update --delete");
        ends_with(&shell, &update, 0, count);
        ends_with(&shell, &update, 0, "0 encrypted, 2 skipped");
        shell.ok(&format!("qcrypt decrypt {open} --each m/d --output-dir r; diff -r d r/d"));
    }
}
