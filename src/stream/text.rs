//! Text as people save it: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.

use std::fmt;
use std::io::{self, Read};

use zeroize::Zeroizing;

use super::{Buffer, read_up_to};
use crate::error::Result;

/// The size and byte order of a code unit.
#[derive(Clone, Copy)]
struct Unit {
    bytes: usize,
    big_endian: bool,
}

/// The code unit and the length of the byte-order mark. Without a mark, the zero bytes of the first
/// character give the encoding, because every text that we read starts with ASCII.
fn detect(start: &[u8]) -> (Unit, usize) {
    let (bytes, big_endian, mark) = match start {
        [0xEF, 0xBB, 0xBF, ..] => (1, false, 3),
        [0xFF, 0xFE, 0, 0, ..] => (4, false, 4),
        [0, 0, 0xFE, 0xFF, ..] => (4, true, 4),
        [0xFF, 0xFE, ..] => (2, false, 2),
        [0xFE, 0xFF, ..] => (2, true, 2),
        [1..0x80, 0, 0, 0, ..] => (4, false, 0),
        [0, 0, 0, 1..0x80, ..] => (4, true, 0),
        [1..0x80, 0, ..] => (2, false, 0),
        [0, 1..0x80, ..] => (2, true, 0),
        _ => (1, false, 0),
    };
    (Unit { bytes, big_endian }, mark)
}

/// Transcodes text to UTF-8 without a byte-order mark. Invalid UTF-8 passes through unchanged.
pub(crate) struct Text<R> {
    input: R,
    unit: Option<Unit>,
    raw: Buffer<u8>,
    decoded: Buffer<u8>,
    served: usize,
    ended: bool,
}

impl<R: Read> Text<R> {
    const CHUNK: usize = 16 << 10;

    pub fn new(input: R) -> Self {
        let raw = Zeroizing::new(Vec::with_capacity(Self::CHUNK + 4));
        let decoded = Zeroizing::new(Vec::with_capacity(2 * Self::CHUNK));
        Self { input, unit: None, raw, decoded, served: 0, ended: false }
    }

    pub fn into_inner(self) -> R {
        self.input
    }

    fn refill(&mut self) -> io::Result<()> {
        let held = self.raw.len();
        self.raw.resize(held + Self::CHUNK, 0);
        let result = self.input.read(&mut self.raw[held..]);
        self.raw.truncate(held + result.as_ref().map_or(0, |&count| count));
        self.ended = result? == 0;
        self.decoded.clear();
        self.served = 0;
        if self.unit.is_none() && (self.raw.len() >= 4 || self.ended) {
            let (unit, mark) = detect(&self.raw);
            self.raw.drain(..mark);
            self.unit = Some(unit);
        }
        match self.unit {
            None => {}
            Some(Unit { bytes: 1, .. }) => self.decoded.append(&mut self.raw),
            Some(unit) => self.transcode(unit),
        }
        Ok(())
    }

    fn transcode(&mut self, unit: Unit) {
        let value = |at: usize| {
            let bytes = self.raw.get(at..at + unit.bytes)?.iter();
            let push = |value: u32, &byte: &u8| value << 8 | u32::from(byte);
            Some(if unit.big_endian { bytes.fold(0, push) } else { bytes.rfold(0, push) })
        };
        let mut at = 0;
        while at < self.raw.len() {
            let (code, length) = match (value(at), value(at + unit.bytes)) {
                (Some(high @ 0xD800..0xDC00), Some(low @ 0xDC00..0xE000)) => {
                    (Some(0x10000 + ((high - 0xD800) << 10) + (low - 0xDC00)), 2 * unit.bytes)
                }
                (None | Some(0xD800..0xDC00), None) if !self.ended => break,
                (code, _) => (code, unit.bytes),
            };
            let c = code.and_then(char::from_u32).unwrap_or(char::REPLACEMENT_CHARACTER);
            self.decoded.extend(c.encode_utf8(&mut [0; 4]).as_bytes());
            at = self.raw.len().min(at + length);
        }
        self.raw.drain(..at);
    }
}

impl<R: Read> Read for Text<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.served == self.decoded.len() && !self.ended {
            if let Some(Unit { bytes: 1, .. }) = self.unit {
                return self.input.read(buffer);
            }
            self.refill()?;
        }
        let count = (&self.decoded[self.served..]).read(buffer)?;
        self.served += count;
        Ok(count)
    }
}

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. Bytes of a legacy code page
/// become U+FFFD.
pub fn decode_text(bytes: &[u8]) -> Result<Zeroizing<String>> {
    let utf8 = read_up_to(&mut Text::new(bytes), usize::MAX)?;
    Ok(Zeroizing::new(String::from_utf8_lossy(&utf8).into_owned()))
}

/// A line and column in UTF-8 text.
#[derive(Clone, Copy, Default)]
pub(crate) struct Position {
    lines: u64,
    columns: u64,
}

impl Position {
    pub fn advance(&mut self, byte: u8) {
        match byte {
            b'\n' => *self = Self { lines: self.lines + 1, columns: 0 },
            0x80..0xC0 => {}
            _ => self.columns += 1,
        }
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}, column {}", self.lines + 1, self.columns + 1)
    }
}
