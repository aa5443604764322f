//! age's own format, on the files that age and rage made.

use std::io::{self, Read};

use qcrypt::{Credential, EncryptedFile, Error, Identity, Options, Passphrase, Recipient};

use crate::common;
use crate::recipients::{fixture, identity};

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!("tests/data/age/{name}")).unwrap()
}

fn open<'a>(credential: impl Into<Credential<'a>>, file: impl Read) -> Result<Vec<u8>, Error> {
    let EncryptedFile::Age(file) = EncryptedFile::open(file)? else { panic!("it is sealed") };
    let (key, mut plaintext) = (file.unlock(credential)?, Vec::new());
    file.decrypt(&key, &mut plaintext).map(|()| plaintext)
}

fn encrypt(recipients: &[Recipient], plaintext: &[u8], armor: bool) -> Vec<u8> {
    let mut file = Vec::new();
    qcrypt::encrypt_age(recipients, plaintext, &mut file, &Options::default().armor(armor))
        .unwrap();
    file
}

#[test]
fn the_files_of_age_and_rage_open_at_any_read_size() {
    for (name, key, plaintext) in [
        ("age-pq.age", "pq", &b"made by age\n"[..]),
        ("age-ssh.asc", "ed25519", b"made by age\n"),
        ("age-empty.age", "x25519", b""),
        ("age-chunk.age", "x25519", &[0; 65_536]),
        ("rage.age", "rsa", b"made by rage\n"),
        ("rage.asc", "ed25519", b"made by rage\n"),
    ] {
        for size in [1, 1000, 1 << 20] {
            let opened = open(&identity(key), common::trickle(&sample(name), size));
            assert_eq!(opened.unwrap(), plaintext, "{name}");
        }
    }
}

#[test]
fn armor_opens_however_it_was_saved_or_mailed() {
    let armor = String::from_utf8(sample("rage.asc")).unwrap();
    let mail = format!("{}\n> {}\nBye", "Hello. ".repeat(200), armor.replace('\n', "\r\n> "));
    for file in common::saved_elsewhere(&armor).into_iter().chain([mail.into_bytes()]) {
        assert_eq!(open(&identity("ed25519"), &file[..]).unwrap(), b"made by rage\n");
    }
}

#[test]
fn sealed_armor_is_still_found_after_armor_for_age() {
    let sealed = common::encrypt(&common::usual_key(), b"hello", &Options::default().armor(true));
    let both = [sample("rage.asc"), sealed].concat();
    assert!(matches!(EncryptedFile::open(&both[..]), Ok(EncryptedFile::Sealed(_))));
}

#[test]
fn no_cut_changed_or_extended_file_opens() {
    let key = identity("x25519");
    let empty = sample("age-empty.age");
    for at in 0..empty.len() {
        let mut changed = empty.clone();
        changed[at] ^= 4;
        let outcome = open(&key, &changed[..]);
        assert!(matches!(outcome, Err(Error::Malformed(_) | Error::NoMatchingIdentity)), "{at}");
        assert!(matches!(open(&key, &empty[..at]), Err(Error::Malformed(_))), "{at}");
    }
    for length in [0, 5, 65_536, 131_072] {
        let file = encrypt(&key.recipients().unwrap(), &common::bytes(length), false);
        assert_eq!(open(&key, &file[..]).unwrap(), common::bytes(length));
        let last_chunk = 16 + length.min(65_536);
        for bad in [&file[..file.len() - last_chunk], &[&file[..], &[0]].concat(), &file.repeat(2)]
        {
            assert!(matches!(open(&key, bad), Err(Error::Malformed(_))), "{length}");
        }
    }
}

#[test]
fn damage_is_named() {
    let text = |name| String::from_utf8_lossy(&sample(name)).into_owned();
    let (binary, armor) = (text("age-empty.age"), text("rage.asc"));
    let sealed = common::encrypt(&common::usual_key(), b"hello", &Options::default().armor(true));
    let sealed = String::from_utf8(sealed).unwrap();
    let endless = format!("age-encryption.org/v1\n-> a\n{}", format!("{:064}\n", 0).repeat(40_000));
    for (file, cause) in [
        (binary.replace('\n', "\r\n").into(), "damaged by newline conversion"),
        (common::utf16(&binary, u16::to_le_bytes), "damaged by conversion"),
        (binary.replacen("v1", "v2", 1).into(), "version of this age file is unknown"),
        (
            text("age-passphrase.age").replacen(" 18\n", " 23\n", 1).into(),
            "exceeds the limit of 22",
        ),
        (endless.into(), "longer than 2 MiB"),
        (armor.repeat(2).into(), "more than one"),
        ([armor.as_bytes(), &sample("rage.age")].concat(), "more than one"),
        (armor.replace("--", "\u{2014}").into(), "long dashes"),
        (("Hello. ".repeat(200) + &sealed.replace("---", "\u{2013}")).into(), "long dashes"),
        (armor.replace("-----END", "\u{2014}\u{2013}END").into(), "a long dash"),
        (format!("{{\\rtf1\\ansi\n{}}}", sealed.replace('\n', "\\\n")).into(), "inside rich text"),
        (armor.split_once('\n').unwrap().1.into(), "lost its BEGIN line"),
        (common::ENGLISH.into(), "not a sealed qcrypt file"),
    ] {
        let error = match open(&identity("ed25519"), &file[..]) {
            Err(Error::NeedsPassphrase) => open(&Passphrase::new("a").unwrap(), &file[..]),
            other => other,
        };
        let error = error.unwrap_err();
        assert!(error.to_string().contains(cause), "{cause}: {error}");
        assert!(!error.advice().contains(&qcrypt::Advice::BareMode), "{cause}");
    }
}

#[test]
fn a_header_may_be_larger_than_a_sealed_files() {
    let keys: Vec<_> = (0..800).map(|_| Identity::generate_x25519().unwrap()).collect();
    let recipients: Vec<_> = keys.iter().flat_map(|key| key.recipients().unwrap()).collect();
    assert_eq!(open(&keys[5], &encrypt(&recipients, b"hello", true)[..]).unwrap(), b"hello");
}

#[test]
fn errors_keep_their_type() {
    let (key, options) = (identity("x25519"), Options::default());
    let written =
        qcrypt::encrypt_age(&key.recipients().unwrap(), io::empty(), &mut [0; 9][..], &options);
    assert!(
        matches!(written, Err(Error::Write(cause)) if cause.kind() == io::ErrorKind::WriteZero)
    );
    let with_key = qcrypt::encrypt_age(&common::usual_key(), io::empty(), io::sink(), &options);
    assert!(matches!(with_key, Err(Error::Usage(_))));

    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::ErrorKind::UnexpectedEof.into())
        }
    }
    let failing = open(&key, sample("age-chunk.age")[..30_000].chain(Broken));
    assert!(matches!(failing, Err(Error::Read(_))), "{failing:?}");

    let (one, other) = (sample("age-empty.age"), fixture("x25519.age"));
    let [Ok(EncryptedFile::Age(one)), Ok(EncryptedFile::Age(other))] =
        [&one[..], &other[..]].map(EncryptedFile::open)
    else {
        panic!("both are age files")
    };
    assert!(matches!(other.decrypt(&one.unlock(&key).unwrap(), io::sink()), Err(Error::WrongKey)));
}
