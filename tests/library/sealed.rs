//! The envelope against a peer, damaged files, passphrases and armor.

use qcrypt::{Encoding, Error, Mode, Options, Passphrase};

use crate::common::{self, BLOCK, CHUNK, Kind, PREAMBLE};
use crate::decoder;

fn peer_key() -> cobblestone::Key256 {
    decoder::input_key(&decoder::Key::parse(common::usual_key().as_toml())).into()
}

/// Has the peer open our envelope, and seal the message again after `change`.
fn resealed(plaintext: &[u8], encoding: Encoding, change: impl Fn(&mut Vec<u8>)) -> Vec<u8> {
    let ours =
        common::encrypt(&common::usual_key(), plaintext, &Options::default().encoding(encoding));
    let (header, body) = ours.split_at(13);
    let mut message = cobblestone::decrypt(&peer_key(), header, body).unwrap();
    change(&mut message);
    [header, &cobblestone::encrypt(&peer_key(), header, &message).unwrap()].concat()
}

#[test]
fn the_cobblestone_crate_agrees_in_both_directions() {
    for length in [0, 1, 16_300, 16_380, BLOCK - 1, BLOCK, 6 * BLOCK + 99] {
        let plaintext = common::bytes(length);
        let theirs = resealed(&plaintext, Encoding::Tight, |_| {});
        assert!(
            common::decrypt(&common::usual_key(), &theirs, &Options::default()).unwrap()
                == plaintext
        );
    }
}

#[test]
fn authentic_but_ill_formed_blocks_are_refused() {
    fn count(message: &mut [u8], count: u32) {
        *message.last_chunk_mut().unwrap() = count.to_le_bytes();
    }
    let changes: [fn(&mut Vec<u8>); 8] = [
        |m| m.clear(),
        |m| *m = vec![0; 4],
        |m| count(m, u32::MAX),
        |m| count(m, 101),
        |m| count(m, 100),
        |m| m[..120].fill(0xFF),
        |m| m.insert(0, 0),
        |m| m.resize(1 << 17, 0),
    ];
    for (i, change) in changes.into_iter().enumerate() {
        for encoding in [Encoding::Bytes, Encoding::Tight] {
            let result = common::decrypt(
                &common::usual_key(),
                &resealed(&[7; 100], encoding, change),
                &Options::default(),
            );
            assert!(result.unwrap_err().to_string().contains("not validly formed"), "change {i}");
        }
    }
}

#[test]
fn each_file_has_a_fresh_salt_and_the_same_header_for_any_key() {
    let seal = |kind| common::encrypt(&common::key(kind, 2, 2, 5), b"same", &Options::default());
    let [a, b, other] = [Kind::Prime(313), Kind::Prime(313), Kind::Group("S4")].map(seal);
    assert_ne!(a[13..37], b[13..37]);
    assert_eq!([&a[..13], &other[..13]], [b"\x89QCR\r\n\x1a\n\x01\x01\x05\0\0"; 2]);
}

#[test]
fn a_change_to_any_bit_of_a_file_is_refused_with_no_output() {
    let key = common::usual_key();
    let sealed = common::encrypt(&key, b"every byte counts", &Options::default());
    for bit in 0..8 * sealed.len() {
        let (mut damaged, mut output) = (sealed.clone(), Vec::new());
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert!(
            qcrypt::decrypt(&key, &damaged[..], &mut output, &Options::default()).is_err()
                && output.is_empty()
        );
    }
    for length in 0..sealed.len() {
        assert!(matches!(
            common::decrypt(&key, &sealed[..length], &Options::default()),
            Err(Error::Malformed(_))
        ));
    }
}

#[test]
fn damaged_files_release_only_the_whole_blocks_before_the_damage() {
    let (key, plaintext) = (common::usual_key(), common::bytes(7 * BLOCK + 40_000));
    let [good, other] = [(); 2].map(|()| common::encrypt(&key, &plaintext, &Options::default()));
    let at = |chunk: usize| PREAMBLE + chunk * CHUNK;
    let chunks = |from, to| &good[at(from)..at(to)];
    let flipped = |at: usize| [&good[..at], &[good[at] ^ 4], &good[at + 1..]].concat();
    let cases = [
        ("first chunk flipped", flipped(at(0)), 0),
        ("tag flipped", flipped(at(48) - 1), 5),
        ("last byte flipped", flipped(good.len() - 1), 7),
        ("cut by one byte", good[..good.len() - 1].to_vec(), 7),
        ("cut at a chunk", good[..at(43)].to_vec(), 5),
        ("cut at a block", good[..at(48)].to_vec(), 6),
        ("cut inside a tag's length", good[..at(48) + 9].to_vec(), 6),
        ("one byte added", [&good[..], &[0]].concat(), 7),
        ("two files joined", [&good[..], &other].concat(), 7),
        (
            "chunks swapped",
            [&good[..at(41)], chunks(42, 43), chunks(41, 42), &good[at(43)..]].concat(),
            5,
        ),
        (
            "blocks swapped",
            [&good[..at(8)], chunks(16, 24), chunks(8, 16), &good[at(24)..]].concat(),
            1,
        ),
        ("block dropped", [&good[..at(16)], &good[at(24)..]].concat(), 2),
        ("block repeated", [&good[..at(24)], &good[at(16)..]].concat(), 3),
        ("tail of another file", [&good[..at(32)], &other[at(32)..]].concat(), 4),
    ];
    for (name, file, blocks) in cases {
        for threads in [1, 4] {
            let mut output = Vec::new();
            let result =
                qcrypt::decrypt(&key, &file[..], &mut output, &Options::default().threads(threads));
            assert!(matches!(result, Err(Error::Malformed(_))), "{name}");
            assert!(output == plaintext[..blocks * BLOCK], "{name}");
        }
    }
}

#[test]
fn what_is_not_a_sealed_file_is_named() {
    let key = common::usual_key();
    let sealed = common::encrypt(&key, b"text", &Options::default());
    let latin1: String = sealed.iter().map(|&byte| char::from(byte)).collect();
    let convert = |from: &str, to: &str| {
        latin1.replace(from, to).chars().map(|c| c as u8).collect::<Vec<u8>>()
    };
    let raw = Options::default().mode(Mode::Raw);
    let cases = [
        (convert("\r\n", "\n"), "newline conversion"),
        (convert("\n", "\r\n"), "newline conversion"),
        (convert("\n", "\r"), "newline conversion"),
        (common::utf16(&format!("\u{feff}{latin1}"), u16::to_le_bytes), "UTF-16"),
        (common::utf16(&latin1, u16::to_be_bytes), "UTF-16"),
        (String::from_utf8_lossy(&sealed).as_bytes().to_vec(), "character set"),
        ([&sealed[..8], &[2], &sealed[9..]].concat(), "newer qcrypt"),
        (common::encrypt(&key, b"text", &raw), "the mode that made it"),
        (Vec::new(), "empty"),
    ];
    for (file, cause) in cases {
        let error = common::decrypt(&key, &file, &Options::default()).unwrap_err();
        assert!(format!("{error} {:?}", error.hint()).contains(cause), "{error} lacks {cause}");
    }
    assert!(
        common::decrypt(&key, &sealed, &raw).unwrap_err().hint().unwrap().contains("sealed mode")
    );
}

#[test]
fn a_passphrase_opens_its_file_and_nothing_else_does() {
    let (right, options) = (Passphrase::new("Ångström").unwrap(), Options::default());
    let mut sealed = Vec::new();
    qcrypt::encrypt(&right, &b"hello"[..], &mut sealed, &options).unwrap();
    assert_eq!(sealed[13..25], [65_536_u32, 3, 4].map(u32::to_le_bytes).concat());
    assert_eq!(
        decoder::open_sealed(decoder::Credential::Passphrase("Ångström"), &sealed).unwrap(),
        b"hello"
    );

    let open = |text: &str, file: &[u8]| {
        let mut output = Vec::new();
        qcrypt::decrypt(&Passphrase::new(text).unwrap(), file, &mut output, &options)
            .map(|()| output)
    };
    assert_eq!(open("A\u{30a}ngstro\u{308}m", &sealed).unwrap(), b"hello");
    assert!(matches!(open("angstrom", &sealed), Err(Error::WrongPassphrase)));
    assert!(matches!(
        common::decrypt(&common::usual_key(), &sealed, &options),
        Err(Error::NeedsPassphrase)
    ));
    assert!(matches!(
        open("x", &common::encrypt(&common::usual_key(), b"", &options)),
        Err(Error::NeedsKey)
    ));
    for (at, cost) in
        [(13, u32::MAX), (13, (1 << 20) + 1), (13, 0), (17, 11), (17, 0), (21, 17), (21, 0)]
    {
        let costly = [&sealed[..at], &cost.to_le_bytes(), &sealed[at + 4..]].concat();
        assert!(open("Ångström", &costly).unwrap_err().to_string().contains("Argon2 costs"));
    }
    // The encoding, the salt, the wrapped key and the envelope's own salt.
    for at in [10, 30, 200, 41 + 56 + 1024 + 16] {
        let mut damaged = sealed.clone();
        damaged[at] ^= 3;
        assert!(open("Ångström", &damaged).is_err());
    }
    assert!(Passphrase::new("").is_err());
    assert_eq!(format!("{right:?}"), "Passphrase { .. }");
}

#[test]
fn armor_survives_what_mail_and_editors_do() {
    let key = common::usual_key();
    for length in [0, 50, 100, 20_000] {
        let plaintext = common::bytes(length);
        let text =
            String::from_utf8(common::encrypt(&key, &plaintext, &Options::default().armor(true)))
                .unwrap();
        let lines: Vec<&str> = text.lines().collect();
        assert_eq!(
            [lines[0], lines[lines.len() - 1]],
            ["-----BEGIN QCRYPT FILE-----", "-----END QCRYPT FILE-----"]
        );
        assert!(lines[1..lines.len() - 2].iter().all(|line| line.len() == 64));
        let mut forms = common::saved_elsewhere(&text);
        forms.extend([
            text.replace('\n', " \n\t").into(),
            text.trim().into(),
            text.replace(' ', "\n ").into(),
            (" ".repeat(999) + &text).into(),
            format!("Dear all,\n\n{}\n{text}\n-- \nA. Sender\n", "blah ".repeat(999)).into(),
            format!("Copy from the {} line on.\n```text\n{text}```\n", lines[0]).into(),
            format!("Someone wrote:\n> >\u{a0}{}", text.replace('\n', "\n> >\u{a0}")).into(),
            format!("Here: {} Bye", text.replace('\n', " ")).into(),
        ]);
        for (form, size) in forms.iter().flat_map(|form| [(form, 1), (form, 1 << 20)]) {
            assert!(qcrypt::is_sealed(form));
            let mut back = Vec::new();
            qcrypt::decrypt(&key, common::trickle(form, size), &mut back, &Options::default())
                .unwrap();
            assert!(back == plaintext);
        }
    }
}

#[test]
fn damaged_armor_is_refused() {
    let key = common::usual_key();
    let text =
        String::from_utf8(common::encrypt(&key, b"abc", &Options::default().armor(true))).unwrap();
    let cases = [
        (text.replace("-----END QCRYPT FILE-----", ""), "END line is missing"),
        (text.replace("END QCRYPT", "END OTHER"), "expected the line"),
        (format!("{text}\nand the other:\n{text}"), "more than one"),
        (text.lines().map(|line| format!("| {line}\n")).collect(), "start of the armor"),
        (text.replace("\n-----END", "====\n-----END"), "base64"),
        (text.replace("\n-----END", "A\n-----END"), "base64"),
        (text.replacen("iVFD", "iV*D", 1), "base64"),
        (text.replacen("iVFD", "iVF", 1), "does not hold a sealed file"),
        (text.replacen("iVFD", "AAAA", 1), "does not hold a sealed file"),
        (" \n".into(), "is missing"),
    ];
    for (file, cause) in cases {
        let error = common::decrypt(&key, file.as_bytes(), &Options::default()).unwrap_err();
        assert!(
            matches!(error, Error::Malformed(_)) && error.to_string().contains(cause),
            "{error} lacks {cause}"
        );
    }
}

#[test]
fn armor_is_the_base64_of_a_sealed_file_on_any_number_of_threads() {
    let key = common::usual_key();
    let peer = decoder::Key::parse(key.as_toml());
    // Each remainder of a group and of a line, and a last block that is all but full.
    let short = (0..70).map(|rows| (66 * rows, 1));
    for (length, threads) in short.chain([(BLOCK - 1, 1), (2 * BLOCK - 1, 1), (9 * BLOCK, 3)]) {
        let (plaintext, options) = (common::bytes(length), Options::default().threads(threads));
        let text = common::encrypt(&key, &plaintext, &options.clone().armor(true));
        assert!(decoder::open_sealed(decoder::Credential::Key(&peer), &text).unwrap() == plaintext);
        assert!(common::decrypt(&key, &text, &options).unwrap() == plaintext);
        let lines: Vec<usize> = text.split(|&c| c == b'\n').map(<[u8]>::len).collect();
        let [_, full @ .., 1..=64, _, 0] = &lines[..] else { panic!("{length}") };
        assert!(full.iter().all(|&length| length == 64));
    }
}

#[test]
fn bad_base64_withholds_no_block_before_it() {
    let (key, plaintext) = (common::usual_key(), common::bytes(4 * BLOCK));
    let text = common::encrypt(&key, &plaintext, &Options::default().armor(true));
    for (blocks, fault) in
        (1..=3).flat_map(|blocks| [(blocks, b'*'), (blocks, b'-'), (blocks, b'=')])
    {
        // The first digit that holds nothing of those blocks.
        let digit = (4 * (PREAMBLE + blocks * 8 * CHUNK)).div_ceil(3);
        let (mut damaged, mut output) = (text.clone(), Vec::new());
        damaged[28 + digit + digit / 64] = fault;
        let result = qcrypt::decrypt(&key, &damaged[..], &mut output, &Options::default());
        assert!(result.unwrap_err().to_string().contains("the armor is damaged"));
        assert!(output == plaintext[..blocks * BLOCK], "{blocks}");
    }
}

#[test]
fn a_key_that_quotes_armor_in_a_comment_is_still_a_key() {
    let key = common::usual_key();
    let armor = common::encrypt(&key, b"", &Options::default().armor(true));
    let comment: String =
        str::from_utf8(&armor).unwrap().lines().map(|line| format!("# {line}\n")).collect();
    assert!(!qcrypt::is_sealed((comment + key.as_toml()).as_bytes()));
}
