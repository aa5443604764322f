//! Keeps count for a command that works on many files, and lets it go on after a failure.

use std::collections::BTreeMap;

use anyhow::{Result, bail};

use super::Task;
use crate::files::place::Place;
use crate::platform::Kind;
use crate::terminal::failure::Failure;
use crate::terminal::messages;

/// Without `--verbose`, at most this many files are named for each reason that is not routine.
const MOST_NAMED: usize = 10;

/// Why a file is left alone.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Skip {
    // These are routine, and are called skipped.
    Current,
    Exists,
    Done,
    Encrypted,
    NotEncrypted,
    Excluded,
    Sidecar,
    // The result lacks these, so they are called left out.
    Link,
    OutputFolder,
    Records,
    Draft,
    Special,
    Credential(&'static str),
    Stray,
    Age,
    Unsealed,
    OrphanSidecar,
    OldKey,
    Occupied,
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
            Self::Age => "it is an age file, which only `decrypt` without --each opens",
            Self::Excluded => "it is excluded",
            Self::Sidecar => "it is an AppleDouble file, in which macOS keeps attributes",
            Self::Link => "it is a link",
            Self::OutputFolder => "it is the output folder",
            Self::Records => "it is qcrypt's cache",
            Self::Draft => "it is the draft of a qcrypt that was killed, or is still at work",
            Self::Special => "it is not a regular file",
            Self::Credential(role) => return format!("it is the {role}"),
            Self::Unsealed => "it has no original, but is not sealed and so is not deleted",
            Self::OrphanSidecar => "its folder has no original, but only sealed files are deleted",
            Self::OldKey => {
                "it keeps its old key, since it was not named and its name does not end in .qcr"
            }
            Self::Occupied => "a link or a folder has the name of its output",
        };
        text.into()
    }
}

#[derive(Default)]
pub struct Tally {
    /// What is done to a file, such as "encrypted".
    verb: &'static str,
    is_verbose: bool,
    is_dry_run: bool,
    done: usize,
    /// How many of those that are done were compared, if that is the task.
    compared: Option<usize>,
    deleted: usize,
    /// The copies that have no original, and stay.
    pub orphans: usize,
    /// The originals that have no copy. Each is also among the failures.
    uncopied: usize,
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

    pub fn dry_run(self, is_dry_run: bool) -> Self {
        Self { is_dry_run, ..self }
    }

    pub fn succeed(&mut self) {
        self.done += 1;
    }

    /// A dry run has no other result, so it shows these lines even with `-q`.
    fn tell(&self, [planned, done]: [&str; 2], place: &Place) {
        if self.is_dry_run {
            messages::request(format_args!("would {planned} {}", place.shown()));
        } else if self.is_verbose {
            messages::note(format_args!("{done} {}", place.shown()));
        }
    }

    pub fn write(&mut self, place: &Place) {
        self.tell(["write", "wrote"], place);
        self.succeed();
    }

    pub fn make(&mut self, place: &Place) {
        self.tell(["make the folder", "made the folder"], place);
    }

    pub fn delete(&mut self, place: &Place, kind: Kind) {
        if kind == Kind::Folder {
            return self.tell(["delete the folder", "deleted the folder"], place);
        }
        self.tell(["delete", "deleted"], place);
        self.deleted += 1;
    }

    pub fn check(&mut self, name: &str, was_compared: bool) {
        if self.is_verbose && !was_compared {
            messages::note(format_args!("{name} has no original to be compared with"));
        }
        self.succeed();
        self.compared = self.compared.map(|count| count + usize::from(was_compared));
    }

    pub fn lack_copy(&mut self, original: &Place) {
        self.uncopied += 1;
        if self.is_verbose || self.uncopied <= MOST_NAMED {
            let failure = Failure::new(format!("{}: it has no encrypted copy", original.shown()));
            self.fail(&failure.with_hint("encrypt it, or pass over it with --exclude").into());
        } else {
            self.failures.push(1);
        }
    }

    pub fn skip(&mut self, place: &Place, skip: Skip) {
        let count = self.skipped.entry(skip).or_default();
        *count += 1;
        if self.is_verbose || !skip.is_routine() && *count <= MOST_NAMED {
            let verb = if skip.is_routine() { "skipping" } else { "leaving out" };
            messages::note(format_args!("{verb} {}: {}", place.shown(), skip.reason()));
        }
    }

    pub fn fail(&mut self, error: &anyhow::Error) {
        let failure = Failure::of(error).unless_hinted(&mut self.hint);
        self.failures.push(failure.show());
    }

    fn summarize(&self) {
        for (skip, count) in &self.skipped {
            if skip.is_routine() {
                messages::note(format_args!("{count} skipped: {}", skip.reason()));
            } else if *count > MOST_NAMED {
                let reason = skip.reason();
                messages::warn(format_args!("{count} left out: {reason}; -v lists them all"));
            }
        }
        if let count @ 1.. = self.orphans {
            let (copies, them) =
                if count == 1 { ("copy has", "it") } else { ("copies have", "them") };
            messages::warn(format_args!(
                "{count} {copies} no original, and a restore brings {them} back; encrypt with \
                 --delete removes {them}"
            ));
        }
        if self.uncopied > MOST_NAMED && !self.is_verbose {
            let count = self.uncopied;
            messages::warn(format_args!("{count} files have no encrypted copy; -v lists them all"));
        }
    }

    /// Ends with the count. The exit code is the one that all failures share, or else 1.
    pub fn finish(self) -> Result<()> {
        self.summarize();
        let lead = if self.is_dry_run { "dry run: " } else { "" };
        let mut line = format!("{lead}{} {}", self.done, self.verb);
        if let Some(compared) = self.compared {
            line += &format!(", {compared} of them compared");
        }
        let sum = |is_routine: bool| {
            self.skipped.iter().filter(|pair| pair.0.is_routine() == is_routine).map(|p| p.1).sum()
        };
        let counts = [
            (self.deleted, "deleted"),
            (sum(true), "skipped"),
            (sum(false), "left out"),
            (self.failures.len(), "failed"),
        ];
        for (number, what) in counts.into_iter().filter(|pair| pair.0 > 0) {
            line += &format!(", {number} {what}");
        }
        if let [first, rest @ ..] = &self.failures[..] {
            let code = if rest.iter().all(|code| code == first) { *first } else { 1 };
            bail!(Failure::new(line).with_code(code));
        }
        if self.done == 0 && self.compared.is_some() {
            bail!(
                Failure::new(line).with_hint("no NAME.qcr was found; is the copy's drive mounted?")
            );
        }
        messages::note(line);
        Ok(())
    }
}
