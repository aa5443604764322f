//! A fast path for runs of one-digit symbols with the same separator, which is how long strings
//! over small tables are written. The symbols and the errors are the same without it.

use super::{DecimalParser, Number};
use crate::simd::Word;

/// After a separator has occurred this often in a row, the checks for missing values, thousands
/// separators and decimal commas have reached a state that further repeats do not change.
const REPEATS: usize = 5;

/// The separator, possibly empty, that stands before each of the last [`REPEATS`] digits of `text`.
fn repeated_separator(text: &[u8]) -> Option<&[u8]> {
    let (_, before) = text.split_last()?;
    let length = before.iter().rev().take(3).take_while(|byte| b" \t\r\n,;".contains(byte)).count();
    let separator = &before[before.len() - length..];
    let last = &text[text.len().checked_sub(REPEATS * (length + 1))?..];
    last.chunks(length + 1).all(|item| digit_after(separator, item).is_some()).then_some(separator)
}

/// The value of `item`, if it is the separator and then a digit.
#[inline]
fn digit_after(separator: &[u8], item: &[u8]) -> Option<u8> {
    let (digit, before) = item.split_last()?;
    // A loop is faster than a call of memcmp on so few bytes.
    (digit.is_ascii_digit() && before.iter().zip(separator).all(|(a, b)| a == b))
        .then(|| digit - b'0')
}

impl DecimalParser<'_> {
    /// Reads on through a run, if the last byte of `done` is a symbol in one. Returns how many bytes
    /// of `rest` it consumed.
    pub(super) fn digit_run<W: Word>(
        &mut self,
        done: &[u8],
        rest: &[u8],
        symbols: &mut Vec<W>,
    ) -> usize {
        let Some(Number { start, value, digits: 1, tail, .. }) = &mut self.number else { return 0 };
        if self.order > 10 || !tail.is_empty() {
            return 0;
        }
        let Some(separator) = repeated_separator(done) else { return 0 };
        let before = symbols.len();
        // The last symbol stays pending, because more digits may follow, or it may be unknown.
        let mut pending = *value as u8;
        for item in rest.chunks_exact(separator.len() + 1) {
            let element = self.digit_elements[usize::from(pending)];
            let (Some(element), Some(next)) = (element, digit_after(separator, item)) else {
                break;
            };
            symbols.push(W::new(element));
            pending = next;
        }
        *value = pending.into();
        let count = symbols.len() - before;
        self.count += count as u64;
        self.decimal_commas.skip(count as u64);
        let consumed = count * (separator.len() + 1);
        for &byte in &rest[..consumed] {
            *start = self.position;
            self.position.advance(byte);
        }
        consumed
    }
}
