//! What happens among the outputs before any file is written: deletions, and new folders.

use std::collections::{HashMap, HashSet};
use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::Context;

use super::Job;
use super::names::Listing;
use super::tally::Tally;
use super::walk::Found;
use crate::files::output::explain_name;
use crate::files::place::{Place, folded};
use crate::platform::{Access, Facts, Kind};
use crate::terminal::failure::Failure;

/// On FUSE and network drives that ignore case, the kernel still finds `A` in its cache for about a
/// second after `a` was deleted.
const LOOKUP_CACHE: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Preparation {
    /// The folders to make, each after its parent.
    pub folders: Vec<Arc<Place>>,
    /// What is to be deleted, each after its parent.
    orphans: Vec<(Arc<Place>, Facts)>,
    /// The folders that hold something which stays, by address. The `Arc` stops the address from
    /// being reused.
    kept: HashMap<*const Place, Arc<Place>>,
    /// An orphan, and the target that may be written only once that has gone.
    obstacles: Vec<(Arc<Place>, Arc<Place>)>,
}

impl Preparation {
    /// A folder is deleted only if it ends up empty.
    pub fn delete(&mut self, orphan: &Found) {
        self.orphans.push((orphan.place.clone(), orphan.facts));
    }

    pub fn keep(&mut self, orphan: &Found) {
        let mut parent = orphan.place.parent();
        while let Some(folder) = parent
            && self.kept.insert(Arc::as_ptr(folder), folder.clone()).is_none()
        {
            parent = folder.parent();
        }
    }

    pub fn clear_way(&mut self, obstacle: &Found, target: &Arc<Place>) {
        self.obstacles.push((obstacle.place.clone(), target.clone()));
    }

    fn deletions(&self) -> impl Iterator<Item = &(Arc<Place>, Facts)> {
        self.orphans.iter().rev().filter(|(place, _)| !self.kept.contains_key(&Arc::as_ptr(place)))
    }

    pub fn describe(&self, tally: &mut Tally) {
        self.deletions().for_each(|(place, facts)| tally.delete(place, facts.kind));
        self.folders.iter().for_each(|place| tally.make(place));
    }

    /// Deletes orphans and makes folders. Drops each job whose folder or name is still unavailable.
    pub fn run(&self, access: Access, jobs: &mut Vec<Job>, tally: &mut Tally) {
        // The folders whose entries have changed. All are synced at the end, which is cheaper.
        let (mut changed, mut _open) = (Vec::new(), None);
        for (place, facts) in self.deletions() {
            _open = place.parent().map(|parent| parent.hold());
            match delete(place, *facts).with_context(|| format!("cannot delete {}", place.shown()))
            {
                Ok(true) => tally.delete(place, facts.kind),
                Ok(false) => {}
                Err(error) => tally.fail(&error),
            }
            changed.extend(place.parent());
        }
        let mut blocked = Blocked::default();
        let deleted = Instant::now();
        for (obstacle, target) in &self.obstacles {
            if !matches!(obstacle.find(), Ok(None)) && blocked.0.insert(Arc::as_ptr(target)) {
                let (obstacle, target) = (obstacle.shown(), target.shown());
                let failure =
                    Failure::new(format!("cannot create {target}: {obstacle} is in the way"));
                tally.fail(&failure.with_hint("--delete spares it; move it away yourself").into());
            } else if folded(obstacle.name()) == folded(target.name()) {
                while matches!(target.find(), Ok(Some(_))) && deleted.elapsed() < LOOKUP_CACHE {
                    sleep(LOOKUP_CACHE / 20);
                }
            }
        }
        for place in &self.folders {
            _open = place.parent().map(|parent| parent.hold());
            if blocked.covers(place) {
                continue;
            }
            let cannot = || format!("cannot make the folder {}", place.shown());
            if let Err(error) = make(place, access).with_context(cannot) {
                tally.fail(&error);
                blocked.0.insert(Arc::as_ptr(place));
            } else {
                tally.make(place);
                changed.extend(place.parent());
            }
        }
        jobs.retain(|job| !blocked.covers(&job.target));
        // A folder that has been deleted needs no sync.
        let mut seen: HashSet<_> = self.deletions().map(|(place, _)| Arc::as_ptr(place)).collect();
        for folder in changed.into_iter().filter(|folder| seen.insert(Arc::as_ptr(folder))) {
            _open = Some(folder.hold());
            match folder.folder().and_then(|folder| folder.sync()) {
                // A folder without read permission cannot be opened for fsync.
                Err(error) if error.kind() != ErrorKind::PermissionDenied => {
                    let cannot = format!("cannot sync the folder {}", folder.shown());
                    tally.fail(&anyhow::Error::new(error).context(cannot));
                }
                _ => {}
            }
        }
    }
}

/// The targets that cannot be written, with all that lies below them.
#[derive(Default)]
struct Blocked(HashSet<*const Place>);

impl Blocked {
    fn covers(&self, place: &Place) -> bool {
        !self.0.is_empty() && place.ancestors().any(|it| self.0.contains(&std::ptr::from_ref(it)))
    }
}

/// Says whether there was something to delete.
fn delete(place: &Place, planned: Facts) -> io::Result<bool> {
    let Some(now) = place.find()? else { return Ok(false) };
    let state = |facts: Facts| (facts.kind, facts.length, facts.modified);
    if planned.kind != Kind::Folder && state(now) != state(planned) {
        return Err(io::Error::other("it has changed meanwhile"));
    }
    match place.holder()?.remove(place.name(), planned.kind) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(false),
        removed => removed.map(|()| true),
    }
}

/// Another run may have made the folder meanwhile. But a drive that ignores case, or dots at the
/// end of a name, must not merge two folders or rename one.
fn make(place: &Place, access: Access) -> io::Result<()> {
    let (holder, name) = (place.holder()?, place.name());
    match holder.make(name, access) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => drop(place.folder()?),
        Err(error) => return Err(explain_name(error, name)),
        Ok(()) if name.as_encoded_bytes().ends_with(b".") => {}
        Ok(()) => return Ok(()),
    }
    match Listing::new(holder.list().unwrap_or_default()).pair(name) {
        Some(other) => {
            Err(io::Error::other(format!("its file system takes it for {}", other.display())))
        }
        None => Ok(()),
    }
}
