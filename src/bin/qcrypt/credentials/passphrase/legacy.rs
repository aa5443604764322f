//! The passphrases that earlier releases took in place of the intended ones. Their files must still open.

use qcrypt::FileKind;
use zeroize::Zeroizing;

const REPLACEMENT: char = char::REPLACEMENT_CHARACTER;

/// Why a file is weak if the first line of a key or a document opens it.
pub fn from_known_line(kind: FileKind) -> String {
    format!(
        "the passphrase is only the first line of {kind}, which others may know or share, and the \
         rest protects nothing"
    )
}

/// The passphrase that the prompt of 1.0 made of these bytes, if it differs, and why it is weak.
pub fn reading(typed: &[u8]) -> Option<(Zeroizing<String>, String)> {
    let mut text = Zeroizing::new(String::with_capacity(3 * typed.len()));
    let mut rest = typed;
    while let Some(first) = rest.first() {
        // The first byte decided how many were taken, whatever they were: even Enter.
        let width = match first {
            0xC2..=0xDF => 2,
            0xE0..=0xEF => 3,
            0xF0..=0xF4 => 4,
            _ => 1,
        };
        let (taken, after) = rest.split_at(rest.len().min(width));
        let c = str::from_utf8(taken).ok().and_then(|c| c.chars().next()).unwrap_or(REPLACEMENT);
        text.extend((!c.is_control()).then_some(c));
        rest = after;
    }
    let flaw = if text.contains(REPLACEMENT) {
        "the passphrase was not typed as UTF-8, and qcrypt 1.0 lost those letters, so many other \
         passphrases match"
    } else {
        "the passphrase matches only without its Tab or control characters, which qcrypt 1.0 dropped"
    };
    let differs = text.as_bytes() != typed || text.contains(REPLACEMENT);
    (differs && !text.is_empty()).then(|| (text, flaw.into()))
}
