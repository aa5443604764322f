//! `qcrypt trace`: prints each step of the reference implementation.

mod step;

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;
use qcrypt::reference::{Direction, Tracer};
use qcrypt::{Error, Key};
use serde_json::{Value, json};

use self::step::Traced;
use crate::commands::each_round::{EachRoundArgs, Lines, picture, refuse_if_changed};
use crate::commands::notation::{listed, to_json};
use crate::credentials::key_args::KeyArgs;
use crate::files::Files;
use crate::files::input::Input;
use crate::files::output::Content;
use crate::terminal::failure::Failure;

/// The results of the rounds are repeated at the end only up to this many symbols, which keeps
/// memory bounded.
const MOST_REPEATED: usize = 1 << 20;
/// The short form holds the symbols of all rounds in memory, and refuses more than this many.
const MOST_LISTED: usize = 1 << 22;

/// Show each step of Algorithm 1* on a list of symbols, as the paper's example does
///
/// The output shows the key's numbers and the plaintext. x*y is a quasigroup's product, and x\y
/// and x/y are its (23)- and (13)-parastrophes.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  echo 56 43 105 59 61 19 | qcrypt trace -k keys/paper.toml
  echo 130 44 152 282 115 118 | qcrypt trace -k keys/paper.toml --decrypt --json
  echo 01230 | qcrypt trace -k keys/gligoroski.toml --each-round
  qcrypt trace -k keys/gligoroski.toml --png rounds.png message.txt")]
pub struct Args {
    #[command(flatten)]
    key: KeyArgs,
    /// Trace decryption
    #[arg(short, long)]
    decrypt: bool,
    /// Pad the plaintext with 1 and then zeros
    #[arg(long, conflicts_with = "decrypt")]
    pad: bool,
    /// Print JSON
    #[arg(long, conflicts_with_all = ["png", "format", "each_round"])]
    json: bool,
    #[command(flatten)]
    each: EachRoundArgs,
    /// A file of symbols [default: standard input]
    input: Option<PathBuf>,
}

impl Args {
    pub fn run(self, files: &mut Files) -> Result<()> {
        let input = files.open(self.input.as_deref(), "input")?;
        let key = self.key.load(files)?;
        let direction = if self.decrypt { Direction::Decrypt } else { Direction::Encrypt };
        let tracer = Tracer::new(&key, direction);
        match &self.each.png {
            Some(path) => self.draw(files, path, &key, tracer, input),
            None if self.each.is_listed() => self.list(files, &key, tracer, input),
            None => self.print(files, &key, tracer, input),
        }
    }

    fn draw(
        &self,
        files: &Files,
        path: &Path,
        key: &Key,
        tracer: Tracer,
        input: Input,
    ) -> Result<()> {
        let most = picture::most_symbols(key.order(), key.rounds().len())?;
        // The last row of a decryption is the plaintext.
        let content = if self.decrypt { Content::Plaintext } else { Content::Binary };
        let mut output = picture::create(files, path, self.each.force, content)?;
        let strings = self.strings(key, tracer, input, most, picture::too_long(most))?;
        picture::write(&strings[1..], &mut output)?;
        output.finish()
    }

    fn list(&self, files: &Files, key: &Key, tracer: Tracer, input: Input) -> Result<()> {
        let (rounds, most) = (key.rounds().len(), MOST_LISTED / key.rounds().len());
        let too_long = Failure::usage(format!("with this key, {most} symbols can be listed"))
            .with_hint("shorten the message");
        let strings = self.strings(key, tracer, input, most, too_long)?;
        let mut lines = Lines::start(files, key.symbols(), self.each.layout(), &strings[0], None)?;
        for (string, done) in strings[1..].iter().zip(1..) {
            lines.round(&self.round_name(done, rounds), string, None)?;
        }
        lines.finish(&strings[rounds])
    }

    /// The input, and then the message after each round. It may have `most` symbols.
    fn strings(
        &self,
        key: &Key,
        mut tracer: Tracer,
        mut input: Input,
        most: usize,
        too_long: Failure,
    ) -> Result<Vec<Vec<u64>>> {
        let mut strings = vec![Vec::new(); key.rounds().len() + 1];
        key.read_blocks(&mut input, self.pad, |block| {
            if strings[0].len() + block.len() > most {
                return Err(Error::Write(io::Error::other(too_long.clone())));
            }
            strings[0].extend(block);
            for (done, string) in tracer.block(block)?.into_iter().zip(&mut strings[1..]) {
                string.extend(done.output);
            }
            Ok(())
        })?;
        refuse_if_changed(&input)?;
        Ok(strings)
    }

    /// The name of the round that runs in this position, counted from 1.
    fn round_name(&self, position: usize, rounds: usize) -> String {
        match self.decrypt {
            false => format!("round {position}"),
            true => format!("undoing round {}", rounds + 1 - position),
        }
    }

    fn print(&self, files: &Files, key: &Key, mut tracer: Tracer, mut input: Input) -> Result<()> {
        let mut out = BufWriter::new(files.report()?);
        let (name, sides) = match self.decrypt {
            false => ("encrypt", ["plaintext", "ciphertext"]),
            true => ("decrypt", ["ciphertext", "plaintext"]),
        };
        let opening = format!("{{\"direction\":\"{name}\",\"steps\":[");
        let (mut number, mut shown) = (0, 0);
        // The output of each round so far, in the order in which they run.
        let mut results = vec![Vec::new(); key.rounds().len()];
        key.read_blocks(&mut input, self.pad, |block| {
            number += 1;
            for (done, result) in tracer.block(block)?.iter().zip(&mut results) {
                let (traced, before) =
                    (Traced { key, number, done }, if shown == 0 { &opening } else { "," });
                let written = match self.json {
                    true => write!(out, "{before}\n{}", traced.to_json()),
                    false => writeln!(out, "{}", traced.to_text(sides)),
                };
                written.map_err(Error::Write)?;
                shown += block.len();
                result.extend(done.output.iter().copied().filter(|_| shown <= MOST_REPEATED));
            }
            Ok(())
        })?;
        refuse_if_changed(&input)?;
        let results = if shown <= MOST_REPEATED { &results[..] } else { &[] };
        let (symbols, rounds) = (key.symbols(), key.rounds().len());
        if self.json {
            let mut results = results.iter().map(|result| to_json(symbols, result));
            let (start, output) = (if shown == 0 { &opening } else { "" }, results.next_back());
            let between: Value = results.collect();
            writeln!(
                out,
                "{start}\n],\"between_rounds\":{between},\"output\":{}}}",
                json!(output)
            )?;
        } else if let Some((output, between)) = results.split_last() {
            for (result, done) in between.iter().zip(1..) {
                let after = self.round_name(done, rounds);
                writeln!(out, "After {after}: {}", listed(symbols, result, " "))?;
            }
            writeln!(out, "The {} is: {}", sides[1], listed(symbols, output, " "))?;
        }
        out.into_inner().map_err(|error| error.into_error())?.finish()
    }
}
