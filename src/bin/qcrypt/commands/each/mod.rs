//! What `--each` and `rekey` share: a plan of many files, and the way through it.

mod claims;
pub mod dates;
mod hazards;
mod roots;
mod run;
mod tally;
mod walk;

use std::collections::HashSet;
use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use qcrypt::Options;

pub use self::run::Outcome;
pub use self::tally::{Skip, Tally};
pub use self::walk::Pair;
use self::walk::Walk;
use crate::args::InputArgs;
use crate::files::input::Input;
use crate::files::output::Output;
use crate::files::place::Place;
use crate::files::{self, Files};
use crate::platform::{Access, Existing, FileId, Kind};
use crate::terminal::progress::Progress;

const EXTENSION: &str = "qcr";

fn sealed_name(name: &OsStr) -> OsString {
    Path::new(name).with_added_extension(EXTENSION).into()
}

/// NAME, if this is NAME.qcr.
pub fn stem(name: &OsStr) -> Option<&OsStr> {
    let name = Path::new(name);
    name.extension().filter(|end| end.eq_ignore_ascii_case(EXTENSION)).and(name.file_stem())
}

#[derive(Clone, Copy, PartialEq)]
pub enum Task {
    Encrypt,
    Decrypt,
    Check,
    Rekey,
}

/// What a command is to work on.
pub struct Scope<'a> {
    pub paths: &'a [PathBuf],
    pub output_folder: Option<&'a Path>,
    pub is_verbose: bool,
}

impl<'a> Scope<'a> {
    pub fn of(args: &'a InputArgs) -> Result<Self> {
        let output_folder = args.output_dir.as_deref();
        Ok(Self { paths: args.many()?, output_folder, is_verbose: args.verbose })
    }
}

/// The files to work on. They are all found first, so that a clash is refused before the work.
pub struct Plan {
    task: Task,
    jobs: Vec<Job>,
    folders: Vec<Arc<Place>>,
    /// With --force, what NAME.qcr.qcr holds must not take the place of NAME.qcr.
    inputs: HashSet<FileId>,
    tally: Tally,
}

pub struct Job {
    pub source: Arc<Place>,
    pub target: Place,
    length: u64,
    /// Whether the plan found a file at the target. One that appears later is never replaced.
    pub target_exists: bool,
}

/// A job, with what it needs to open its files.
pub struct Turn<'a> {
    pub job: &'a Job,
    pub options: &'a Options,
    inputs: &'a HashSet<FileId>,
    progress: &'a Progress,
}

impl Plan {
    /// `judge` says why a file needs no work, or why it cannot have any.
    pub fn new(
        task: Task,
        scope: &Scope,
        mut judge: impl FnMut(&Pair) -> Result<Option<Skip>>,
    ) -> Result<Self> {
        let (mut jobs, mut inputs) = (Vec::new(), HashSet::new());
        let mut visit = |pair: Pair| {
            let skip = judge(&pair)?;
            let Pair { source, facts, target, existing, is_beside } = pair;
            if skip.is_none() {
                let target_exists = existing.is_some_and(|found| found.kind == Kind::Regular);
                // A check may well find a folder beside the sealed archive of it.
                if existing.is_some() && !target_exists && !(task == Task::Check && is_beside) {
                    let verb = if task == Task::Check { "compare with" } else { "replace" };
                    bail!("cannot {verb} {}: it is not a regular file", target.shown());
                }
                inputs.extend(facts.id);
                jobs.push(Job { source, target, length: facts.length, target_exists });
            }
            Ok(skip)
        };
        let mut tally = Tally::new(task, scope.is_verbose);
        let folders =
            Walk::new(task, &mut tally, &mut visit).run(scope.paths, scope.output_folder)?;
        Ok(Self { task, jobs, folders, inputs, tally })
    }

    pub fn jobs(&self) -> &[Job] {
        &self.jobs
    }

    /// Gives each job to `work`, and ends with the count.
    pub fn run(
        mut self,
        options: &Options,
        threads: Option<NonZero<usize>>,
        work: impl Fn(Turn) -> Result<Outcome> + Sync,
    ) -> Result<()> {
        if self.task != Task::Check {
            self.make_folders();
        }
        // One more than the cores keeps them busy while a group waits for the disk.
        let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
        let threads = threads.map_or_else(|| cores() + 1, NonZero::get);
        let progress = Progress::new(Some(self.jobs.iter().map(|job| job.length).sum()));
        run::run(&self.jobs, options, threads, &mut self.tally, &|job, options| {
            work(Turn { job, options, inputs: &self.inputs, progress: &progress })
        });
        drop(progress);
        self.tally.finish()
    }

    /// It makes them all before it waits for the disk, which then has little to do for each.
    fn make_folders(&mut self) {
        let access = if self.task == Task::Decrypt { Access::Private } else { Access::Usual };
        let mut synced = HashSet::new();
        let make = |place: &Place| match place.holder()?.make(place.name(), access) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => place.folder().map(drop),
            made => made,
        };
        let mut sync = |place: &Place| match synced.insert(place.parent().map(Arc::as_ptr)) {
            // A drop folder cannot be read, and so cannot be synced.
            true => place.holder()?.sync().or_else(|error| match error.kind() {
                ErrorKind::PermissionDenied => Ok(()),
                _ => Err(error),
            }),
            false => Ok(()),
        };
        let made: Vec<_> = self.folders.iter().map(|place| make(place)).collect();
        for (place, made) in self.folders.iter().zip(made) {
            let cannot = || format!("cannot make the folder {}", place.shown());
            if let Err(error) = made.and_then(|()| sync(place)).with_context(cannot) {
                self.tally.fail(&error);
            }
        }
    }
}

impl Turn<'_> {
    pub fn input(&self) -> Result<Input> {
        let mut input = Input::at(&self.job.source)?;
        input.count_towards(self.progress);
        Ok(input)
    }

    /// A file in the place of the target, which may be none of those that the command reads.
    pub fn output(&self, files: &Files, access: Access) -> Result<Output> {
        let Job { target, target_exists, .. } = self.job;
        if !target_exists {
            return self.draft(Existing::Refuse, access);
        }
        let name = target.shown();
        if let Some(facts) = target.find().with_context(|| format!("cannot create {name}"))? {
            let input = facts.id.filter(|id| self.inputs.contains(id)).map(|_| "input");
            files::refuse_roles(files.roles_of(facts, Some(target.name())).chain(input), &name)?;
        }
        self.draft(Existing::Replace, access)
    }

    pub fn draft(&self, existing: Existing, access: Access) -> Result<Output> {
        let (target, name) = (&self.job.target, self.job.target.shown());
        let folder = target.holder().with_context(|| format!("cannot create {name}"))?;
        Output::atomic(&folder, target.name(), name, existing, access)
    }
}
