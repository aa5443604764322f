//! Tells from its first bytes whether a file is a sealed one, and in which form.

use zeroize::Zeroizing;

use super::armor::{ArmorReader, Label};
use crate::stream::decode_text;

/// As in PNG, the high byte and both kinds of line end show up any conversion as text.
pub(super) const MAGIC: [u8; 8] = *b"\x89QCR\r\n\x1a\n";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Start {
    Binary,
    Armor,
    /// Other text, which may have armor further on.
    Text,
    /// A sealed file after this conversion.
    Converted(&'static str),
    Other,
}

impl Start {
    /// Enough for the first line of armor in UTF-32, after some blank space.
    pub const LENGTH: usize = 512;

    pub fn of(start: &[u8]) -> Self {
        let start = &start[..start.len().min(Self::LENGTH)];
        if start.starts_with(&MAGIC) {
            return Self::Binary;
        }
        if let Some(conversion) = conversion(start) {
            return Self::Converted(conversion);
        }
        let text = decode_text(start).unwrap_or_default();
        let [text, begin] = [&text, Label::SEALED.begin]
            .map(|text| Zeroizing::new(text.replace(|c: char| c.is_ascii_whitespace(), "")));
        match text {
            text if text.starts_with(&*begin) => Self::Armor,
            // Escape sequences come with text that was copied from a terminal.
            text if !text.contains(|c: char| c.is_ascii_control() && c != '\x1b') => Self::Text,
            _ => Self::Other,
        }
    }

    pub fn is_sealed(self) -> bool {
        matches!(self, Self::Binary | Self::Armor | Self::Converted(_))
    }
}

/// Whether a file that starts with these bytes is meant to be a sealed one, binary or armored.
/// It may still be damaged. Armor is found after up to 1 MiB of other text.
pub fn is_sealed(start: &[u8]) -> bool {
    match Start::of(start) {
        Start::Text => ArmorReader::find(start, Label::SEALED).is_ok_and(|found| found.is_some()),
        other => other.is_sealed(),
    }
}

fn conversion(start: &[u8]) -> Option<&'static str> {
    let head = &start[..start.len().min(16)];
    let has = |part: &[u8]| head.windows(part.len()).any(|window| window == part);
    if has(b"Q\0C\0R\0") && (has(b"R\0\r") || has(b"R\0\n")) {
        return Some("conversion to UTF-16");
    }
    if start.len() < MAGIC.len() || !(has(b"QCR\r") || has(b"QCR\n")) {
        return None;
    }
    let is_line_end = |byte: &&u8| matches!(byte, b'\r' | b'\n');
    let bare: Vec<u8> = head.iter().filter(|byte| !is_line_end(byte)).copied().collect();
    match bare.as_slice() {
        // The version follows the mark at once, unless a line end was simply overwritten.
        [0x89, b'Q', b'C', b'R', 0x1a, 1, ..] => Some("newline conversion"),
        [0x89, ..] => None,
        _ => has(b"\x1a").then_some("conversion to another character set"),
    }
}
