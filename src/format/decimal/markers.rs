//! Skips the position markers of R's printout, as in `[1] 56 43` and then `[3] 59 61`.

use zeroize::Zeroizing;

use super::DecimalParser;
use crate::error::{Error, Result};
use crate::simd::Word;
use crate::stream::Position;

/// Room for a marker and the padding after it.
const LONGEST: usize = 64;

/// `[1]` may also be a list of one symbol, so text is held back until what follows decides.
#[derive(Default)]
pub(super) struct Markers {
    held: Zeroizing<String>,
    start: Position,
    /// After the first marker, others count in the middle of a line too.
    are_in_use: bool,
}

enum Reading {
    Undecided,
    Symbols,
    /// The position of the next symbol, counted from 1.
    Index(u64),
    /// The label of a matrix's row, as in `[2,]`.
    Row,
}

/// What `held`, which starts with an opening bracket, is when `next` follows it.
fn read(held: &str, next: char, starts_symbol: bool) -> Reading {
    let inside = &held[1..];
    let (digits, rest) = inside.split_at(inside.bytes().take_while(u8::is_ascii_digit).count());
    let is_closed = rest.contains([']', ')']);
    match next {
        _ if held.len() >= LONGEST => Reading::Symbols,
        '0'..='9' if rest.is_empty() => Reading::Undecided,
        _ if digits.is_empty() => Reading::Symbols,
        ',' if rest.is_empty() => Reading::Undecided,
        ']' | ')' if !is_closed => Reading::Undecided,
        ' ' | '\t' | '\u{a0}' if is_closed => Reading::Undecided,
        _ if !starts_symbol || !rest.ends_with(char::is_whitespace) => Reading::Symbols,
        _ if rest.starts_with(',') => Reading::Row,
        _ => Reading::Index(digits.parse().unwrap_or(0)),
    }
}

impl DecimalParser<'_> {
    /// Passes a character on, unless it belongs to a marker.
    pub(super) fn unless_marker<W: Word>(&mut self, c: char, symbols: &mut Vec<W>) -> Result<()> {
        let in_name = |c| self.words().is_some_and(|names| names.uses(c));
        if self.markers.held.is_empty() {
            if matches!(c, '[' | '(') && !in_name(c) && self.may_start_marker() {
                self.markers.start = self.position;
                self.markers.held.push(c);
                return Ok(());
            }
            return self.character(c, symbols);
        }
        let refuse = |what: &str| {
            Err(Error::malformed(format!("{}: this looks like {what}", self.markers.start))
                .with_hint("give the symbols alone; in R, cat(x) prints them so"))
        };
        match read(&self.markers.held, c, c.is_alphanumeric() || c == '"' || in_name(c)) {
            Reading::Undecided => {
                self.markers.held.push(c);
                return Ok(());
            }
            Reading::Symbols => self.release_held(symbols)?,
            Reading::Index(index) if index == self.count + 1 => {
                self.markers.held.clear();
                self.markers.are_in_use = true;
            }
            Reading::Index(_) => {
                return refuse("a position marker, but it does not match the symbols before it");
            }
            Reading::Row => return refuse("the label of a matrix's row"),
        }
        self.character(c, symbols)
    }

    fn may_start_marker(&self) -> bool {
        let is_between = self.number.is_none() && self.name.is_none() && self.word.is_none();
        let starts_line = self.count == 0 || self.gap.line_break;
        is_between && self.brackets == 0 && (starts_line || self.markers.are_in_use)
    }

    /// Reads the held text as ordinary symbols after all.
    pub(super) fn release_held<W: Word>(&mut self, symbols: &mut Vec<W>) -> Result<()> {
        let held = std::mem::take(&mut self.markers.held);
        if !held.is_empty() {
            self.position = self.markers.start;
        }
        for c in held.chars() {
            self.character(c, symbols)?;
            self.position.advance(b' ');
        }
        Ok(())
    }
}
