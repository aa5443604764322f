//! `qcrypt analyze compare`.

use std::num::NonZero;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use qcrypt::algebra::{AlgebraError, Classifier, Equivalence, Paratopy, Quasigroup};
use serde_json::{Value, json};

use super::tables;
use crate::commands::notation::joined;
use crate::files::Files;
use crate::terminal::failure::Failure;

/// Say whether two quasigroups are isomorphic, isotopic or paratopic
///
/// Each "yes" comes with permutations for which symbols[A[x][y]] = B[rows[x]][columns[y]]. Each
/// "no" is a proof. If a search is cut off, the answer is "unknown" and the command fails.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qcrypt analyze compare a.txt b.tex
  qcrypt analyze compare --select 1,2 --json squares.txt squares.txt")]
pub struct Args {
    /// Take the N-th table of A and the M-th table of B
    #[arg(long, value_name = "N,M", value_parser = two_numbers)]
    select: Option<[NonZero<usize>; 2]>,
    /// Cut each search off after N nodes [default: 2^32 / order^2]
    #[arg(long, value_name = "N")]
    max_nodes: Option<u64>,
    /// Print the answer as JSON, with positions that count from 0
    #[arg(long)]
    json: bool,
    /// A text file with a Cayley table, or - for standard input
    a: PathBuf,
    /// Another
    b: PathBuf,
}

fn two_numbers(text: &str) -> Result<[NonZero<usize>; 2], &'static str> {
    let parse = |(a, b): (&str, &str)| Some([a.trim().parse().ok()?, b.trim().parse().ok()?]);
    text.split_once(',').and_then(parse).ok_or("give a number for each file, such as 1,2")
}

/// A witness, a proof that there is none, or a search that was cut off.
type Answer = Result<Option<Paratopy>, AlgebraError>;

struct Operand {
    quasigroup: Quasigroup,
    symbols: Vec<String>,
}

impl Args {
    pub fn run(self, files: &mut Files) -> Result<()> {
        let a = read(files, &self.a, self.select.map(|[n, _]| n))?;
        let b = read(files, &self.b, self.select.map(|[_, m]| m))?;
        let answers = self.compare(&a.quasigroup, &b.quasigroup)?;
        ensure!(are_sound(&answers, &a.quasigroup, &b.quasigroup), "bug: a witness is wrong");
        match self.json {
            true => files.print_json(&object(&answers))?,
            false => files.print(text(&answers, &a.symbols, &b.symbols))?,
        }
        if answers.iter().any(Result::is_err) {
            let message = "a search was cut off, so its answer is unknown";
            bail!(Failure::new(message).with_hint("allow more nodes with --max-nodes N"));
        }
        Ok(())
    }

    /// The isomorphism, the isotopy and the paratopy. Each of them is also one of the next kind.
    fn compare(&self, a: &Quasigroup, b: &Quasigroup) -> Result<[Answer; 3]> {
        let classifier = |quasigroup| {
            let classifier = Classifier::new(quasigroup)?;
            anyhow::Ok(self.max_nodes.into_iter().fold(classifier, Classifier::max_nodes))
        };
        let (a, b) = (classifier(a)?, classifier(b)?);
        let isomorphism = a.map_to(&b, Equivalence::Isomorphism);
        let next = |finer: &Answer, equivalence| match finer {
            Ok(Some(_)) => finer.clone(),
            _ => a.map_to(&b, equivalence),
        };
        let isotopy = next(&isomorphism, Equivalence::Isotopy);
        let paratopy = next(&isotopy, Equivalence::Paratopy);
        let isomorphism = if isotopy == Ok(None) { Ok(None) } else { isomorphism };
        Ok([isomorphism, isotopy, paratopy])
    }
}

/// Whether each witness takes A to B, and is of its kind.
fn are_sound(answers: &[Answer; 3], a: &Quasigroup, b: &Quasigroup) -> bool {
    let witnesses = |count: usize| answers[..count].iter().flatten().flatten();
    witnesses(3).all(|witness| witness.takes(a, b))
        && witnesses(2).all(|witness| witness.parastrophe().is_none())
        && witnesses(1).map(Paratopy::permutations).all(|[x, y, z]| x == y && y == z)
}

fn read(files: &mut Files, path: &Path, select: Option<NonZero<usize>>) -> Result<Operand> {
    let input = files.open(Some(path), "table")?;
    let name = input.name.clone();
    let table =
        tables::read_one(input, &name, select, "choose one of each file with --select N,M")?;
    Ok(Operand {
        quasigroup: table.to_quasigroup().context(name)?,
        symbols: table.symbols().into(),
    })
}

fn object([isomorphism, isotopy, paratopy]: &[Answer; 3]) -> Value {
    let value = |answer: &Answer, write: &dyn Fn(&Paratopy) -> Value| match answer {
        Ok(witness) => witness.as_ref().map_or(Value::Null, write),
        Err(_) => "unknown".into(),
    };
    let permutations = |witness: &Paratopy| {
        let [rows, columns, symbols] = witness.permutations();
        json!({ "rows": rows, "columns": columns, "symbols": symbols })
    };
    let with_parastrophe = |witness: &Paratopy| {
        let mut object = permutations(witness);
        object["parastrophe"] = json!(witness.parastrophe().map(|which| which.to_string()));
        object
    };
    json!({
        "isomorphism": value(isomorphism, &|witness| json!(witness.permutations()[0])),
        "isotopy": value(isotopy, &permutations),
        "paratopy": value(paratopy, &with_parastrophe),
    })
}

/// Only the first "yes" shows its witness, since that serves the later ones too.
fn text(answers: &[Answer; 3], from: &[String], to: &[String]) -> String {
    let (mut lines, mut is_shown) = (Vec::new(), false);
    for (name, answer) in ["isomorphic", "isotopic", "paratopic"].into_iter().zip(answers) {
        let verdict =
            answer.as_ref().map_or("unknown", |it| if it.is_some() { "yes" } else { "no" });
        lines.push((name, verdict.into()));
        if let Ok(Some(witness)) = answer
            && !std::mem::replace(&mut is_shown, true)
        {
            let labels: &[_] = match name {
                "isomorphic" => &["  images"],
                _ => &["  rows", "  columns", "  symbols"],
            };
            lines.extend(witness.parastrophe().map(|which| ("  parastrophe", which.to_string())));
            let list = aligned(from, to);
            lines.push(("  elements", list(from.iter().collect())));
            let images =
                |images: &Vec<u8>| list(images.iter().map(|&x| &to[usize::from(x)]).collect());
            lines.extend(labels.iter().copied().zip(witness.permutations().iter().map(images)));
        }
    }
    joined(lines.iter().map(|(name, value)| format!("{name:15}{value}\n")), "")
}

/// Writes lists of names in columns, in a form that `--isotopy` reads.
fn aligned(from: &[String], to: &[String]) -> impl Fn(Vec<&String>) -> String {
    let names = || from.iter().chain(to);
    let width = names().map(|name| name.chars().count()).max().unwrap_or(0).min(64);
    let separator = if names().any(|name| name.contains(char::is_whitespace)) { ", " } else { " " };
    move |list| joined(list.iter().map(|name| format!("{name:>width$}")), separator)
}
