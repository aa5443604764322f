//! `qcrypt unpack --list`.

use std::io::{self, BufWriter, Write};

use anyhow::Result;
use serde_json::json;

use super::member::{Member, MemberKind, seconds, shown};
use crate::files::output::Output;
use crate::terminal::printable::{escaped_json, one_line};

/// It writes each member as it comes, so that memory does not grow with the archive.
pub struct Listing {
    output: BufWriter<Output>,
    is_json: bool,
    is_empty: bool,
}

impl Listing {
    pub fn new(output: Output, is_json: bool) -> Self {
        Self { output: BufWriter::new(output), is_json, is_empty: true }
    }

    pub fn add(&mut self, member: &Member) -> io::Result<()> {
        let is_first = std::mem::take(&mut self.is_empty);
        match self.is_json {
            true if is_first => write!(self.output, "{{\"members\": [\n  {}", as_json(member)),
            true => write!(self.output, ",\n  {}", as_json(member)),
            false => writeln!(self.output, "{}", as_line(member)),
        }
    }

    pub fn finish(mut self) -> Result<()> {
        if self.is_json {
            writeln!(self.output, "{}]}}", if self.is_empty { "{\"members\": [" } else { "\n" })?;
        }
        self.output.into_inner().map_err(io::IntoInnerError::into_error)?.finish()
    }
}

/// The kind's letter in a line, its name in JSON, and the target of a link.
fn describe(kind: &MemberKind) -> (char, &'static str, Option<&[u8]>) {
    match kind {
        MemberKind::File => ('-', "file", None),
        MemberKind::Folder => ('d', "folder", None),
        MemberKind::Symlink(target) => ('l', "symlink", Some(target)),
        MemberKind::HardLink(target) => ('h', "hard-link", Some(target)),
        MemberKind::Special => ('?', "special", None),
    }
}

fn as_line(member: &Member) -> String {
    let (letter, _, target) = describe(&member.kind);
    let bit = |(at, sign): (usize, char)| if member.mode & (0o400 >> at) == 0 { '-' } else { sign };
    let mode: String = "rwxrwxrwx".char_indices().map(bit).collect();
    let (size, time, name) = (member.size, utc(seconds(member.modified)), shown(&member.name));
    let target = target.map(|target| format!(" -> {}", shown(target))).unwrap_or_default();
    one_line(&format!("{letter}{mode} {size:>12} {time} {name}{target}"))
}

fn as_json(member: &Member) -> String {
    let (_, kind, target) = describe(&member.kind);
    let mtime = seconds(member.modified) as i64;
    let mut fields =
        json!({"type": kind, "size": member.size, "mode": member.mode, "mtime": mtime});
    for (field, bytes) in [("name", Some(&member.name[..])), ("target", target)] {
        let Some(bytes) = bytes else { continue };
        fields[field] = shown(bytes).into();
        if str::from_utf8(bytes).is_err() {
            fields[format!("{field}_hex")] = hex::encode(bytes).into();
        }
    }
    escaped_json(&fields.to_string())
}

/// The Gregorian calendar repeats after 400 years, which are 146,097 days.
fn utc(seconds: i128) -> String {
    let (days, minute) = (seconds.div_euclid(86_400), seconds.rem_euclid(86_400) / 60);
    let (mut year, mut day) = (1970 + 400 * days.div_euclid(146_097), days.rem_euclid(146_097));
    let leap = |year: i128| i128::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
    while day >= 365 + leap(year) {
        (day, year) = (day - 365 - leap(year), year + 1);
    }
    let (lengths, mut month) = ([31, 28 + leap(year), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31], 0);
    while day >= lengths[month] {
        (day, month) = (day - lengths[month], month + 1);
    }
    format!("{year:04}-{:02}-{:02} {:02}:{:02}Z", month + 1, day + 1, minute / 60, minute % 60)
}
