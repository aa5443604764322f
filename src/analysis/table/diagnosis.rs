//! Says what is wrong with rows that look like a table and are none.

use std::collections::HashMap;
use std::hash::Hash;

use super::refusal;
use super::row::{Gap, Row, block, empty_cell};
use super::symbol::{Set, Symbol, distinct};
use crate::algebra::MAX_TABLE_ORDER;
use crate::error::{Advice, Error};

pub(super) fn tally<T: Eq + Hash>(items: impl Iterator<Item = T>) -> HashMap<T, usize> {
    let mut counts = HashMap::new();
    items.for_each(|item| *counts.entry(item).or_default() += 1);
    counts
}

fn is_ellipsis(cell: &Symbol) -> bool {
    cell.text.starts_with("...")
        || cell.text.ends_with("dots")
        || cell.is_any_of(&["…", "⋮", "⋯", ".."])
}

/// The rows that seem to belong with the first.
fn extent<'r, 'a>(rows: &'r [Row<'a>]) -> &'r [Row<'a>] {
    let set: Set = rows[0].cells.iter().collect();
    let has_numbers = rows[0].numbers() > 0;
    let belongs = |&(i, row): &(usize, &Row)| {
        let known = |cell: &&Symbol| {
            has_numbers && cell.is_number() || set.contains(cell) || is_ellipsis(cell)
        };
        let is_parted = row.above == Gap::Wall
            || row.above == Gap::Blank && i >= rows[0].width() && rows[i - 1].above != Gap::Blank;
        let is_alike = row.width() > 0 && 2 * row.cells.iter().filter(known).count() >= row.width();
        i == 0 || is_alike && !is_parted && !row.is_remark
    };
    &rows[..rows.iter().enumerate().take_while(belongs).count()]
}

/// Whether these are column names, and then a square whose rows are numbered from 1, as R writes
/// it: `"","V1","V2"` above `"1",0,1` and `"2",1,0`.
pub(super) fn has_default_headings(rows: &[Row]) -> bool {
    let n = rows[0].width();
    block(&rows[1..], n, n + 1).filter(|_| n > 1 && rows[0].numbers() == 0).is_some_and(|body| {
        body.iter().zip(1..).all(|(row, number)| row.cells[0].number == Some(number))
            && distinct(body.iter().flat_map(|row| &row.cells[1..]), n).is_some()
    })
}

pub(super) fn damaged(rows: &[Row]) -> Error {
    let rows = extent(rows);
    if let Some(row) = rows.iter().find(|row| row.cells.iter().any(is_ellipsis)) {
        let hint = "print the whole table; in NumPy, use tolist()";
        return refusal(row.line, "entries are left out here", hint);
    }
    if let Some(ambiguity) = rows.iter().find_map(|row| row.ambiguity) {
        return ambiguity.error();
    }
    let (count, line) = (rows.len(), rows[0].line);
    let widths = tally(rows.iter().map(Row::width));
    let usual = |&width: &usize| (widths[&width], width == count, width);
    let width = widths.keys().copied().max_by_key(usual).unwrap_or_default();
    if count == 1 || width == 1 {
        let hint = "paste the rows alone, with n² entries in all, or start this line with # if it is no part of a table";
        return refusal(line, "this is not a whole square", hint);
    }
    let counts = tally(rows.iter().flat_map(|row| &row.cells));
    // If each symbol is in nearly every row, the first cell is an entry and no corner.
    let is_unheaded = counts.len() == count && counts.values().all(|&times| times + 1 >= count);
    let lacks_corner = rows[0].width() + 1 == width
        && count == width
        && count > 2
        && rows[0].above != Gap::Wall
        && !is_unheaded;
    let empty = [width.max(count), width]
        .into_iter()
        .find_map(|width| empty_cell(rows, width, !is_unheaded));
    let empty = empty.map_or_else(String::new, |(line, place)| {
        format!(": cell {place} of line {line} is empty")
    });
    if let Some(row) = rows.iter().skip(lacks_corner.into()).find(|row| row.width() != width) {
        let message =
            format_args!("this row has {} entries, but others have {width}{empty}", row.width());
        return refusal(
            row.line,
            message,
            "fill every cell, and put a name that has spaces in quotes",
        );
    }
    if width.min(count) > MAX_TABLE_ORDER + 1
        || width == count && rows[0].numbers() > MAX_TABLE_ORDER
    {
        let message = format_args!("a table has 1 to {MAX_TABLE_ORDER} rows, but this has {count}");
        return refusal(line, message, "for a larger T-quasigroup, write a key")
            .advising(Advice::KeyFile);
    }
    let corner = &rows[0].cells[0];
    let has_corner =
        counts[corner] == 1 && (!corner.is_number() || rows[1].above == Gap::Rule) && count > 2;
    if count == width && (lacks_corner || has_corner) {
        return entries(&rows[1..], Some(&rows[0]));
    }
    if count == width || count + 1 == width && rows[0].is_barred {
        return entries(rows, None);
    }
    let hint = match () {
        () if !empty.is_empty() => "fill every cell",
        () if count == width + 1 => {
            "if the first row is a heading, it must list the table's own symbols, with a rule under it"
        }
        () if count + 1 == width && counts.len() != width => {
            "if the first column is a heading, it must list the table's own symbols, with a bar after it"
        }
        () if width >= 2 * count && counts.len() <= count + 1 => {
            "put squares one under another, and write whole numbers without decimal commas"
        }
        () if count > width => {
            "paste the rows alone, each whole on its line, with a blank line between squares"
        }
        () => "a table has as many rows as columns; check that none is missing",
    };
    refusal(line, format_args!("this table has {count} rows of {width} entries{empty}"), hint)
}

/// The fault of a table that has the right shape.
fn entries(rows: &[Row], top: Option<&Row>) -> Error {
    let (n, skip) = (rows.len(), rows[0].width() - rows.len());
    let cells = || {
        rows.iter().flat_map(|row| {
            row.cells.iter().zip(1..).skip(skip).map(|(cell, place)| (cell, place, row.line))
        })
    };
    let counts = tally(cells().map(|(cell, ..)| cell));
    if counts.len() <= n && skip > 0 {
        let top_is_right = top.is_none_or(|top| counts.keys().all(|cell| top.cells.contains(cell)));
        let mut seen = Set::new();
        let is_wrong = |row: &&Row| !counts.contains_key(&row.cells[0]);
        let side = rows.iter().find(|row| is_wrong(row) || !seen.insert(&row.cells[0]));
        let row = if top_is_right { side } else { top };
        return refusal(
            row.unwrap_or(&rows[0]).line,
            "this heading does not list each of the table's symbols once",
            "correct it, or leave out headings that only number the rows and columns",
        );
    }
    let hint = "a table of order n has n symbols; look for a slip, or a cell left unfilled";
    let rarest = cells().min_by_key(|(cell, ..)| counts[cell]);
    if 2 * cells().filter(|(cell, ..)| cell.is_number()).count() > n * n {
        let word = cells().find(|(cell, ..)| !cell.is_number() && counts[cell] < n);
        if let Some((_, place, line)) = word {
            return refusal(
                line,
                format_args!("expected only whole numbers, but entry {place} is none"),
                hint,
            );
        }
        let outside = |base: i64| {
            let range = base..base + n as i64;
            cells().filter(move |(cell, ..)| !cell.number.is_some_and(|x| range.contains(&x)))
        };
        let base = i64::from(outside(1).count() < outside(0).count());
        if let Some((_, place, line)) = outside(base).next().filter(|_| outside(base).count() <= n)
        {
            let last = base + n as i64 - 1;
            return refusal(
                line,
                format_args!("an entry is outside {base} to {last} (entry {place})"),
                hint,
            );
        }
    }
    let (place, line) = rarest.map_or((1, rows[0].line), |(_, place, line)| (place, line));
    let message = format_args!(
        "the table has {n} rows but {} symbols; entry {place} is the rarest",
        counts.len()
    );
    refusal(line, message, hint)
}
