//! A tar archive in the POSIX (PAX) format, as something for `encrypt` to read.

use std::io::{self, Read};
use std::time::{Duration, UNIX_EPOCH};

use anyhow::{Result, bail, ensure};
use tar::{Builder, EntryType, Header};

use super::member::{BLOCK, Member, MemberKind, format_time, seconds};
use crate::files::input::Input;
use crate::terminal::failure::Failure;

/// The largest number that a header's eleven octal digits hold.
const MOST_OCTAL: u64 = (1 << 33) - 1;

/// `members` gives each member, and for a file the input that has its data.
pub struct TarStream<I> {
    members: Option<I>,
    /// It holds the padding and headers that come before the next data, of which `sent` have gone.
    headers: Builder<Vec<u8>>,
    sent: usize,
    /// The current file, and how many of its bytes are still due.
    file: Option<(Input, u64)>,
}

impl<I: Iterator<Item = Result<(Member, Option<Input>)>>> TarStream<I> {
    pub fn new(members: I) -> Self {
        Self { members: Some(members), headers: Builder::new(Vec::new()), sent: 0, file: None }
    }

    fn fill(&mut self, buffer: &mut [u8]) -> Result<usize> {
        loop {
            if let count @ 1.. = (&self.headers.get_ref()[self.sent..]).read(buffer)? {
                self.sent += count;
                return Ok(count);
            }
            self.headers.get_mut().clear();
            self.sent = 0;
            if let Some((input, left)) = &mut self.file {
                // Asking for more than is due shows a file that is longer than its size says.
                let count = input.read(buffer)?;
                ensure!(count as u64 <= *left && (count > 0 || *left == 0), changed(input));
                *left -= count as u64;
                if *left == 0 && count < buffer.len() {
                    ensure!(!input.has_changed()?, changed(input));
                    let padding = input.facts.length.wrapping_neg() % BLOCK as u64;
                    self.headers.get_mut().resize(padding as usize, 0);
                    self.file = None;
                }
                if count > 0 {
                    return Ok(count);
                }
            } else if let Some(next) = self.members.as_mut().and_then(Iterator::next) {
                let (member, input) = next?;
                append_header(&mut self.headers, &member)?;
                self.file = input.map(|input| (input, member.size));
            } else if self.members.take().is_some() {
                self.headers.finish()?;
            } else {
                return Ok(0);
            }
        }
    }
}

impl<I: Iterator<Item = Result<(Member, Option<Input>)>>> Read for TarStream<I> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        self.fill(buffer).map_err(|error| io::Error::other(Failure::of(&error)))
    }
}

pub fn changed(input: &Input) -> Failure {
    Failure::new(format!("{} changed while it was being read", input.name))
        .with_hint("pack it when nothing is writing to it, or leave it out with --exclude")
}

/// What does not fit the ustar header goes before it, in PAX records. The owner is always 0.
fn append_header(archive: &mut Builder<Vec<u8>>, member: &Member) -> Result<()> {
    let (entry_type, target) = match &member.kind {
        MemberKind::File => (EntryType::Regular, &[][..]),
        MemberKind::Folder => (EntryType::Directory, &[][..]),
        MemberKind::Symlink(target) => (EntryType::Symlink, &target[..]),
        MemberKind::HardLink(_) | MemberKind::Special => bail!("such a member is never packed"),
    };
    let (mut header, mut records) = (Header::new_ustar(), String::new());
    // The crate's own setters would tidy a link's target, and refuse a long name.
    let old = header.as_old_mut();
    for (key, long, field, text) in [
        ("path", EntryType::GNULongName, &mut old.name, &member.name[..]),
        ("linkpath", EntryType::GNULongLink, &mut old.linkname, target),
    ] {
        let length = text.len().min(field.len());
        field[..length].copy_from_slice(&text[..length]);
        // A PAX record tells other programs that a name is UTF-8, so other bytes take GNU's form.
        match (str::from_utf8(text), length < text.len()) {
            (Ok(text), is_long) if is_long || !text.is_ascii() => records += &record(key, text),
            (Err(_), true) => append_extension(archive, long, &[text, b"\0"].concat())?,
            _ => {}
        }
    }
    let mtime = seconds(member.modified).clamp(0, MOST_OCTAL.into()) as u64;
    if UNIX_EPOCH + Duration::from_secs(mtime) != member.modified {
        records += &record("mtime", &format_time(member.modified));
    }
    if member.size > MOST_OCTAL {
        records += &record("size", &member.size.to_string());
    }
    if !records.is_empty() {
        append_extension(archive, EntryType::XHeader, records.as_bytes())?;
    }
    complete(&mut header, entry_type, member.mode, member.size, mtime);
    Ok(archive.append(&header, io::empty())?)
}

/// `LENGTH KEY=VALUE` and a line feed, where LENGTH counts its own digits too.
fn record(key: &str, value: &str) -> String {
    let (rest, digits) = (format!(" {key}={value}\n"), |n: usize| n.ilog10() as usize + 1);
    format!("{}{rest}", rest.len() + digits(rest.len() + digits(rest.len())))
}

/// The crate's `append_pax_extensions` leaves the name empty, which BusyBox and npm cannot read.
fn append_extension(archive: &mut Builder<Vec<u8>>, kind: EntryType, data: &[u8]) -> Result<()> {
    let mut header = Header::new_ustar();
    header.set_path("@Header")?;
    complete(&mut header, kind, 0o644, data.len() as u64, 0);
    Ok(archive.append(&header, data)?)
}

fn complete(header: &mut Header, kind: EntryType, mode: u32, size: u64, mtime: u64) {
    header.set_entry_type(kind);
    header.set_mode(mode);
    header.set_uid(0);
    header.set_gid(0);
    header.set_size(size);
    header.set_mtime(mtime);
    header.set_cksum();
}
