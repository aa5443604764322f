//! The list of what is to be deleted, made and written, and the rules that all commands share.

use std::collections::HashSet;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use anyhow::{Context, Result, bail, ensure};
use qcrypt::Options;

use super::hazards::{is_draft, is_sidecar};
use super::prepare::Preparation;
use super::roots::{FolderId, folder_id};
use super::run::{self, Outcome};
use super::tally::{Skip, Tally};
use super::walk::{Entry, Found, Mirror, Pair, Refusal, Sealed, Step, Walk};
use super::{Scope, Task, record};
use crate::files::input::Input;
use crate::files::output::Output;
use crate::files::place::Place;
use crate::files::{self, Files};
use crate::platform::{Access, Existing, FileId, Kind, Links};
use crate::terminal::messages;
use crate::terminal::progress::Progress;

pub struct Plan<'a> {
    task: Task,
    scope: &'a Scope<'a>,
    jobs: Vec<Job>,
    /// The inodes of the sources. Decrypting NAME.qcr.qcr must not overwrite the source NAME.qcr.
    inputs: HashSet<FileId>,
    /// The folder of [`record`], which is left out because every run changes it.
    records: Option<FolderId>,
    pub(super) preparation: Preparation,
    pub(super) tally: Tally,
}

pub struct Job {
    pub source: Arc<Place>,
    pub target: Arc<Place>,
    pub(super) length: u64,
    /// The length and mtime of the file that the plan found at the target. One that appears later is
    /// never replaced.
    pub existing: Option<(u64, SystemTime)>,
    pub is_beside: bool,
}

/// A job, with what it needs to open its files.
pub struct OpenJob<'a> {
    pub job: &'a Job,
    pub options: &'a Options,
    inputs: &'a HashSet<FileId>,
    progress: &'a Progress,
}

impl<'a> Plan<'a> {
    pub(super) fn new(task: Task, scope: &'a Scope) -> Self {
        let records = record::folder().map(|path| Place::root(&path));
        let records = records.and_then(|place| Some(folder_id(&place, place.facts().ok()?)));
        let (jobs, inputs, preparation) = Default::default();
        let tally = Tally::new(task, scope.is_verbose).dry_run(scope.is_dry_run);
        Self { task, scope, jobs, inputs, records, preparation, tally }
    }

    pub fn jobs(&self) -> &[Job] {
        &self.jobs
    }

    /// Handles failures, exclusions and links, passes every other entry to `decide`, and returns
    /// the input folders.
    pub(super) fn walk(
        &mut self,
        paths: &[PathBuf],
        finds_orphans: bool,
        mut decide: impl FnMut(&mut Self, Entry) -> Result<Step>,
    ) -> Result<Vec<Found>> {
        let scope = self.scope;
        let mirror = scope.output_folder.map(|path| self.output_root(path)).transpose()?;
        if let (Some(path), [first, _, ..]) = (scope.output_folder, &self.preparation.folders[..]) {
            messages::warn(format_args!(
                "neither {} nor {} exists; if a drive belongs there, it is not mounted",
                path.display(),
                first.shown()
            ));
        }
        let walk = Walk {
            sealed: match self.task {
                Task::Encrypt => Some(Sealed::Outputs),
                Task::Decrypt | Task::Check => Some(Sealed::Sources),
                Task::Rekey => None,
            },
            merges_inputs: mirror.is_none(),
            mirror,
            finds_orphans,
            // Only reading follows a link at the place of an output.
            follows_outputs: self.task == Task::Check,
            ..Walk::sources(&scope.excludes)
        };
        walk.run(paths, &mut |entry| match entry {
            Entry::Failed(error) if error.is::<Refusal>() => Err(error),
            Entry::Failed(error) => {
                self.tally.fail(&error);
                Ok(Step::Next)
            }
            Entry::Avoided(found, skip) => self.skip(found, skip),
            Entry::Source(found) | Entry::Pair(&Pair { source: found, .. })
                if let Some(skip) = self.passes_over(found) =>
            {
                if let Entry::Pair(pair) = entry
                    && self.task == Task::Check
                    && pair.existing.is_some_and(|original| original.kind == Kind::Regular)
                {
                    self.tally.lack_copy(&pair.target);
                }
                self.skip(found, skip)
            }
            entry => decide(self, entry),
        })
        .map_err(|error| error.downcast().map_or_else(|error| error, |Refusal(it)| it.into()))
    }

    fn passes_over(&self, source: &Found) -> Option<Skip> {
        match source.facts.kind {
            Kind::Link => Some(Skip::Link),
            Kind::Pipe | Kind::Disk | Kind::Device => Some(Skip::Special),
            Kind::Folder => self.holds_records(source).then_some(Skip::Records),
            _ if source.depth > 0 && is_draft(source.place.name()) => Some(Skip::Draft),
            _ => (self.task != Task::Encrypt && is_sidecar(&source.place)).then_some(Skip::Sidecar),
        }
    }

    pub(super) fn holds_records(&self, folder: &Found) -> bool {
        self.records == Some(folder_id(&folder.place, folder.facts))
    }

    fn output_root(&mut self, path: &Path) -> Result<Mirror> {
        let cannot = || format!("cannot use the output folder {}", path.display());
        let place = Place::root(path);
        let (parent, name) =
            match (place.find().with_context(cannot)?, path.parent(), path.file_name()) {
                (Some(facts), ..) if facts.kind == Kind::Folder => {
                    return Ok(Mirror { place: place.into(), exists: true });
                }
                (Some(_), ..) => bail!("{}: it is not a folder", cannot()),
                (None, Some(parent), Some(name)) if self.task != Task::Check => (parent, name),
                (None, ..) => bail!("{}: it does not exist", cannot()),
            };
        let place = Arc::new(self.output_root(parent)?.place.child(name.into(), Links::Refuse));
        self.preparation.folders.push(place.clone());
        Ok(Mirror { place, exists: false })
    }

    pub(super) fn skip(&mut self, found: &Found, skip: Skip) -> Result<Step> {
        self.tally.skip(&found.place, skip);
        Ok(Step::Next)
    }

    /// Plans the job of a file, or the output folder of a folder.
    pub(super) fn add(&mut self, pair: &Pair) -> Result<Step> {
        let (source, target) = (pair.source, pair.target.clone());
        let kind = pair.existing.map(|existing| existing.kind);
        match (source.facts.kind, kind) {
            (Kind::Folder, None) => self.preparation.folders.push(target),
            (Kind::Folder, Some(Kind::Folder)) => {}
            (Kind::Folder, _) => {
                let what = if kind == Some(Kind::Link) { "a link" } else { "not a folder" };
                bail!("cannot mirror {} at {}: it is {what}", source.place.shown(), target.shown());
            }
            (_, None | Some(Kind::Regular)) => {
                self.inputs.extend(source.facts.id);
                let Found { place, facts, is_beside, .. } = source.clone();
                let existing = pair.existing.map(|it| (it.length, it.modified));
                self.jobs.push(Job {
                    source: place,
                    target,
                    length: facts.length,
                    existing,
                    is_beside,
                });
            }
            _ => {
                let verb = if self.task == Task::Check { "compare with" } else { "replace" };
                bail!("cannot {verb} {}: it is not a regular file", target.shown());
            }
        }
        Ok(Step::Enter)
    }

    /// Carries out the plan, giving each job to `work`, and ends with the count.
    pub fn run(
        self,
        options: &Options,
        work: impl Fn(OpenJob) -> Result<Outcome> + Sync,
    ) -> Result<()> {
        let Self { task, scope, mut jobs, inputs, preparation, mut tally, .. } = self;
        if scope.is_dry_run {
            preparation.describe(&mut tally);
            jobs.iter().for_each(|job| tally.write(&job.target));
            return tally.finish();
        }
        if task != Task::Check {
            let access = if task == Task::Decrypt { Access::Private } else { Access::Usual };
            preparation.run(access, &mut jobs, &mut tally);
        }
        // One more than the cores keeps them busy while a group waits for the disk.
        let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
        let threads = scope.threads.map_or_else(|| cores() + 1, NonZero::get);
        let progress = Progress::new(Some(jobs.iter().map(|job| job.length).sum()));
        run::run(&jobs, options, threads, &mut tally, &|job, options| {
            work(OpenJob { job, options, inputs: &inputs, progress: &progress })
        });
        drop(progress);
        tally.finish()
    }
}

impl OpenJob<'_> {
    pub fn input(&self) -> Result<Input> {
        let mut input = Input::at(&self.job.source)?;
        input.count_towards(self.progress);
        Ok(input)
    }

    /// A temporary file that will become the target. It never replaces a file that the run reads,
    /// nor with `keeps_edits` one that has changed since the plan.
    pub fn output(&self, files: &Files, access: Access, keeps_edits: bool) -> Result<Output> {
        let Job { target, existing, .. } = self.job;
        if existing.is_none() {
            return self.draft(Existing::Refuse, access);
        }
        let name = target.shown();
        if let Some(facts) = target.find().with_context(|| format!("cannot create {name}"))? {
            let input = facts.id.filter(|id| self.inputs.contains(id)).map(|_| "input");
            files::refuse_roles(files.roles_of(facts, Some(target.name())).chain(input), &name)?;
            if keeps_edits {
                let is_as_planned = Some((facts.length, facts.modified)) == *existing;
                ensure!(is_as_planned, "{name} has changed meanwhile, so it was not replaced");
                return self.draft(Existing::Rewrite(facts), access);
            }
        }
        self.draft(Existing::Replace, access)
    }

    pub fn draft(&self, existing: Existing, access: Access) -> Result<Output> {
        let (target, name) = (&self.job.target, self.job.target.shown());
        let folder = target.holder().with_context(|| format!("cannot create {name}"))?;
        Output::atomic(&folder, target.name(), name, existing, access)
    }
}
