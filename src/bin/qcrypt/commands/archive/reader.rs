//! Reads the members of a tar archive that a stranger may have made: V7, ustar, GNU or PAX.
//!
//! The `tar` crate decodes the headers. Its own reader is not used, because it holds a long name of
//! any size in memory, drops a PAX record that contains a line feed, gives the map of a PAX sparse
//! file as its data, and takes an archive that was cut between two members for a whole one.

use std::io::{self, Read};
use std::time::SystemTime;

use anyhow::{Error, Result, bail, ensure};
use tar::{GnuExtSparseHeader, GnuSparseHeader, Header};

use super::member::{BLOCK, Member, MemberKind, parse_time, shown};
use super::plaintext::Plaintext;
use crate::terminal::failure::Failure;

/// The most bytes of a long name, of a member's PAX records, or of its sparse map in memory.
const MOST_METADATA: usize = 4 << 20;

/// The magic number of each compressor, its name, and tar's flag for it.
const COMPRESSORS: [(&[u8], &str, &str); 6] = [
    (b"\x1f\x8b", "gzip", "-z"),
    (b"BZh", "bzip2", "-j"),
    (b"\xfd7zXZ\0", "xz", "-J"),
    (b"\x28\xb5\x2f\xfd", "zstd", "--zstd"),
    (b"LZIP", "lzip", "--lzip"),
    (b"\x04\x22\x4d\x18", "lz4", "-I lz4"),
];

pub struct Archive {
    plaintext: Plaintext,
    position: u64,
    next_header: u64,
    /// The current member's data, as pairs of an offset in its file and a length.
    extents: Vec<u64>,
}

/// What the headers before a member override in its own.
#[derive(Default)]
struct Extensions {
    name: Option<Vec<u8>>,
    target: Option<Vec<u8>>,
    stored_size: Option<u64>,
    modified: Option<SystemTime>,
    sparse_name: Option<Vec<u8>>,
    sparse_size: Option<u64>,
    sparse_map: Vec<u64>,
    map_is_in_data: bool,
}

impl Archive {
    pub fn new(plaintext: Plaintext) -> Self {
        Self { plaintext, position: 0, next_header: 0, extents: Vec::new() }
    }

    /// `None` comes only once the end of the sealed file has been authenticated.
    pub fn next(&mut self) -> Result<Option<Member>> {
        let (mut extensions, mut is_member_due) = (Extensions::default(), false);
        loop {
            let Some(header) = self.header()? else {
                ensure!(!is_member_due, cut_short());
                return Ok(None);
            };
            let flag = header.entry_type().as_byte();
            if !b"LKxXgV".contains(&flag) {
                return self.member(&header, extensions).map(Some);
            }
            // Global records and volume labels describe no member.
            let size = header.entry_size().or_else(|_| match flag {
                b'V' => Ok(0),
                _ => Err(damaged("a size")),
            })?;
            self.expect_data(size)?;
            if b"gV".contains(&flag) {
                continue;
            }
            ensure!(size <= MOST_METADATA as u64, too_large());
            let mut data = vec![0; size as usize];
            self.read(&mut data)?;
            let text = || data.split(|&byte| byte == 0).next().map(<[u8]>::to_vec);
            match flag {
                b'L' => extensions.name = text(),
                b'K' => extensions.target = text(),
                _ => extensions.add_records(&data).ok_or_else(|| damaged("a PAX record"))?,
            }
            ensure!(extensions.sparse_map.len() <= MOST_METADATA / 8, too_large());
            is_member_due = true;
        }
    }

    /// Gives each piece of the current file to `write`, with its offset. The outer error is the
    /// archive's, and the inner one is that of `write`.
    pub fn copy(
        &mut self,
        mut write: impl FnMut(u64, &[u8]) -> io::Result<()>,
    ) -> Result<io::Result<()>> {
        for &[start, length] in self.extents.as_chunks().0 {
            let (mut offset, reader) = (start, self.plaintext.reader());
            while let left @ 1.. = start + length - offset {
                let bytes = reader.fill_buf().map_err(unwrapped)?;
                let count = left.min(bytes.len() as u64);
                ensure!(count > 0, cut_short());
                if let Err(error) = write(offset, &bytes[..count as usize]) {
                    return Ok(Err(error));
                }
                reader.consume(count as usize);
                (offset, self.position) = (offset + count, self.position + count);
            }
        }
        Ok(Ok(()))
    }

    fn read(&mut self, buffer: &mut [u8]) -> Result<()> {
        ensure!(self.read_up_to(buffer)? == buffer.len(), cut_short());
        Ok(())
    }

    fn read_up_to(&mut self, mut buffer: &mut [u8]) -> Result<usize> {
        let mut limited = self.plaintext.reader().take(buffer.len() as u64);
        let count = io::copy(&mut limited, &mut buffer).map_err(unwrapped)?;
        self.position += count;
        Ok(count as usize)
    }

    fn expect_data(&mut self, size: u64) -> Result<()> {
        let end = size.checked_next_multiple_of(BLOCK as u64);
        let end = end.and_then(|padded| padded.checked_add(self.position));
        self.next_header = end.ok_or_else(|| damaged("a size"))?;
        Ok(())
    }

    /// `None` at the end-of-archive marker, which is a block of zeros with only zeros after it.
    fn header(&mut self) -> Result<Option<Header>> {
        self.plaintext.skip(self.next_header - self.position).map_err(unwrapped)?;
        self.position = self.next_header;
        let (is_first, mut header) = (self.position == 0, Header::new_old());
        let count = self.read_up_to(header.as_mut_bytes())?;
        let bytes = &header.as_bytes()[..count];
        let is_marker = bytes == [0; BLOCK];
        if is_marker && self.has_only_zeros_left()? {
            return Ok(None);
        }
        match count == BLOCK && has_checksum(&header) {
            true => Ok(Some(header)),
            false if is_first => bail!(not_tar(bytes)),
            false if count < BLOCK => bail!(cut_short()),
            false if is_marker => {
                bail!(malformed("the tar archive has more data after its end").with_hint(
                    "if archives were joined, run `qcrypt decrypt FILE | tar -x -i -f -`"
                ))
            }
            false => bail!(damaged("a header")),
        }
    }

    fn has_only_zeros_left(&mut self) -> Result<bool> {
        let reader = self.plaintext.reader();
        loop {
            let bytes = reader.fill_buf().map_err(unwrapped)?;
            let count = bytes.len();
            if count == 0 || bytes.iter().any(|&byte| byte != 0) {
                return Ok(count == 0);
            }
            reader.consume(count);
        }
    }

    fn member(&mut self, header: &Header, mut extensions: Extensions) -> Result<Member> {
        let name = extensions.sparse_name.take().or(extensions.name.take());
        let name = name.unwrap_or_else(|| header.path_bytes().into());
        let target = extensions.target.take().or_else(|| header.link_name_bytes().map(Into::into));
        let flag = header.entry_type().as_byte();
        let stored = match flag {
            b'1'..=b'6' => Some(0),
            _ => extensions.stored_size.or_else(|| header.entry_size().ok()),
        };
        let stored = stored.ok_or_else(|| damaged("a size"))?;
        let kind = match flag {
            b'0' if name.ends_with(b"/") && stored == 0 => MemberKind::Folder,
            b'0' | b'7' | b'S' => MemberKind::File,
            b'1' => MemberKind::HardLink(target.unwrap_or_default()),
            b'2' => MemberKind::Symlink(target.unwrap_or_default()),
            b'3' | b'4' | b'6' => MemberKind::Special,
            b'5' | b'D' => MemberKind::Folder,
            _ => bail!(
                malformed(format!("the member {} is of an unknown type", shown(&name)))
                    .with_hint("run `qcrypt decrypt FILE | tar -x -f -`")
            ),
        };
        // GNU tar writes a time before 1970 in two's complement.
        let whole = || parse_time(&header.mtime().ok()?.cast_signed().to_string());
        let modified = extensions.modified.or_else(whole).ok_or_else(|| damaged("a time"))?;
        let mode = header.mode().map_err(|_| damaged("a mode"))? & 0o7777;
        if flag == b'S' {
            self.read_gnu_map(header, &mut extensions)?;
        }
        self.expect_data(stored)?;
        let size =
            if kind == MemberKind::File { self.find_extents(stored, extensions)? } else { 0 };
        Ok(Member { name, kind, size, mode, modified })
    }

    /// Gives the size of the file, which is more than what is `stored` if it has holes.
    fn find_extents(&mut self, stored: u64, extensions: Extensions) -> Result<u64> {
        let Some(size) = extensions.sparse_size else {
            self.extents = vec![0, stored];
            return Ok(stored);
        };
        let end = self.position + stored;
        self.extents =
            if extensions.map_is_in_data { self.read_pax_map()? } else { extensions.sparse_map };
        let (pairs, odd) = self.extents.as_chunks();
        let total = pairs.iter().try_fold((0, 0), |(end, total), &[offset, length]| {
            let next = offset.checked_add(length).filter(|&next| offset >= end && next <= size)?;
            Some((next, total + length))
        });
        let fits = total.is_some_and(|(_, total)| Some(total) == end.checked_sub(self.position));
        ensure!(fits && odd.is_empty(), damaged("the map of a sparse file"));
        Ok(size)
    }

    /// GNU's own format has the map in the header, and in blocks that follow it.
    fn read_gnu_map(&mut self, header: &Header, extensions: &mut Extensions) -> Result<()> {
        let bad = || damaged("the map of a sparse file");
        let gnu = header.as_gnu().ok_or_else(bad)?;
        extensions.sparse_size = Some(gnu.real_size().map_err(|_| bad())?);
        let mut add = |extents: &[GnuSparseHeader]| {
            for extent in extents.iter().filter(|extent| !extent.is_empty()) {
                for number in [extent.offset(), extent.length()] {
                    extensions.sparse_map.push(number.map_err(|_| bad())?);
                }
            }
            ensure!(extensions.sparse_map.len() <= MOST_METADATA / 8, too_large());
            Ok(())
        };
        add(&gnu.sparse)?;
        let (mut more, mut is_extended) = (GnuExtSparseHeader::new(), gnu.is_extended());
        while is_extended {
            self.read(more.as_mut_bytes())?;
            add(more.sparse())?;
            is_extended = more.is_extended();
        }
        Ok(())
    }

    /// In PAX the data starts with the number of extents and then the map, a number on each line.
    fn read_pax_map(&mut self) -> Result<Vec<u64>> {
        let (mut text, mut lines, mut block) = (Vec::new(), 0_u64, [0; BLOCK]);
        let bad = || damaged("the map of a sparse file");
        loop {
            self.read(&mut block)?;
            text.extend(block);
            lines += block.iter().filter(|&&byte| byte == b'\n').count() as u64;
            ensure!(lines > 0, bad());
            let mut numbers = text.split(|&byte| byte == b'\n').map(number);
            let count = numbers.next().flatten().ok_or_else(bad)?.saturating_mul(2);
            ensure!(count <= MOST_METADATA as u64 / 8 && text.len() <= MOST_METADATA, too_large());
            if lines > count {
                return Ok(numbers.take(count as usize).collect::<Option<_>>().ok_or_else(bad)?);
            }
        }
    }
}

impl Extensions {
    /// A record is `LENGTH KEY=VALUE` and a line feed, where LENGTH counts all of that.
    fn add_records(&mut self, mut data: &[u8]) -> Option<()> {
        while data.first().is_some_and(|&byte| byte != 0) {
            let space = data.iter().position(|&byte| byte == b' ')?;
            let record;
            (record, data) = data.split_at_checked(number(&data[..space])?.try_into().ok()?)?;
            let record = record.get(space + 1..)?.strip_suffix(b"\n")?;
            let equals = record.iter().position(|&byte| byte == b'=')?;
            let value = &record[equals + 1..];
            match &record[..equals] {
                _ if value.is_empty() => {}
                b"path" => self.name = Some(value.into()),
                b"linkpath" => self.target = Some(value.into()),
                b"size" => self.stored_size = Some(number(value)?),
                b"mtime" => self.modified = Some(parse_time(str::from_utf8(value).ok()?)?),
                b"GNU.sparse.name" => self.sparse_name = Some(value.into()),
                b"GNU.sparse.major" => self.map_is_in_data = number(value)? > 0,
                b"GNU.sparse.size" | b"GNU.sparse.realsize" => {
                    self.sparse_size = Some(number(value)?);
                }
                b"GNU.sparse.map" | b"GNU.sparse.offset" | b"GNU.sparse.numbytes" => {
                    for text in value.split(|&byte| byte == b',') {
                        self.sparse_map.push(number(text)?);
                    }
                }
                _ => {}
            }
        }
        Some(())
    }
}

fn number(text: &[u8]) -> Option<u64> {
    str::from_utf8(text).ok()?.parse().ok()
}

/// The checksum's own field counts as spaces. Some old programs summed signed bytes.
fn has_checksum(header: &Header) -> bool {
    let mut bytes = *header.as_bytes();
    bytes[148..156].fill(b' ');
    let unsigned = bytes.iter().map(|&byte| u32::from(byte)).sum::<u32>();
    let signed = || bytes.iter().map(|&byte| i32::from(byte.cast_signed())).sum::<i32>();
    header.cksum().is_ok_and(|sum| sum == unsigned || sum.cast_signed() == signed())
}

/// The library's own error decides the hint and the exit code.
fn unwrapped(error: io::Error) -> Error {
    error.downcast::<qcrypt::Error>().map_or_else(Error::new, Error::new)
}

fn malformed(message: impl Into<String>) -> Failure {
    Failure::new(message).with_code(5)
}

fn damaged(what: &str) -> Failure {
    malformed(format!("the tar archive was damaged before it was encrypted: {what} is not valid"))
}

fn cut_short() -> Failure {
    malformed("the tar archive was cut short before it was encrypted")
        .with_hint("the tar command that made it may have failed")
}

fn too_large() -> Failure {
    malformed(format!("the headers of a member take over {} MiB", MOST_METADATA >> 20))
        .with_hint("if you trust the archive, run `qcrypt decrypt FILE | tar -x -f -`")
}

fn not_tar(start: &[u8]) -> Failure {
    match COMPRESSORS.iter().find(|(magic, ..)| start.starts_with(magic)) {
        Some((_, name, flag)) => malformed(format!("the plaintext is compressed with {name}"))
            .with_hint(format!(
                "for a compressed tar archive, run `qcrypt decrypt FILE | tar -x {flag} -f -`"
            )),
        None if start.is_empty() => malformed("the plaintext is empty")
            .with_hint("the command that was to make the archive may have failed"),
        None => malformed("the plaintext is not a tar archive")
            .with_hint("run `qcrypt decrypt -o OUTPUT FILE`"),
    }
}
