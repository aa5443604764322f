//! Goes through the rows, takes the tables, and tells of whatever else looks like rows.

use super::diagnosis::{damaged, has_default_headings, tally};
use super::grid::Grid;
use super::row::{Ambiguity, Gap, Row, block, out_of_line};
use super::screen::{MOST_SQUARES, too_large};
use super::symbol::{Set, Symbol, distinct};
use super::{Table, packed, refusal};
use crate::algebra::MAX_TABLE_ORDER;
use crate::error::{Error, Result};

const COMMENT_HINT: &str =
    "correct the table, paste its rows alone, or start the line with # if it is no part of one";

#[derive(Default)]
struct Search<'r, 'a> {
    tables: Vec<Table>,
    /// Whether what looks like one more row touches the last table.
    is_last_open: bool,
    /// The rows since the last table that belong to none.
    loose: Vec<&'r Row<'a>>,
    /// The rows from each line on that looks like a row and is passed over.
    suspects: Vec<&'r [Row<'a>]>,
    /// Each line that gives a size, and the index of the table after it.
    sizes: Vec<(&'r Row<'a>, usize)>,
}

/// The tables up to the first error, and that error.
pub(super) fn tables(rows: &[Row]) -> (Vec<Table>, Option<Error>) {
    let mut search = Search::default();
    let error = search.run(rows).err();
    if error.is_some() && search.is_last_open {
        search.tables.pop();
    }
    let wrong_size = search.check_sizes(error.is_some()).err();
    // Every table gets the first ten warnings, since a missed square shifts the others' numbers.
    let runs = search.suspects.chunk_by(|a, b| a.len() == b.len() + 1);
    for line in runs.map(|run| run[0][0].line).take(10) {
        let warning = format!("line {line}: this looks like rows, but was passed over");
        search.tables.iter_mut().for_each(|table| table.warnings.push(warning.clone()));
    }
    (search.tables, wrong_size.or(error))
}

/// The square that starts at the first row, and the number of rows that it takes up.
fn grid<'a>(rows: &[Row<'a>]) -> Option<(Grid<'a>, usize)> {
    let with_height = |grid: Grid<'a>| {
        let height = grid.height();
        (grid, height)
    };
    (Grid::with_both_headings(rows).or_else(|| Grid::bare(rows, false)))
        .or_else(|| Grid::with_side_heading(rows))
        .or_else(|| Grid::with_corner(rows))
        .map(with_height)
        .or_else(|| packed::grid(rows))
        .or_else(|| Grid::bare(rows, true).map(with_height))
}

/// A lone 0 or 1 is a table only if the text holds nothing else, except perhaps its order.
fn of_order_one(rows: &[Row]) -> Option<Result<Table>> {
    let is_one_of = |row: &Row, numbers: &[i64]| matches!(&row.cells[..], [Symbol { number: Some(x), .. }] if numbers.contains(x));
    let row = match rows.iter().filter(|row| row.width() > 0).take(3).collect::<Vec<_>>()[..] {
        [row] => row,
        [order, row] if is_one_of(order, &[1]) => row,
        _ => return None,
    };
    let grid = || Grid { cells: row.cells.clone(), lines: vec![row.line], ..Grid::default() };
    (is_one_of(row, &[0, 1]) && !row.declares_order()).then(|| grid().into_table())
}

/// Mace4 prints one as a label, the elements, a rule and the values.
fn is_unary_operation(rows: &[Row]) -> bool {
    let [label, elements, values, rest @ ..] = rows else { return false };
    // `' :` over `0 1 2`, `-----` and `0 2 1`, and then the next label or the end.
    label.width() == 0
        && elements.cells.iter().zip(0..).all(|(cell, x)| cell.number == Some(x))
        && (values.above, values.width()) == (Gap::Rule, elements.width())
        && rest.first().is_none_or(|next| next.label.is_some())
}

/// The number in `5`, `order = 5`, `5 5`, `5 x 5`, or `5 5 12` for twelve squares.
fn size(row: &Row) -> Option<i64> {
    match &row.cells[..] {
        _ if row.is_remark && !row.declares_order() => None,
        [n] => n.number,
        [n, m] if n == m => n.number,
        [n, m, count] if n == m && count.is_number() => n.number,
        [n, by, m] if n == m && by.is_any_of(&["x", "×", "by"]) => n.number,
        _ => None,
    }
    // `2 2` over a square is its size, but `1 1`, and `2 2` in `[[2, 2], ...]`, are rows.
    .filter(|&n| {
        row.width() == 1
            || n > row.width() as i64
            || n == row.width() as i64 && row.above != Gap::Wall
    })
}

/// Numbers with at most one word among them, or a large block.
fn looks_like_a_table(rows: &[Row]) -> bool {
    const LARGE: usize = 16;
    let (row, numbers) = (&rows[0], rows[0].numbers());
    // `1 0`, or `1 0 x 2` with a slip, but not `Table 1 2`.
    let is_numeric =
        numbers == row.width() && numbers > 1 || numbers + 1 == row.width() && numbers > 2;
    // Sixteen rows such as `Row 1: ...`, even as remarks. Searching a large block again
    // from each of its rows would also be slow.
    let is_large = block(rows, LARGE, row.width().max(LARGE)).is_some_and(|rows| {
        distinct(rows.iter().flat_map(|row| &row.cells), row.width()).is_some()
    });
    row.is_operation || is_large || !row.is_remark && is_numeric
}

/// The test for a warning: the next row rearranges this one, or this one holds a whole square.
fn may_be_rows(rows: &[Row]) -> bool {
    let [own, next] = [0, 1].map(|i| rows.get(i).map(Row::entries).unwrap_or_default());
    let [ours, theirs] = [&own, &next].map(Set::from_iter);
    let has_moved = |(a, b)| a != b && (theirs.contains(a) || ours.contains(b));
    // A square on one line uses its characters about equally often. Both tests allow one slip.
    let counts = tally(rows[0].cells.iter().flat_map(|cell| cell.text.chars()));
    let mean = counts.values().sum::<usize>() / counts.len().max(1);
    let uneven = counts.values().filter(|&&n| n == 1 || n.abs_diff(mean) > 1);
    // n packed rows of n characters may be a groupoid that lacks a symbol.
    let width = rows[0].width();
    ours.intersection(&theirs).count() + 1 >= ours.len().max(theirs.len()).max(3)
        && own.iter().zip(&next).any(has_moved)
        || counts.len() > 2 && mean > 1 && uneven.count() < 2
        || (2..=width).contains(&counts.len())
            && rows[0].cells.iter().all(|word| word.text.chars().count() == width)
}

impl<'r, 'a> Search<'r, 'a> {
    fn run(&mut self, rows: &'r [Row<'a>]) -> Result<()> {
        if let Some(table) = of_order_one(rows) {
            self.tables.push(table?);
            return Ok(());
        }
        let mut at = 0;
        while let Some(row) = rows.get(at) {
            let rest = &rows[at..];
            // Only the first of a run of lines such as `0 1 2 1 2 0 2 0 1` needs this test.
            if at == 0 || row.above != Gap::None || rows[at - 1].width() != row.width() {
                packed::refuse_side_by_side(rest)?;
            }
            at += if let Some((grid, height)) = grid(rest) {
                self.take(grid, &rest[..height], rest.get(height))?;
                height
            } else if packed::has_square_a_word(row) {
                let mut grids = row.cells.iter().filter_map(|word| packed::spelled(&[word], row));
                grids.try_for_each(|grid| self.take(grid, &rest[..1], None))?;
                1
            } else if is_unary_operation(rest) {
                3
            } else if size(row).is_some() {
                self.sizes.push((row, self.tables.len()));
                1
            } else if looks_like_a_table(rest) {
                return Err(damaged(rest));
            } else if has_default_headings(rest) && grid(&rest[1..]).is_none() {
                let message = "the headings above and beside this table are not its symbols";
                let hint = "leave them out; in R, use write.csv with row.names = FALSE";
                return Err(refusal(row.line, message, hint));
            } else {
                self.suspects.extend(may_be_rows(rest).then_some(rest));
                self.loose.push(row);
                1
            };
        }
        self.check_loose_rows(None)?;
        if let Some(rows) = self.suspects.first().filter(|_| self.tables.is_empty()) {
            return Err(damaged(rows));
        }
        if self.tables.is_empty() && self.sizes.iter().all(|(row, _)| row.declares_order()) {
            return Err(Error::malformed("no table found").with_hint(
                "a table has n rows of n entries, made of n symbols; paste the rows alone, without a comment sign such as # before them, and put a name that has spaces in quotes",
            ));
        }
        Ok(())
    }

    fn take(&mut self, grid: Grid<'a>, rows: &[Row<'a>], next: Option<&Row>) -> Result<()> {
        let before = self.loose.last().copied();
        // Mace4 writes `/ :` on a line above the table, and YAML writes `columns:` there.
        let title = before.filter(|row| row.width() == 0).unwrap_or(&rows[0]);
        let mut ambiguities =
            rows.iter().chain(before.filter(|row| row.width() == 0)).map(|row| row.ambiguity);
        // `Columns: 0 1 2` above the rows is just their heading.
        if grid.top.is_some() && matches!(rows[0].ambiguity, Some(Ambiguity::Columns(_))) {
            ambiguities.next();
        }
        if let Some(ambiguity) = ambiguities.flatten().next() {
            return Err(ambiguity.error());
        }
        if self.tables.len() == MOST_SQUARES {
            return Err(too_large(MOST_SQUARES, "squares"));
        }
        let (has_top, has_side) = (grid.top.is_some(), grid.side.is_some());
        let mut table = grid.into_table()?;
        table.warnings.extend(assumptions(&rows[usize::from(has_top)..])?);
        if let Some(row) = before.filter(|_| !has_top)
            && is_heading_in_order(row, &table, has_side, rows[0].above)?
        {
            self.loose.pop();
        }
        self.check_loose_rows(Some(&table))?;
        let product = self.tables.last().zip(title.label.as_ref());
        if !product.is_some_and(|(product, sign)| is_division(&table, sign, product)) {
            // With `0 1` right under it, the `0 1 2` that starts a square may be its heading.
            self.is_last_open = !has_top
                && next.is_some_and(|row| {
                    row.above == Gap::None
                        && !row.is_remark
                        && (2..=table.order() + 1).contains(&row.width())
                        && is_stray(row, &symbols(&table).iter().collect())
                });
            self.tables.push(table);
        }
        Ok(())
    }

    /// Refuses a row that is made of the symbols of the table before or after it.
    fn check_loose_rows(&mut self, next: Option<&Table>) -> Result<()> {
        let loose = std::mem::take(&mut self.loose);
        for table in self.tables.last().into_iter().chain(next).filter(|_| !loose.is_empty()) {
            let symbols = symbols(table);
            let set: Set = symbols.iter().collect();
            if let Some(row) = loose.iter().find(|row| !row.is_remark && is_stray(row, &set)) {
                let message = format_args!(
                    "this looks like a row, but does not fit the table at line {}",
                    table.line()
                );
                return Err(refusal(row.line, message, COMMENT_HINT));
            }
        }
        Ok(())
    }

    /// Refuses a size that is not that of the table after it, and drops the tables from there on.
    fn check_sizes(&mut self, has_stopped: bool) -> Result<()> {
        let count = self.tables.len();
        for &(row, index) in &self.sizes {
            let given = size(row).and_then(|n| usize::try_from(n).ok());
            // A bare `2` before a square of order 3 may count the squares, or number this one.
            let counts = (count > 1 || has_stopped) && row.width() == 1 && !row.declares_order();
            let is_count = counts && given.is_some_and(|n| [index, index + 1, count].contains(&n));
            let order = self.tables.get(index).map(Table::order);
            let message = match (order, given.filter(|&n| n <= MAX_TABLE_ORDER)) {
                (Some(_), _) if given == order || is_count => continue,
                (None, _) if row.declares_order() || has_stopped => continue,
                (Some(order), Some(n)) => {
                    format!("this gives the order as {n}, but a table of order {order} follows")
                }
                _ => "this is not a whole square".into(),
            };
            self.tables.truncate(index);
            return Err(refusal(row.line, message, COMMENT_HINT));
        }
        Ok(())
    }
}

/// Warnings of what is assumed in reading these rows as a square. Empty cells are an error.
fn assumptions(rows: &[Row]) -> Result<impl Iterator<Item = String> + use<>> {
    let gap = out_of_line(rows).map(|row| row.line);
    if let Some(line) = gap.filter(|_| !rows.iter().any(|row| row.has_tabs)) {
        let message = "this row and the one before have empty cells in different places";
        return Err(refusal(line, message, "fill every cell, or remove the spare separators"));
    }
    let has_keys = rows.len() > 1 && rows.iter().all(|row| row.has_key);
    let all = [
        (gap, "tabs were taken to align the entries, and not to leave cells empty"),
        (
            has_keys.then(|| rows[0].line),
            "each key's list was taken as a row; if it is a column, as in pandas, the table is transposed",
        ),
        (
            rows.iter().find_map(|row| row.later_use),
            "the table is read as it stands before this line, which uses it and is not run",
        ),
    ];
    Ok(all.into_iter().filter_map(|(line, text)| Some(format!("line {}: {text}", line?))))
}

fn symbols(table: &Table) -> Vec<Symbol<'_>> {
    table.symbols.iter().map(|name| Symbol::new(name.as_str())).collect()
}

/// Whether the row before a table just lists its symbols in order. If it seems meant to give them
/// another order, it cannot be passed over as a title.
fn is_heading_in_order(row: &Row, table: &Table, has_side: bool, gap: Gap) -> Result<bool> {
    let symbols = symbols(table);
    let set: Set = symbols.iter().collect();
    let listed: Vec<&Symbol> = row.cells.iter().filter(|cell| set.contains(cell)).collect();
    if listed.iter().copied().eq(&symbols) {
        return Ok(true);
    }
    let (n, different) = (set.len(), listed.iter().copied().collect::<Set>().len());
    let has_names = !symbols.iter().all(Symbol::is_number);
    // `elements = [e, a, b]` above a table of a, b and e.
    let reorders = has_names && listed.len() == n && different == n;
    // A heading with a slip still has some symbols, and a bar or a rule: `* | a c c`.
    let is_ruled = row.is_barred || gap == Gap::Rule && row.width() <= n + 2;
    let is_faulty = (has_names || has_side) && different > 0 && is_ruled
        // `* 0 1 x` right above rows that have a heading column.
        || has_side && different > 0 && gap == Gap::None && row.width() >= n
        // `0 2`, which lacks one symbol, anywhere above such rows.
        || has_side && different > 1 && different + 1 >= n && !row.is_remark;
    if reorders || is_faulty {
        let message = "this has the table's symbols, but is not a heading that fits it";
        let hint = "give the table a heading row and column that name each symbol once, or start this line with #";
        return Err(refusal(row.line, message, hint));
    }
    Ok(false)
}

/// Whether all its entries, or all but one of a whole row, are among the symbols.
fn is_stray(row: &Row, set: &Set) -> bool {
    let entries = row.entries();
    let foreign = entries.iter().filter(|entry| !set.contains(entry)).count();
    // `b a` is a row cut short, `b a x` one with a slip and `bac` a packed one. `a table` is prose.
    (row.width() > 1 || entries.len() == set.len() && !set.contains(&row.cells[0]))
        && (foreign == 0 || foreign == 1 && entries.len() >= set.len().max(3))
}

/// A Mace4 model lists `/` and `\` after the product. They are no new quasigroups.
fn is_division(table: &Table, sign: &Symbol, product: &Table) -> bool {
    let n = table.order();
    let holds = |law: &dyn Fn(usize, usize) -> bool| (0..n * n).all(|i| law(i / n, i % n));
    table.symbols == product.symbols
        && match &*sign.text {
            "/" => holds(&|x, y| product.mul(table.mul(x, y), y) == x),
            "\\" => holds(&|x, y| product.mul(x, table.mul(x, y)) == y),
            _ => false,
        }
}
