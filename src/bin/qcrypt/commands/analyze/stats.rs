//! `qcrypt analyze stats`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use qcrypt::analysis::stats::{Spread, Statistics, Summary};
use serde_json::json;

use super::histogram::Histograms;
use super::plaintext::PlaintextArgs;
use crate::credentials::key_args::KeyArgs;
use crate::files::Files;
use crate::files::output::Content;

pub const CAVEAT: &str =
    "Flat statistics do not imply security: bare Algorithm 1* is breakable however flat they are.";

/// Compare the statistics of plaintext symbols and bare ciphertext symbols
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qcrypt analyze stats -k key.toml book.txt
  qcrypt analyze stats -k key.toml --encoding homophonic --svg book.svg book.txt")]
pub struct Args {
    #[command(flatten)]
    key: KeyArgs,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Also draw the histograms in FILE
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// With --svg: replace an existing FILE
    #[arg(short, long)]
    force: bool,
    /// The plaintext [default: standard input]
    input: Option<PathBuf>,
    // The ciphertext is always bare and is never written, but scripts may still give this.
    #[arg(long, hide = true, num_args = 0..=1, require_equals = true, ignore_case = true)]
    #[arg(value_parser = ["binary", "hex", "decimal"], conflicts_with_all = ["symbols", "pad"])]
    raw: Option<Option<String>>,
    #[command(flatten)]
    plaintext: PlaintextArgs,
}

impl Args {
    pub fn run(self, files: &mut Files) -> Result<()> {
        let mut input = files.open(self.input.as_deref(), "input")?;
        let key = self.key.load(files)?;
        let svg = self
            .svg
            .as_deref()
            .map(|path| files.create(Some(path), self.force, Content::Text))
            .transpose()?;
        let statistics = Statistics::measure(&key, &mut input, &self.plaintext.options())?;
        let histograms = Histograms(&statistics);
        if let Some(mut svg) = svg {
            svg.write_all(histograms.to_svg(CAVEAT).as_bytes())?;
            svg.finish()?;
        }
        if self.json {
            let mut facts = json!(statistics);
            facts["note"] = json!(CAVEAT);
            return files.print_json(&facts);
        }
        let spreads = [
            spread("plaintext", "ciphertext", &statistics.encryption_spread),
            spread("ciphertext", "plaintext", &statistics.decryption_spread),
        ];
        files.print(format!(
            "{}\n{}\n{}\n{CAVEAT}\n",
            table(&statistics),
            spreads.concat(),
            histograms.to_text()
        ))
    }
}

fn table(s: &Statistics) -> String {
    let mut text = format!("{} symbols from 0 to {}, any padding included", s.symbols, s.order - 1);
    if s.bins < s.order {
        text += &format!(", counted in {} equal ranges", s.bins);
    }
    text += &format!("\n\n{:24}{:>14}{:>14}{:>14}\n", "", "plaintext", "ciphertext", "uniform");
    let bins = s.bins as f64;
    let mut row =
        |name: &str, decimals: usize, value: fn(&Summary) -> Option<f64>, uniform: f64| {
            let cell = |value: Option<f64>| {
                value.map_or("undefined".into(), |value| format!("{value:.decimals$}"))
            };
            let [plain, cipher, uniform] =
                [value(&s.plaintext), value(&s.ciphertext), Some(uniform)].map(cell);
            text += &format!("{name:24}{plain:>14}{cipher:>14}{uniform:>14}\n");
        };
    row("entropy, bits a symbol", 4, |side| Some(side.entropy), bins.log2());
    row("chi-square", 1, |side| Some(side.chi_square), bins - 1.0);
    row("index of coincidence", 6, |side| Some(side.index_of_coincidence), 1.0 / bins);
    row("serial correlation", 4, |side| side.serial_correlation, 0.0);
    text
}

fn spread(changed: &str, affected: &str, spread: &Spread) -> String {
    format!(
        "One changed {changed} symbol changes {:.1} {affected} symbols on average:\n  \
         {:.1}% of the next {:.0}, up to {} places on, and {} in earlier steps.\n",
        spread.mean_changed,
        100.0 * spread.mean_changed / spread.mean_following,
        spread.mean_following,
        spread.farthest,
        spread.changed_before,
    )
}
