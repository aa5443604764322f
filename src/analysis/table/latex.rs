//! LaTeX's tables and matrices, and the text of their cells.

use super::refusal;
use super::row::{Gap, Row, RowBuilder};
use crate::error::Result;

/// Commands that stand for one character.
const SIGNS: &str = "alpha=α beta=β gamma=γ delta=δ epsilon=ε zeta=ζ eta=η theta=θ iota=ι \
    kappa=κ lambda=λ mu=μ nu=ν xi=ξ pi=π rho=ρ sigma=σ tau=τ upsilon=υ phi=φ chi=χ psi=ψ omega=ω \
    varepsilon=ε varphi=φ infty=∞ prime=' textbackslash=\\ textasciicircum=^ textasciitilde=~ \
    textbar=| textless=< textgreater=>";

/// Commands that only style or space a cell, each with the number of arguments that go with it.
const STYLES: &str = "multicolumn=2 multirow=2 rule=2 diagbox=2 backslashbox=2 cellcolor=1 \
    rowcolor=1 color=1 textcolor=1 colorbox=1 cline=1 cmidrule=1 hhline=1 Xhline=1 noalign=1 \
    hspace=1 vspace=1 phantom=1 caption=1 label=1 hline=0 toprule=0 midrule=0 bottomrule=0 \
    hdashline=0 addlinespace=0 endhead=0 vline=0 strut=0 quad=0 left=0 right=0 bf=0 it=0 rm=0 \
    tt=0 bfseries=0 small=0 bm=0 boldsymbol=0 mathbf=0 mathrm=0 mathit=0 mathtt=0 mathsf=0 text=0 \
    textbf=0 textit=0 texttt=0 textrm=0 emph=0 mbox=0 ensuremath=0 displaystyle=0";

fn pairs(list: &'static str) -> impl Iterator<Item = (&'static str, &'static str)> {
    list.split(' ').filter_map(|pair| pair.split_once('='))
}

fn look_up(list: &'static str, command: &str) -> Option<&'static str> {
    pairs(list).find(|&(name, _)| name == command).map(|(_, value)| value)
}

pub(super) fn sign(command: &str) -> Option<char> {
    look_up(SIGNS, command)?.chars().next()
}

/// The rows of the table or matrix that starts the text, if one does, and its length.
pub(super) fn environment<'a>(
    text: &str,
    line: usize,
    newline: char,
) -> Result<Option<(Vec<Row<'a>>, usize)>> {
    let Some(named) = text.strip_prefix("\\begin{") else { return Ok(None) };
    let (name, rest) =
        named.split_at(named.find(|c: char| !c.is_alphabetic() && c != '*').unwrap_or(0));
    let kind = name.to_lowercase();
    let arguments = match kind.as_str() {
        "tabular*" | "tabularx" | "tabulary" => 2,
        "tabular" | "array" | "longtable" | "tblr" | "nicetabular" | "nicearray" => 1,
        _ if kind.contains("matrix") => 0,
        _ => return Ok(None),
    };
    let Some(rest) = rest.strip_prefix('}') else { return Ok(None) };
    let is_edge =
        |&at: &usize| rest[at..].starts_with("\\begin{") || rest[at..].starts_with("\\end{");
    let Some(end) = rest.match_indices('\\').map(|(at, _)| at).find(is_edge) else {
        let message = format_args!("this {name} has no \\end");
        return Err(refusal(line, message, "check that the file is whole"));
    };
    // One that holds others only arranges them.
    let Some(after) = rest[end..].strip_prefix(&format!("\\end{{{name}}}")) else {
        return Ok(None);
    };
    let body = if arguments > 0 || name.ends_with('*') {
        without_arguments(&rest[..end], arguments)
    } else {
        &rest[..end]
    };
    let columns = &rest[..end - body.len()];
    let mut parts = columns.split('|').filter(|part| part.contains(char::is_alphabetic));
    let first = parts.next().unwrap_or_default();
    let is_barred = first.matches(char::is_alphabetic).count() == 1 && parts.count() == 1;
    let rows = rows(body, line + columns.matches(newline).count(), newline, is_barred);
    Ok(Some((rows, text.len() - after.len())))
}

fn rows<'a>(body: &str, mut line: usize, newline: char, is_barred: bool) -> Vec<Row<'a>> {
    let (mut rows, mut source, mut is_first) = (RowBuilder::default(), String::new(), true);
    let mut rest = body;
    loop {
        let (token, after) = token(rest);
        rest = after;
        let ends_row = ["", "\\\\", "\\cr", "\\tabularnewline"].contains(&token);
        if ends_row || token == "&" {
            rows.cell(cell(&std::mem::take(&mut source)), line, is_barred && is_first);
            is_first = ends_row;
        } else if token == "%" {
            rest = &rest[rest.find(newline).unwrap_or(rest.len())..];
        } else {
            if ["\\hline", "\\midrule", "\\cline", "\\cmidrule", "\\hhline"].contains(&token) {
                rows.row.above = Gap::Rule;
            }
            line += usize::from(token.ends_with(newline));
            source += token;
        }
        if token.is_empty() {
            return rows.finish();
        }
        if ends_row {
            rows.end_row();
        }
        if ends_row && rest.starts_with('[') && is_length(rest) {
            rest = without_arguments(rest, 0);
        }
    }
}

/// `[2pt]` after `\\` is space, but `[2]` is an entry.
fn is_length(text: &str) -> bool {
    let inside = text[1..].split([']', '&', '\\']).next().unwrap_or_default();
    ["pt", "ex", "em", "mm", "cm", "in"].iter().any(|unit| inside.ends_with(unit))
}

/// The first character or command, and the rest.
fn token(text: &str) -> (&str, &str) {
    let first = |text: &str| text.chars().next().map_or(0, char::len_utf8);
    text.split_at(match text.strip_prefix('\\') {
        Some(name) => 1 + name.bytes().take_while(u8::is_ascii_alphabetic).count().max(first(name)),
        None => first(text),
    })
}

/// Skips so many arguments in braces, and the optional ones before them.
fn without_arguments(mut text: &str, count: usize) -> &str {
    for i in 0..count.max(1) {
        for (open, close) in [('[', ']'), ('(', ')')] {
            if text.starts_with(open) && (open == '[' || i < count) {
                text = text.split_once(close).map_or("", |(_, rest)| rest);
            }
        }
        if i < count && text.trim_start().starts_with('{') {
            let mut depth = 0;
            let closes = |c| {
                depth += i32::from(c == '{') - i32::from(c == '}');
                c == '}' && depth == 0
            };
            text = text.split_once(closes).map_or("", |(_, rest)| rest);
        }
    }
    text
}

/// What a cell shows. A command that is not known stays, as part of the name.
pub(super) fn cell(mut source: &str) -> String {
    let mut name = String::new();
    while !source.is_empty() {
        let (token, rest) = token(source);
        source = rest;
        match token.strip_prefix('\\') {
            None if token.contains(|c: char| c.is_whitespace() || c.is_control()) => {}
            None if "${}~".contains(token) => {}
            None => name += token,
            Some("," | ";" | ":" | "!" | "(" | ")") => {}
            Some(sign) if sign.contains(char::is_control) => {}
            Some(sign) if !sign.starts_with(char::is_alphabetic) => name += sign,
            Some(command) => match look_up(STYLES, command).map(str::parse) {
                Some(Ok(0)) => {}
                Some(Ok(count)) => source = without_arguments(source, count),
                _ => name += look_up(SIGNS, command).unwrap_or(token),
            },
        }
    }
    if name == " " { name } else { name.trim().into() }
}

/// The source of a cell that shows this name.
pub(super) fn escaped(name: &str) -> String {
    let is_plain = |text: &str| !text.is_empty() && text.bytes().all(|c| c.is_ascii_alphanumeric());
    if let Some(at) = name.find(['_', '^'])
        && let (letter, index) = (&name[..at], &name[at + 1..])
        && is_plain(letter)
        && is_plain(index)
    {
        return format!("${}{{{index}}}$", &name[..=at]);
    }
    let character = |c: char| match pairs(SIGNS).find(|(_, sign)| sign.starts_with(c)) {
        Some((command, _)) if command.starts_with("text") => format!("\\{command}{{}}"),
        Some((command, _)) if !c.is_ascii() => format!("$\\{command}$"),
        _ if "&%#$_{} ".contains(c) => format!("\\{c}"),
        // These would be arguments of the `\\` before them.
        _ if "[*".contains(c) => format!("{{{c}}}"),
        _ => c.into(),
    };
    name.chars().map(character).collect()
}
