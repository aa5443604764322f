//! Reads Cayley tables as researchers keep them, and writes them out again.
//!
//! One reader serves plain text, CSV, Markdown, LaTeX, Mace4 models, and the literals and
//! printouts of programming languages. It refuses whatever could mean two different tables.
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
// `search` makes sure that no row which it passes over could be part of a table.
mod code;
mod diagnosis;
mod format;
mod grid;
mod latex;
mod layout;
mod lex;
mod node;
mod packed;
mod row;
mod search;
mod symbol;

use std::fmt;
use std::io::Read;

use zeroize::Zeroizing;

pub use self::format::Format;
use crate::algebra::{AlgebraError, Quasigroup};
use crate::error::{Error, Result};
use crate::stream::{decode_text, read_up_to};

const MOST_BYTES: usize = 4 << 20;

/// A square table of order 1 to 256. It need not be a Latin square.
#[derive(Clone)]
pub struct Table {
    symbols: Vec<String>,
    cells: Zeroizing<Vec<u8>>,
    /// The line of each row.
    lines: Vec<usize>,
}

/// The tables in up to 4 MiB of UTF-8, UTF-16 or UTF-32.
///
/// # Errors
///
/// As for [`parse`], and [`Error::Read`] if the reader fails.
pub fn read(mut input: impl Read) -> Result<Vec<Table>> {
    let bytes = read_up_to(&mut input, MOST_BYTES + 1)?;
    if bytes.len() > MOST_BYTES {
        let message = format!("the file is larger than the limit of {} MiB", MOST_BYTES >> 20);
        return Err(Error::malformed(message).with_hint("split it into smaller files"));
    }
    parse(&decode_text(&bytes)?)
}

/// The tables in a text, in order. There is at least one.
///
/// # Errors
///
/// [`Error::Malformed`], with the line and a hint, if there is no table or if any is damaged or
/// ambiguous.
pub fn parse(text: &str) -> Result<Vec<Table>> {
    if text.lines().any(|line| ["[[step]]", "[[round]]"].iter().any(|s| line.starts_with(s))) {
        return Err(
            Error::malformed("this is a key file, not a table").with_hint("give it as a key")
        );
    }
    search::tables(&layout::rows(&lex::tree(text)?))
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
