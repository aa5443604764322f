//! `qcrypt squares`.

use std::io::{BufWriter, Write};
use std::num::NonZero;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use clap::ValueEnum;
use qcrypt::algebra::squares::{Squares, is_reduced};
use qcrypt::algebra::{Classes, Equivalence, Property, Quasigroup};
use qcrypt::analysis::table;

use crate::commands::analyze::tables::{self, Format};
use crate::commands::keygen::property;
use crate::files::Files;
use crate::terminal::failure::Failure;
use crate::terminal::progress::Progress;

/// This many moves of the Markov chain take some hours.
const MAX_MOVES: u64 = 1 << 40;
/// The digests of this many classes take up to 2 GB.
const MAX_CLASSIFIED: u64 = 20_000_000;
/// How often the output is flushed and the progress updated.
const TICK: Duration = Duration::from_millis(100);

/// List, number, draw and classify Latin squares
///
/// The squares of an order are sorted by their entries, row by row, and numbered from 1. Work that
/// would not end in hours is refused.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qcrypt squares --order 4 --number 61,241 --format latex
  qcrypt squares --order 4 --require shapeless --up-to isomorphism
  qcrypt squares --order 7 --up-to isotopy --count
  qcrypt squares --order 256 --random 2 --seed 1 > two.txt
  qcrypt squares --up-to paratopy collection.txt")]
pub struct Args {
    /// Take the squares of this order, on the symbols from 0
    #[arg(long, value_name = "N", conflicts_with = "file")]
    order: Option<usize>,
    /// Only squares whose first row and first column are in order
    #[arg(long)]
    reduced: bool,
    /// Pick squares by position, such as 61,241: among all of the order, the reduced ones, or those
    /// of the file
    #[arg(long, value_name = "LIST", value_delimiter = ',', conflicts_with = "random")]
    number: Vec<NonZero<u64>>,
    /// Draw this many squares at random, of any order up to 256
    #[arg(long, value_name = "COUNT", requires = "order", conflicts_with = "file")]
    random: Option<u64>,
    /// With --random: draw from this number, the same on every platform
    #[arg(long, value_name = "S", requires = "random", conflicts_with_all = ["file", "number"])]
    seed: Option<u64>,
    /// Only squares that are simple, non-affine, polynomially-complete or shapeless; repeat it to
    /// ask for several
    #[arg(long, value_name = "PROPERTY", value_parser = property, value_delimiter = ',')]
    require: Vec<Property>,
    /// Keep the first square of each class
    #[arg(long, value_name = "EQUIVALENCE", ignore_case = true)]
    up_to: Option<UpTo>,
    /// Print only how many squares there are
    #[arg(long)]
    count: bool,
    /// Print the squares in this form
    #[arg(long, ignore_case = true, default_value = "plain", conflicts_with = "count")]
    format: Format,
    /// A text file with Cayley tables [default without --order: standard input]
    file: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum UpTo {
    /// One permutation renames the rows, the columns and the symbols
    Isomorphism,
    /// Each of the three has its own permutation
    Isotopy,
    /// An isotopy from the square or a parastrophe; these are the main classes
    Paratopy,
}

/// A square, and the names of its symbols.
type Named = (Quasigroup, Rc<[String]>);

/// Where the squares come from.
struct Source<'a> {
    squares: Box<dyn Iterator<Item = Result<Named>> + 'a>,
    /// About how many there are.
    length: u64,
    /// The equivalence under which they are already known to differ.
    up_to: Option<Equivalence>,
}

impl<'a> Source<'a> {
    fn new(squares: impl Iterator<Item = Result<Named>> + 'a, length: u64) -> Self {
        Self { squares: Box::new(squares), length, up_to: None }
    }
}

impl Args {
    pub fn run(self, files: &mut Files) -> Result<()> {
        let Some(order) = self.order else {
            let source = self.of_file(files)?;
            return self.print(source, files);
        };
        let all = Squares::all(order)?;
        let squares = if self.reduced { all.reduced() } else { all };
        let is_whole_list = self.random.is_none() && self.number.is_empty();
        if self.count && is_whole_list && self.require.is_empty() && self.up_to.is_none() {
            return files.print(format!("{}\n", squares.count()?));
        }
        self.print(self.of_order(squares, order)?, files)
    }

    fn equivalence(&self) -> Option<Equivalence> {
        self.up_to.map(|up_to| match up_to {
            UpTo::Isomorphism => Equivalence::Isomorphism,
            UpTo::Isotopy => Equivalence::Isotopy,
            UpTo::Paratopy => Equivalence::Paratopy,
        })
    }

    fn of_order(&self, squares: Squares, order: usize) -> Result<Source<'_>> {
        let names: Rc<[String]> = (0..order).map(|x| x.to_string()).collect();
        let named = move |square| (square, names.clone());
        if let Some(count) = self.random {
            self.check_draws(count, order as u64)?;
            let mut random = squares.random(self.seed)?;
            let draws = (0..count).map(move |_| Ok(named(random.draw(&self.require)?)));
            return Ok(Source::new(draws, count));
        }
        if !self.number.is_empty() {
            let progress = Progress::of_items(self.number.len() as u64);
            progress.advance(0);
            let picked = self.number.iter().map(|number| squares.numbered(number.get()));
            let picked = picked.inspect(|_| progress.advance(1));
            let picked = picked.collect::<Result<Vec<_>, _>>()?;
            return Ok(Source::new(
                picked.into_iter().map(named).map(Ok),
                self.number.len() as u64,
            ));
        }
        // An isomorphism keeps every property, but an isotopy does not.
        let finest = |up_to| if self.require.is_empty() { up_to } else { Equivalence::Isomorphism };
        let up_to = self.equivalence().map(finest);
        let listing = squares.list(up_to).map_err(|error| {
            Failure::usage(error.to_string()).with_hint(match order {
                7 => {
                    "try --reduced, --number, --random COUNT, or --up-to isotopy without --require"
                }
                8 => "try --random COUNT, or --up-to isotopy without --require",
                _ => "draw some with --random COUNT",
            })
        })?;
        let length = listing.estimate();
        Ok(Source { up_to, ..Source::new(listing.map(named).map(Ok), length) })
    }

    fn check_draws(&self, count: u64, order: u64) -> Result<()> {
        let in_time = MAX_MOVES / (order * (order * order).max(256));
        let (most, resource) = match self.up_to {
            Some(_) if in_time > MAX_CLASSIFIED => (MAX_CLASSIFIED, "gigabytes to classify"),
            _ => (in_time, "many hours to draw"),
        };
        if count > most {
            let message = format!("{count} squares of order {order} would take {resource}");
            bail!(Failure::usage(message).with_hint(format!("ask for at most {most}")));
        }
        Ok(())
    }

    fn of_file(&self, files: &mut Files) -> Result<Source<'static>> {
        let input = files.open(self.file.as_deref(), "table")?;
        if self.file.is_none() && input.is_terminal() {
            bail!(Failure::usage("no squares were given").with_hint("give --order N, or a file"));
        }
        let name = input.name.clone();
        let mut squares = Vec::new();
        for (table, number) in tables::read_all(input, &name)?.iter().zip(1..) {
            let square =
                table.to_quasigroup().with_context(|| format!("{name}, square {number}"))?;
            if !self.reduced || is_reduced(&square) {
                squares.push((square, Rc::from(table.symbols())));
            }
        }
        if !self.number.is_empty() {
            let pick = |number: &NonZero<u64>| {
                let square = usize::try_from(number.get() - 1).ok().and_then(|i| squares.get(i));
                let message = || format!("{name} has no square {number}, only {}", squares.len());
                square.cloned().ok_or_else(|| Failure::usage(message()))
            };
            squares = self.number.iter().map(pick).collect::<Result<_, _>>()?;
        }
        let length = squares.len() as u64;
        Ok(Source::new(squares.into_iter().map(Ok), length))
    }

    fn print(&self, source: Source, files: &Files) -> Result<()> {
        let mut classes =
            self.equivalence().filter(|&it| source.up_to != Some(it)).map(Classes::new);
        let mut out = BufWriter::with_capacity(64 << 10, files.report()?);
        let progress = match out.get_ref().is_terminal() && !self.count {
            true => Progress::HIDDEN,
            false => Progress::of_items(source.length),
        };
        let (mut kept, mut reported, mut last_tick) = (0_u64, 0, Instant::now());
        for (square, position) in source.squares.zip(1..) {
            let (square, names) = square?;
            let is_new = |classes: &mut Classes| {
                classes
                    .insert(&square)
                    .with_context(|| format!("the class of square {position} is unknown"))
            };
            if self.require.iter().all(|property| property.holds(&square))
                && classes.as_mut().map_or(Ok(true), is_new)?
            {
                kept += 1;
                if !self.count {
                    out.write_all(if kept > 1 { b"\n" } else { b"" })?;
                    let mul = |x: usize, y: usize| square.mul(x as u64, y as u64) as usize;
                    let mut lines = table::Format::from(self.format).lines(&names, mul);
                    lines.try_for_each(|line| writeln!(out, "{line}"))?;
                }
            }
            if last_tick.elapsed() >= TICK {
                out.flush()?;
                progress.advance(position - reported);
                (reported, last_tick) = (position, Instant::now());
            }
        }
        drop(progress);
        if self.count {
            writeln!(out, "{kept}")?;
        }
        out.into_inner().map_err(|error| error.into_error())?.finish()
    }
}
