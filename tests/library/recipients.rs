//! Files for public keys. Other programs made the fixtures: see `tests/data/recipients/README.md`.

use std::collections::BTreeMap;
use std::fs;
use std::io::{Cursor, Write};

use qcrypt::{
    Credential, Encoding, Error, FileKey, Identity, Key, KeySource, Mode, Options, Passphrase,
    Recipient, SealedFile,
};
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::{common, decoder};

const PLAINTEXT: &[u8] = b"for your eyes only";

pub fn fixture(name: &str) -> Vec<u8> {
    fs::read(format!("tests/data/recipients/{name}")).unwrap()
}

pub fn text(name: &str) -> String {
    String::from_utf8(fixture(name)).unwrap()
}

pub fn identity(name: &str) -> Identity {
    Identity::parse(fixture(&format!("{name}.identity"))).unwrap()
}

fn recipient(name: &str) -> Recipient {
    text(&format!("{name}.pub")).parse().unwrap()
}

fn seal<'a>(credential: impl Into<Credential<'a>>) -> Result<Vec<u8>, Error> {
    let mut file = Vec::new();
    qcrypt::encrypt(credential, PLAINTEXT, &mut file, &Options::default()).map(|()| file)
}

fn open<'a>(credential: impl Into<Credential<'a>>, file: &[u8]) -> Result<Vec<u8>, Error> {
    let mut plaintext = Vec::new();
    qcrypt::decrypt(credential, file, &mut plaintext, &Options::default()).map(|()| plaintext)
}

fn wrapped(file: &[u8]) -> qcrypt::WrappedKey {
    match SealedFile::open(file).unwrap().header().key_source() {
        KeySource::Recipients(wrapped) => wrapped.clone(),
        other => panic!("{other:?}"),
    }
}

/// What another sender would write: `age_file` as the source data, and the rest under `key`.
fn assemble(age_file: &[u8], key: &str) -> Vec<u8> {
    let input_key: cobblestone::Key256 = decoder::input_key(&decoder::Key::parse(key)).into();
    let options = Options::default().encoding(Encoding::Bytes);
    let plain = common::encrypt(&Key::parse(key).unwrap(), PLAINTEXT, &options);
    let blocks = cobblestone::decrypt(&input_key, &plain[..13], &plain[13..]).unwrap();
    let header = [&plain[..9], &[3, 1], &(age_file.len() as u16).to_le_bytes(), age_file].concat();
    let body = cobblestone::encrypt(&input_key, &header, &blocks).unwrap();
    [header, body].concat()
}

/// An age file for the X25519 fixture.
fn age_file(payload: &[u8]) -> Vec<u8> {
    #[allow(deprecated)]
    let key: age::x25519::Recipient = text("x25519.pub").trim().parse().unwrap();
    let encryptor = age::Encryptor::with_recipients(std::iter::once(&key as _)).unwrap();
    let mut writer = encryptor.wrap_output(Vec::new()).unwrap();
    writer.write_all(payload).unwrap();
    writer.finish().unwrap()
}

fn padded(key: &str) -> String {
    format!("{:\n<1024}", key.trim_end())
}

#[test]
fn keys_wrapped_by_other_programs_open_with_their_identities_and_no_others() {
    let names = ["pq", "x25519", "ed25519", "rsa", "ed25519-pkcs8"];
    for name in names {
        let file = assemble(&fixture(&format!("{name}.age")), &text("stored.toml"));
        for other in names {
            match open(&identity(other), &file) {
                Ok(plaintext) => assert!(other == name && plaintext == PLAINTEXT),
                Err(error) => assert!(other != name && matches!(error, Error::NoMatchingIdentity)),
            }
        }
    }
}

#[test]
fn locked_identities_open_once_unlocked() {
    let passphrase = Passphrase::new("tulip").unwrap();
    let mut ours = Vec::new();
    qcrypt::encrypt(&passphrase, &fixture("pq.identity")[..], &mut ours, &Options::default())
        .unwrap();
    let theirs =
        ["pq", "x25519", "ed25519", "rsa"].map(|name| (name, identity(&format!("{name}-locked"))));
    for (name, mut locked) in theirs.into_iter().chain([("pq", Identity::parse(ours).unwrap())]) {
        let file = assemble(&fixture(&format!("{name}.age")), &text("stored.toml"));
        assert!(locked.is_locked() && locked.may_open(&wrapped(&file)));
        assert!(matches!(open(&locked, &file), Err(Error::Usage(_))));
        // That one has age's full work factor.
        if name != "x25519" {
            assert!(matches!(locked.unlock("rose"), Err(Error::WrongPassphrase)), "{name}");
        }
        locked.unlock("tulip").unwrap();
        assert_eq!(open(&locked, &file).unwrap(), PLAINTEXT);
    }
}

#[test]
fn a_locked_ssh_key_knows_whether_it_is_a_recipient() {
    let (locked, file) = (identity("ed25519-locked"), seal(&recipient("rsa")).unwrap());
    assert!(!locked.may_open(&wrapped(&file)) && identity("rsa-locked").may_open(&wrapped(&file)));
    assert!(matches!(open(&locked, &file), Err(Error::NoMatchingIdentity)));
}

#[test]
fn every_recipient_opens_the_file_and_is_counted_once() {
    let list = ["x25519", "rsa", "ed25519", "x25519"].map(recipient).to_vec();
    let file = seal(&list).unwrap();
    for name in ["x25519", "ed25519", "rsa", "rsa-pem"] {
        assert_eq!(open(&identity(name), &file).unwrap(), PLAINTEXT);
    }
    let expected = BTreeMap::from([("X25519", 1), ("ssh-ed25519", 1), ("ssh-rsa", 1)]);
    assert_eq!(wrapped(&file).recipient_counts(), expected);
    let both = Identity::parse(text("pq.identity") + &text("x25519.identity")).unwrap();
    assert_eq!(open(&both, &file).unwrap(), PLAINTEXT);
}

#[test]
fn armor_ranges_and_shared_headers_work() {
    let (identity, plaintext) = (identity("pq"), common::bytes(300_000));
    let file_key = FileKey::new(&recipient("pq"), &Options::default()).unwrap();
    for armor in [false, true] {
        let (options, mut file, mut part) = (Options::default().armor(armor), vec![], vec![]);
        qcrypt::encrypt(&file_key, &plaintext[..], &mut file, &options).unwrap();
        assert_eq!(SealedFile::open(&file[..]).unwrap().header(), file_key.header());
        let range = 200_000..250_000;
        qcrypt::decrypt_range(&identity, Cursor::new(file), &mut part, range, &options).unwrap();
        assert!(part == plaintext[200_000..250_000]);
    }
}

#[test]
fn the_header_holds_41_post_quantum_recipients_and_no_classical_one_beside_them() {
    let identities: Vec<_> = (0..42).map(|_| Identity::generate().unwrap()).collect();
    let list: Vec<_> = identities.iter().flat_map(|one| one.recipients().unwrap()).collect();
    assert_eq!(open(&identities[40], &seal(&list[..41]).unwrap()).unwrap(), PLAINTEXT);
    let error = seal(&list).unwrap_err();
    assert!(error.to_string().contains("42 recipients do not fit"), "{error}");
    for mixed in [["pq", "x25519"], ["ed25519", "pq"]] {
        let error = seal(&mixed.map(recipient)[..]).unwrap_err().to_string();
        assert!(error.contains("a quantum computer could open it"), "{error}");
    }
}

#[test]
fn a_credential_of_the_wrong_kind_is_named() {
    let (key, identity, recipient) = (common::usual_key(), identity("pq"), recipient("pq"));
    let file = seal(&recipient).unwrap();
    assert!(matches!(open(&key, &file), Err(Error::NeedsIdentity)));
    assert!(matches!(open(&recipient, &file), Err(Error::NeedsIdentity)));
    assert!(matches!(open(&identity, &seal(&key).unwrap()), Err(Error::NeedsKey)));
    assert!(matches!(seal(&identity), Err(Error::Usage(_))));
    assert!(matches!(seal(&Vec::new()), Err(Error::Usage(_))));
    let raw = qcrypt::encrypt(&recipient, PLAINTEXT, vec![], &Options::default().mode(Mode::Raw));
    assert!(matches!(raw, Err(Error::Usage(_))));
}

#[test]
fn a_change_to_any_byte_of_the_header_is_refused() {
    let (identity, file) = (identity("x25519"), seal(&recipient("x25519")).unwrap());
    for at in 0..13 + wrapped(&file).as_bytes().len() {
        let mut changed = file.clone();
        changed[at] ^= 1 << (at % 8);
        assert!(open(&identity, &changed).is_err(), "{at}");
    }
}

#[test]
fn a_list_of_stanzas_that_no_sender_writes_is_refused_at_once() {
    let stanzas = ["-> a\n\n".repeat(10_000), "-> scrypt a 60\n\n".into(), "-> \x1b[2J\n\n".into()];
    for stanzas in stanzas.iter().map(String::as_str).chain([""]) {
        let age_file = format!("age-encryption.org/v1\n{stanzas}--- {}\n", "A".repeat(43));
        let file = assemble(age_file.as_bytes(), &text("stored.toml"));
        let error = SealedFile::open(&file[..]).unwrap_err().to_string();
        assert_eq!(error, "the file's list of recipients is damaged");
    }
}

#[test]
fn a_valid_key_of_any_other_shape_is_refused() {
    let (identity, stored) = (identity("x25519"), text("stored.toml"));
    let open = |key: &str| open(&identity, &assemble(&age_file(key.as_bytes()), key));
    assert_eq!(open(&stored).unwrap(), PLAINTEXT);
    let (before_secret, secret_on) = stored.split_once("secret=").unwrap();
    let (three_steps, last_step) = stored.trim_end().rsplit_once("[[step]]").unwrap();
    for key in [
        stored.trim_end().to_owned(),
        stored.clone() + "\n",
        padded(three_steps),
        format!("{three_steps}[[step]]{last_step}\n[[step]]{last_step}\n"),
        padded(&stored.replace("modulus=313", "modulus=9223372036854775783")),
        padded(&(before_secret.to_owned() + &secret_on[66..])),
        padded(&stored.replacen("system_power=", "system_power=1000000000000#", 1)),
        padded(&stored.replace("version=1", "version=1\nencoding=\"homophonic\"")),
        padded(common::PAPER),
        include_str!("../../keys/table.toml").to_owned(),
    ] {
        let error = open(&key).unwrap_err().to_string();
        assert!(error.contains("not of the permitted shape"), "{error}\n{key}");
    }
}

/// The fuzz target `stranger` does this without end.
#[test]
fn a_strangers_changes_to_the_key_are_refused_or_read_as_the_format_says() {
    let (identity, stored, rng) = (identity("x25519"), text("stored.toml"), &mut common::rng(13));
    let mut accepted = 0;
    for _ in 0..400 {
        let mut key = stored.trim_end().to_owned();
        for _ in 0..rng.random_range(1..3) {
            let pieces = ["", "0", "1", "999", "313", "-", "\n", "[", "{", "\"", "P", "#", "7"];
            let at = rng.random_range(0..key.len());
            key.replace_range(at..at + rng.random_range(0..2), pieces.choose(rng).unwrap());
        }
        let key = padded(&key);
        let age_file = age_file(key.as_bytes());
        // Under the old key, a new one that is accepted fails only at the commitment.
        match open(&identity, &assemble(&age_file, &stored)) {
            Err(error) if error.to_string().contains("the key stored in the file") => continue,
            _ => accepted += 1,
        }
        let (file, age) = (assemble(&age_file, &key), |_: &[u8]| Ok(key.clone().into_bytes()));
        assert_eq!(open(&identity, &file).unwrap(), PLAINTEXT);
        assert_eq!(decoder::open_sealed(decoder::Credential::Age(&age), &file).unwrap(), PLAINTEXT);
    }
    assert!((10..200).contains(&accepted), "{accepted}");
}

#[test]
fn every_fresh_key_has_the_permitted_shape_and_the_independent_decoder_reads_it() {
    let (identity, recipient) = (identity("x25519"), recipient("x25519"));
    let key: age::x25519::Identity =
        text("x25519.identity").lines().last().unwrap().parse().unwrap();
    let age = |file: &[u8]| age::decrypt(&key, file).map_err(|error| error.to_string());
    for _ in 0..100 {
        let file = seal(&recipient).unwrap();
        assert_eq!(open(&identity, &file).unwrap(), PLAINTEXT);
        assert_eq!(decoder::open_sealed(decoder::Credential::Age(&age), &file).unwrap(), PLAINTEXT);
    }
}
