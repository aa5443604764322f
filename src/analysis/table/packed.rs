//! Squares that are written without row ends, or without spaces between their entries.

use std::collections::BTreeSet;

use super::grid::{Grid, is_latin};
use super::refusal;
use super::row::{Gap, Row, block};
use super::symbol::{self, Symbol, distinct};
use crate::algebra::MAX_TABLE_ORDER;
use crate::error::Result;

/// The square that starts at the first row, and the number of rows that it takes up.
pub(super) fn grid<'a>(rows: &[Row<'a>]) -> Option<(Grid<'a>, usize)> {
    let row = &rows[0];
    let length = row.cells.first()?.text.chars().count();
    let row_a_word = |words: &[&Symbol]| {
        let is_square =
            words.len() == length && words.iter().all(|word| word.text.chars().count() == length);
        spelled(is_square.then_some(words)?, row)
    };
    let stacked = || {
        let rows = block(rows, length, 1).filter(|_| length <= LONGEST_ALPHABET)?;
        let grid = row_a_word(&rows.iter().map(|row| &row.cells[0]).collect::<Vec<_>>())?;
        Some((Grid { lines: rows.iter().map(|row| row.line).collect(), ..grid }, length))
    };
    let side_by_side =
        || row_a_word(&row.cells.iter().collect::<Vec<_>>()).filter(|_| !has_square_a_word(row));
    let in_one_row = listed(&row.cells, row).map(|grid| (grid, 1));
    in_one_row.or_else(stacked).or_else(|| Some((side_by_side()?, 1)))
}

/// Whether each of its words is a whole square.
pub(super) fn has_square_a_word(row: &Row) -> bool {
    row.width() > 0 && row.cells.iter().all(|word| spelled(&[word], row).is_some())
}

/// Refuses n lines of n² entries if they are as good a set of Latin squares side by side.
pub(super) fn refuse_side_by_side(rows: &[Row]) -> Result<()> {
    let (width, n) = (rows[0].width(), rows[0].width().isqrt());
    let Some(lines) = block(rows, n, n * n).filter(|_| n > 2) else { return Ok(()) };
    let goes_on = rows.get(n).is_some_and(|next| next.width() == width && next.above == Gap::None);
    let is_ambiguous = !goes_on
        && lines[1..].iter().all(|row| row.above == Gap::None)
        && distinct(lines.iter().flat_map(|row| &row.cells), n).is_some()
        && (0..n).all(|i| is_latin(n, |x, y| &lines[x].cells[i * n + y]))
        && (0..n).all(|i| is_latin(n, |x, y| &lines[i].cells[x * n + y]));
    if is_ambiguous {
        let message = "these may be squares side by side, or one square a line";
        return Err(refusal(rows[0].line, message, "put a blank line after each square"));
    }
    Ok(())
}

/// The square whose n² entries these are, row after row.
fn listed<'a>(cells: &[Symbol<'a>], row: &Row) -> Option<Grid<'a>> {
    let n = cells.len().isqrt();
    let count = distinct(cells, n).filter(|_| n * n == cells.len() && n <= MAX_TABLE_ORDER)?.len();
    let is_square = if row.is_operation {
        n > 0 && symbol::base(cells, n) == Some(0)
    } else if n == 2 || row.is_remark {
        // Such lists are often something else.
        n > 1 && is_latin(n, |x, y| &cells[x * n + y])
    } else {
        n > 1 && count == n
    };
    is_square.then(|| Grid { cells: cells.to_vec(), lines: vec![row.line; n], ..Grid::default() })
}

const LONGEST_ALPHABET: usize = 36;

/// The square that some words spell, if it is Latin or its characters count from 0, 1 or a.
pub(super) fn spelled<'a>(words: &[&Symbol], row: &Row) -> Option<Grid<'a>> {
    let letters = || words.iter().flat_map(|word| word.text.chars());
    let (count, n) = (letters().count(), letters().count().isqrt());
    let letters = (n * n == count && n <= LONGEST_ALPHABET).then(letters)?;
    let cells: Vec<Symbol> = letters.clone().map(|c| Symbol::new(c.to_string())).collect();
    let values: Option<BTreeSet<u32>> = letters.map(|c| c.to_digit(36)).collect();
    let counts_from =
        |first| values.as_ref().is_some_and(|all| all.iter().zip(first..).all(|(&x, y)| x == y));
    // `noon` is a word, but `xyzyzxzxy` is none.
    let is_square =
        [0, 1, 10].into_iter().any(counts_from) || n > 2 && is_latin(n, |x, y| &cells[x * n + y]);
    listed(is_square.then_some(&cells)?, row)
}
