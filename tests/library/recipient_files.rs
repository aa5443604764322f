//! Recipients and identities, as people save them.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use qcrypt::{Error, Identity, Recipient};
use rand::RngExt;

use crate::common;
use crate::recipients::{fixture, identity, text};

/// The public key as the program that made it wrote it, less the comment.
fn public(name: &str) -> String {
    text(&format!("{name}.pub")).trim().replace(" test@example.org", "")
}

fn names(list: Vec<Recipient>) -> Vec<String> {
    list.iter().map(Recipient::to_string).collect()
}

/// The same text from other editors and systems.
fn as_saved(text: &str) -> Vec<Vec<u8>> {
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        windows.into(),
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
        format!("\n  {}\n", text.replace('\n', " \t\n  ")).into(),
        [b"# caf\xe9\n", text.as_bytes()].concat(),
    ]
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: Result<T, Error>, cause: &str, input: &str) {
    let error = outcome.unwrap_err();
    let said = format!("{error} {:?}", error.hint());
    assert!(matches!(error, Error::InvalidRecipient(_) | Error::InvalidIdentity(_)), "{said}");
    assert!(said.contains(cause), "{said}");
    let mut long_words = input.split_whitespace().filter(|word| word.len() > 40);
    assert!(!long_words.any(|word| said.contains(&word[20..40])), "{said}");
}

#[test]
fn an_identity_gives_the_public_key_that_its_maker_gave_however_it_was_saved() {
    for (name, public_name) in [
        ("pq", "pq"),
        ("x25519", "x25519"),
        ("ed25519", "ed25519"),
        ("ed25519-locked", "ed25519"),
        ("rsa", "rsa"),
        ("rsa-pem", "rsa"),
        ("rsa-pkcs8", "rsa"),
        ("ed25519-pkcs8", "ed25519-pkcs8"),
        ("pq-locked", "pq"),
    ] {
        for file in as_saved(&text(&format!("{name}.identity"))) {
            let mut identity = Identity::parse(file).unwrap();
            if name == "pq-locked" {
                identity.unlock("tulip").unwrap();
            }
            assert_eq!(names(identity.recipients().unwrap()), [public(public_name)], "{name}");
        }
    }
}

#[test]
fn a_list_of_recipients_reads_however_it_was_saved() {
    let [pq, x25519, ed25519, rsa] = ["pq", "x25519", "ed25519", "rsa"].map(public);
    let list = format!(
        "# The team\n{pq}\n\n{x25519}  # Backups\nPublic key: {x25519}\n\"{x25519}\"\n\
         {ed25519} a comment, with ssh-rsa in it\n\
         command=\"echo \\\"ssh-rsa AAAA\\\" # x\",no-pty\t{rsa} host\nrestrict {ed25519} vantage1backupserver01 # was {x25519}\n\
         #{x25519}\n# Gone: {ed25519}\n"
    );
    let expected = [&pq, &x25519, &x25519, &x25519, &ed25519, &rsa, &ed25519].map(String::as_str);
    for file in as_saved(&list) {
        assert_eq!(names(Recipient::parse_list(file).unwrap()), expected);
    }
}

#[test]
fn a_secret_is_refused_as_a_recipient_and_never_repeated() {
    let qcrypt_key = common::usual_key().as_toml().to_owned();
    assert_refused(Recipient::parse_list(&qcrypt_key), "not a public key", &qcrypt_key);
    for name in ["pq", "x25519", "ed25519", "rsa-pem", "rsa-pkcs8", "ecdsa"] {
        let secret = text(&format!("{name}.identity"));
        assert_refused(secret.parse::<Recipient>(), "a secret key", &secret);
        assert_refused(Recipient::parse_list(&secret), "a secret key", &secret);
        assert_refused(
            Recipient::parse_list(public("pq") + "\n" + &secret),
            "a secret key",
            &secret,
        );
    }
    assert_refused(Recipient::parse_list(fixture("x25519-locked.identity")), "a secret key", "");
    assert!(!format!("{:?}", identity("pq")).contains("AGE"));
}

#[test]
fn what_cannot_be_a_recipient_is_named() {
    let ssh = |kind: &str, fields: &[&[u8]]| {
        let field = |bytes: &&[u8]| [&(bytes.len() as u32).to_be_bytes(), *bytes].concat();
        let blob: Vec<u8> = [kind.as_bytes()].iter().chain(fields).flat_map(field).collect();
        format!("{kind} {}", STANDARD.encode(blob))
    };
    let [pq, x25519, ed25519] = ["pq", "x25519", "ed25519"].map(public);
    for (line, cause) in [
        (public("ecdsa"), "line 2: unsupported SSH key type ecdsa-sha2-nistp256"),
        (ssh("sk-ssh-ed25519@openssh.com", &[]), "type sk-ssh-ed25519@openssh.com"),
        (ssh("ssh-rsa-cert-v01@openssh.com", &[]), "type ssh-rsa-cert-v01@openssh.com"),
        (public("rsa1024"), "fewer than 2048 bits"),
        (format!("cert-authority {ed25519}"), "certificate authority"),
        (format!("{ed25519} me{ed25519}"), "a line of its own"),
        (format!("{ed25519} me@host{x25519}"), "taken for a comment"),
        (format!("{ed25519} me@host{pq}"), "taken for a comment"),
        (format!("{ed25519} me@host{}", public("mock")), "taken for a comment"),
        (format!("{ed25519} me@hostPublic key: {x25519}"), "taken for a comment"),
        (format!("{} me@host\u{feff}{x25519}", public("ecdsa")), "taken for a comment"),
        (format!("{ed25519}{x25519}"), "taken for a comment"),
        (format!("{x25519} # Bob{ed25519}"), "taken for a comment"),
        (format!("# the key of Bob{x25519}"), "line 2: a key follows other text"),
        (format!("{ed25519} me\u{fffd}a\0g\0e\0"), "mixed encodings"),
        (x25519.replacen("age1", "age1\u{200b}", 1), "U+200B, in column 5"),
        (format!("{x25519} {x25519}"), "followed by other text"),
        (pq[..1000].into(), "cut short"),
        (public("ecdsa")[..100].into(), "cut short"),
        (ed25519[..60].into(), "cut short"),
        (x25519.replacen("age1", "age1q", 1), "mistyped"),
        ("---- BEGIN SSH2 PUBLIC KEY ----".into(), "ssh-keygen -i"),
        // Points of small order, and a number that is all zero bytes.
        (
            bech32::encode::<bech32::Bech32>(bech32::Hrp::parse_unchecked("age"), &[0; 32])
                .unwrap(),
            "mistyped",
        ),
        (ssh("ssh-ed25519", &[&[[1].as_slice(), &[0; 31]].concat()]), "mistyped"),
        (ssh("ssh-rsa", &[&[0], &[1; 256]]), "mistyped"),
    ] {
        assert_refused(Recipient::parse_list(format!("{x25519}\n{line}\n")), cause, &line);
    }
    assert_refused(Recipient::parse_list("# nobody\n"), "no recipient", "");
}

#[test]
fn what_cannot_be_an_identity_is_named() {
    let file = |name: &str| text(&format!("{name}.identity"));
    for (contents, cause) in [
        (file("ecdsa"), "unsupported SSH key type ecdsa-sha2-nistp256"),
        (file("rsa1024"), "fewer than 2048 bits"),
        (file("rsa-pem-locked"), "weak encryption"),
        (file("ed25519-pkcs8-locked"), "encrypted PKCS #8"),
        (file("ecdsa-pkcs8"), "unsupported SSH key type ECDSA"),
        (file("ed25519-pkcs8").replacen("MC4", "MC5", 1), "damaged"),
        (file("ed25519-chacha"), "chacha20-poly1305@openssh.com"),
        (file("ed25519") + &file("rsa"), "a file of its own"),
        (file("rsa")[..900].into(), "cut short"),
        (file("pq")[..70].into(), "line 1: this identity is mistyped"),
        (file("pq-locked").replacen("YW", "WY", 1), "damaged"),
        (public("pq"), "a public key"),
        (public("rsa"), "a public key"),
        (common::usual_key().as_toml().into(), "a qcrypt key file"),
        (format!("{{\\rtf1\\ansi\n{}", file("pq")), "rich text"),
        (format!("My key\n{}", file("pq")), "put # before a title"),
        (file("pq").replacen("KEY", "K\u{200b}EY", 1), "U+200B, in column 13"),
        (file("ed25519").replacen("AAAA", "AA\u{ad}AA", 1), "U+00AD"),
        (String::new(), "no identity"),
    ] {
        assert_refused(Identity::parse(&contents), cause, &contents);
    }
    assert_refused(Identity::parse(fixture("x25519.age")), "an encrypted file", "");
}

#[test]
fn damaged_ssh_keys_cause_no_panic() {
    let rng = &mut common::rng(3);
    for name in ["ed25519", "ed25519-locked", "rsa", "ed25519-pkcs8", "rsa-pkcs8"] {
        let pem = text(&format!("{name}.identity"));
        let lines: Vec<_> = pem.lines().collect();
        let [begin, body @ .., end] = &lines[..] else { panic!() };
        let (binary, mut refused) = (STANDARD.decode(body.concat()).unwrap(), 0);
        for _ in 0..300 {
            let mut changed = binary.clone();
            let at = rng.random_range(0..changed.len() - 4);
            changed[at..at + rng.random_range(1..5)].fill([0, 1, 0xFF][rng.random_range(0..3)]);
            let pem = format!("{begin}\n{}\n{end}\n", STANDARD.encode(changed));
            refused += usize::from(Identity::parse(pem).is_err());
        }
        assert!(refused > 30, "{name}: {refused}");
    }
}
