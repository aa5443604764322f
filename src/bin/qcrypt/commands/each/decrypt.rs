//! What `decrypt --each` does with each entry.

use std::io::Write;

use anyhow::{Context, Result, bail};
use qcrypt::Options;

use super::compare::is_equal;
use super::copies::Tail;
use super::hazards::skip_if_age;
use super::history::History;
use super::walk::{Entry, Pair, Step};
use super::{Outcome, Plan, Replace, Scope, Skip, Task, dates};
use crate::credentials::opener::Opener;
use crate::files::Files;
use crate::files::input::Input;
use crate::platform::{Access, Facts, Kind};
use crate::terminal::failure::Failure;
use crate::terminal::progress::Progress;

pub fn run(
    scope: &Scope,
    replace: Replace,
    opener: &Opener,
    files: &Files,
    options: &Options,
) -> Result<()> {
    if replace == Replace::Outdated {
        opener.check()?;
    }
    let (mut plan, progress) = (Plan::new(Task::Decrypt, scope), Progress::new(None));
    let has_same_contents = |pair: &Pair| {
        let mut copy = Input::at(&pair.source.place)?;
        copy.count_towards(&progress);
        is_equal(&mut Input::at(&pair.target)?, |sink| decrypt(opener, &mut copy, sink, options))
    };
    let history = History::new(scope.is_dry_run);
    plan.walk(scope.paths, false, |plan, entry| match entry {
        Entry::Source(folder) if folder.facts.kind == Kind::Folder => Ok(Step::Enter),
        Entry::Source(file) => {
            let usual = if file.is_beside { Skip::NotEncrypted } else { Skip::Stray };
            plan.skip(file, skip_if_age(file)?.unwrap_or(usual))
        }
        Entry::Pair(pair) => match pair.existing {
            Some(plain)
                if pair.source.facts.kind == Kind::Regular
                    && let Some(skip) =
                        judge(pair, plain, replace, has_same_contents, &history)? =>
            {
                plan.skip(pair.source, skip)
            }
            _ => plan.add(pair),
        },
        _ => Ok(Step::Next),
    })?;
    drop(progress);
    if !plan.jobs().is_empty() {
        opener.check()?;
    }
    let outcome = plan.run(options, |job| {
        let mut input = job.input()?;
        let length = input.facts.length;
        let beside = job.job.is_beside.then(|| Tail::of(&mut input, length)).transpose();
        let beside = beside.with_context(|| input.name.clone())?;
        let mut output = job.output(files, Access::Private, replace == Replace::Outdated)?;
        decrypt(opener, &mut input, &mut output, job.options)?;
        let output = output.complete(Some(input.facts))?;
        if let Some(plain) = output.facts() {
            history.note_equal(&job.job.target, plain, beside.as_ref());
        }
        Ok(Outcome::Written(output))
    });
    history.prune();
    outcome
}

pub fn decrypt(
    opener: &Opener,
    input: &mut Input,
    output: impl Write + Send,
    options: &Options,
) -> Result<()> {
    let name = input.name.clone();
    let (file, file_key) = opener.open_sealed(input, "--each").with_context(|| name.clone())?;
    file.decrypt(&file_key, output, options).context(name)
}

/// Says why a plaintext that exists can stay. `None` has it written anew.
fn judge(
    pair: &Pair,
    plain: Facts,
    replace: Replace,
    has_same_contents: impl Fn(&Pair) -> Result<bool>,
    history: &History,
) -> Result<Option<Skip>> {
    let copy = pair.source.facts;
    let fail = |fault: &str, hint: &str| {
        bail!(Failure::new(format!("{} {fault}", pair.target.shown())).with_hint(hint))
    };
    let tail = || {
        let tail = pair.source.place.read().and_then(|mut file| Tail::of(&mut file, copy.length));
        tail.with_context(|| format!("cannot read {}", pair.source.place.shown()))
    };
    let is_older = dates::is_older(plain, copy);
    // Why the plaintext may be the only version of something, if it differs.
    let doubt = match replace {
        Replace::All => return Ok(None),
        _ if plain.kind != Kind::Regular => {
            return Ok(pair.source.is_beside.then_some(Skip::Occupied));
        }
        _ if plain.length == 0 => None,
        _ if is_older && history.was_rekeyed(&tail()?) => {
            Some("differs from its copy, and since a rekey may be the newer")
        }
        Replace::None => None,
        _ if dates::is_newer(plain, copy) => Some("is newer than its copy, and differs from it"),
        // Some programs keep the mtime when they edit a file.
        _ if !is_older && dates::has_fine_times(copy) && plain.ctime > copy.ctime => {
            Some("was changed after its copy, and differs from it")
        }
        _ if history.was_edited(&pair.target, plain) => {
            Some("has been edited since it last equalled a copy, and differs from this one")
        }
        _ => None,
    };
    // On FAT and exFAT, whose times are coarse, every file looks executable.
    let has_no_modes = |file: Facts| file.is_executable && !dates::has_fine_times(file);
    let has_same_bit =
        plain.is_executable == copy.is_executable || has_no_modes(plain) || has_no_modes(copy);
    let update = "add --update to write such files anew";
    match (replace, doubt) {
        (_, Some(fault)) if !has_same_contents(pair)? => {
            fail(fault, "if its changes may be lost, use --force in a run without --update")
        }
        (Replace::None, Some(_)) => Ok(Some(Skip::Current)),
        (Replace::None, _) if plain.length == 0 && !has_same_contents(pair)? => {
            fail("is empty", update)
        }
        (Replace::None, _) if is_older => fail("is older than its copy", update),
        (Replace::None, _) => Ok(Some(Skip::Exists)),
        (_, None) if is_older => Ok(None),
        _ if dates::fits(copy, plain) && !has_same_bit => Ok(None),
        (_, None) if !has_same_contents(pair)? => Ok(None),
        _ => {
            history.note_equal(
                &pair.target,
                plain,
                pair.source.is_beside.then(tail).transpose()?.as_ref(),
            );
            Ok(Some(Skip::Current))
        }
    }
}
