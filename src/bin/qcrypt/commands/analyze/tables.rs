//! Reads a file of Cayley tables for a command that has `--select`.

use std::io::Read;
use std::num::NonZero;

use anyhow::{Result, bail};
use qcrypt::Error;
use qcrypt::analysis::table::{self, Table};

use crate::terminal::failure::Failure;
use crate::terminal::messages;

/// The tables, after their warnings. What follows the selected one need not be a table.
pub fn read(input: impl Read, name: &str, select: Option<NonZero<usize>>) -> Result<Vec<Table>> {
    let (tables, error) = table::read_until_error(input);
    if let Some(error) = error.filter(|_| select.is_none_or(|number| number.get() > tables.len())) {
        let Error::Malformed(_) = error else { bail!(error) };
        let flag = match (error.hint(), tables.len()) {
            (Some(hint), _) if hint.ends_with("a key") => {
                ", and use -k with `analyze quasigroup`".into()
            }
            (_, 0) => String::new(),
            (_, count) => format!("; or take the table before it with --select {count}"),
        };
        let hint = format!("{}{flag}", error.hint().unwrap_or_default());
        bail!(Failure::of(&anyhow::Error::new(error).context(name.to_owned())).with_hint(hint));
    }
    let chosen = tables.iter().zip(1..).filter(|&(_, n)| select.is_none_or(|it| it.get() == n));
    for warning in chosen.flat_map(|(table, _)| table.warnings()) {
        messages::warn(format_args!("{name}: {warning}"));
    }
    Ok(tables)
}
