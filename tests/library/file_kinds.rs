//! `FileKind`, on every key and file that the project stores.

use std::fs;

use qcrypt::FileKind::{self, *};

use crate::common;

fn by_name(name: &str) -> FileKind {
    let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
    match (extension, stem) {
        ("toml", _) => Key,
        ("qcr" | "asc", _) => Sealed,
        ("age", _) | ("identity", "pq-locked" | "x25519-locked") => AgeFile,
        ("identity", "pq" | "x25519" | "mock") => Identity,
        ("identity", _) => PrivateKey,
        ("pub", _) => PublicKey,
        ("", "age-plugin-mock") => Document,
        _ => Other,
    }
}

#[test]
fn every_stored_file_is_known_however_it_was_saved() {
    let folders = ["keys", "tests/compat/v1", "tests/compat/v1.1", "tests/data/recipients"];
    for entry in folders.iter().flat_map(|folder| fs::read_dir(folder).unwrap()) {
        let path = entry.unwrap().path();
        let (name, file) = (path.file_name().unwrap().to_str().unwrap(), fs::read(&path).unwrap());
        // These are the keys that other programs found inside our files.
        let kind =
            if name.contains(".qcr.") || name.contains(".asc.") { Key } else { by_name(name) };
        assert_eq!(FileKind::of(&file), kind, "{name}");
        // A script's first line would go with the comments.
        let Some(text) = String::from_utf8(file).ok().filter(|_| kind != Document) else {
            continue;
        };
        let bare: String =
            text.split_inclusive('\n').filter(|line| !line.starts_with('#')).collect();
        let windows = format!("\u{feff}{}", bare.replace('\n', "\r\n"));
        assert_eq!(FileKind::of(common::utf16(&windows, u16::to_le_bytes)), kind, "{name}");
        let quoted = format!("cannot open {}", bare.replace('\n', " "));
        assert_eq!(FileKind::secret_in(&quoted), kind.is_secret().then_some(kind), "{name}");
        if kind.is_secret() {
            assert_eq!(FileKind::of(format!("#mine\n\n{bare}")), kind, "{name}");
            assert_eq!(FileKind::of(format!("```toml\n{bare}```")), kind, "{name}");
            assert_eq!(FileKind::of(format!("some notes\n{bare}")), Other, "{name}");
        }
        if kind == Identity {
            assert_eq!(FileKind::of(bare.to_lowercase()), kind, "{name}");
            assert_eq!(FileKind::secret_in(&bare.to_lowercase()), Some(kind), "{name}");
        }
    }
}

#[test]
fn a_mention_of_a_key_is_not_one() {
    for text in ["", "age-plugin-yubikey", "--leaders=2,1", "secret = 'tulip'", "private key.txt"] {
        assert_eq!((FileKind::of(text), FileKind::secret_in(text)), (Other, None), "{text}");
    }
}
