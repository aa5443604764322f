//! `qcrypt transform`: runs a list of e- and d-rounds on a string of symbols.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::ArgGroup;
use qcrypt::analysis::table;
use qcrypt::transform::{Operation, Transformation, least_period};
use qcrypt::{Advice, Error, FileKind};

use crate::commands::each_round::{EachRoundArgs, Layout, Lines, picture, refuse_if_changed};
use crate::files::Files;
use crate::files::input::Input;
use crate::files::output::Content;
use crate::terminal::failure::Failure;
use crate::terminal::messages;

const MOST_ROUNDS_MIB: usize = 4;
const INPUT_HINT: &str =
    "give the symbols in a file or through a pipe, and put the list of --rounds in quotes";

/// Run the e- and d-transformations of the literature on a list of symbols
///
/// With the input a, the output b and the leader l, the rounds are:
///
///   e:l      b(i) = b(i-1) * a(i), with b(0) = l
///   d:l      b(i) = a(i-1) * a(i), with a(0) = l
///   reverse  the string backwards
///
/// After the e or d may stand a parastrophe, and then @ and the number of a table, as in d(23)@2:0,
/// which undoes e@2:0. This is for study, and protects nothing.
#[derive(clap::Args)]
#[command(verbatim_doc_comment, group = ArgGroup::new("list").required(true), after_help = "\
Examples:
  echo 0 1 2 3 0 | qcrypt transform --table square.txt --rounds 'e:0 e:3 reverse d(12):2'
  qcrypt transform --table squares.txt --rounds-file rounds.txt --each-round message.txt
  qcrypt transform --table cube.txt --arity 3 --rounds e:0,1 --inverse message.txt")]
pub struct Args {
    /// A file of Cayley tables. It may be repeated, and the tables count from 1 across the files
    #[arg(long, value_name = "FILE", required = true)]
    table: Vec<PathBuf>,
    /// The rounds, in quotes and with spaces between them. It may be repeated
    #[arg(long, value_name = "LIST", group = "list")]
    rounds: Vec<String>,
    /// Read the rounds from FILE, in which # starts a comment
    #[arg(long, value_name = "FILE", group = "list")]
    rounds_file: Option<PathBuf>,
    /// Take every q^(N-2) squares as one table with N operands. A round then has N-1 or (N-1)^2
    /// leaders, with commas between them
    #[arg(long, value_name = "N", default_value_t = 2)]
    arity: usize,
    /// Undo the whole list
    #[arg(long)]
    inverse: bool,
    #[command(flatten)]
    each: EachRoundArgs,
    /// Print the string after each round as JSON
    #[arg(long, conflicts_with_all = ["png", "format"])]
    json: bool,
    /// Add the least period of each string
    #[arg(long, conflicts_with_all = ["png", "force"])]
    period: bool,
    /// A file of symbols, in the table's own names [default: standard input]
    input: Option<PathBuf>,
    /// Taken only to explain the mistake: rounds without quotes, or symbols as arguments
    #[arg(hide = true)]
    surplus: Vec<PathBuf>,
}

impl Args {
    pub fn run(self, files: &mut Files) -> Result<()> {
        if !self.surplus.is_empty() {
            bail!(Failure::usage("there can be only one input file").with_hint(INPUT_HINT));
        }
        let input = open(files, self.input.as_deref(), "input", INPUT_HINT)?;
        let tables = self.tables(files)?;
        let mut list = self.list(files, &tables)?;
        if self.inverse {
            list = list.inverse()?;
        }
        // Groupoids are allowed, but more often a repeated entry is a typing mistake.
        let flaw = |(table, number): (&Operation, _)| Some((number, table.why_not_quasigroup()?));
        if let Some((number, why)) = tables.iter().zip(1..).find_map(flaw) {
            messages::warn(format_args!("table {number} is not a quasigroup: {why}"));
        }
        match &self.each.png {
            Some(path) => self.draw(files, path, &list, input),
            None => self.print(files, &list, read(&list, input)?),
        }
    }

    fn tables(&self, files: &mut Files) -> Result<Vec<Operation>> {
        let mut tables = Vec::new();
        for path in &self.table {
            let input = open(files, Some(path), "table", "--table takes a file, or - for a pipe")?;
            tables.extend(read_tables(input, self.arity)?);
        }
        Ok(tables)
    }

    fn list(&self, files: &mut Files, tables: &[Operation]) -> Result<Transformation> {
        if !self.rounds.is_empty() {
            let text = self.rounds.join("\n");
            return Transformation::parse(tables, &text).map_err(|error| match Path::new(&text) {
                path if !path.exists() => error.into(),
                _ => Failure::of(&error.into()).with_hint("a file takes --rounds-file").into(),
            });
        }
        let mut input = files.open(self.rounds_file.as_deref(), "rounds")?;
        let bytes = qcrypt::io::read_up_to(&mut input, (MOST_ROUNDS_MIB << 20) + 1)?;
        if bytes.len() > MOST_ROUNDS_MIB << 20 {
            bail!(Failure::usage(format!("{} is larger than {MOST_ROUNDS_MIB} MiB", input.name)));
        }
        refuse_if_changed(&input)?;
        let text = qcrypt::io::decode_text(&bytes).with_context(|| input.name.clone())?;
        Transformation::parse(tables, &text).map_err(|error| match FileKind::secret_in(&text) {
            // The error would quote the file.
            Some(kind) => Failure::usage(format!("{} holds a secret ({kind})", input.name)).into(),
            None => anyhow::Error::new(error).context(input.name),
        })
    }

    fn print(&self, files: &Files, list: &Transformation, mut string: Vec<u8>) -> Result<()> {
        let layout = if self.json { Layout::Json } else { self.each.layout() };
        let period = |string: &[u8]| self.period.then(|| least_period(string));
        let mut lines = Lines::start(files, list.symbols(), layout, &string, period(&string))?;
        let parts = match self.json || self.each.is_listed() {
            true => list.rounds().collect(),
            false => vec![list.clone()],
        };
        for part in parts {
            part.apply(&mut string)?;
            lines.round(&part.to_string(), &string, period(&string))?;
        }
        lines.finish(&string)
    }

    fn draw(&self, files: &Files, path: &Path, list: &Transformation, input: Input) -> Result<()> {
        let most = picture::most_symbols(list.symbols().order(), list.rounds().len())?;
        let mut output = picture::create(files, path, self.each.force, Content::Binary)?;
        let (mut string, mut rows) = (read(list, input)?, Vec::new());
        if string.len() > most {
            bail!(picture::too_long(most));
        }
        for round in list.rounds() {
            round.apply(&mut string)?;
            rows.push(string.clone());
        }
        picture::write(&rows, &mut output)?;
        output.finish()
    }
}

/// Adds the hint if there is no such file, since the argument may have been meant as the data itself.
fn open(files: &mut Files, path: Option<&Path>, role: &'static str, hint: &str) -> Result<Input> {
    files.open(path, role).map_err(|error| match error.downcast_ref::<io::Error>() {
        Some(cause) if cause.kind() == io::ErrorKind::NotFound => {
            Failure::of(&error).with_hint(hint).into()
        }
        _ => error,
    })
}

/// Reads the tables of a file, and prints the table reader's warnings.
pub fn read_tables(mut input: Input, arity: usize) -> Result<Vec<Operation>> {
    let name = input.name.clone();
    let squares = table::read(&mut input).map_err(|error| {
        let is_key = error.advice().contains(&Advice::KeyFile);
        let error = anyhow::Error::new(error).context(name.clone());
        let hint = "`qcrypt analyze quasigroup -k KEY --format plain` prints a key's tables";
        if is_key { Failure::of(&error).with_hint(hint).into() } else { error }
    })?;
    refuse_if_changed(&input)?;
    for warning in squares.iter().flat_map(|square| square.warnings()) {
        messages::warn(format_args!("{name}: {warning}"));
    }
    Operation::from_squares(&squares, arity, &name).context(name)
}

/// Reads the string. The list reader's hints speak of a key, so they are replaced.
fn read(list: &Transformation, mut input: Input) -> Result<Vec<u8>> {
    let (name, symbols) = (input.name.clone(), list.symbols());
    let string = list.read(&mut input).map_err(|error| -> anyhow::Error {
        let Error::Malformed(_) = error else { return error.into() };
        let [first, last] = [0, symbols.order() - 1].map(|x| symbols.name(x));
        let hint = format!("use the table's symbols, {first} to {last}, with spaces between them");
        Failure::of(&anyhow::Error::new(error).context(name.clone())).with_hint(hint).into()
    })?;
    refuse_if_changed(&input)?;
    if string.is_empty() {
        messages::warn(format_args!("{name} has no symbols"));
    }
    Ok(string)
}
