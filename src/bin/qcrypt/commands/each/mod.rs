//! Work on many files: `--each` and `rekey`.
//!
//! [`walk`] finds the entries, and the file of each command decides what they need. That makes a
//! [`Plan`]. Nothing is written until the plan is complete, so a refusal leaves all as it was.

pub mod check;
pub mod compare;
pub mod copies;
mod dates;
pub mod decrypt;
pub mod encrypt;
pub mod hazards;
pub mod history;
mod names;
mod plan;
mod prepare;
pub mod record;
pub mod rekey;
mod roots;
mod run;
mod tally;
pub mod walk;

use std::num::NonZero;
use std::path::{Path, PathBuf};

use anyhow::Result;

pub use self::names::stem;
pub use self::plan::{Job, OpenJob, Plan};
pub use self::run::Outcome;
pub use self::tally::{Skip, Tally};
use crate::args::{InputArgs, ModeArgs};
use crate::files::Files;
use crate::files::excludes::Excludes;

#[derive(Clone, Copy, PartialEq)]
pub enum Task {
    Encrypt,
    Decrypt,
    Check,
    Rekey,
}

/// Which of the outputs that exist are written anew.
#[derive(Clone, Copy, PartialEq)]
pub enum Replace {
    None,
    Outdated,
    All,
}

impl Replace {
    pub fn of(update: bool, force: bool) -> Self {
        match (update, force) {
            (_, true) => Self::All,
            (true, _) => Self::Outdated,
            _ => Self::None,
        }
    }
}

/// What a command is to work on.
#[derive(Default)]
pub struct Scope<'a> {
    pub paths: &'a [PathBuf],
    pub output_folder: Option<&'a Path>,
    pub excludes: Excludes,
    pub is_verbose: bool,
    pub is_dry_run: bool,
    pub threads: Option<NonZero<usize>>,
}

impl<'a> Scope<'a> {
    pub fn of(args: &'a InputArgs, mode: &ModeArgs, files: &mut Files) -> Result<Self> {
        Ok(Self {
            paths: args.many()?,
            output_folder: args.output_dir.as_deref(),
            excludes: args.excludes.read(files)?,
            is_verbose: args.verbose,
            is_dry_run: args.dry_run,
            threads: mode.threads,
        })
    }
}
