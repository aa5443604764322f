//! What `decrypt --each` does with each entry.

use std::cell::LazyCell;
use std::io::{self, Write};

use anyhow::{Context, Result, bail};
use qcrypt::Options;

use super::compare::is_equal;
use super::copies::Tail;
use super::hazards::refuse_named_age;
use super::record::Record;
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
    let rekeyed = LazyCell::new(|| Record::of_rekeyed(true));
    let was_rekeyed = |pair: &Pair| {
        let tail = Tail::of(&pair.source.place.read()?, pair.source.facts.length)?;
        Ok(rekeyed.has(tail.written_stamp()))
    };
    plan.walk(scope.paths, false, |plan, entry| match entry {
        Entry::Source(folder) if folder.facts.kind == Kind::Folder => Ok(Step::Enter),
        Entry::Source(file) => {
            refuse_named_age(file)?;
            plan.skip(file, if file.is_beside { Skip::NotEncrypted } else { Skip::Stray })
        }
        Entry::Pair(pair) => match pair.existing {
            Some(plain)
                if pair.source.facts.kind == Kind::Regular
                    && let Some(skip) =
                        judge(pair, plain, replace, has_same_contents, was_rekeyed)? =>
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
    plan.run(options, |job| {
        let mut input = job.input()?;
        let mut output = job.output(files, Access::Private)?;
        decrypt(opener, &mut input, &mut output, job.options)?;
        Ok(Outcome::Written(output.complete(Some(input.facts))?))
    })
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
    was_rekeyed: impl Fn(&Pair) -> io::Result<bool>,
) -> Result<Option<Skip>> {
    let copy = pair.source.facts;
    let fail = |fault: &str, hint: &str| {
        bail!(Failure::new(format!("{} {fault}", pair.target.shown())).with_hint(hint))
    };
    let update = "add --update to write such files anew";
    // On FAT and exFAT, whose times are coarse, every file looks executable.
    let has_no_modes = |file: Facts| file.is_executable && !dates::has_fine_times(file);
    let has_same_bit =
        plain.is_executable == copy.is_executable || has_no_modes(plain) || has_no_modes(copy);
    let conflict = "if its changes may be lost, use --force in a run without --update";
    match replace {
        Replace::All => Ok(None),
        _ if plain.kind != Kind::Regular => Ok(pair.source.is_beside.then_some(Skip::Occupied)),
        _ if plain.length > 0 && dates::is_older(plain, copy) && was_rekeyed(pair)? => {
            match has_same_contents(pair)? {
                true => Ok(Some(Skip::Current)),
                false => {
                    fail("differs from its copy, and since a rekey may be the newer", conflict)
                }
            }
        }
        Replace::None if plain.length == 0 && !has_same_contents(pair)? => fail("is empty", update),
        Replace::None if dates::is_older(plain, copy) => fail("is older than its copy", update),
        Replace::None => Ok(Some(Skip::Exists)),
        _ if dates::is_older(plain, copy) || dates::fits(copy, plain) && !has_same_bit => Ok(None),
        _ if has_same_contents(pair)? => Ok(Some(Skip::Current)),
        _ if plain.length > 0 && dates::is_newer(plain, copy) => {
            fail("is newer than its copy, and differs from it", conflict)
        }
        _ => Ok(None),
    }
}
