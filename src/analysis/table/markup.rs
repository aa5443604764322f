//! The tables of HTML and of MediaWiki.

use super::row::{Ambiguity, Row, RowBuilder};
use super::{latex, refusal};
use crate::error::{Error, Result};

fn cut_short(line: usize) -> Error {
    refusal(line, "this table has no end", "check that the file is whole")
}

pub(super) fn starts_html(text: &str) -> bool {
    text.get(..6).is_some_and(|start| start.eq_ignore_ascii_case("<table"))
}

/// Where each attribute or style of this name starts in text of lower case, and its value.
fn settings<'t>(text: &'t str, name: &'t str) -> impl Iterator<Item = (usize, &'t str)> {
    let is_edge = |c: char| c.is_whitespace() || "\"';{|!".contains(c);
    text.match_indices(name).filter_map(move |(at, _)| {
        let value = text[at + name.len()..].trim_start().strip_prefix(['=', ':'])?;
        (at == 0 || text[..at].ends_with(is_edge)).then(|| (at, value.trim_start_matches(is_edge)))
    })
}

/// Where a page is first set from right to left, which mirrors the tables from there on.
pub(super) fn first_mirror(page: &str) -> Option<usize> {
    let page = page.to_ascii_lowercase();
    let first = |name| settings(&page, name).find(|(_, value)| value.starts_with("rtl"));
    ["dir", "direction"].into_iter().filter_map(|name| Some(first(name)?.0)).min()
}

/// Whether the source of a cell makes it cover several.
fn spans(cell: &str) -> bool {
    let cell = cell.to_ascii_lowercase();
    let is_one = |value: &str| value.split(|c: char| !c.is_ascii_digit()).next() == Some("1");
    ["colspan", "rowspan"].iter().any(|name| settings(&cell, name).any(|(_, value)| !is_one(value)))
}

/// The rows of the `<table>` that starts the text, if one does, and its length.
pub(super) fn html<'a>(
    text: &str,
    first_line: usize,
    newline: char,
) -> Result<Option<(Vec<Row<'a>>, usize)>> {
    let (mut rows, mut line, mut counted) = (RowBuilder::default(), first_line, 0);
    // Where the open cell starts, and whether it is a heading.
    let mut cell = None;
    // A head is shown first and a foot last, wherever they are written.
    let (mut has_cells, mut has_foot, mut is_moved) = (false, false, false);
    for (at, _) in text.match_indices('<').skip(1) {
        let name =
            text[at + 1..].split(['>', '<', ' ', '\t', '\r', '\n']).next().unwrap_or_default();
        let name = name.to_ascii_lowercase();
        let parts = ["td", "th", "tr", "thead", "tbody", "tfoot", "table", "pre"];
        if !parts.contains(&name.trim_start_matches('/')) {
            continue;
        }
        // An end tag may be left out, so any of these tags ends a cell.
        if let Some((start, is_heading)) = cell.take() {
            rows.cell(shown(&text[start..at]), line, is_heading);
            if is_moved || spans(&text[start..at]) {
                rows.row.ambiguity = Some(Ambiguity::Markup(line));
            }
        }
        line += text[counted..at].matches(newline).count();
        counted = at;
        match name.as_str() {
            "td" | "th" => (cell, has_cells) = (Some((at, name == "th")), true),
            "thead" => is_moved |= has_cells,
            "tfoot" => has_foot = true,
            "tbody" | "/tfoot" => is_moved |= has_foot,
            "tr" => rows.end_row(),
            // One that holds other tables, or plain text, only arranges them.
            "table" | "pre" => return Ok(None),
            "/table" => {
                let after = text[at + "</table".len()..].trim_start();
                let (mut rows, after) = (rows.finish(), after.strip_prefix('>').unwrap_or(after));
                // An exponent, such as T or -1.
                if after.trim_start().get(..4).is_some_and(|tag| tag.eq_ignore_ascii_case("<sup")) {
                    rows.iter_mut().for_each(|row| row.ambiguity = Some(Ambiguity::Markup(line)));
                }
                return Ok(Some((rows, text.len() - after.len())));
            }
            _ => {}
        }
    }
    if counted == 0 { Ok(None) } else { Err(cut_short(first_line)) }
}

/// The rows from the `{|` that starts the text up to `|}`, and their length.
pub(super) fn wiki<'a>(
    text: &str,
    first_line: usize,
    newline: char,
) -> Result<Option<(Vec<Row<'a>>, usize)>> {
    let (mut rows, mut end) = (RowBuilder::default(), 0);
    for (whole, line) in text.split_inclusive(newline).zip(first_line..) {
        let source = whole.trim_start();
        end += whole.len();
        match source.as_bytes() {
            _ if line == first_line => {}
            [b'|', b'}', ..] => return Ok(Some((rows.finish(), end - source.len() + 2))),
            [b'|', b'-', ..] => rows.end_row(),
            [] | [b'|', b'+', ..] => {}
            [sign @ (b'|' | b'!'), ..] => {
                if spans(source) {
                    rows.row.ambiguity = Some(Ambiguity::Markup(line));
                }
                for cell in source[1..].split("||").flat_map(|part| part.split("!!")) {
                    // What is shown comes last in `align=center | a` and in `{{math|a}}`.
                    let cell = cell.rsplit('|').next().unwrap_or(cell).replace("'''", "");
                    let name = shown(&cell.replace("''", "").replace("}}", ""));
                    rows.cell(latex::cell(&name), line, *sign == b'!');
                }
            }
            _ => return Ok(None),
        }
    }
    Err(cut_short(first_line))
}

/// The text that some HTML shows.
fn shown(html: &str) -> String {
    let html = html.replace("<sub>", "_").replace("<sup>", "^");
    let text: String =
        html.split('<').map(|part| part.split_once('>').map_or(part, |(_, text)| text)).collect();
    let mut parts = text.split('&');
    let mut shown = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        match part.split_once(';').and_then(|(name, rest)| Some((entity(name)?, rest))) {
            Some((c, rest)) => shown += &format!("{c}{rest}"),
            None => shown += &format!("&{part}"),
        }
    }
    let words = shown.split(|c: char| c.is_whitespace() || c.is_control());
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

fn entity(name: &str) -> Option<char> {
    const NAMED: [(&str, char); 5] =
        [("nbsp", ' '), ("amp", '&'), ("lt", '<'), ("gt", '>'), ("minus", '-')];
    match (name.strip_prefix("#x"), name.strip_prefix('#')) {
        (Some(hex), _) => char::from_u32(u32::from_str_radix(hex, 16).ok()?),
        (_, Some(decimal)) => char::from_u32(decimal.parse().ok()?),
        // HTML names the Greek letters as LaTeX does.
        _ => NAMED.iter().find(|pair| pair.0 == name).map(|pair| pair.1).or(latex::sign(name)),
    }
}
