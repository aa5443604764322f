//! What `encrypt --each` does with each entry.

use std::collections::HashSet;
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use qcrypt::{FileKey, Options};

use super::copies::{Copies, OldCopy, State, Tail, TailWriter};
use super::hazards::{is_draft, is_in_repository, is_repository, is_sealed, is_sidecar};
use super::history::History;
use super::record::Record;
use super::walk::{Entry, Found, Pair, Refusal, Step};
use super::{OpenJob, Outcome, Plan, Replace, Scope, Skip, Task, dates, stem};
use crate::credentials::sealer::Sealer;
use crate::files::Files;
use crate::files::input::Input;
use crate::files::place::Place;
use crate::platform::{Access, Facts, Kind};
use crate::terminal::failure::Failure;
use crate::terminal::messages;

const UPDATE: &str = "add --update to write such outputs anew";
const CONFLICT: &str = "if what it holds may be lost, use --force in a run without --update";

pub fn run(
    scope: &Scope,
    replace: Replace,
    deletes: bool,
    sealer: Sealer,
    files: &Files,
    options: &Options,
) -> Result<()> {
    let (copies, mut plan) = (Copies::new(sealer, scope, options), Plan::new(Task::Encrypt, scope));
    let history = History::new(scope.is_dry_run);
    let mut policy = Policy {
        replace,
        deletes,
        files,
        copies,
        history: &history,
        inputs_with_files: HashSet::new(),
        outside_git: None,
        orphan_folders: HashSet::new(),
        unattributed: 0,
        unopened: None,
    };
    let finds_orphans = deletes || replace == Replace::Outdated;
    let folders =
        plan.walk(scope.paths, finds_orphans, |plan, entry| policy.decide(plan, entry))?;
    let is_empty = |folder: &&Found| deletes && !policy.inputs_with_files.contains(&folder.input);
    if let Some(empty) = folders.iter().find(is_empty) {
        bail!(
            Failure::new(format!(
                "{} has no file to copy; nothing was deleted",
                empty.place.shown()
            ))
            .with_hint("is its drive mounted? --delete would empty its copy")
        );
    }
    // After a rename of everything, a mistyped passphrase would otherwise replace the whole copy.
    let is_unproven =
        !policy.copies.has_opened_any() && replace != Replace::All && !plan.jobs().is_empty();
    if let Some((place, facts)) = policy.unopened.take().filter(|_| is_unproven)
        && let Err(error) = policy.copies.open(&place, facts)
        && let Ok(Refusal(failure)) = error.downcast()
    {
        bail!(failure);
    }
    if policy.unattributed > 0 {
        messages::warn(format_args!(
            "there is no record of the recipients of {} of the outputs; --update writes those anew",
            policy.unattributed
        ));
    }
    let has_work = !plan.jobs().is_empty() && !scope.is_dry_run;
    let (record, key) = policy.copies.finish(has_work, replace == Replace::Outdated)?;
    let outcome = plan.run(options, |job| {
        seal(&job, files, key.as_ref().expect("a plan with jobs has a key"), &record, &history)
    });
    record.prune();
    history.prune();
    outcome
}

struct Policy<'a> {
    replace: Replace,
    deletes: bool,
    files: &'a Files,
    copies: Copies<'a>,
    history: &'a History,
    inputs_with_files: HashSet<usize>,
    /// The latest folder of a named file that was found to be in no repository.
    outside_git: Option<Arc<Place>>,
    /// The output folders that have no original, by address. The plan keeps them alive.
    orphan_folders: HashSet<*const Place>,
    /// How many copies stay although their recipients are unknown.
    unattributed: usize,
    /// A copy that is excluded or has no original. It is tried if no other is.
    unopened: Option<(Arc<Place>, Facts)>,
}

impl Policy<'_> {
    fn decide(&mut self, plan: &mut Plan, entry: Entry) -> Result<Step> {
        if let Entry::Orphan(file) | Entry::Spared(file) = entry
            && self.unopened.is_none()
            && file.facts.kind == Kind::Regular
            && stem(file.place.name()).is_some()
            && self.role_of(file).is_none()
            && is_sealed(&file.place).unwrap_or(false)
        {
            self.unopened = Some((file.place.clone(), file.facts));
        }
        match entry {
            Entry::Source(folder) if folder.facts.kind == Kind::Folder => {
                self.allow_beside(folder).map(|()| Step::Enter)
            }
            Entry::Source(file) => plan.skip(file, Skip::Encrypted),
            Entry::Pair(pair) => self.pair(plan, pair),
            Entry::Orphan(orphan) => self.orphan(plan, orphan),
            Entry::Spared(orphan) => {
                plan.preparation.keep(orphan);
                Ok(Step::Next)
            }
            Entry::Unlisted(error) if self.deletes => Err(error),
            _ => Ok(Step::Next),
        }
    }

    /// Fails if outputs must not be written inside this folder, or next to this named file.
    fn allow_beside(&mut self, source: &Found) -> Result<()> {
        let name = || source.place.shown();
        let breaks_git = match (source.facts.kind, source.place.parent()) {
            (Kind::Folder, _) if self.deletes => bail!(Refusal(
                Failure::usage(format!("{} is both an input and its own output", name()))
                    .with_hint("--delete needs a copy that lies apart from the originals")
            )),
            (Kind::Folder, _) if source.depth > 0 => is_repository(&source.place),
            (Kind::Folder, _) => is_in_repository(&source.place),
            (_, Some(folder)) if !self.outside_git.iter().any(|it| Arc::ptr_eq(it, folder)) => {
                self.outside_git = (!is_in_repository(folder)).then(|| folder.clone());
                self.outside_git.is_none()
            }
            _ => false,
        };
        if breaks_git {
            bail!(
                Failure::new(format!(
                    "{} was not encrypted: .qcr files there would break git",
                    name()
                ))
                .with_hint("copy the repository with --output-dir, or exclude it")
            );
        }
        Ok(())
    }

    fn pair(&mut self, plan: &mut Plan, pair: &Pair) -> Result<Step> {
        let source = pair.source;
        if source.facts.kind == Kind::Regular {
            // A key that is sealed with itself is lost once the originals are deleted.
            if let Some(role) = self.role_of(source) {
                return plan.skip(source, Skip::Credential(role));
            }
            self.inputs_with_files.insert(source.input);
            if source.is_beside && source.depth == 0 {
                self.allow_beside(source)?;
            }
            if let Some(existing) = pair.existing.filter(|_| self.replace != Replace::All)
                && let Some(skip) = self.judge(pair, existing)?
            {
                return plan.skip(source, skip);
            }
        }
        for obstacle in &pair.obstacles {
            if !self.deletes {
                let (source, obstacle) = (source.place.shown(), obstacle.place.shown());
                bail!(
                    Failure::new(format!(
                        "cannot copy {source}: {obstacle} would be restored to the same name"
                    ))
                    .with_hint("it is left from an earlier copy; --delete removes it")
                );
            }
            plan.preparation.clear_way(obstacle, &pair.target);
        }
        plan.add(pair)
    }

    fn role_of(&self, file: &Found) -> Option<&'static str> {
        self.files.roles_of(file.facts, Some(file.place.name())).next()
    }

    /// Says why an output that exists can stay. `None` has it written anew.
    fn judge(&mut self, pair: &Pair, facts: Facts) -> Result<Option<Skip>> {
        let (original, updates) = (pair.source.facts, self.replace == Replace::Outdated);
        if facts.kind != Kind::Regular {
            return Ok((pair.source.is_beside && !updates).then_some(Skip::Occupied));
        }
        let idle = self.copies.idle_stamp(pair, facts).filter(|_| updates);
        if idle.is_some_and(|stamp| self.copies.record.has(stamp)) {
            return Ok(Some(Skip::Current));
        }
        let copy = self.copies.open(&pair.target, facts)?;
        let current = || {
            let beside = Some(&copy.tail).filter(|_| pair.source.is_beside);
            self.history.note_equal(&pair.source.place, original, beside);
            Ok(Some(Skip::Current))
        };
        let (fault, hint) = match copy.state {
            _ if facts.length == 0 && updates => return Ok(None),
            _ if facts.length == 0 => ("is empty", UPDATE),
            State::Unreadable if pair.source.is_beside && !is_sealed(&pair.target)? => {
                ("is not a sealed file", CONFLICT)
            }
            State::Unreadable if !updates => ("is damaged, or is not a sealed file", UPDATE),
            _ if !updates && dates::is_older(facts, original) => {
                ("is older than its source", UPDATE)
            }
            // Version 1.1 gave an output the time at which it was written, so a newer one stays.
            _ if !updates => {
                self.unattributed += usize::from(matches!(copy.state, State::Unattributed));
                return Ok(Some(Skip::Exists));
            }
            _ if self.copies.is_current(pair, facts, &copy) => {
                idle.inspect(|&stamp| self.copies.record.add(stamp));
                return current();
            }
            _ if !self.may_be_ahead(pair, facts, &copy) => return Ok(None),
            _ if self.copies.has_same_contents(pair, &copy) => return current(),
            _ if dates::is_newer(facts, original) => {
                ("is newer than its source, and may hold changes that the source lacks", CONFLICT)
            }
            _ => ("has been replaced, and may hold changes that its source lacks", CONFLICT),
        };
        bail!(Failure::new(format!("{} {fault}", pair.target.shown())).with_hint(hint))
    }

    /// Beside the originals, a copy may have come from elsewhere, as with `git pull`. Where the
    /// history does not say, a newer one counts as such.
    fn may_be_ahead(&self, pair: &Pair, facts: Facts, copy: &OldCopy) -> bool {
        let Found { place, facts: original, .. } = pair.source;
        let is_own = || {
            self.history.was_beside(place, &copy.tail)
                && (original.ctime > facts.ctime || self.history.was_edited(place, *original))
        };
        let is_intact = !matches!(copy.state, State::Unreadable);
        pair.source.is_beside
            && (is_intact && self.history.was_replaced(place, &copy.tail)
                || dates::is_newer(facts, *original) && !is_own())
    }

    fn orphan(&mut self, plan: &mut Plan, orphan: &Found) -> Result<Step> {
        let place = &orphan.place;
        let is_in_orphan =
            place.parent().is_some_and(|it| self.orphan_folders.contains(&Arc::as_ptr(it)));
        let stays = match orphan.facts.kind {
            Kind::Folder => {
                self.orphan_folders.extend(self.deletes.then_some(Arc::as_ptr(place)));
                None
            }
            Kind::Link => Some(Skip::Link),
            Kind::Pipe | Kind::Disk | Kind::Device => Some(Skip::Special),
            _ if is_draft(place.name()) => Some(Skip::Draft),
            _ if is_sidecar(place) => {
                Some(if is_in_orphan { Skip::OrphanSidecar } else { Skip::Sidecar })
            }
            _ if stem(place.name()).is_none() => Some(Skip::Stray),
            _ if let Some(role) = self.role_of(orphan) => Some(Skip::Credential(role)),
            _ if !self.deletes => {
                plan.tally.orphans += 1;
                None
            }
            _ => {
                let is_sealed = is_sealed(place).inspect_err(|_| plan.preparation.keep(orphan));
                let cannot = || format!("cannot read {}", place.shown());
                (!is_sealed.with_context(cannot)?).then_some(Skip::Unsealed)
            }
        };
        match stays {
            _ if !self.deletes => {}
            Some(skip) => {
                plan.preparation.keep(orphan);
                plan.tally.skip(place, skip);
            }
            None => plan.preparation.delete(orphan),
        }
        Ok(Step::Enter)
    }
}

fn seal(
    job: &OpenJob,
    files: &Files,
    key: &FileKey,
    record: &Record,
    history: &History,
) -> Result<Outcome> {
    let mut input = job.input()?;
    dates::settle(input.facts);
    let mut writer = TailWriter(job.output(files, Access::Usual, false)?, Tail::default());
    qcrypt::encrypt_source(key, &mut input, &mut writer, job.options)
        .with_context(|| input.name.clone())?;
    let TailWriter(output, tail) = writer;
    let beside = Some(&tail).filter(|_| job.job.is_beside);
    // Even a flawed copy is the run's own, so that the next update may replace it.
    history.note_equal(&job.job.source, input.facts, beside);
    if input.has_changed()? {
        let flaw = Failure::new(changed(&input)).with_hint("--update writes it anew");
        let output = output.complete(Some(dates::backdated(input.facts)))?;
        return Ok(Outcome::Flawed(output, flaw.into()));
    }
    let output = output.complete(Some(input.facts))?;
    if let Some(copy) = output.facts() {
        record.add(tail.stamp(&job.job.source, input.facts, copy));
    }
    Ok(Outcome::Written(output))
}

pub fn changed(input: &Input) -> String {
    format!("{} changed while it was being read, so its copy may mix old and new", input.name)
}
