//! Prints a table in place of the report: the subject's own, or one that is derived from it.

use std::io::{BufWriter, Write};

use anyhow::{Result, bail};
use qcrypt::algebra::{Groupoid, Parastrophe, Paratopy};
use qcrypt::analysis::quasigroup::orthogonal_mate;
use qcrypt::analysis::table;

use super::subject::Subject;
use crate::commands::analyze::tables::Format;
use crate::files::Files;
use crate::terminal::failure::Failure;

/// A larger table would take over 80 MB of text.
const MAX_PRINTED_ORDER: u64 = 4096;

/// The flags of the report, which none of these goes with.
const REPORT: [&str; 3] = ["json", "counts", "arity"];

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Printing a table instead of a report")]
pub struct PrintArgs {
    /// Print the table of this parastrophe: 12, 13, 23, 123 or 132
    #[arg(long, value_name = "WHICH", value_parser = parastrophe, conflicts_with_all = REPORT)]
    parastrophe: Option<Parastrophe>,
    /// Print the table B with B[rows[x]][columns[y]] = symbols[A[x][y]], after any --parastrophe.
    /// Each permutation lists the images of the elements in order, such as 2,0,1
    #[arg(long, num_args = 3, value_names = ["ROWS", "COLUMNS", "SYMBOLS"], action = clap::ArgAction::Set)]
    #[arg(allow_hyphen_values = true, conflicts_with_all = REPORT)]
    isotopy: Vec<String>,
    /// Print an orthogonal mate, or say that there is none
    #[arg(long, conflicts_with_all = REPORT, conflicts_with_all = ["parastrophe", "isotopy"])]
    mate: bool,
    /// Print the table in this form [default with the flags above: plain]
    #[arg(long, ignore_case = true, conflicts_with_all = REPORT)]
    format: Option<Format>,
}

fn parastrophe(text: &str) -> Result<Parastrophe, &'static str> {
    Parastrophe::named(text).ok_or("the parastrophes are 12, 13, 23, 123 and 132")
}

impl PrintArgs {
    pub fn is_given(&self) -> bool {
        self.derives() || self.format.is_some()
    }

    fn derives(&self) -> bool {
        self.parastrophe.is_some() || !self.isotopy.is_empty() || self.mate
    }

    pub fn print(&self, files: &Files, subjects: &[Subject]) -> Result<()> {
        let format = self.format.map_or(table::Format::Plain, Into::into);
        let tables = subjects.iter().map(|it| self.table_of(it)).collect::<Result<Vec<_>>>()?;
        let is_named = format == table::Format::Latex && self.isotopy.is_empty();
        let corner =
            self.parastrophe.filter(|_| is_named).map(|it| format!("${{}}^{{({it})}}{{*}}$"));
        let mut out = BufWriter::new(files.report()?);
        for (subject, table) in subjects.iter().zip(tables) {
            let Some(table) = table else {
                let message = format!("{} has no orthogonal mate", subject.name);
                writeln!(out, "{}", format.comment(&message))?;
                continue;
            };
            if subjects.len() > 1 {
                writeln!(out, "{}", format.comment(&subject.name))?;
            }
            let mul = |x: usize, y: usize| table.mul(x as u64, y as u64) as usize;
            for (number, line) in format.lines(&subject.symbols(), mul).enumerate() {
                // The corner is the first cell of the line after `\begin`.
                match corner.as_ref().filter(|_| number == 1).zip(line.split_once(" & ")) {
                    Some((corner, (_, heading))) => writeln!(out, "{corner} & {heading}")?,
                    None => writeln!(out, "{line}")?,
                }
            }
        }
        out.into_inner().map_err(|error| error.into_error())?.finish()
    }

    /// The table to print. Only a mate may not exist.
    fn table_of(&self, subject: &Subject) -> Result<Option<Groupoid>> {
        if subject.groupoid.order() > MAX_PRINTED_ORDER {
            bail!(Failure::usage(format!(
                "tables are printed only up to order {MAX_PRINTED_ORDER}"
            )));
        }
        if !self.derives() {
            return Ok(Some(subject.groupoid.clone()));
        }
        let Some(quasigroup) = subject.groupoid.as_quasigroup() else {
            let message = format!("{} is not a quasigroup", subject.name);
            bail!(Failure::usage(message).with_hint("choose a Latin square with --select"));
        };
        if self.mate {
            let unknown = |limit| {
                let name = &subject.name;
                Failure::new(format!("whether {name} has an orthogonal mate is unknown: {limit}"))
            };
            return Ok(orthogonal_mate(quasigroup).map_err(unknown)?.map(Groupoid::from));
        }
        let mut table =
            self.parastrophe.map_or_else(|| quasigroup.clone(), |it| quasigroup.parastrophe(it));
        if let [rows, columns, symbols] = &self.isotopy[..] {
            let read = |what, list| permutation(subject, what, list);
            let images =
                [read("ROWS", rows)?, read("COLUMNS", columns)?, read("SYMBOLS", symbols)?];
            table = Paratopy::isotopy(images)?.apply(&table)?;
        }
        Ok(Some(table.into()))
    }
}

/// Reads the images of the elements. Spaces or commas part them, or nothing if each is one
/// character. A name may itself have either, so each way is tried.
fn permutation(subject: &Subject, what: &str, list: &str) -> Result<Vec<u8>> {
    let names = subject.symbols();
    if names.len() > 256 {
        bail!(Failure::usage("--isotopy takes tables only up to order 256"));
    }
    let bare = list.trim().strip_prefix('[').and_then(|it| it.strip_suffix(']')).unwrap_or(list);
    let splits: [Vec<&str>; 4] = [
        list.split_whitespace().collect(),
        bare.split_whitespace().collect(),
        bare.split(',').map(str::trim).collect(),
        list.split_inclusive(|_| true).collect(),
    ];
    let images = |words: Vec<&str>| {
        let position = |word: &&str| Some(names.iter().position(|name| name == word)? as u8);
        let is_whole =
            words.len() == names.len() && names.iter().all(|name| words.contains(&&**name));
        words.iter().map(position).collect::<Option<_>>().filter(|_| is_whole)
    };
    Ok(splits.into_iter().find_map(images).ok_or_else(|| {
        let (first, last) = (&names[0], &names[names.len() - 1]);
        Failure::usage(format!(
            "{what} of --isotopy is not a permutation of the symbols of {}",
            subject.name
        ))
        .with_hint(format!(
            "list the images of {first} to {last} in order, with spaces or commas, and not as cycles"
        ))
    })?)
}
