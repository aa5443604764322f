//! `qcrypt trace`: watches the reference at work.

mod picture;

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;
use qcrypt::parts::Step;
use qcrypt::reference::{Application, Direction, Operation, TracedStep, Tracer};
use qcrypt::{Error, Key};
use serde_json::{Value, json};

use crate::commands::notation::{as_operation, formula_in, joined, listed, substituted, to_json};
use crate::credentials::key_args::KeyArgs;
use crate::files::Files;
use crate::files::input::Input;
use crate::files::output::Content;

/// The results of the rounds are repeated at the end only up to this many symbols, which keeps
/// memory bounded.
const MOST_REPEATED: usize = 1 << 20;

/// Show each step of Algorithm 1* on a list of symbols, as the paper's example does
///
/// The output shows the key's numbers and the plaintext. x*y is a quasigroup's product, and x\y
/// and x/y are its (23)- and (13)-parastrophes.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  echo 56 43 105 59 61 19 | qcrypt trace -k keys/paper.toml
  echo 130 44 152 282 115 118 | qcrypt trace -k keys/paper.toml --decrypt --json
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
    #[arg(long)]
    json: bool,
    /// Draw the message after each round in FILE instead: a row a round, and a colour a symbol
    #[arg(long, value_name = "FILE", conflicts_with = "json")]
    png: Option<PathBuf>,
    /// With --png: replace an existing FILE
    #[arg(short, long, requires = "png")]
    force: bool,
    /// The symbols [default: standard input]
    input: Option<PathBuf>,
}

/// One step of the trace, with what it takes to write it.
struct Traced<'a> {
    key: &'a Key,
    /// Of the block, counted from 1.
    number: u64,
    done: &'a TracedStep,
}

impl Args {
    pub fn run(self, files: &mut Files) -> Result<()> {
        let input = files.open(self.input.as_deref(), "input")?;
        let key = self.key.load(files)?;
        let direction = if self.decrypt { Direction::Decrypt } else { Direction::Encrypt };
        let tracer = Tracer::new(&key, direction);
        match &self.png {
            Some(path) => self.draw(files, path, &key, tracer, input),
            None => self.print(files, &key, tracer, input),
        }
    }

    fn draw(
        &self,
        files: &Files,
        path: &Path,
        key: &Key,
        mut tracer: Tracer,
        input: Input,
    ) -> Result<()> {
        let most = picture::most_symbols(key)?;
        // The last row of a decryption is the plaintext.
        let content = if self.decrypt { Content::Plaintext } else { Content::Binary };
        let mut output = files.create(Some(path), self.force, content)?;
        let mut results = vec![Vec::new(); key.rounds().len()];
        key.read_blocks(input, self.pad, |block| {
            if results[0].len() + block.len() > most {
                return Err(Error::Write(io::Error::other(picture::too_long(most))));
            }
            let steps = tracer.block(block)?;
            steps
                .into_iter()
                .zip(&mut results)
                .for_each(|(done, result)| result.extend(done.output));
            Ok(())
        })?;
        picture::write(&results, &mut output)?;
        output.finish()
    }

    fn print(&self, files: &Files, key: &Key, mut tracer: Tracer, input: Input) -> Result<()> {
        let mut out = BufWriter::new(files.report()?);
        let (name, sides) = match self.decrypt {
            false => ("encrypt", ["plaintext", "ciphertext"]),
            true => ("decrypt", ["ciphertext", "plaintext"]),
        };
        let opening = format!("{{\"direction\":\"{name}\",\"steps\":[");
        let (mut number, mut shown) = (0, 0);
        // The output of each round so far, in the order in which they run.
        let mut results = vec![Vec::new(); key.rounds().len()];
        key.read_blocks(input, self.pad, |block| {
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
                let after = match self.decrypt {
                    false => format!("round {done}"),
                    true => format!("undoing round {}", rounds + 1 - done),
                };
                writeln!(out, "After {after}: {}", listed(symbols, result, " "))?;
            }
            writeln!(out, "The {} is: {}", sides[1], listed(symbols, output, " "))?;
        }
        out.into_inner().map_err(|error| error.into_error())?.finish()
    }
}

impl Traced<'_> {
    fn step(&self) -> &Step {
        &self.key.steps()[self.done.step]
    }

    /// Its place among the steps of its round, counted from 1.
    fn key_step(&self) -> usize {
        self.done.step - self.key.rounds()[self.done.round].steps().start + 1
    }

    fn list(&self, elements: &[u64], separator: &str) -> String {
        listed(self.key.symbols(), elements, separator)
    }

    fn to_json(&self) -> Value {
        let (done, list) = (self.done, |elements| to_json(self.key.symbols(), elements));
        let operation = |operation: &'_ Operation| {
            let applications = operation.applications.iter().map(|a| {
                // The least power, negated, is one more than an i64 holds.
                let power =
                    i64::try_from(a.power).map_or_else(|_| json!(a.power as u64), Value::from);
                let [input, output] = [&a.input, &a.output].map(|x| to_json(self.key.symbols(), x));
                json!({ "power": power, "stride": a.stride, "input": input, "output": output })
            });
            let applications: Value = applications.collect();
            match operation.translation {
                Some(i) => json!({
                    "operation": "translation",
                    "position": i + 1,
                    "kind": self.step().translations()[i].kind().to_string(),
                    "leader": list(&done.leaders)[i],
                    "applications": applications,
                }),
                None => json!({ "operation": "system", "applications": applications }),
            }
        };
        json!({
            "step": self.number,
            "round": done.round + 1,
            "key_step": self.key_step(),
            "leaders": list(&done.leaders),
            "input": list(&done.input),
            "operations": done.operations.iter().map(operation).collect::<Value>(),
            "output": list(&done.output),
        })
    }

    fn to_text(&self, sides: [&str; 2]) -> String {
        let (done, mut title) = (self.done, format!("Step {}", self.number));
        let has_rounds = self.key.rounds().len() > 1;
        if has_rounds {
            title += &format!(", round {}", done.round + 1);
        }
        if self.number != self.key_step() as u64 {
            title += &format!(" (the key's step {})", self.key_step());
        }
        // What passes between rounds is neither plaintext nor ciphertext.
        let [from, to] = if has_rounds { ["input", "output"] } else { sides };
        let (input, leaders) = (self.list(&done.input, " "), self.list(&done.leaders, " "));
        let mut lines = vec![format!("{title}: {from} {input}, leaders {leaders}")];
        for &Operation { translation, ref applications, .. } in &done.operations {
            let power = applications[applications.len() - 1].power;
            lines.push(format!("  {}, power {power}", self.heading(translation)));
            let name = if translation.is_some() { 'T' } else { 'F' };
            let start = self.list(&applications[0].input, ", ");
            for a in applications {
                let working = match a.stride.unsigned_abs() {
                    1 => self.working(translation, a).into_iter().map(|x| x + " = ").collect(),
                    stride => {
                        lines.push(format!("    ... {} more ...", stride - 1));
                        String::new()
                    }
                };
                let output = tuple(a.output.iter().map(|&x| self.key.symbols().name(x)));
                lines.push(format!("    {name}^{}({start}) = {working}{output}", a.power));
            }
        }
        lines.push(format!("  {to} {}\n", self.list(&done.output, " ")));
        lines.join("\n")
    }

    fn system_rows(&self, power: i64) -> Option<Vec<Vec<u64>>> {
        self.step().system()?.system().affine_rows(power)
    }

    fn heading(&self, translation: Option<usize>) -> String {
        let formula = |row: &[u64]| formula_in(self.key.symbols(), row);
        let Some(i) = translation else {
            let rows = self.system_rows(1);
            let definition =
                rows.map(|rows| format!(" = {}", tuple(rows.iter().map(|r| formula(r)))));
            return format!("F{}{}", self.done.step + 1, definition.unwrap_or_default());
        };
        let t = &self.step().translations()[i];
        let row = t.groupoid().as_quasigroup().and_then(|g| g.t_coefficients());
        let definition = row.map(|row| format!(" x*y = {},", formula(&row))).unwrap_or_default();
        let number = self.done.step * self.key.width() + i + 1;
        let leader = self.key.symbols().name(self.done.leaders[i]);
        format!("g{number}:{definition} T = {} with leader {leader}", t.kind())
    }

    /// The expressions that lead to one application's result.
    fn working(&self, translation: Option<usize>, a: &Application) -> Vec<String> {
        let symbols = self.key.symbols();
        let Some(i) = translation else {
            return match self.system_rows(a.stride) {
                Some(rows) => {
                    vec![tuple(rows.iter().map(|row| substituted(symbols, row, &a.input)))]
                }
                None if a.power.abs() == 1 => Vec::new(),
                None => vec![format!("F^{}({})", a.stride, self.list(&a.input, ", "))],
            };
        };
        let t = &self.step().translations()[i];
        let kind = if a.stride < 0 { t.kind().inverse() } else { t.kind() };
        let (sign, [x, y]) = as_operation(kind, self.done.leaders[i], a.input[0]);
        let operation = t.groupoid().as_quasigroup().and_then(|g| {
            let row = g.t_coefficients()?;
            kind.division().map_or(Some(row), |which| g.parastrophe(which).t_coefficients())
        });
        let arithmetic = operation.map(|row| substituted(symbols, &row, &[x, y]));
        let product = format!("{}{sign}{}", symbols.name(x), symbols.name(y));
        [product].into_iter().chain(arithmetic).collect()
    }
}

/// Items in round brackets, unless there is only one.
fn tuple(items: impl ExactSizeIterator<Item = impl std::fmt::Display>) -> String {
    if items.len() > 1 { format!("({})", joined(items, ", ")) } else { joined(items, "") }
}
