//! What a walk must keep clear of.

use std::ffi::OsStr;
use std::sync::Arc;

use anyhow::{Result, bail};

use super::sealed_name;
use crate::files::place::Place;
use crate::platform::{Facts, Kind, Links};
use crate::terminal::failure::Failure;

/// The hidden name of a file that is not finished.
pub fn is_draft(name: &OsStr) -> bool {
    let tag = name.to_str().and_then(|name| name.strip_prefix(".qcrypt-"));
    tag.is_some_and(|tag| tag.len() == 16 && tag.bytes().all(|digit| digit.is_ascii_hexdigit()))
}

/// A bare repository may have any name.
pub fn belongs_to_git(folder: &Arc<Place>) -> bool {
    let has = |name: &str| folder.child(name.into(), Links::Refuse).facts().is_ok();
    folder.path().iter().any(|name| name.eq_ignore_ascii_case(".git"))
        || ["HEAD", "objects", "refs"].into_iter().all(has)
}

/// If a file has become a folder or the reverse, a mirror with both could not be restored.
pub fn refuse_former_self(source: &Place, facts: Facts, mirror: &Arc<Place>) -> Result<()> {
    let (name, kind) = match facts.kind {
        Kind::Folder => (sealed_name(source.name()), Kind::Regular),
        _ => (source.name().into(), Kind::Folder),
    };
    let former = mirror.child(name, Links::Refuse);
    if former.facts().is_ok_and(|found| found.kind == kind) {
        let (source, former) = (source.shown(), former.shown());
        bail!(
            Failure::new(format!(
                "cannot copy {source}: {former} would be restored to the same name"
            ))
            .with_hint("it is left from an earlier copy; move it away, or delete it")
        );
    }
    Ok(())
}
