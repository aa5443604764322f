//! `qcrypt analyze quasigroup`.

mod arity;
mod print;
mod report;
mod subject;

use std::io::{BufWriter, Read};
use std::num::NonZero;
use std::path::PathBuf;

use anyhow::{Result, bail};

use self::print::PrintArgs;
use self::report::Report;
use self::subject::Subject;
use super::tables;
use crate::credentials::key_args::KeyArgs;
use crate::files::Files;
use crate::terminal::failure::Failure;
use crate::terminal::messages;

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
  qcrypt analyze quasigroup --parastrophe 23 --format gap table.txt
  qcrypt analyze quasigroup --counts table.txt
  qcrypt analyze quasigroup --isotopy 1,2,0 0,1,2 2,1,0 table.txt")]
pub struct Args {
    #[command(flatten)]
    key: KeyArgs,
    /// Only the N-th quasigroup of the key or the file, as the report numbers them
    #[arg(long, value_name = "N")]
    select: Option<NonZero<usize>>,
    /// Also count the automorphisms, the autotopies and the transversals
    #[arg(long)]
    counts: bool,
    /// Take every q^(N-2) squares as one table with N operands, and report on that
    #[arg(long, value_name = "N", conflicts_with_all = ["key", "counts"])]
    arity: Option<usize>,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    /// A text file with Cayley tables [default: the tables on standard input, or the default key]
    #[arg(conflicts_with = "key")]
    table: Option<PathBuf>,
    #[command(flatten)]
    print: PrintArgs,
}

impl Args {
    pub fn run(self, files: &mut Files) -> Result<()> {
        if let Some(arity) = self.arity {
            return arity::report(files, self.table.as_deref(), arity, self.select, self.json);
        }
        let subjects = self.read(files)?;
        if self.print.is_given() {
            return self.print.print(files, &subjects);
        }
        let report = Report { subjects: &subjects, with_counts: self.counts };
        let mut out = BufWriter::new(files.report()?);
        if self.json { report.json(&mut out) } else { report.text(&mut out) }?;
        out.into_inner().map_err(|error| error.into_error())?.finish()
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
}
