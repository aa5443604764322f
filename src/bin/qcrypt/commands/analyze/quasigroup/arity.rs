//! `analyze quasigroup --arity`: the report on n-ary tables.

use std::num::NonZero;
use std::path::Path;

use anyhow::{Result, bail};
use qcrypt::transform::Operation;
use serde_json::json;

use crate::commands::notation::{joined, to_json};
use crate::commands::transform::read_tables;
use crate::files::Files;
use crate::terminal::failure::Failure;

pub fn report(
    files: &mut Files,
    path: Option<&Path>,
    arity: usize,
    select: Option<NonZero<usize>>,
    as_json: bool,
) -> Result<()> {
    let input = files.open(path, "table")?;
    let file = input.name.clone();
    let tables = read_tables(input, arity)?;
    if select.is_some_and(|number| number.get() > tables.len()) {
        bail!(Failure::usage(format!("--select must be from 1 to {}", tables.len())));
    }
    let chosen = tables.iter().zip(1..).filter(|&(_, n)| select.is_none_or(|it| it.get() == n));
    let named = chosen.map(|(table, number)| match tables.len() {
        1 => (file.clone(), table),
        _ => (format!("{file}, table {number}"), table),
    });
    match as_json {
        true => files.print_json(&json!({ "quasigroups": named.map(object).collect::<Vec<_>>() })),
        false => files.print(joined(named.map(paragraph), "\n")),
    }
}

fn paragraph((name, table): (String, &Operation)) -> String {
    let operands = table.invertible_operands();
    let mut rows = match operands.len() {
        count if count == table.arity() => vec![("quasigroup", "yes".into())],
        0 => vec![("quasigroup", "no".into()), ("invertible in operands", "none".into())],
        _ => vec![("quasigroup", "no".into()), ("invertible in operands", joined(operands, " "))],
    };
    let medial = match table.is_medial() {
        Some(true) => "yes",
        Some(false) => "no",
        None => "unknown: too many cases to try, and a random sample has no counterexample",
    };
    rows.push(("medial", medial.into()));
    let rows = joined(rows.iter().map(|(name, value)| format!("  {name:30}{value}\n")), "");
    format!("{name}: order {}, arity {}\n{rows}", table.order(), table.arity())
}

fn object((name, table): (String, &Operation)) -> serde_json::Value {
    json!({
        "name": name,
        "order": table.order(),
        "arity": table.arity(),
        "symbols": to_json(table.symbols(), &Vec::from_iter(0..table.order() as u64)),
        "quasigroup": table.is_quasigroup(),
        "invertible_operands": table.invertible_operands(),
        "medial": table.is_medial(),
    })
}
