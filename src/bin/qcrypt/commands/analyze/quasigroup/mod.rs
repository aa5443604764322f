//! `qcrypt analyze quasigroup`.

mod arity;
mod report;
mod subject;

use std::io::{BufWriter, Read, Write};
use std::num::NonZero;
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::ValueEnum;
use qcrypt::algebra::Parastrophe;
use qcrypt::analysis::table;

use self::subject::Subject;
use super::tables;
use crate::credentials::key_args::KeyArgs;
use crate::files::Files;
use crate::terminal::failure::Failure;
use crate::terminal::messages;

/// A larger table would take over 80 MB of text.
const MOST_PRINTED_ORDER: u64 = 4096;
const PRINTING: &str = "Printing a table instead of a report";

/// Report on a key's quasigroups, or on Cayley tables
///
/// A table may have headings, and numbers, letters or words as its symbols. It may be plain text,
/// CSV, Markdown, LaTeX, HTML, MediaWiki, a Mace4 model, a printout of R, or a literal or printout
/// of C, Rust, Python, MATLAB or GAP. A file may hold several. A report on a key reveals the key's
/// numbers.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qcrypt analyze quasigroup table.txt
  qcrypt analyze quasigroup -k keys/paper.toml --json
  qcrypt analyze quasigroup --select 2 --format latex squares.txt
  qcrypt analyze quasigroup --parastrophe 23 --format gap table.txt")]
pub struct Args {
    #[command(flatten)]
    key: KeyArgs,
    /// Only the N-th quasigroup of the key or the file, as the report numbers them
    #[arg(long, value_name = "N")]
    select: Option<NonZero<usize>>,
    /// Print the table of this parastrophe: 12, 13, 23, 123 or 132
    #[arg(long, value_name = "WHICH", value_parser = parastrophe, help_heading = PRINTING)]
    parastrophe: Option<Parastrophe>,
    /// Print the table in this form [default with --parastrophe: plain]
    #[arg(long, ignore_case = true, help_heading = PRINTING)]
    format: Option<Format>,
    /// Take every q^(N-2) squares as one table with N operands, and report on that
    #[arg(long, value_name = "N", conflicts_with_all = ["key", "parastrophe", "format"])]
    arity: Option<usize>,
    /// Print the report as JSON
    #[arg(long, conflicts_with_all = ["parastrophe", "format"])]
    json: bool,
    /// A text file with Cayley tables [default: the tables on standard input, or the default key]
    #[arg(conflicts_with = "key")]
    table: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// Rows of the input's symbols, with headings unless they count from 0 or 1
    Plain,
    /// A call of GAP's QuasigroupByCayleyTable
    Gap,
    /// A tabular environment with headings
    #[value(alias = "tex")]
    Latex,
    /// Comma-separated values with headings
    Csv,
}

fn parastrophe(text: &str) -> Result<Parastrophe, &'static str> {
    Parastrophe::named(text).ok_or("the parastrophes are 12, 13, 23, 123 and 132")
}

impl Args {
    pub fn run(self, files: &mut Files) -> Result<()> {
        if let Some(arity) = self.arity {
            return arity::report(files, self.table.as_deref(), arity, self.select, self.json);
        }
        let subjects = self.read(files)?;
        if self.parastrophe.is_some() || self.format.is_some() {
            self.print_tables(files, subjects)
        } else {
            let mut out = BufWriter::new(files.report()?);
            if self.json {
                report::json(&subjects, &mut out)
            } else {
                report::text(&subjects, &mut out)
            }?;
            out.into_inner().map_err(|error| error.into_error())?.finish()
        }
    }

    fn read(&self, files: &mut Files) -> Result<Vec<Subject>> {
        if self.key.key.is_some() {
            return self.of_key(files);
        }
        let mut input = files.open(self.table.as_deref(), "table")?;
        if self.table.is_none() && input.is_terminal() {
            return self.of_key(files);
        }
        let (start, name) = (qcrypt::io::read_up_to(&mut input, 1)?, input.name.clone());
        // A script has no terminal, so an empty standard input also stands for the default key.
        // Only a file that is given there is surely meant to hold a table.
        if self.table.is_none() && start.is_empty() && input.remaining().is_none() {
            match self.of_key(files) {
                Err(error) if error.to_string() == "no key was given" => {}
                found => {
                    // The command before a pipe may have failed, which -q must not hide.
                    let say =
                        if input.was_empty_pipe() { messages::request } else { messages::note };
                    say("standard input is empty, so the default key is taken");
                    return found;
                }
            }
        }
        let tables = tables::read(start.chain(input), &name, self.select)?;
        let is_numbered = tables.len() > 1;
        let subject =
            |(table, number)| Subject::of_table(&table, &name, is_numbered.then_some(number));
        self.selected(tables.into_iter())?.map(subject).collect()
    }

    fn of_key(&self, files: &mut Files) -> Result<Vec<Subject>> {
        let key = self.key.load(files)?;
        Ok(Subject::of_key(self.selected(key.groupoids())?, key.symbols()))
    }

    /// What `--select` chooses, each with its number.
    fn selected<T>(
        &self,
        all: impl Iterator<Item = T>,
    ) -> Result<impl Iterator<Item = (T, usize)>> {
        let (all, chosen): (Vec<T>, _) = (all.collect(), self.select.map(NonZero::get));
        if chosen.is_some_and(|number| number > all.len()) {
            bail!(Failure::usage(format!("--select must be from 1 to {}", all.len())));
        }
        Ok(all.into_iter().zip(1..).filter(move |&(_, number)| chosen.is_none_or(|n| n == number)))
    }

    fn print_tables(&self, files: &Files, mut subjects: Vec<Subject>) -> Result<()> {
        let format = match self.format.unwrap_or(Format::Plain) {
            Format::Plain => table::Format::Plain,
            Format::Gap => table::Format::Gap,
            Format::Latex => table::Format::Latex,
            Format::Csv => table::Format::Csv,
        };
        for subject in &mut subjects {
            if subject.groupoid.order() > MOST_PRINTED_ORDER {
                let message = format!("tables are printed only up to order {MOST_PRINTED_ORDER}");
                bail!(Failure::usage(message));
            }
            if let Some(which) = self.parastrophe {
                let Some(quasigroup) = subject.groupoid.as_quasigroup() else {
                    let message = format!("{} is not a quasigroup", subject.name);
                    let hint = "--parastrophe needs a Latin square; choose one with --select";
                    bail!(Failure::usage(message).with_hint(hint));
                };
                subject.groupoid = quasigroup.parastrophe(which).into();
            }
        }
        let mut out = BufWriter::new(files.report()?);
        for subject in &subjects {
            if subjects.len() > 1 {
                writeln!(out, "{}", format.comment(&subject.name))?;
            }
            let mul = |x: usize, y: usize| subject.groupoid.mul(x as u64, y as u64) as usize;
            format.lines(&subject.symbols(), mul).try_for_each(|line| writeln!(out, "{line}"))?;
        }
        out.into_inner().map_err(|error| error.into_error())?.finish()
    }
}
