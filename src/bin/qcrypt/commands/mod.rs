//! One file for each command, and what only commands share.

mod analyze;
mod archive;
mod check;
mod decrypt;
mod each;
mod each_round;
mod encrypt;
mod explain;
mod identity;
mod inspect;
mod keygen;
mod manual;
mod notation;
mod rekey;
mod squares;
mod trace;
mod transform;
mod verify_key;

use anyhow::Result;
use clap::Subcommand;

pub use self::manual::with_grouped_help;
use crate::files::Files;

// In the order of `--help`, where `manual.rs` puts the headings.
#[derive(Subcommand)]
pub enum Command {
    Keygen(keygen::Args),
    Recipient(identity::RecipientArgs),
    Encrypt(encrypt::Args),
    Decrypt(decrypt::Args),
    Pack(archive::pack::Args),
    Unpack(archive::unpack::Args),
    Rekey(rekey::Args),
    Inspect(inspect::Args),
    VerifyKey(verify_key::Args),
    Trace(trace::Args),
    Transform(transform::Args),
    Squares(squares::Args),
    #[command(subcommand)]
    Analyze(analyze::Command),
    Completions(manual::Completions),
    Man(manual::Man),
}

impl Command {
    pub fn run(self, files: &mut Files) -> Result<()> {
        match self {
            Self::Keygen(args) => args.run(files),
            Self::Recipient(args) => args.run(files),
            Self::VerifyKey(args) => args.run(files),
            Self::Encrypt(args) => args.run(files),
            Self::Decrypt(args) => args.run(files),
            Self::Pack(args) => args.run(files),
            Self::Unpack(args) => args.run(files),
            Self::Rekey(args) => args.run(files),
            Self::Trace(args) => args.run(files),
            Self::Transform(args) => args.run(files),
            Self::Squares(args) => args.run(files),
            Self::Inspect(args) => args.run(files),
            Self::Analyze(command) => command.run(files),
            Self::Completions(args) => args.run(files),
            Self::Man(args) => args.run(files),
        }
    }
}
