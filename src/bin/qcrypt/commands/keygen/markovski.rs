//! `keygen --markovski`: the classical cipher over a table from a file.

use std::num::NonZero;
use std::path::PathBuf;

use anyhow::{Context, Result};
use qcrypt::algebra::Groupoid;
use qcrypt::{Markovski, Symbols};

use crate::commands::analyze::tables;
use crate::files::Files;
use crate::terminal::failure::Failure;

const HEADING: &str = "The classical cipher (for study)";

#[derive(clap::Args)]
#[group(skip)]
pub struct MarkovskiArgs {
    /// Make the classical Markovski key over the Cayley table in this file, in its own symbols
    #[arg(long, value_name = "TABLE", value_hint = clap::ValueHint::FilePath)]
    #[arg(conflicts_with_all = ["family", "size", "steps", "width", "require"])]
    #[arg(help_heading = HEADING)]
    markovski: Option<PathBuf>,
    /// With --markovski: the leader of each round, such as 2,1,2,1 [default: random]
    #[arg(long, value_name = "LIST", requires = "markovski", allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["rounds", "family", "size", "steps", "width", "require"])]
    #[arg(help_heading = HEADING)]
    leaders: Option<String>,
    /// With --markovski: take the N-th table of a file that has several
    #[arg(long, value_name = "N", requires = "markovski")]
    #[arg(conflicts_with_all = ["family", "size", "steps", "width", "require"])]
    #[arg(help_heading = HEADING)]
    select: Option<NonZero<usize>>,
}

impl MarkovskiArgs {
    /// The cipher, if one was asked for.
    pub fn read(&self, files: &mut Files) -> Result<Option<Markovski>> {
        let Some(path) = &self.markovski else { return Ok(None) };
        let input = files.open(Some(path), "table")?;
        let name = input.name.clone();
        let table = tables::read_one(input, &name, self.select, "choose one with --select N")?;
        let symbols = Symbols::named(table.symbols()).with_context(|| name.clone())?;
        let groupoid = Groupoid::from_table(&table.rows().collect::<Vec<_>>())?;
        let cipher = Markovski::new(groupoid, symbols.clone());
        let Some(list) = &self.leaders else { return Ok(Some(cipher)) };
        let leaders = symbols.elements(list).ok_or_else(|| {
            let [first, last] = [0, symbols.order() - 1].map(|element| symbols.name(element));
            Failure::usage("--leaders is not a list of the table's symbols")
                .with_hint(format!("they run from {first} to {last}; put a comma between leaders"))
        })?;
        Ok(Some(cipher.leaders(&leaders)))
    }
}
