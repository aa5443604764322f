//! Reads a whole key file and reports every problem in it.

use std::sync::Arc;

use toml::de::DeTable;
use zeroize::Zeroizing;

use super::bounds::{self, Excess};
use super::cache::Cache;
use super::document::{Document, Fields, Node};
use super::domain::Domain;
use super::rounds::RoundReader;
use super::{Contents, Key, MAX_KEY_BYTES, MAX_WIDTH, Report, letters, spelling};
use crate::encoding::Encoding;
use crate::error::Problem;
use crate::stream::{decode_text, lines};

const FIELDS: &[&str] = &[
    "version", "modulus", "order", "group", "leaders", "encoding", "secret", "weights", "alphabet",
    "symbols", "tables", "step", "round",
];

pub(super) fn check(file: &[u8], thorough: bool) -> Report {
    let refuse = |message: &str, remedy: &str| Report {
        key: None,
        errors: vec![Problem::new(message, remedy)],
        warnings: Vec::new(),
    };
    if file.len() > MAX_KEY_BYTES {
        let message = format!("larger than the limit of {} MiB", MAX_KEY_BYTES >> 20);
        return refuse(&message, "check that this is the key file; if so, use fewer steps");
    }
    let text = match decode_text(file) {
        Ok(text) if text.trim().is_empty() => {
            return refuse("the key file is empty", "make a key with `qcrypt keygen`");
        }
        Ok(text) if lines::is_rich_text(&text) => {
            return refuse("this is rich text (RTF), not plain text", "save the key as plain text");
        }
        Ok(text) if !text.contains('\0') => tidy(text),
        _ => return refuse("this is binary data, not a key", "check that this is the key file"),
    };
    let document = Document::new(&text);
    let key = match bounds::check(&text) {
        Ok(()) => parse(&document, &text, thorough),
        Err(excess) => too_much(&document, excess),
    };
    let [mut errors, warnings] = [document.errors, document.warnings].map(|list| {
        let mut list = list.into_inner();
        list.sort_by_key(|problem| problem.line);
        list.dedup();
        list
    });
    mention_invisible_characters(&text, &mut errors);
    Report { key: key.filter(|_| errors.is_empty()), errors, warnings }
}

/// A line with such a character looks right, so its errors would make no sense without this.
fn mention_invisible_characters(text: &str, sorted_errors: &mut [Problem]) {
    let mut numbered = (1..).zip(text.lines());
    for errors in sorted_errors.chunk_by_mut(|one, next| one.line == next.line) {
        let Some(wanted) = errors[0].line else { continue };
        let line = numbered.find(|&(number, _)| number == wanted);
        let code = line.and_then(|(_, line)| line.split('#').next());
        if let Some(found) = code.and_then(lines::invisible_character) {
            errors[0].message += &format!("; the line has {found}");
            errors[0].remedy = "delete that character, or retype the line".into();
        }
    }
}

fn parse(document: &Document, text: &str, thorough: bool) -> Option<Key> {
    match DeTable::parse(text) {
        Ok(root) => {
            let top = document.place(None).fields(root.get_ref(), FIELDS);
            read(document, &top, text, thorough)
        }
        Err(error) => syntax_error(document, text, &error),
    }
}

fn too_much(document: &Document, Excess { offset, name }: Excess) -> Option<Key> {
    let (place, name) = (document.place(Some(offset)), spelling::field(name));
    let remedy = match name.as_str() {
        "leaders" => format!("give 1 to {MAX_WIDTH} leaders"),
        _ => "check that this is the key file, and look for a list that is far too long".into(),
    };
    // Any other name could be a stray secret.
    let place = if FIELDS.contains(&name.as_str()) { place.field(&name) } else { place };
    place.fail("there is far more here than any valid key can hold", remedy)
}

/// Undoes what editors do to a file that TOML would refuse: old Mac line ends, a DOS end mark.
fn tidy(mut text: Zeroizing<String>) -> Zeroizing<String> {
    if text.ends_with('\x1a') {
        text.pop();
    }
    if text.contains('\n') { text } else { Zeroizing::new(text.replace('\r', "\n")) }
}

/// The parser's message can quote the file, so it only selects one of ours.
fn syntax_error(document: &Document, text: &str, error: &toml::de::Error) -> Option<Key> {
    let offset = error.span().map(|span| span.start);
    let start = text
        .get(..offset.unwrap_or(0))
        .and_then(|before| before.rfind('\n'))
        .map_or(0, |at| at + 1);
    let line = text[start..].split(['\n', '#']).next().unwrap_or_default();
    let (message, remedy) = match error.message() {
        said if said.contains("recurs") => {
            ("nested more than 80 levels deep", "a key needs far fewer")
        }
        said if said.contains("duplicate") => {
            ("not valid TOML: a name is given twice", "keep one; each step starts with [[step]]")
        }
        _ if line.starts_with("```") => {
            ("not valid TOML: this is a Markdown fence", "remove the line")
        }
        _ if is_prose(line) && DeTable::parse(&text[..start]).is_ok() => (
            "not valid TOML: this line is a title or a note, or a field that lacks its =",
            "put # before a title or a note, and write a field as name = value",
        ),
        _ if line.contains(|c: char| c.is_whitespace() && !c.is_ascii()) => (
            "not valid TOML: there is a no-break or other special space",
            "retype the spaces on this line",
        ),
        _ if line.contains(['“', '”', '„', '‘', '’', '−', '–']) => {
            ("not valid TOML: there is a typographic quote or dash", "retype it as \" or -")
        }
        _ if line.trim_end().ends_with('=') => {
            ("not valid TOML: the value is missing", "write it after the =")
        }
        _ => (
            "not valid TOML",
            "check the commas and brackets here, and that text stands in straight double quotes",
        ),
    };
    document.place(offset).fail(message, remedy)
}

/// Whether a line that should start a statement is neither a `[table]` nor `name = value`.
fn is_prose(line: &str) -> bool {
    let name = line.split_once('=').map(|(name, _)| name.split_whitespace().count());
    let is_stray_syntax = line.trim_start().starts_with(['[', ']', '{', '}', ',']);
    !is_stray_syntax && name != Some(1) && lines::invisible_character(line).is_none()
}

fn read<'a>(
    document: &'a Document<'a>,
    top: &'a Fields<'a>,
    text: &str,
    thorough: bool,
) -> Option<Key> {
    if let Some(node) = top.get("version")
        && node.integer().is_some_and(|version| version > 1)
    {
        // Fields that we do not know are then no mistake.
        document.errors.take();
        return node.place.fail("this key needs a newer qcrypt", "upgrade qcrypt");
    }
    top.get("version").and_then(|node| node.integer_in(1..=1));
    let secret = top.get("secret").and_then(secret);
    if !top.has("secret") {
        top.place.field("secret").warn(
            "there is no secret, so secrecy rests on nobody guessing the key's numbers",
            "for real files, make a key with `qcrypt keygen`",
        );
    }
    let encoding = top
        .get("encoding")
        .and_then(|node| node.word(|name| name.parse().ok(), &Encoding::choices()));
    if encoding == Some(Encoding::Alphabet) {
        top.require("alphabet", "add an [alphabet] table, or choose another encoding");
    }
    let weights = top.get("weights").and_then(letters::weights);

    let domain = Domain::read(top)?;
    let alphabet = top.get("alphabet").and_then(|node| letters::alphabet(node, &domain));
    let (rounds, steps) = RoundReader { document, top, domain: &domain, thorough }.read()?;
    let mut translations = steps.iter().flat_map(|step| &step.translations);
    let proper = translations.any(|t| t.groupoid.as_quasigroup().is_none());
    Some(Key(Arc::new(Contents {
        source: Zeroizing::new(text.to_owned()),
        domain: domain.structure.describe(proper),
        symbols: domain.symbols,
        rounds,
        steps,
        encoding,
        secret,
        weights,
        alphabet,
        cache: Cache::default(),
    })))
}

fn secret(node: &Node) -> Option<Zeroizing<Vec<u8>>> {
    let mut secret = Zeroizing::new(vec![0; 32]);
    match hex::decode_to_slice(node.string()?.trim(), &mut secret) {
        Ok(()) => Some(secret),
        Err(_) => node.place.fail("not 64 hex digits", "restore it from a copy of the key"),
    }
}
