//! A row of entries: all that is left of any notation.

use std::collections::BTreeSet;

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
    /// They may be columns.
    Columns(usize),
    /// A page may show their cells in other places than its source has them.
    Markup(usize),
}

impl Ambiguity {
    pub fn error(self) -> Error {
        let (line, message) = match self {
            Self::Code(line) => (line, "code here may change the table, and the reader runs none"),
            Self::Columns(line) => (line, "these lists may be the table's columns, not its rows"),
            Self::Markup(line) => (line, "markup here may join or move the table's cells"),
        };
        refusal(line, message, "have the table printed as it is meant, and paste the rows alone")
    }
}

#[derive(Clone, Default)]
pub(super) struct Row<'a> {
    pub line: usize,
    pub cells: Vec<Symbol<'a>>,
    /// Each cell's column, as separators count them. An empty cell leaves a number out.
    pub columns: Vec<u32>,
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
    /// The line of a later statement that uses its table's variable.
    pub later_use: Option<usize>,
    /// Whether it is the value of a key, as in `{'a': [1, 0]}`.
    pub has_key: bool,
    /// Whether it has tabs, which may only align its entries.
    pub has_tabs: bool,
}

impl<'a> Row<'a> {
    pub fn width(&self) -> usize {
        self.cells.len()
    }

    /// Its first 512 cells, or the characters of a lone word, which may be a packed row.
    pub fn entries(&self) -> Vec<Symbol<'a>> {
        match &self.cells[..] {
            [word] => word.text.chars().take(512).map(|c| Symbol::new(c.to_string())).collect(),
            cells => cells.iter().take(512).cloned().collect(),
        }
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

/// The line and the place of the first empty cell, if filling such cells makes `width` columns.
pub(super) fn empty_cell(rows: &[Row], width: usize, has_corner: bool) -> Option<(usize, usize)> {
    let all: BTreeSet<u32> = rows.iter().flat_map(|row| row.columns.iter().copied()).collect();
    if all.len() != width || !rows.iter().all(|row| row.columns.is_sorted_by(|a, b| a < b)) {
        return None;
    }
    rows.iter().enumerate().find_map(|(i, row)| {
        let mut places = all.iter().zip(1..).skip(usize::from(i == 0 && has_corner));
        Some((row.line, places.find(|(column, _)| row.columns.binary_search(column).is_err())?.1))
    })
}

/// The first row whose entries stand in other columns than those of the row before.
pub(super) fn out_of_line<'r, 'a>(rows: &'r [Row<'a>]) -> Option<&'r Row<'a>> {
    let has_columns = |row: &Row| row.columns.len() > 1 && row.columns.is_sorted_by(|a, b| a < b);
    let pair = rows.windows(2).find(|pair| pair[0].columns != pair[1].columns)?;
    rows.iter().all(has_columns).then_some(&pair[1])
}

/// Makes rows of cells that are marked one by one, as in LaTeX and HTML.
#[derive(Default)]
pub(super) struct RowBuilder<'a> {
    rows: Vec<Row<'a>>,
    pub row: Row<'a>,
    column: u32,
    headings: u32,
}

impl<'a> RowBuilder<'a> {
    pub fn cell(&mut self, name: String, line: usize, is_heading: bool) {
        self.column += 1;
        self.headings += u32::from(is_heading);
        if self.row.cells.is_empty() {
            self.row.line = line;
        }
        if !name.is_empty() {
            self.row.cells.push(Symbol::new(name));
            self.row.columns.push(self.column);
        }
    }

    pub fn end_row(&mut self) {
        if !self.row.cells.is_empty() {
            let above = if self.headings == self.column { Gap::Rule } else { Gap::None };
            let mut row = std::mem::replace(&mut self.row, Row { above, ..Row::default() });
            row.cells.shrink_to_fit();
            self.rows.push(Row { is_barred: self.headings == 1, ..row });
        }
        (self.column, self.headings, self.row.ambiguity) = (0, 0, None);
    }

    pub fn finish(mut self) -> Vec<Row<'a>> {
        self.end_row();
        self.rows
    }
}
