//! Shows a string after each round, for `trace` and `transform`.

mod lines;
pub mod picture;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::ValueEnum;

pub use self::lines::{Layout, Lines};
use crate::files::input::Input;

#[derive(clap::Args)]
#[group(skip)]
pub struct EachRoundArgs {
    /// Print the string after each round, a line each, and nothing else
    #[arg(long)]
    each_round: bool,
    /// Print the string after each round in this form
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// Draw the string after each round in FILE instead: a row a round, and a colour a symbol
    #[arg(long, value_name = "FILE", conflicts_with = "format")]
    pub png: Option<PathBuf>,
    /// With --png: replace an existing FILE
    #[arg(short, long, requires = "png", conflicts_with_all = ["json", "format"])]
    pub force: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// A line for each round, as with --each-round
    Plain,
    /// A tabular environment, with the input in its first row
    #[value(alias = "tex")]
    Latex,
}

impl EachRoundArgs {
    /// Whether a line for each round was asked for.
    pub fn is_listed(&self) -> bool {
        self.each_round || self.format.is_some()
    }

    pub fn layout(&self) -> Layout {
        match self.format {
            None | Some(Format::Plain) => Layout::Plain,
            Some(Format::Latex) => Layout::Latex,
        }
    }
}

/// Call it after reading: a file that was truncated meanwhile looks like a shorter one.
pub fn refuse_if_changed(input: &Input) -> Result<()> {
    ensure!(!input.has_changed()?, "{} changed while it was being read", input.name);
    Ok(())
}
