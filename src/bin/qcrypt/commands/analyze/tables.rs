//! Reads files of Cayley tables, and names the forms in which tables are printed.

use std::collections::HashSet;
use std::io::Read;
use std::num::NonZero;

use anyhow::{Result, bail};
use clap::ValueEnum;
use qcrypt::analysis::table::{self, Table};
use qcrypt::{Advice, Error};

use crate::terminal::failure::Failure;
use crate::terminal::messages;

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Format {
    /// Rows of symbols, with headings unless they count from 0 or 1
    Plain,
    /// A call of GAP's QuasigroupByCayleyTable
    Gap,
    /// A tabular environment with headings
    #[value(alias = "tex")]
    Latex,
    /// Comma-separated values with headings
    Csv,
}

impl From<Format> for table::Format {
    fn from(format: Format) -> Self {
        match format {
            Format::Plain => Self::Plain,
            Format::Gap => Self::Gap,
            Format::Latex => Self::Latex,
            Format::Csv => Self::Csv,
        }
    }
}

/// The tables, after their warnings, for a command that has `--select`. What follows the selected
/// one need not be a table.
pub fn read(input: impl Read, name: &str, select: Option<NonZero<usize>>) -> Result<Vec<Table>> {
    let (tables, error) = table::read_until_error(input);
    if let Some(error) = error.filter(|_| select.is_none_or(|number| number.get() > tables.len())) {
        let Error::Malformed(_) = error else { bail!(error) };
        let flag = match tables.len() {
            _ if error.advice().contains(&Advice::KeyFile) => {
                ", and use -k with `analyze quasigroup`".into()
            }
            0 => String::new(),
            count => format!("; or take the table before it with --select {count}"),
        };
        let hint = format!("{}{flag}", error.hint().unwrap_or_default());
        bail!(Failure::of(&anyhow::Error::new(error).context(name.to_owned())).with_hint(hint));
    }
    let chosen = tables.iter().zip(1..).filter(|&(_, n)| select.is_none_or(|it| it.get() == n));
    warn(chosen.map(|(table, _)| table), name);
    Ok(tables)
}

/// The tables, after their warnings, for a command that takes them all.
pub fn read_all(input: impl Read, name: &str) -> Result<Vec<Table>> {
    let tables = anyhow::Context::with_context(table::read(input), || name.to_owned())?;
    warn(tables.iter(), name);
    Ok(tables)
}

/// The selected table, or the only one. The hint is for a file that has several.
pub fn read_one(
    input: impl Read,
    name: &str,
    select: Option<NonZero<usize>>,
    hint: &str,
) -> Result<Table> {
    let tables = read(input, name, select)?;
    let count = tables.len();
    if select.is_none() && count > 1 {
        bail!(Failure::usage(format!("{name} has {count} tables")).with_hint(hint));
    }
    let table = tables.into_iter().nth(select.map_or(0, |number| number.get() - 1));
    Ok(table
        .ok_or_else(|| Failure::usage(format!("--select must be from 1 to {count} for {name}")))?)
}

/// A warning about the whole file comes with each of its tables, and is shown once.
fn warn<'a>(tables: impl Iterator<Item = &'a Table>, name: &str) {
    let mut shown = HashSet::new();
    for warning in tables.flat_map(Table::warnings).filter(|&warning| shown.insert(warning)) {
        messages::warn(format_args!("{name}: {warning}"));
    }
}
