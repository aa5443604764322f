//! Writes algebra as the paper does.

use std::fmt::Display;

use qcrypt::Symbols;
use qcrypt::algebra::{Parastrophe, Translation};
use serde_json::Value;

pub fn joined(items: impl IntoIterator<Item = impl Display>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

/// "1 step", "2 steps".
pub fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// "(12) (23)", or "none".
pub fn parastrophes(which: &[String]) -> String {
    if which.is_empty() {
        "none".into()
    } else {
        joined(which.iter().map(|name| format!("({name})")), " ")
    }
}

/// Elements by their names.
pub fn listed(symbols: &Symbols, elements: &[u64], separator: &str) -> String {
    joined(elements.iter().map(|&element| symbols.name(element)), separator)
}

/// Elements as a JSON list of their names. A name that is a number is written as one.
pub fn to_json(symbols: &Symbols, elements: &[u64]) -> Value {
    let name = |&element: &u64| {
        let name = symbols.name(element);
        let number = name.parse::<u64>().ok().filter(|number| number.to_string() == name);
        number.map_or_else(|| name.into(), Value::from)
    };
    elements.iter().map(name).collect()
}

/// Formats an affine operation. `row` is its coefficients and then its constant, and `operand`
/// formats the i-th operand.
fn affine(symbols: &Symbols, row: &[u64], operand: impl Fn(usize) -> String) -> String {
    let term = |(i, &k): (usize, &u64)| {
        if i + 1 < row.len() { format!("{k}{}", operand(i)) } else { symbols.name(k).into() }
    };
    joined(row.iter().enumerate().map(term), " + ")
}

/// "25x + 37y + 11". The constant is written as its symbol's name.
pub fn formula_in(symbols: &Symbols, row: &[u64]) -> String {
    affine(symbols, row, |i| {
        if row.len() <= 4 { ["x", "y", "z"][i].into() } else { format!("·x{}", i + 1) }
    })
}

/// "25·56 + 37·110 + 11".
pub fn substituted(symbols: &Symbols, row: &[u64], operands: &[u64]) -> String {
    affine(symbols, row, |i| format!("·{}", symbols.name(operands[i])))
}

/// A translation as a product or a quotient: its sign and the two operands.
pub fn as_operation<T>(kind: Translation, leader: T, x: T) -> (char, [T; 2]) {
    let sign = match kind.division() {
        None => '*',
        Some(Parastrophe::P23) => '\\',
        Some(_) => '/',
    };
    match kind {
        Translation::L | Translation::LInverse | Translation::PInverse => (sign, [leader, x]),
        Translation::R | Translation::RInverse | Translation::P => (sign, [x, leader]),
    }
}
