//! Symbols as decimal text: written plainly, and read as people paste them.

mod commas;
mod digits;
mod markers;
pub(super) mod names;

use std::mem::take;

use zeroize::Zeroizing;

use self::commas::DecimalCommas;
use self::markers::Markers;
use crate::cipher::out_of_range;
use crate::error::{Error, Result};
use crate::key::Names;
use crate::simd::Word;
use crate::stream::{Position, with_tail};

/// Twice the digits of any symbol, which leaves room for leading zeros.
const MOST_DIGITS: usize = 40;

/// Replaces `output` with the symbols, a space before each but the stream's first.
pub(super) fn write<W: Word>(symbols: &[W], first: bool, output: &mut Vec<u8>) {
    output.clear();
    let mut digits = itoa::Buffer::new();
    for (i, symbol) in symbols.iter().enumerate() {
        if i > 0 || !first {
            output.push(b' ');
        }
        output.extend(digits.format(symbol.get()).as_bytes());
    }
}

struct Number {
    start: Position,
    value: u64,
    digits: usize,
    /// What follows the digits: a decimal point, an exponent, or a mistake.
    tail: String,
    /// Whether a comma, and nothing else, separates it from the number before.
    follows_comma: bool,
}

/// The separators since the last symbol.
#[derive(Default)]
struct Gap {
    length: usize,
    /// How many of them have no width.
    invisible: usize,
    last: char,
    /// Commas and semicolons since the last bracket or line break.
    delimiters: usize,
    /// A semicolon or a tab, as between the cells of a spreadsheet.
    cell_break: bool,
    line_break: bool,
}

/// Numbers that could also be read as one, with thousands separators.
struct Thousands {
    start: Position,
    value: u64,
    groups: usize,
    zero_padded: bool,
}

#[derive(Default)]
pub(super) struct DecimalParser<'a> {
    /// Every symbol is written as a number below this.
    order: u64,
    names: Option<&'a Names>,
    /// The name that is being read, where the names are not all numbers.
    name: Option<(Position, Zeroizing<String>)>,
    position: Position,
    /// An incomplete UTF-8 sequence at the end of the last piece.
    partial: Vec<u8>,
    number: Option<Number>,
    word: Option<(Position, String)>,
    gap: Gap,
    /// The symbols that have been started.
    count: u64,
    /// The element that each digit names by itself.
    digit_elements: [Option<u64>; 10],
    markers: Markers,
    decimal_commas: DecimalCommas,
    /// Whether the open number follows the last one with only a thousands mark between.
    joined: bool,
    thousands: Option<Thousands>,
    brackets: usize,
    full_stop: Option<Position>,
    /// On this line: where a comma stood between digits, and whether there was a cell break.
    tight_comma: Option<Position>,
    cell_break: bool,
}

fn refuse<T>(at: Position, message: &str) -> Result<T> {
    Err(Error::malformed(format!("{at}: {message}")))
}

fn ambiguous<T>(at: Position, other_reading: &str) -> Result<T> {
    refuse(at, &format!("ambiguous: this could be separate symbols, or {other_reading}")).map_err(
        |error| error.with_hint("put a plain space between symbols, and nothing inside one"),
    )
}

/// Names that Python or LaTeX put before a bracket.
fn is_wrapper(word: &str) -> bool {
    let name = word.trim_start_matches("np.").trim_end_matches(|c: char| c.is_ascii_digit());
    matches!(name, "array" | "list" | "tuple" | "int" | "uint" | "\\textbf" | "\\")
}

impl<'a> DecimalParser<'a> {
    pub fn new(order: u64, names: Option<&'a Names>) -> Self {
        let numbers = names.and_then(|names| names.numbers.as_ref());
        let order = numbers.and_then(|it| it.keys().max()).map_or(order, |greatest| greatest + 1);
        let digit_elements = std::array::from_fn(|digit| match numbers {
            Some(numbers) => numbers.get(&(digit as u64)).copied(),
            None => Some(digit as u64).filter(|&digit| digit < order),
        });
        Self { order, names, digit_elements, ..Self::default() }
    }

    /// The names, unless they can be read as numbers are.
    fn words(&self) -> Option<&'a Names> {
        self.names.filter(|names| names.numbers.is_none())
    }

    fn has_single_digits(&self) -> bool {
        self.names.is_some_and(|names| names.are_single)
    }

    /// Appends the symbols that `text` completes. An empty piece ends the text.
    pub fn feed<W: Word>(&mut self, text: &[u8], symbols: &mut Vec<W>) -> Result<()> {
        if text.is_empty() {
            return self.finish(symbols);
        }
        let mut rest = text;
        while let Some(&byte) = rest.split_off_first() {
            if let Some(c) = self.decode(byte)? {
                self.unless_marker(c, symbols)?;
                self.position.advance(if c == '\n' { b'\n' } else { b' ' });
                let done = &text[..text.len() - rest.len()];
                rest = &rest[self.digit_run(done, rest, symbols)..];
            }
        }
        Ok(())
    }

    fn decode(&mut self, byte: u8) -> Result<Option<char>> {
        // 0xA0 alone is the no-break space of the legacy code pages.
        if self.partial.is_empty() && (byte.is_ascii() || byte == 0xA0) {
            return Ok(Some(byte.into()));
        }
        self.partial.push(byte);
        match str::from_utf8(&self.partial).map(|text| text.chars().next()) {
            Ok(c) => {
                self.partial.clear();
                Ok(c)
            }
            Err(error) if error.error_len().is_none() => Ok(None),
            Err(_) if self.words().is_some() => {
                refuse(self.position, "this is not Unicode text; save the list as UTF-8")
            }
            Err(_) => self.not_a_symbol(self.position),
        }
    }

    fn character<W: Word>(&mut self, c: char, symbols: &mut Vec<W>) -> Result<()> {
        if let Some(names) = self.words() {
            return self.name_character(names, c, symbols);
        }
        if let Some((start, word)) = &mut self.word {
            match c {
                '(' | '{' | '}' if is_wrapper(word.trim_end()) => self.word = None,
                _ if (c.is_alphanumeric() || c == '.' || c == ' ') && word.len() < 16 => {
                    word.push(c);
                    return Ok(());
                }
                _ => {
                    let start = *start;
                    return self.not_a_symbol(start);
                }
            }
        }
        // Names of one digit each need nothing between them.
        if c.is_ascii_digit()
            && self.has_single_digits()
            && self.number.as_ref().is_some_and(|number| number.tail.is_empty())
        {
            self.end_number(symbols)?;
        }
        match (&mut self.number, c) {
            (None, '0'..='9') => self.start_number(u64::from(c as u8 - b'0')),
            (Some(Number { start, value, digits, tail, .. }), '0'..='9') if tail.is_empty() => {
                *value = value.saturating_mul(10).saturating_add(u64::from(c as u8 - b'0'));
                *digits += 1;
                if *digits > MOST_DIGITS {
                    refuse(*start, "too many digits for a symbol")
                } else {
                    Ok(())
                }
            }
            (Some(Number { start, tail, .. }), _)
                if c.is_alphanumeric() || c == '.' || c == '+' =>
            {
                tail.push(c);
                let start = *start;
                if tail.len() > 32 { self.not_a_symbol(start) } else { Ok(()) }
            }
            _ => self.end_number(symbols).and_then(|()| self.separator(c)),
        }
    }

    fn separator(&mut self, c: char) -> Result<()> {
        let gap = &mut self.gap;
        (gap.length, gap.last) = (gap.length + 1, c);
        match c {
            ',' | ';' | '，' | '；' | '、' => {
                gap.delimiters += 1;
                gap.cell_break |= c == ';';
            }
            '\t' => gap.cell_break = true,
            '\n' | '\r' => (gap.delimiters, gap.line_break) = (0, true),
            '(' | '[' | '{' => (gap.delimiters, self.brackets) = (0, self.brackets + 1),
            ')' | ']' | '}' if self.brackets > 0 => {
                (gap.delimiters, self.brackets) = (0, self.brackets - 1)
            }
            ')' | ']' | '}' => return refuse(self.position, "this bracket closes nothing"),
            '.' => self.full_stop = self.full_stop.or(Some(self.position)),
            '-' | '−' | '–' => {
                return refuse(self.position, "a symbol cannot be negative, or a range");
            }
            // Quoted cells, as in "56,5","43,5".
            '"' => gap.cell_break |= gap.delimiters > 0,
            '\u{feff}' | '\u{200b}' => gap.invisible += 1,
            '\'' | '‘' | '’' | '“' | '”' | '$' | '\u{1a}' => {}
            _ if c.is_whitespace() => {}
            'a'..='z' | '\\' => self.word = Some((self.position, c.into())),
            _ => return self.not_a_symbol(self.position),
        }
        Ok(())
    }

    /// Checks the separators before a new symbol, and returns them.
    fn start_symbol(&mut self) -> Result<Gap> {
        let (gap, start) = (take(&mut self.gap), self.position);
        if let Some(at) = self.full_stop {
            return refuse(at, "a full stop can only end the list");
        }
        let opens_row = self.count == 0 || (gap.line_break && self.brackets == 0);
        if gap.delimiters > usize::from(!opens_row) {
            return refuse(start, "a value is missing before this one");
        }
        self.count += 1;
        Ok(gap)
    }

    fn start_number(&mut self, value: u64) -> Result<()> {
        let (is_first, start) = (self.count == 0, self.position);
        let gap = self.start_symbol()?;
        let follows_comma = !is_first && gap.length == 1 && gap.last == ',';
        if !is_first
            && gap.invisible > 0
            && gap.invisible == gap.length
            && !self.has_single_digits()
        {
            return ambiguous(start, "one number with an invisible character in it");
        }
        let tight = !is_first && gap.length == 1 && self.brackets == 0;
        self.joined =
            tight && matches!(gap.last, ',' | '\'' | '’' | '\u{a0}' | '\u{2009}' | '\u{202f}');
        if !self.joined {
            self.end_thousands()?;
        }
        if gap.line_break || is_first {
            (self.tight_comma, self.cell_break) = (None, false);
        } else if tight && gap.last == ',' {
            self.tight_comma = self.tight_comma.or(Some(start));
        } else {
            self.cell_break |= gap.cell_break;
        }
        if let (Some(at), true) = (self.tight_comma, self.cell_break) {
            return ambiguous(at, "a number with a decimal comma");
        }
        self.number = Some(Number { start, value, digits: 1, tail: String::new(), follows_comma });
        Ok(())
    }

    fn end_number<W: Word>(&mut self, symbols: &mut Vec<W>) -> Result<()> {
        let Some(number) = self.number.take() else { return Ok(()) };
        self.decimal_commas.note(&number, self.brackets > 0);
        let Number { start, value, digits, tail, .. } = number;
        let Some(value) = with_tail(value, &tail) else { return self.not_a_symbol(start) };
        let symbol = match self.names.and_then(|names| names.numbers.as_ref()) {
            Some(numbers) => *numbers.get(&value).ok_or_else(|| names::unknown(start))?,
            None if value < self.order => value,
            None => return Err(out_of_range(start, self.order)),
        };
        symbols.push(W::new(symbol));
        // Inside brackets, "7." is how NumPy prints 7.0. Outside, it may number a list.
        if tail == "." && self.brackets == 0 {
            self.full_stop = Some(start);
        }
        self.thousands = match self.thousands.take() {
            _ if !self.joined && digits <= 3 && value > 0 => {
                Some(Thousands { start, value, groups: 1, zero_padded: false })
            }
            Some(run) if digits == 3 => Some(Thousands {
                value: run.value.saturating_mul(1000).saturating_add(value),
                groups: run.groups + 1,
                zero_padded: run.zero_padded || value < 100,
                ..run
            }),
            _ => None,
        };
        Ok(())
    }

    /// "12,345" is two symbols only where 12345 could not be one.
    fn end_thousands(&mut self) -> Result<()> {
        match self.thousands.take() {
            Some(run) if run.groups > 1 && (run.value < self.order || run.zero_padded) => {
                ambiguous(run.start, "one number with thousands separators")
            }
            _ => Ok(()),
        }
    }

    fn finish<W: Word>(&mut self, symbols: &mut Vec<W>) -> Result<()> {
        self.release_held(symbols)?;
        if self.word.is_some() || !self.partial.is_empty() {
            return self.not_a_symbol(self.word.as_ref().map_or(self.position, |word| word.0));
        }
        self.words().map_or(Ok(()), |names| self.end_name(names, symbols))?;
        self.end_number(symbols)?;
        self.end_thousands()?;
        if let Some(at) = self.decimal_commas.ambiguity() {
            return ambiguous(at, "a number with a decimal comma");
        }
        if self.brackets > 0 {
            return refuse(self.position, "the list ends with a bracket still open");
        }
        Ok(())
    }
}
