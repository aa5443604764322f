//! What `rekey` does with each entry. Each file is its own output.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use qcrypt::FileKind;

use super::hazards::kind;
use super::names::Claims;
use super::walk::{Entry, Found, Pair, Step};
use super::{Plan, Scope, Skip, Task, stem};
use crate::platform::{self, Destination, Kind};
use crate::terminal::failure::Failure;

/// `admit` may refuse a file.
pub fn plan<'a>(scope: &'a Scope, admit: impl Fn(&Found) -> Result<()>) -> Result<Plan<'a>> {
    let (mut plan, mut claims) = (Plan::new(Task::Rekey, scope), Claims::default());
    let paths = scope.paths.iter().map(|path| to_rewrite(path));
    let paths: Vec<_> = paths.filter_map(|it| it.map_err(|it| plan.tally.fail(&it)).ok()).collect();
    plan.walk(&paths, false, |plan, entry| {
        let Entry::Source(source) = entry else { return Ok(Step::Next) };
        let (place, is_named) = (&source.place, source.depth == 0);
        // Two spellings of one name would have its files rewritten twice at once.
        if is_named && place.parent().is_some() {
            claims.add(place, place)?;
        }
        if source.facts.kind == Kind::Folder {
            return Ok(Step::Enter);
        }
        if !is_named && stem(place.name()).is_none() {
            let is_encrypted = matches!(kind(place), Ok(FileKind::Sealed | FileKind::AgeFile));
            return plan.skip(source, if is_encrypted { Skip::OldKey } else { Skip::NotEncrypted });
        }
        admit(source)?;
        let (target, existing) = (place.clone(), Some(source.facts));
        plan.add(&Pair { source, target, existing, obstacles: Vec::new() })
    })?;
    Ok(plan)
}

/// A file is rewritten where it really is, so that a link to it stays a link.
fn to_rewrite(path: &Path) -> Result<PathBuf> {
    let (is_dash, cannot) =
        (path == Path::new("-"), || format!("cannot rewrite {}", path.display()));
    if path.is_dir() && !is_dash {
        return Ok(path.into());
    }
    match platform::destination(path).with_context(cannot)? {
        Destination::Regular(real) if !is_dash => Ok(real),
        _ => bail!(Failure::usage(format!("{}: it is not a regular file", cannot()))),
    }
}
