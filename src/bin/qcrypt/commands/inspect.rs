//! `qcrypt inspect`.

use std::io::{self, Read};
use std::path::PathBuf;

use anyhow::Result;
use qcrypt::io::read_up_to;
use qcrypt::{
    AgeFile, EncryptedFile, Error, FileKind, Identity, Key, KeySource, SealedFile, WrappedKey,
};
use serde_json::{Value, json};

use crate::commands::verify_key::summary;
use crate::files::Files;
use crate::files::input::Input;
use crate::terminal::printable::one_line;

/// Say what a file is, without a key
///
/// Nothing that it reports is authenticated: only decryption shows that a file is intact.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  qcrypt inspect report.qcr\n  qcrypt inspect --json < report.qcr"
)]
pub struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// The file [default: standard input]
    input: Option<PathBuf>,
}

impl Args {
    pub fn run(self, files: &mut Files) -> Result<()> {
        let mut input = files.open(self.input.as_deref(), "input")?;
        input.await_armor()?;
        let name = input.name.clone();
        match describe(&mut input) {
            Ok((facts, _)) if self.json => files.print_json(&facts),
            Ok((_, text)) => files.print(format!("{}: {text}\n", one_line(&name))),
            Err(error) => {
                if self.json {
                    files.print_json(&json!({ "type": "unknown", "error": error.to_string() }))?;
                }
                Err(error.into())
            }
        }
    }
}

/// The same facts as JSON and as text.
fn describe(input: &mut Input) -> Result<(Value, String), Error> {
    let known_size = input.remaining();
    // Any header lies within this much, even as armor in UTF-32.
    let mut start = read_up_to(input, 1 << 20)?;
    if !qcrypt::is_sealed(&start) {
        start = read_up_to(&mut start.chain(&mut *input), Key::MAX_FILE_BYTES + 1)?;
    }
    let file = match EncryptedFile::open(&start[..]) {
        Ok(file) => file,
        Err(error) => {
            let described = match FileKind::of(&start) {
                FileKind::Key => key_file(&start),
                FileKind::Identity | FileKind::PrivateKey => identity(&start),
                _ => None,
            };
            return described.ok_or(error);
        }
    };
    let size = match known_size {
        Some(size) => size,
        None => start.len() as u64 + io::copy(input, &mut io::sink()).map_err(Error::Read)?,
    };
    Ok(match file {
        EncryptedFile::Sealed(file) => sealed(&file, size),
        EncryptedFile::Age(file) => age(&file, size),
    })
}

fn sealed(file: &SealedFile<&[u8]>, size: u64) -> (Value, String) {
    let (header, armor) = (file.header(), file.is_armored());
    let (version, encoding) = (header.version(), header.encoding().name());
    let (mut argon2, mut recipients) = (Value::Null, Value::Null);
    let (source, opened_by) = match header.key_source() {
        KeySource::KeyFile => ("key-file", "a key file".into()),
        KeySource::Passphrase(s) => {
            argon2 = json!({ "memory_kib": s.memory_kib, "passes": s.passes, "lanes": s.lanes });
            let costs = format!("{} KiB, {} passes, {} lanes", s.memory_kib, s.passes, s.lanes);
            ("passphrase", format!("a passphrase (Argon2id: {costs})"))
        }
        KeySource::Recipients(wrapped) => {
            recipients = json!(wrapped.recipient_counts());
            ("recipients", identities(wrapped))
        }
        _ => ("unknown", "something that this program does not know".into()),
    };
    let facts = json!({
        "type": "sealed",
        "version": version,
        "envelope": "Cobblestone-256",
        "armor": armor,
        "key_source": source,
        "argon2id": argon2,
        "recipients": recipients,
        "encoding": encoding,
        "size": size,
    });
    let text = format!(
        "sealed qcrypt file, version {version}, {}\n\
         opens with: {opened_by}\n\
         encoding:   {encoding}\n\
         envelope:   Cobblestone-256\n\
         size:       {size} bytes",
        if armor { "armored" } else { "binary" },
    );
    (facts, text)
}

fn age(file: &AgeFile<&[u8]>, size: u64) -> (Value, String) {
    let (armor, work_factor) = (file.is_armored(), file.work_factor());
    let facts = json!({
        "type": "age",
        "version": 1,
        "armor": armor,
        "key_source": if work_factor.is_some() { "passphrase" } else { "recipients" },
        "scrypt": work_factor.map(|it| json!({ "work_factor": it })),
        "recipients": file.recipients().map(WrappedKey::recipient_counts),
        "size": size,
    });
    let passphrase = work_factor.map(|it| format!("a passphrase (scrypt: work factor {it})"));
    let text = format!(
        "age file, version 1, {}\n\
         opens with: {}\n\
         size:       {size} bytes",
        if armor { "armored" } else { "binary" },
        passphrase.or(file.recipients().map(identities)).unwrap_or_default(),
    );
    (facts, text)
}

fn identities(wrapped: &WrappedKey) -> String {
    let counts = wrapped.recipient_counts();
    let total: usize = counts.values().sum();
    let noun = if total == 1 { "recipient" } else { "recipients" };
    let each: Vec<_> = counts.iter().map(|(kind, n)| format!("{n} {kind}")).collect();
    format!("an identity ({total} {noun}: {})", each.join(", "))
}

fn key_file(bytes: &[u8]) -> Option<(Value, String)> {
    let summary = summary(&Key::parse(bytes).ok()?);
    Some((json!({ "type": "key", "summary": summary }), format!("qcrypt key file\n{summary}")))
}

fn identity(bytes: &[u8]) -> Option<(Value, String)> {
    let locked = Identity::parse(bytes).ok()?.is_locked();
    let text = if locked { "identity file, with a passphrase" } else { "identity file" };
    Some((json!({ "type": "identity", "locked": locked }), text.into()))
}
