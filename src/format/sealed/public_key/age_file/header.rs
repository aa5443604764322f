//! An age file's header. We read it ourselves, since the `age` crate sets no limit on its size.

use std::io::{self, BufRead, Read};

use age::Decryptor;

use crate::error::{Advice, Error, Result};
use crate::format::sealed::header::take;
use crate::format::sealed::wrapped::{MOST_STANZAS, WrappedKey};
use crate::stream::decode_text;

pub(super) const MAGIC: &str = "age-encryption.org/";
const VERSION_LINE: &[u8] = b"age-encryption.org/v1\n";
/// Enough for the most stanzas of the largest native type.
const MOST_BYTES: u64 = 2 << 20;
const NONCE: usize = 16;

pub(super) struct Header {
    /// The header's text and the payload's nonce.
    pub bytes: Vec<u8>,
    pub protection: Protection,
}

pub(super) enum Protection {
    Passphrase { work_factor: u8 },
    Recipients(WrappedKey),
}

pub(super) fn damaged() -> Error {
    Error::malformed("the header of this age file is damaged")
}

impl Header {
    pub fn read(input: &mut impl BufRead) -> Result<Self> {
        let (mut bytes, mut stanzas) = (Vec::new(), 0);
        let mut limited = input.by_ref().take(MOST_BYTES);
        loop {
            let start = bytes.len();
            limited.read_until(b'\n', &mut bytes).map_err(Error::from_read)?;
            match &bytes[start..] {
                _ if limited.limit() == 0 => return Err(too_long("is longer than 2 MiB")),
                line if !line.ends_with(b"\n") => {
                    return Err(Error::malformed("the file is cut short in its header"));
                }
                line if start == 0 && line != VERSION_LINE => return Err(not_version_1(line)),
                line if line.starts_with(b"---") => break,
                line => stanzas += usize::from(line.starts_with(b"-> ")),
            }
            if stanzas > MOST_STANZAS {
                return Err(too_long(&format!("has more than {MOST_STANZAS} stanzas")));
            }
        }
        let text = String::from_utf8_lossy(&bytes[VERSION_LINE.len()..]).into_owned();
        bytes.extend(take(input, NONCE)?);
        let protection = if decryptor(&bytes, io::empty()).ok_or_else(damaged)?.is_scrypt() {
            // The only stanza starts `-> scrypt SALT WORK_FACTOR`.
            let argument = text.lines().next().and_then(|line| line.split(' ').nth(3));
            let work_factor = argument.and_then(|it| it.parse().ok()).ok_or_else(damaged)?;
            Protection::Passphrase { work_factor }
        } else {
            Protection::Recipients(WrappedKey::new(bytes.clone())?)
        };
        Ok(Self { bytes, protection })
    }
}

fn too_long(how: &str) -> Error {
    Error::malformed(format!("the header of this age file {how}"))
}

fn not_version_1(line: &[u8]) -> Error {
    let how = if line.ends_with(b"v1\r\n") {
        "newline conversion"
    } else if line.starts_with(MAGIC.as_bytes()) {
        return Error::malformed("the version of this age file is unknown")
            .with_hint("it needs a newer qcrypt, or it is damaged");
    } else if decode_text(line).is_ok_and(|text| text.starts_with(MAGIC)) {
        "conversion to another character set"
    } else {
        return Error::malformed("the armor does not hold an age file");
    };
    Error::malformed(format!("this age file was damaged by {how}"))
        .with_hint("it was handled as text: copy the original again as binary, or make it armor")
        .advising(Advice::Armor)
}

/// Parses the age file that is `start` followed by `rest`. The header must lie within `start`.
pub(in super::super) fn decryptor<R: BufRead>(
    start: &[u8],
    rest: R,
) -> Option<Decryptor<WholeHeader<R>>> {
    let mac_line = start.windows(4).position(|it| it == b"\n---")? + 1;
    let length = mac_line + start[mac_line..].iter().position(|&byte| byte == b'\n')? + 1;
    let (header, nonce) = start.split_at(length);
    let rest = io::Cursor::new(nonce.to_vec()).chain(rest);
    Decryptor::new_buffered(WholeHeader { header: header.to_vec(), rest }).ok()
}

/// The `age` crate parses a header from its start after each `read_until`, which takes quadratic
/// time. This gives it all the lines in one call.
pub(in super::super) struct WholeHeader<R> {
    header: Vec<u8>,
    rest: io::Chain<io::Cursor<Vec<u8>>, R>,
}

impl<R: Read> Read for WholeHeader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.rest.read(buffer)
    }
}

impl<R: BufRead> BufRead for WholeHeader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.rest.fill_buf()
    }

    fn consume(&mut self, count: usize) {
        self.rest.consume(count);
    }

    fn read_until(&mut self, _: u8, lines: &mut Vec<u8>) -> io::Result<usize> {
        let length = self.header.len();
        lines.append(&mut self.header);
        Ok(length)
    }
}
