//! Keeps count for a command that works on many files, and lets it go on after a failure.

use std::collections::BTreeMap;

use anyhow::{Result, bail};

use super::Task;
use crate::files::place::Place;
use crate::terminal::failure::Failure;
use crate::terminal::messages;

/// Without `--verbose`, so many files are named for each reason that is not routine.
const MOST_NAMED: usize = 10;

/// Why a file is left alone.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Skip {
    Current,
    Exists,
    Done,
    Encrypted,
    NotEncrypted,
    // The rest leave something out of a copy.
    Link,
    OutputFolder,
    Draft,
    Special,
    Credential(&'static str),
    Stray,
    Occupied,
    NoCopy,
}

impl Skip {
    fn is_routine(self) -> bool {
        self < Self::Link
    }

    fn reason(self) -> String {
        let text = match self {
            Self::Current => "its output is up to date",
            Self::Exists => "its output already exists",
            Self::Done => "it has been rekeyed already",
            Self::Encrypted => "its name ends in .qcr",
            Self::NotEncrypted | Self::Stray => "its name does not end in .qcr",
            Self::OutputFolder => "it is the output folder",
            Self::Draft => "it is the draft of a qcrypt that was killed, or is still at work",
            Self::Link => "it is a link",
            Self::Special => "it is not a regular file",
            Self::Credential(role) => return format!("it is the {role}"),
            Self::Occupied => "a link or a folder has the name of its output",
            Self::NoCopy => "it has no encrypted copy",
        };
        text.into()
    }
}

#[derive(Default)]
pub struct Tally {
    /// What is done to a file, such as "encrypted".
    verb: &'static str,
    is_verbose: bool,
    done: usize,
    /// How many of those that are done were compared, if that is the task.
    compared: Option<usize>,
    skipped: BTreeMap<Skip, usize>,
    /// The exit code of each failure.
    failures: Vec<u8>,
    /// The latest hint, which is not repeated.
    hint: Option<String>,
}

impl Tally {
    pub fn new(task: Task, is_verbose: bool) -> Self {
        let verb = match task {
            Task::Encrypt => "encrypted",
            Task::Decrypt => "decrypted",
            Task::Check => "intact",
            Task::Rekey => "rekeyed",
        };
        let compared = (task == Task::Check).then_some(0);
        Self { verb, is_verbose, compared, ..Self::default() }
    }

    pub fn succeed(&mut self) {
        self.done += 1;
    }

    pub fn check(&mut self, name: &str, was_compared: bool) {
        if self.is_verbose && !was_compared {
            messages::note(format_args!("{name} has no original to be compared with"));
        }
        self.succeed();
        self.compared = self.compared.map(|count| count + usize::from(was_compared));
    }

    pub fn skip(&mut self, place: &Place, skip: Skip) {
        let count = self.skipped.entry(skip).or_default();
        *count += 1;
        if self.is_verbose || !skip.is_routine() && *count <= MOST_NAMED {
            messages::note(format_args!("skipping {}: {}", place.shown(), skip.reason()));
        }
    }

    pub fn fail(&mut self, error: &anyhow::Error) {
        let failure = Failure::of(error).unless_hinted(&mut self.hint);
        self.failures.push(failure.show());
    }

    /// Ends with the count. The exit code is the one that all failures share, or else 1.
    pub fn finish(self) -> Result<()> {
        for (skip, count) in &self.skipped {
            if skip.is_routine() {
                messages::note(format_args!("{count} skipped: {}", skip.reason()));
            } else if *count > MOST_NAMED {
                let reason = skip.reason();
                messages::warn(format_args!("{count} left out: {reason}; -v lists them all"));
            }
        }
        let mut line = format!("{} {}", self.done, self.verb);
        if let Some(compared) = self.compared {
            line += &format!(", {compared} of them compared");
        }
        let sum = |is_routine: bool| {
            self.skipped.iter().filter(|pair| pair.0.is_routine() == is_routine).map(|p| p.1).sum()
        };
        let counts =
            [(sum(true), "skipped"), (sum(false), "left out"), (self.failures.len(), "failed")];
        for (number, what) in counts.into_iter().filter(|pair| pair.0 > 0) {
            line += &format!(", {number} {what}");
        }
        if let [first, rest @ ..] = &self.failures[..] {
            let code = if rest.iter().all(|code| code == first) { *first } else { 1 };
            bail!(Failure::new(line).with_code(code));
        }
        if self.done == 0 && self.skipped.contains_key(&Skip::NoCopy) {
            bail!(Failure::new(line).with_hint("give the encrypted copy as the input"));
        }
        messages::note(line);
        Ok(())
    }
}
