//! Sees a square in some rows, and then its headings.
//!
//! A square of order n has n symbols, and a heading lists each of them once. That tells a heading
//! from a row of the square, with or without a rule between them.

use std::collections::HashMap;

use zeroize::Zeroizing;

use super::row::{Gap, Row, block, empty_cell};
use super::symbol::{self, Set, Symbol, distinct};
use super::{Table, refusal};
use crate::algebra::MAX_TABLE_ORDER;
use crate::error::Result;

/// A square as it is written.
#[derive(Default)]
pub(super) struct Grid<'a> {
    /// Row after row.
    pub cells: Vec<Symbol<'a>>,
    /// The line of each row.
    pub lines: Vec<usize>,
    pub top: Option<Vec<Symbol<'a>>>,
    pub side: Option<Vec<Symbol<'a>>>,
}

/// Whether no row or column of these n² cells repeats an entry.
pub(super) fn is_latin<'r, 'a: 'r>(
    n: usize,
    cell: impl Fn(usize, usize) -> &'r Symbol<'a>,
) -> bool {
    (0..n).all(|i| {
        (0..n).map(|j| cell(i, j)).collect::<Set>().len() == n
            && (0..n).map(|j| cell(j, i)).collect::<Set>().len() == n
    })
}

/// Whether the heading repeats nothing, and has every one of the entries.
fn lists<'r, 'a: 'r>(
    heading: &'r [Symbol<'a>],
    entries: impl IntoIterator<Item = &'r Symbol<'a>>,
) -> bool {
    let set: Set = heading.iter().collect();
    set.len() == heading.len() && entries.into_iter().all(|entry| set.contains(entry))
}

fn cells<'r, 'a>(rows: &'r [Row<'a>]) -> impl Iterator<Item = &'r Symbol<'a>> + Clone {
    rows.iter().flat_map(|row| &row.cells)
}

/// Whether the first n + 1 rows are more likely a groupoid of that order than `body` with headings.
/// So max(x, y), which is `0 1 2`, `1 1 2` and `2 2 2`, keeps its first row and column.
fn is_larger_groupoid(rows: &[Row], body: &[Row]) -> bool {
    let n = body.len();
    block(rows, n + 1, n + 1).is_some_and(|rows| {
        rows[1..].iter().all(|row| row.above == Gap::None && !row.is_barred)
            && symbol::base(cells(rows), n + 1).is_some()
            && !is_latin(n, |x, y| &body[x].cells[y + 1])
    })
}

impl<'a> Grid<'a> {
    /// The square in these rows. If they are one cell too wide, the first cells are its heading.
    fn new(rows: &[Row<'a>], top: Option<&[Symbol<'a>]>) -> Self {
        let skip = rows[0].width() - rows.len();
        let head =
            |row: &Row<'a>| if skip > 0 { row.cells.first().cloned() } else { row.label.clone() };
        let side: Vec<_> = rows.iter().map(|row| head(row).unwrap_or(Symbol::new(""))).collect();
        // Labels such as `0:` or `a:` are a heading too, unless they only count or name the rows.
        let is_meant = |side: &[Symbol]| {
            let names =
                side.iter().filter(|label| !label.is_number() && rows[0].cells.contains(label));
            2 * names.count() > side.len()
                || !side.iter().filter_map(|label| label.number).is_sorted()
        };
        let side = Some(side).filter(|side| {
            lists(side, cells(rows)) && side.iter().all(|label| !label.text.is_empty())
                || is_meant(side)
        });
        Self {
            cells: rows.iter().flat_map(|row| &row.cells[skip..]).cloned().collect(),
            lines: rows.iter().map(|row| row.line).collect(),
            top: top.map(<[_]>::to_vec),
            side,
        }
    }

    /// How many rows it takes up, unless it is packed.
    pub fn height(&self) -> usize {
        self.lines.len() + usize::from(self.top.is_some())
    }

    /// A square under a heading row and beside a heading column. The corner may hold anything.
    pub fn with_both_headings(rows: &[Row<'a>]) -> Option<Self> {
        const MOST_WORDS_IN_CORNER: usize = 3;
        let [first, second, ..] = rows else { return None };
        let n = second.width().checked_sub(1).filter(|n| (1..=MAX_TABLE_ORDER).contains(n))?;
        let (corner, top) = first.cells.split_at(first.width().checked_sub(n)?);
        let is_corner = match corner {
            [sign] if n == 1 => sign.text.ends_with(|c: char| !c.is_alphanumeric()),
            [] | [_] => n > 1,
            words => {
                n > 1 && words.len() <= MOST_WORDS_IN_CORNER && !words.iter().any(Symbol::is_number)
            }
        };
        let body =
            block(&rows[1..], n, n + 1).filter(|_| is_corner && second.above != Gap::Wall)?;
        let has_side = || body.iter().map(|row| &row.cells[0]).collect::<Set>().len() == n;
        (lists(top, cells(body)) && has_side() && !is_larger_groupoid(rows, body))
            .then(|| Self::new(body, Some(top)))
    }

    /// A square under a heading row that has a corner, though there is no heading column.
    pub fn with_corner(rows: &[Row<'a>]) -> Option<Self> {
        let [first, second, ..] = rows else { return None };
        let (corner, top) = first.cells.split_first()?;
        let fits = !corner.is_number() && !top.contains(corner) && top.len() == second.width();
        let grid = Self::bare(fits.then_some(&rows[1..])?, false)?;
        let is_heading = second.above != Gap::Wall && grid.top.is_none() && lists(top, &grid.cells);
        is_heading.then(|| Self { top: Some(top.to_vec()), ..grid })
    }

    /// A square beside a heading column.
    pub fn with_side_heading(rows: &[Row<'a>]) -> Option<Self> {
        let n = rows[0].width().checked_sub(1).filter(|n| (2..=MAX_TABLE_ORDER).contains(n))?;
        let body = block(rows, n, n + 1)?;
        let side: Vec<Symbol> = body.iter().map(|row| row.cells[0].clone()).collect();
        // Without a bar, it must not also be a square with a stray last column.
        let is_clear = || body[0].is_barred || !is_latin(n, |x, y| &body[x].cells[y]);
        (lists(&side, cells(body)) && is_clear() && !is_larger_groupoid(rows, body))
            .then(|| Self::new(body, None))
    }

    /// A square alone, or under a heading row. One that lacks some symbol is taken only if asked.
    pub fn bare(rows: &[Row<'a>], may_lack_symbols: bool) -> Option<Self> {
        let n = Some(rows[0].width()).filter(|n| (2..=MAX_TABLE_ORDER).contains(n))?;
        block(rows, n, n)?;
        let (rows, set) = run(rows, n);
        let is_whole =
            set.len() == n || may_lack_symbols && symbol::base(set.iter().copied(), n).is_some();
        // Lines of prose may repeat.
        let varies = || rows[0].numbers() == n || rows.iter().any(|row| row.cells != rows[0].cells);
        // A sign that stands only in the corner belongs to a heading.
        let corner = &rows[0].cells[0];
        let has_corner =
            || n > 2 && !corner.is_number() && cells(rows).skip(1).all(|cell| cell != corner);
        if rows.len() < n || !is_whole || !varies() || has_corner() {
            return None;
        }
        let is_spaced = rows[1..].iter().all(|row| row.above != Gap::None);
        let height = match (n..rows.len()).find(|&i| rows[i].above != Gap::None) {
            Some(gap) if !(is_spaced && rows.len() == n + 1) => gap,
            _ => rows.len(),
        };
        let starts_latin = || is_latin(n, |x, y| &rows[x].cells[y]);
        // Two labelled pairs, such as a shape and its strides, are seldom a table.
        let needs_proof = height == 2 * n || n == 2 && rows[1].is_remark;
        if height.is_multiple_of(n) && (!needs_proof || starts_latin()) {
            return Some(Self::new(&rows[..n], None));
        }
        let grid = Self::new(rows.get(1..=n).filter(|_| height == n + 1)?, Some(&rows[0].cells));
        // Without a rule, it must not also be a square with a stray last row.
        let is_clear = rows[1].above > rows[2].above || grid.side.is_some() || !starts_latin();
        // Nor may it be a square of order n + 1 in which one symbol is left out.
        let is_clear = is_clear && empty_cell(&rows[..=n], n + 1, true).is_none();
        (lists(&rows[0].cells, &grid.cells) && is_clear).then_some(grid)
    }

    /// Puts the symbols in order, and the rows and columns in the order of the symbols.
    pub fn into_table(self) -> Result<Table> {
        let (n, symbols) = (self.lines.len(), self.symbols()?);
        let index: HashMap<&Symbol, usize> = symbols.iter().zip(0..).collect();
        let places = |heading: &Option<Vec<Symbol>>| -> Vec<usize> {
            match heading {
                Some(heading) => heading.iter().map(|symbol| index[symbol]).collect(),
                None => (0..n).collect(),
            }
        };
        let (rows, columns) = (places(&self.side), places(&self.top));
        let (mut cells, mut lines) = (Zeroizing::new(vec![0; n * n]), vec![0; n]);
        for (i, cell) in self.cells.iter().enumerate() {
            cells[rows[i / n] * n + columns[i % n]] = index[cell] as u8;
            lines[rows[i / n]] = self.lines[i / n];
        }
        let warning = "the table has no heading, so its names were put in the order of the alphabet; \
            the name e or the first row suggests another order, which a heading would give it";
        let warnings =
            self.suggests_another_order(&symbols).then(|| format!("line {}: {warning}", lines[0]));
        Ok(Table {
            symbols: symbol::names(&symbols),
            cells,
            lines,
            warnings: warnings.into_iter().collect(),
        })
    }

    /// Whether unheaded names start as if with a unit: `e a b`, or a first row like the first column.
    /// An `e` without a `d` is a unit's name too, wherever it stands.
    fn suggests_another_order(&self, symbols: &[Symbol]) -> bool {
        let first = &self.cells[..symbols.len()];
        let starts_with_unit = first.iter().eq(self.cells.iter().step_by(symbols.len()))
            || first[0].is_any_of(&["e"])
                && symbols.iter().filter(|&name| *name != first[0]).eq(&first[1..]);
        let is_assumed =
            self.top.is_none() && self.side.is_none() && !symbols.iter().all(Symbol::is_number);
        let place = |name| symbols.iter().position(|symbol| symbol.is_any_of(&[name]));
        let names_unit = place("e") > Some(0) && place("d").is_none();
        is_assumed && (names_unit || starts_with_unit && first != symbols)
    }

    fn symbols(&self) -> Result<Vec<Symbol<'a>>> {
        let (n, line) = (self.lines.len(), self.lines[0]);
        if self.cells.iter().any(|cell| cell.text.contains(char::REPLACEMENT_CHARACTER)) {
            return Err(refusal(line, "the names here are not Unicode", "save the file as UTF-8"));
        }
        let heading = self.top.as_ref().or(self.side.as_ref());
        let fits =
            |side: &Vec<Symbol>| lists(side, self.cells.iter().chain(self.top.iter().flatten()));
        if !self.side.as_ref().is_none_or(fits) {
            let message = "the labels of these rows do not list each of the table's symbols once";
            return Err(refusal(line, message, "correct the labels, or leave them out"));
        }
        let mut symbols: Vec<Symbol> = match (heading, symbol::base(&self.cells, n)) {
            (Some(names), _) if !names.iter().all(Symbol::is_number) => return Ok(names.clone()),
            (Some(numbers), _) => numbers.clone(),
            (None, Some(base)) => (base..).take(n).map(|x| Symbol::new(x.to_string())).collect(),
            (None, None) => distinct(&self.cells, n).into_iter().flatten().cloned().collect(),
        };
        if symbol::sort(&mut symbols).is_none() {
            let message = "some names differ only in case, so the alphabet gives them no order";
            return Err(refusal(line, message, "add a heading row and a heading column"));
        }
        if self.top.is_some() != self.side.is_some() && heading != Some(&symbols) {
            let (has, lacks) =
                if self.top.is_some() { ("row", "column") } else { ("column", "row") };
            let message = format_args!(
                "the heading {has} is not in numeric order, so the order of the {has}s is unclear"
            );
            let hint = format!(
                "add a heading {lacks}; if this is no heading, the table has a {has} too many"
            );
            return Err(refusal(line, message, &hint));
        }
        Ok(symbols)
    }
}

/// Up to 2n rows of n cells that have at most n symbols among them, and those symbols.
fn run<'r, 'a>(rows: &'r [Row<'a>], n: usize) -> (&'r [Row<'a>], Set<'r, 'a>) {
    let (mut set, mut count): (Set, usize) = (rows[0].cells.iter().collect(), 1);
    for row in rows[1..].iter().take(2 * n - 1) {
        let new: Set = row.cells.iter().filter(|cell| !set.contains(cell)).collect();
        let is_headed = row.label.as_ref().is_some_and(|label| set.contains(label));
        let is_aside = row.is_remark && !rows[0].is_remark && !is_headed;
        if row.width() != n || row.above == Gap::Wall || is_aside || set.len() + new.len() > n {
            break;
        }
        set.extend(new);
        count += 1;
    }
    (&rows[..count], set)
}
