//! Finds armor in a text, and picks out its base64 digits.

use std::io::{self, Read};
use std::ops::Range;

use super::{LINE, Label, RETYPE_HYPHENS};
use crate::error::{Error, Result};
use crate::stream::{self, Buffer, PATIENT};

/// So much text may come first. Without a limit, a wrong file would be read to its end.
const MOST_BEFORE: usize = 1 << 20;

/// Blank space, a mail's quotation marks, and the two bytes of a no-break space.
fn counts_for_nothing(byte: u8) -> bool {
    byte.is_ascii_whitespace() || matches!(byte, b'>' | 0xC2 | 0xA0)
}

/// A BEGIN or END line, without what counts for nothing.
fn mark(line: &str) -> Vec<u8> {
    line.replace(' ', "").into()
}

/// The first byte of U+2000 to U+2FFF, which hold the dashes that editors put in place of hyphens.
const TYPOGRAPHIC: u8 = 0xE2;

#[derive(Clone, Copy)]
enum Part {
    Body,
    /// So much of the END line has been seen.
    End(usize),
    After,
}

/// Reads the digits between the BEGIN and END lines, without the padding. A fault is reported only
/// once the digits before it have been read.
pub(super) struct Scanner<R> {
    pub input: R,
    /// The text round the armor may be private, and a key file is looked through too.
    text: Buffer<u8>,
    unread: Range<usize>,
    part: Part,
    /// The last characters outside the body.
    recent: [u8; 40],
    label: &'static Label,
    end_mark: Vec<u8>,
    /// The digits that were used up in finding the armor.
    lead: &'static [u8],
    digits: u64,
    padding: u64,
    /// Whether anything that counts has been seen before or after the armor.
    pub has_other_text: bool,
}

pub(super) fn not_base64() -> Error {
    Error::malformed("the armor is damaged: its body is not valid base64")
}

impl<R: Read> Scanner<R> {
    /// Reads up to the end of the BEGIN line, if there is one.
    pub fn find(input: R, label: &'static Label) -> Result<Option<Self>> {
        let begin = mark(label.begin);
        let mut scanner = Self {
            input,
            text: Buffer::new(vec![0; 4 << 10]),
            unread: 0..0,
            part: Part::Body,
            recent: [0; _],
            label,
            end_mark: mark(label.end),
            lead: &[],
            digits: 0,
            padding: 0,
            has_other_text: false,
        };
        let mut seen = 0;
        while seen < MOST_BEFORE {
            let Some(at) = scanner.unread.next() else {
                scanner.unread =
                    0..stream::read_some(&mut scanner.input, &mut scanner.text, PATIENT)?;
                if scanner.unread.is_empty() {
                    break;
                }
                // The BEGIN line needs dashes, and a key's large tables have none.
                let text = &scanner.text[scanner.unread.clone()];
                if !text.contains(&b'-') && !scanner.recent.contains(&b'-') {
                    seen += text.iter().filter(|&&byte| !counts_for_nothing(byte)).count();
                    scanner.unread = 0..0;
                }
                continue;
            };
            seen += usize::from(scanner.note(scanner.text[at]));
            let before = scanner.recent.strip_suffix(label.magic_digits);
            if before.is_some_and(|before| before.ends_with(&begin)) {
                scanner.lead = label.magic_digits;
            } else if seen != begin.len() || !scanner.recent.ends_with(&begin) {
                continue;
            }
            scanner.has_other_text = seen > begin.len() + scanner.lead.len();
            scanner.text = Buffer::new([&scanner.text[..], &[0; 60 << 10]].concat());
            return Ok(Some(scanner));
        }
        Ok(None)
    }

    /// Says whether the byte counts.
    fn note(&mut self, byte: u8) -> bool {
        if counts_for_nothing(byte) {
            return false;
        }
        self.recent.rotate_left(1);
        self.recent[self.recent.len() - 1] = byte;
        true
    }

    /// Copies digits until the text, the room or the body ends. The decoder judges them.
    fn copy_digits(&mut self, digits: &mut [u8]) -> usize {
        let text = &self.text[self.unread.clone()];
        let (mut from, mut to) = (0, 0);
        // Bitwise and signed, so that the test of a whole line vectorises.
        let is_plain = |c: u8| (c as i8 > 0x20) & (c != b'-') & (c != b'=') & (c != b'>');
        'lines: loop {
            while let (Some(line), Some(room)) =
                (text[from..].first_chunk::<{ LINE + 1 }>(), digits[to..].first_chunk_mut::<LINE>())
                && line[..LINE].iter().fold(true, |all, &c| all & is_plain(c))
            {
                room.copy_from_slice(&line[..LINE]);
                (from, to) = (from + LINE + usize::from(line[LINE] == b'\n'), to + LINE);
            }
            loop {
                let (Some(&c), Some(room)) = (text.get(from), digits.get_mut(to)) else {
                    break 'lines;
                };
                if matches!(c, b'-' | b'=' | TYPOGRAPHIC) {
                    self.part = Part::End(0);
                    break 'lines;
                }
                from += 1;
                if counts_for_nothing(c) {
                    break;
                }
                (*room, to) = (c, to + 1);
            }
        }
        self.unread.start += from;
        to
    }

    /// Takes a character after the body.
    fn check(&mut self, byte: u8) -> Result<()> {
        if !self.note(byte) {
            return Ok(());
        }
        match self.part {
            Part::End(_) if byte == TYPOGRAPHIC => {
                let message = "the armor is damaged: it has a long dash, a typographic mark or an invisible character";
                return Err(Error::malformed(message).with_hint(RETYPE_HYPHENS));
            }
            Part::End(0) if byte == b'=' => self.padding += 1,
            Part::End(0) if byte != b'-' => return Err(not_base64()),
            Part::End(seen) if byte != self.end_mark[seen] => {
                let message = format!("the armor is damaged: expected the line {}", self.label.end);
                return Err(Error::malformed(message));
            }
            Part::End(seen) if seen + 1 < self.end_mark.len() => self.part = Part::End(seen + 1),
            Part::End(_) if self.padding > 2 || !(self.digits + self.padding).is_multiple_of(4) => {
                return Err(not_base64());
            }
            Part::End(_) => self.part = Part::After,
            _ if self.label.file_starts.iter().any(|start| self.recent.ends_with(start)) => {
                return Err(Error::malformed("the input holds more than one encrypted file")
                    .with_hint(
                        "save each, from its BEGIN line to its END line, in a file of its own",
                    ));
            }
            _ => self.has_other_text = true,
        }
        Ok(())
    }
}

impl<R: Read> Read for Scanner<R> {
    fn read(&mut self, digits: &mut [u8]) -> io::Result<usize> {
        let mut count = self.lead.read(digits)?;
        while count == 0 && !digits.is_empty() {
            if self.unread.is_empty() {
                self.unread = 0..self.input.read(&mut self.text)?;
            }
            match (self.part, self.text[self.unread.clone()].first()) {
                (Part::After, None) => break,
                (_, None) => {
                    let message = "the armor is cut short: its END line is missing";
                    return Err(Error::malformed(message).into());
                }
                (Part::Body, _) => count = self.copy_digits(digits),
                (_, Some(&byte)) => {
                    self.check(byte)?;
                    self.unread.start += 1;
                }
            }
        }
        self.digits += count as u64;
        Ok(count)
    }
}
