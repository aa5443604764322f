//! Lists of a key's named symbols. They take the same punctuation as lists of numbers.

use unicode_normalization::char::is_combining_mark;

use super::{DecimalParser, refuse};
use crate::error::{Error, Result};
use crate::key::{MAX_NAME_BYTES, Names};
use crate::simd::Word;
use crate::stream::Position;

/// Replaces `output` with the symbols' names, a space before each but the stream's first.
pub(in crate::format) fn write<W: Word>(
    names: &Names,
    symbols: &[W],
    first: bool,
    output: &mut Vec<u8>,
) {
    output.clear();
    for (i, symbol) in symbols.iter().enumerate() {
        if i > 0 || !first {
            output.push(b' ');
        }
        output.extend(names.name(symbol.get()).as_bytes());
    }
}

pub(super) fn unknown(at: Position) -> Error {
    Error::malformed(format!("{at}: not one of the symbols"))
        .with_hint("use the names that the key lists in `symbols`; letter case counts")
}

impl DecimalParser<'_> {
    /// The next character, where the names are not all numbers.
    pub(super) fn name_character<W: Word>(
        &mut self,
        names: &Names,
        c: char,
        symbols: &mut Vec<W>,
    ) -> Result<()> {
        let in_name = names.uses(c) || c.is_alphanumeric() || is_combining_mark(c);
        if let Some((start, name)) = &mut self.name {
            // An accent that is typed apart belongs to its letter.
            let is_accent = is_combining_mark(c) && !names.uses(c);
            if in_name && (!names.are_single || is_accent) {
                name.push(c);
                // Decomposed text can be three times as long as the name.
                return if name.len() > 3 * MAX_NAME_BYTES { Err(unknown(*start)) } else { Ok(()) };
            }
            self.end_name(names, symbols)?;
        }
        match c {
            _ if in_name => {
                self.start_symbol()?;
                self.name = Some((self.position, String::from(c).into()));
                Ok(())
            }
            '-' | '−' | '–' | '\\' => Err(unknown(self.position)),
            _ => self.separator(c),
        }
    }

    pub(super) fn end_name<W: Word>(&mut self, names: &Names, symbols: &mut Vec<W>) -> Result<()> {
        if let Some((start, name)) = self.name.take() {
            symbols.push(W::new(names.element(&name).ok_or_else(|| unknown(start))?));
        }
        Ok(())
    }

    /// An error for text that is no symbol at all.
    pub(super) fn not_a_symbol<T>(&self, at: Position) -> Result<T> {
        match self.names {
            Some(_) => Err(unknown(at)),
            None => refuse(at, "expected a symbol: a whole number in decimal"),
        }
    }
}
