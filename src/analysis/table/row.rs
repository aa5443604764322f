//! A row of entries: all that is left of any notation.

use super::refusal;
use super::symbol::Symbol;
use crate::error::Error;

/// What parts a row from the one before, from the weakest to the strongest.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Gap {
    #[default]
    None,
    Blank,
    Rule,
    /// The edge of a matrix, which no table crosses.
    Wall,
}

/// Why rows may not be the table that is meant, and the line that shows it.
#[derive(Clone, Copy)]
pub(super) enum Ambiguity {
    /// Code may change them.
    Code(usize),
}

impl Ambiguity {
    pub fn error(self) -> Error {
        let (line, message) = match self {
            Self::Code(line) => (line, "code here may change the table, and the reader runs none"),
        };
        refusal(line, message, "have the program print the result, and paste the rows alone")
    }
}

#[derive(Clone, Default)]
pub(super) struct Row<'a> {
    pub line: usize,
    pub cells: Vec<Symbol<'a>>,
    pub above: Gap,
    /// The word that introduces it, as in `order = 5` or `a: b c a`.
    pub label: Option<Symbol<'a>>,
    /// Whether words introduce it, so that it may hold numbers that belong to no table.
    pub is_remark: bool,
    /// Whether a bar sets its first cell apart from the rest.
    pub is_barred: bool,
    /// Whether it is known to list a whole operation, as in a Mace4 model.
    pub is_operation: bool,
    pub ambiguity: Option<Ambiguity>,
}

impl Row<'_> {
    pub fn width(&self) -> usize {
        self.cells.len()
    }

    pub fn numbers(&self) -> usize {
        self.cells.iter().filter(|cell| cell.is_number()).count()
    }

    /// Whether it says `order = 5` or the like.
    pub fn declares_order(&self) -> bool {
        self.label.as_ref().is_some_and(|label| label.is_any_of(&["order", "n"]))
            && matches!(&self.cells[..], [cell] if cell.is_number())
    }
}

/// The first `count` rows, if each has `width` cells and no wall parts them.
pub(super) fn block<'r, 'a>(
    rows: &'r [Row<'a>],
    count: usize,
    width: usize,
) -> Option<&'r [Row<'a>]> {
    let fits = |(i, row): (usize, &Row)| row.width() == width && (i == 0 || row.above != Gap::Wall);
    rows.get(..count).filter(|rows| rows.iter().enumerate().all(fits))
}
