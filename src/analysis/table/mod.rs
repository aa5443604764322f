//! Reads Cayley tables as researchers keep them, and writes them out again.
//!
//! One reader serves plain text, CSV, Markdown, LaTeX, HTML, MediaWiki, Mace4 models, and the
//! literals and printouts of programs. It refuses whatever could mean two different tables.
//!
//! ```
//! let tables = qcrypt::analysis::table::parse("* | e a\n--+----\ne | e a\na | a e")?;
//! assert_eq!(tables[0].symbols(), ["e", "a"]);
//! assert_eq!(tables[0].rows().collect::<Vec<_>>(), [[0, 1], [1, 0]]);
//! assert_eq!(tables[0].to_quasigroup()?.mul(1, 1), 0);
//! # Ok::<(), qcrypt::Error>(())
//! ```

// Text becomes a tree of words and brackets (`lex`), and the tree a list of rows (`layout`). From
// there on the notation is forgotten: `grid` sees a square and its headings in some rows, and
// `search` refuses or warns of each row that could be part of a table and is in none.
mod code;
mod diagnosis;
mod format;
mod grid;
mod latex;
mod layout;
mod lex;
mod markup;
mod node;
mod packed;
mod row;
mod screen;
mod search;
mod statement;
mod symbol;

use std::fmt;
use std::io::Read;

use zeroize::Zeroizing;

pub use self::format::Format;
use self::screen::MOST_BYTES;
use crate::algebra::{AlgebraError, Quasigroup};
use crate::error::{Error, Result};
use crate::stream::{decode_text, read_up_to};

/// A square table of order 1 to 256. It need not be a Latin square.
#[derive(Clone)]
pub struct Table {
    symbols: Vec<String>,
    cells: Zeroizing<Vec<u8>>,
    /// The line of each row.
    lines: Vec<usize>,
    warnings: Vec<String>,
}

/// The tables in up to 4 MiB of UTF-8, UTF-16 or UTF-32.
///
/// # Errors
///
/// As for [`parse`], and [`Error::Read`] if the reader fails.
pub fn read(input: impl Read) -> Result<Vec<Table>> {
    let (tables, error) = read_until_error(input);
    error.map_or(Ok(tables), Err)
}

/// Like [`read`], but also gives the whole tables that stand before the error, if there is one.
/// A worked example under a table, for instance, is an error that leaves the table usable.
pub fn read_until_error(mut input: impl Read) -> (Vec<Table>, Option<Error>) {
    let text = read_up_to(&mut input, MOST_BYTES + 1).and_then(|bytes| match bytes.len() {
        ..=MOST_BYTES => decode_text(&bytes),
        _ => Err(screen::too_large(MOST_BYTES >> 20, "MiB")),
    });
    text.map_or_else(|error| (Vec::new(), Some(error)), |text| parse_until_error(&text))
}

/// The tables in a text, in order. There is at least one.
///
/// # Errors
///
/// [`Error::Malformed`], with the line and a hint, if there is no table or if any is damaged or
/// ambiguous. A text may have 50,000 tables, 200,000 rows, and a million words, signs and line ends.
pub fn parse(text: &str) -> Result<Vec<Table>> {
    let (tables, error) = parse_until_error(text);
    error.map_or(Ok(tables), Err)
}

fn parse_until_error(text: &str) -> (Vec<Table>, Option<Error>) {
    let newline = if text.contains('\n') { '\n' } else { '\r' };
    let rows = screen::check(text).and_then(|()| layout::rows(&lex::tree(text, newline)?));
    let (mut tables, mut error) =
        rows.map_or_else(|error| (Vec::new(), Some(error)), |rows| search::tables(&rows));
    if let Some((line, refusal)) = screen::square_of_signs(text, newline) {
        tables.retain(|table| table.lines.iter().all(|&row| row < line));
        error = Some(refusal);
    }
    (tables, error)
}

impl Table {
    /// The number of elements.
    pub fn order(&self) -> usize {
        self.symbols.len()
    }

    /// The names of the elements 0, 1, 2 and so on. Numbers are in numeric order. Other names are
    /// in the order of the heading, or else of the alphabet.
    pub fn symbols(&self) -> &[String] {
        &self.symbols
    }

    /// The products, counted from 0. The left operand chooses the row.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        self.cells.chunks_exact(self.order())
    }

    /// The line on which its entries start, counted from 1.
    pub fn line(&self) -> usize {
        self.lines.iter().copied().min().unwrap_or(1)
    }

    /// What the reader had to assume, although the text hints at something else.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The quasigroup with this table.
    ///
    /// # Errors
    ///
    /// [`Error::Malformed`], naming the row or column, if it is not a Latin square.
    pub fn to_quasigroup(&self) -> Result<Quasigroup> {
        Quasigroup::from_table(&self.rows().collect::<Vec<_>>()).map_err(|why| {
            let why = match why {
                AlgebraError::RowRepeats(x) => {
                    format!("row {} (line {}) repeats an entry", self.symbols[x], self.lines[x])
                }
                AlgebraError::ColumnRepeats(y) => {
                    let earlier = |x: &usize| (0..*x).any(|w| self.mul(w, y) == self.mul(*x, y));
                    let line = self.lines[(0..self.order()).find(earlier).unwrap_or_default()];
                    format!("column {} repeats an entry (line {line})", self.symbols[y])
                }
                other => other.to_string(),
            };
            Error::malformed(format!("not a Latin square: {why}"))
                .with_hint("a quasigroup has each symbol once in every row and in every column")
        })
    }

    fn mul(&self, x: usize, y: usize) -> usize {
        self.cells[x * self.order() + y].into()
    }
}

/// Shows only the size, because a table may be a key.
impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table").field("order", &self.order()).finish_non_exhaustive()
    }
}

/// Messages give an entry's place and never its value, because a table may be a key.
fn refusal(line: usize, message: impl fmt::Display, hint: &str) -> Error {
    Error::malformed(format!("line {line}: {message}")).with_hint(hint)
}
