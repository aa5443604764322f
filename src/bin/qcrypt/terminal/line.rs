//! Turns keystrokes into an answer.

use zeroize::Zeroizing;

/// Far more than anyone types or pastes. The buffer never grows, which would leave a copy behind.
const MOST_BYTES: usize = 64 << 10;

pub const END_OF_INPUT: u8 = 0x04;
const BACKSPACE: u8 = 0x08;
const ERASE_LINE: u8 = 0x15;
const ERASE_WORD: u8 = 0x17;
const ESCAPE: u8 = 0x1b;
const DELETE: u8 = 0x7f;

/// Whether typing this text gives this text. Some control keys edit, and others send signals.
pub fn can_be_typed(text: &str) -> bool {
    let taken = [END_OF_INPUT, BACKSPACE, ERASE_LINE, ERASE_WORD, ESCAPE, DELETE];
    !text.bytes().any(|byte| taken.contains(&byte) || b"\x03\x11\x13\x1a\x1c".contains(&byte))
}

#[derive(Debug, PartialEq)]
pub enum Outcome {
    Entered,
    Cancelled,
    TooLong,
}

/// The state of parsing an escape sequence, such as a cursor key.
#[derive(Clone, Copy)]
enum Sequence {
    None,
    Started,
    Parameters,
    Character,
}

/// Every byte counts, as it does in a file, except the keys that edit and escape sequences.
pub struct Line {
    pub text: Zeroizing<Vec<u8>>,
    sequence: Sequence,
    overflowed: bool,
}

impl Line {
    pub fn new() -> Self {
        let text = Zeroizing::new(Vec::with_capacity(MOST_BYTES));
        Self { text, sequence: Sequence::None, overflowed: false }
    }

    /// Takes one byte, and gives the outcome if that ends the line.
    pub fn press(&mut self, byte: u8) -> Option<Outcome> {
        match (std::mem::replace(&mut self.sequence, Sequence::None), byte) {
            (_, b'\n' | b'\r') if self.overflowed => return Some(Outcome::TooLong),
            (_, b'\n' | b'\r') => return Some(Outcome::Entered),
            (Sequence::Started, b'[' | b'O') => self.sequence = Sequence::Parameters,
            // Alt with a non-ASCII letter: skip all of its bytes.
            (Sequence::Started, 0xc2..) => self.sequence = Sequence::Character,
            (Sequence::Character, 0x80..0xc0) => self.sequence = Sequence::Character,
            (Sequence::Started, _) | (Sequence::Parameters, 0x40..=0x7e) => {}
            (Sequence::Parameters, _) => self.sequence = Sequence::Parameters,
            (_, ESCAPE) => self.sequence = Sequence::Started,
            (_, END_OF_INPUT) if self.text.is_empty() => return Some(Outcome::Cancelled),
            // A Ctrl-D that was typed before the prompt arrives as a zero.
            (_, END_OF_INPUT | 0) => {}
            (_, BACKSPACE | DELETE) => self.erase_character(),
            (_, ERASE_WORD) => self.erase_word(),
            (_, ERASE_LINE) => *self = Self::new(),
            _ if self.text.len() == MOST_BYTES => self.overflowed = true,
            _ => self.text.push(byte),
        }
        None
    }

    /// Erases one UTF-8 character, or one byte if the text does not end in one.
    fn erase_character(&mut self) {
        let length = self.text.len();
        let starts_character = |&start: &usize| str::from_utf8(&self.text[start..]).is_ok();
        let start = (length.saturating_sub(4)..length).rfind(starts_character);
        self.text.truncate(start.unwrap_or(length.saturating_sub(1)));
    }

    fn erase_word(&mut self) {
        let word = self.text.trim_ascii_end();
        let start = word.iter().rposition(|&byte| byte == b' ').map_or(0, |space| space + 1);
        self.text.truncate(start);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn typed(keys: &[u8]) -> (Option<Outcome>, Vec<u8>) {
        let mut line = Line::new();
        (keys.iter().find_map(|&key| line.press(key)), line.text.to_vec())
    }

    #[test]
    fn only_editing_keys_and_escape_sequences_are_left_out() {
        for (keys, text) in [
            ("a\tb \x01\n", "a\tb \x01"),
            ("\x7fab\x7fc\x08d\r", "ad"),
            ("aя\u{1f511}\x7f\x7f\n", "a"),
            ("one two  \x17three\n", "one three"),
            ("one\x17two\x15six\n", "six"),
            ("a\x1b[Db\x1bOPc\x1b[200~d\x1bxe\x1bяf\n", "abcdef"),
            ("\0a\x04b\x1b\n", "ab"),
        ] {
            assert_eq!(typed(keys.as_bytes()), (Some(Outcome::Entered), text.into()), "{keys:?}");
        }
        assert_eq!(typed(b"\xd0\xc1\xd2\x7f\n").1, b"\xd0\xc1");
        assert_eq!(typed(b"a\x7f\x04").0, Some(Outcome::Cancelled));
    }

    #[test]
    fn a_line_is_never_cut_silently() {
        let of = |length| typed(&[vec![b'a'; length], vec![b'\n']].concat()).0;
        assert_eq!(of(MOST_BYTES), Some(Outcome::Entered));
        assert_eq!(of(MOST_BYTES + 1), Some(Outcome::TooLong));
    }
}
