//! What `decrypt --check --each` does with each entry. The sources are the copies here, and the
//! outputs are their originals.

use anyhow::{Result, bail};

use super::names::sealed_name;
use super::walk::{Entry, Found, Pair, Step};
use super::{Plan, Scope, Skip, Task};
use crate::platform::{Kind, Links};
use crate::terminal::failure::Failure;

pub fn plan<'a>(scope: &'a Scope) -> Result<Plan<'a>> {
    let mut plan = Plan::new(Task::Check, scope);
    plan.walk(scope.paths, true, decide)?;
    if let (Some(folder), [first, ..]) = (scope.output_folder, plan.jobs())
        && !plan.jobs().iter().any(|job| job.existing.is_some())
    {
        let failure = Failure::new(format!(
            "{} holds none of the originals; the first would be {}",
            folder.display(),
            first.target.shown()
        ));
        let hint = "COPY/. stands for what COPY holds; without --output-dir, no original is needed";
        bail!(failure.with_hint(hint));
    }
    Ok(plan)
}

fn decide(plan: &mut Plan, entry: Entry) -> Result<Step> {
    match entry {
        Entry::Source(folder) if folder.facts.kind == Kind::Folder => Ok(Step::Enter),
        Entry::Source(file) if !file.is_beside => plan.skip(file, Skip::Stray),
        Entry::Source(original) if has_copy_beside(original) => Ok(Step::Next),
        Entry::Source(original) | Entry::Orphan(original) => match original.facts.kind {
            Kind::Folder if plan.holds_records(original) => plan.skip(original, Skip::Records),
            Kind::Folder => Ok(Step::Enter),
            Kind::Regular => {
                plan.tally.lack_copy(&original.place);
                Ok(Step::Next)
            }
            Kind::Link => plan.skip(original, Skip::Link),
            _ => plan.skip(original, Skip::Special),
        },
        Entry::Pair(&Pair { source, ref target, existing, .. }) => {
            // The folder NAME may lie beside NAME.qcr, its sealed archive, and is then no original.
            let existing = existing.filter(|it| !source.is_beside || it.kind == Kind::Regular);
            if existing.is_none() && source.facts.kind == Kind::Regular && !source.is_beside {
                plan.tally.orphans += 1;
            }
            plan.add(&Pair { source, target: target.clone(), existing, obstacles: Vec::new() })
        }
        Entry::Unlisted(error) => Err(error),
        _ => Ok(Step::Next),
    }
}

fn has_copy_beside(original: &Found) -> bool {
    let name = sealed_name(original.place.name());
    let capitals = std::path::Path::new(&name).with_extension("QCR").into();
    let links = if original.depth == 0 { Links::Follow } else { Links::Refuse };
    original.place.parent().is_some_and(|folder| {
        let is_file =
            |name| folder.child(name, links).facts().is_ok_and(|it| it.kind == Kind::Regular);
        [name, capitals].into_iter().any(is_file)
    })
}
