//! `qcrypt analyze`.

mod bits;
mod compare;
mod histogram;
mod plaintext;
mod quasigroup;
mod recover;
mod stats;
pub mod tables;

use anyhow::Result;

use crate::files::Files;

/// Measure the bare cipher's strength, and study quasigroups
#[derive(clap::Subcommand)]
pub enum Command {
    Recover(recover::Args),
    Stats(stats::Args),
    Bits(bits::Args),
    Quasigroup(quasigroup::Args),
    Compare(compare::Args),
}

impl Command {
    pub fn run(self, files: &mut Files) -> Result<()> {
        match self {
            Self::Recover(args) => args.run(files),
            Self::Stats(args) => args.run(files),
            Self::Bits(args) => args.run(files),
            Self::Quasigroup(args) => args.run(files),
            Self::Compare(args) => args.run(files),
        }
    }
}
