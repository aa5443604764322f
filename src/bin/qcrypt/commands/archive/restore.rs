//! Turns members into files, folders and links.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::{File, FileTimes};
use std::io::{self, ErrorKind, Seek, SeekFrom};
use std::path::Path;
use std::sync::Once;
use std::time::SystemTime;

use anyhow::{Context, Error, Result, bail};

use super::member::{Member, MemberKind, safe_mode, shown};
use super::publisher::{Published, Publisher};
use super::reader::Archive;
use super::tree::{Name, Node, ROOT, Subfolder, Tree, safe_parts};
use crate::commands::each::{Skip, Tally};
use crate::files::output::explain_name;
use crate::files::place::Place;
use crate::files::{self, Files};
use crate::platform::{self, Access, Draft, Existing, Folder, Kind, Link};
use crate::terminal::failure::Failure;
use crate::terminal::messages;

pub struct Restorer<'a> {
    files: &'a Files,
    force: bool,
    tally: &'a mut Tally,
    tree: Tree,
    publisher: Publisher<Name>,
    /// Each with its target. They are made last, when every target has its name.
    hard_links: Vec<(Name, Name, Existing)>,
    /// The mode and mtime of each folder. They are set last, since adding a member changes the
    /// mtime, and the mode may forbid it.
    folder_metadata: BTreeMap<usize, (u32, SystemTime)>,
    is_disk_full: bool,
}

impl<'a> Restorer<'a> {
    pub fn new(
        folder: &Path,
        files: &'a Files,
        force: bool,
        has_threads: bool,
        tally: &'a mut Tally,
    ) -> Result<Self> {
        let (tree, publisher) = (Tree::new(folder)?, Publisher::new(has_threads));
        let (hard_links, folder_metadata, is_disk_full) = Default::default();
        Ok(Self { files, force, tally, tree, publisher, hard_links, folder_metadata, is_disk_full })
    }

    /// A member's own failure is counted. An error ends the run.
    pub fn add(&mut self, member: &Member, archive: &mut Archive) -> Result<()> {
        static WARNED: Once = Once::new();
        if member.name.starts_with(b"/") {
            WARNED.call_once(|| messages::warn("names that start with / lose that /"));
        }
        let restored = match self.start(member) {
            Ok(Some((name, draft))) => {
                let written = write(draft.file(), member, archive)?;
                written.map_err(Error::new).map(|()| {
                    self.tree.set(name.clone(), Node::Written);
                    let published = self.publisher.add(draft, member.size, name);
                    self.count(published);
                })
            }
            started => started.map(drop),
        };
        if let Err(error) = restored {
            self.fail(&shown(&member.name), error);
        }
        if self.is_disk_full {
            bail!("the disk is full, so the rest of the archive was not unpacked");
        }
        Ok(())
    }

    /// Does all but write a file's data, for which it gives a draft.
    fn start(&mut self, member: &Member) -> Result<Option<(Name, Draft)>> {
        if member.kind == MemberKind::Special {
            self.tally.skip(&Place::root(shown(&member.name).as_ref()), Skip::Special);
            return Ok(None);
        }
        let mut parts = safe_parts(&member.name)?;
        if member.kind == MemberKind::Folder {
            let index = self.enter(parts)?;
            self.note_folder(index, member)?;
            self.tally.succeed();
            return Ok(None);
        }
        let last = parts.pop().context("it has no name")?;
        let folder = self.enter(parts)?;
        let name = self.tree.name(folder, last);
        let target = match &member.kind {
            MemberKind::HardLink(target) => Some(self.link_target(target)?),
            _ => None,
        };
        // This is how tar stores a file that it was given twice.
        if target.as_ref() == Some(&name) {
            return Ok(None);
        }
        self.check_unique(&name)?;
        self.tree.set(name.clone(), Node::Failed);
        let (holder, existing) = (self.tree.holder(&name)?, self.existing(&name)?);
        match (&member.kind, target) {
            (_, Some(target)) => self.hard_links.push((name.clone(), target, existing)),
            (MemberKind::Symlink(target), _) => {
                match holder.link(&name.last, Link::Symbolic(target, member.modified), existing) {
                    Err(error) if platform::is_unsupported(&error) => {
                        bail!("symbolic links cannot be made here: {error}")
                    }
                    linked => linked?,
                }
                self.tally.succeed();
            }
            _ => {
                let draft = Draft::create(&holder, &name.last, existing, Access::Private)
                    .map_err(|error| explain_name(error, &name.last))?;
                return Ok(Some((name, draft)));
            }
        }
        self.tree.set(name, Node::Written);
        Ok(None)
    }

    /// A folder that was there takes the member's mode and mtime only with `--force`. The output
    /// folder never does, whatever the member `./` says.
    fn note_folder(&mut self, index: usize, member: &Member) -> Result<()> {
        static WARNED: Once = Once::new();
        let Subfolder { place, is_new } = &self.tree.folders[index];
        let mode = safe_mode(member.mode, Kind::Folder);
        if !is_new {
            let old_mode = place.facts()?.mode;
            if index == ROOT || !self.force {
                if cfg!(unix) && index != ROOT && safe_mode(old_mode, Kind::Folder) != mode {
                    let name = place.shown();
                    WARNED.call_once(|| {
                        messages::warn(format_args!(
                            "existing folders keep their modes without --force: {name} has \
                             {old_mode:o}, and the archive says {mode:o}"
                        ));
                    });
                }
                return Ok(());
            }
            // An earlier unpack may have made it read-only. If this fails, so do its members.
            if old_mode & 0o700 != 0o700 {
                let file = place.folder().and_then(|folder| folder.as_file());
                let _ = file.and_then(|file| platform::set_mode(&file, old_mode | 0o700));
            }
        }
        self.folder_metadata.insert(index, (mode, member.modified));
        Ok(())
    }

    /// Makes each folder on the way, and gives the last.
    fn enter(&mut self, parts: Vec<OsString>) -> Result<usize> {
        parts.into_iter().try_fold(ROOT, |folder, part| {
            let name = self.tree.name(folder, part);
            match self.tree.get(&name) {
                Some(Node::Folder(index)) => Ok(index),
                Some(_) => {
                    bail!("{} is not a folder in the archive", self.tree.place(&name).shown())
                }
                None => self.check_unique(&name).and_then(|()| self.tree.add_folder(name)),
            }
        })
    }

    fn check_unique(&mut self, name: &Name) -> Result<()> {
        if self.tree.twin(name).is_some() {
            let published = self.publisher.flush();
            self.count(published);
        }
        self.tree.check_unique(name)
    }

    /// A hard link may lead only to what this run has written.
    fn link_target(&self, target: &[u8]) -> Result<Name> {
        let name = safe_parts(target).ok().and_then(|parts| self.tree.find(parts));
        name.filter(|name| self.tree.get(name) == Some(Node::Written))
            .ok_or_else(|| unwritten_target(&shown(target)))
    }

    fn existing(&self, name: &Name) -> Result<Existing> {
        let place = self.tree.place(name);
        let Some(found) = self.force.then(|| place.find()).transpose()?.flatten() else {
            return Ok(Existing::Refuse);
        };
        files::refuse_roles(self.files.roles_of(found, Some(&name.last)), &place.shown())?;
        match found.kind {
            Kind::Regular => Ok(Existing::Replace),
            Kind::Link => Ok(Existing::ReplaceLink),
            _ => bail!("{} is neither a file nor a link, so it is not replaced", place.shown()),
        }
    }

    fn count(&mut self, published: Published<Name>) {
        for (name, result) in published {
            let result = result.map_err(|error| explain_name(error, &name.last).into());
            self.count_one(name, result);
        }
    }

    fn count_one(&mut self, name: Name, result: Result<()>) {
        let Err(error) = result else { return self.tally.succeed() };
        self.fail(&self.tree.place(&name).shown(), error);
        self.tree.set(name, Node::Failed);
    }

    fn fail(&mut self, name: &str, error: Error) {
        let kind = error.downcast_ref().map(io::Error::kind);
        self.is_disk_full |=
            matches!(kind, Some(ErrorKind::StorageFull | ErrorKind::QuotaExceeded));
        let error = match kind {
            Some(ErrorKind::AlreadyExists) => Failure::new("it already exists")
                .with_hint("unpack elsewhere with --output-dir, or add --force to replace files")
                .into(),
            _ => error,
        };
        self.tally.fail(&error.context(format!("cannot unpack {name}")));
    }

    /// Completes what has been added, which is whole and authentic even if the rest is damaged.
    pub fn finish(mut self) {
        let published = self.publisher.flush();
        self.count(published);
        for (name, target, existing) in std::mem::take(&mut self.hard_links) {
            let linked = self.hard_link(&name, &target, existing);
            self.count_one(name, linked);
        }
        while let Some((index, (mode, modified))) = self.folder_metadata.pop_last() {
            let place = self.tree.folders[index].place.clone();
            let file = place.folder().and_then(|folder| folder.as_file());
            if let Err(error) = file.and_then(|file| set_metadata(&file, mode, modified)) {
                self.fail(&place.shown(), error.into());
            }
        }
        let inside = self.tree.folders.iter().map(|folder| &folder.place);
        let places: Vec<_> = inside.chain(&self.tree.ancestors).collect();
        let synced = Folder::sync_all(places.into_iter().map(|place| place.folder()));
        if let Err(error) = synced.context("the folders may not be on the disk") {
            self.tally.fail(&error);
        }
    }

    fn hard_link(&mut self, name: &Name, target: &Name, existing: Existing) -> Result<()> {
        if self.tree.get(target) != Some(Node::Written) {
            bail!(unwritten_target(&self.tree.place(target).shown()));
        }
        let link = Link::Hard(&self.tree.holder(target)?, &target.last);
        self.tree.holder(name)?.link(&name.last, link, existing).context("cannot make a hard link")
    }
}

fn unwritten_target(target: &str) -> Error {
    Failure::new(format!("it is a hard link to {target}, which was not unpacked"))
        .with_hint("a hard link is restored only together with its target")
        .into()
}

/// The outer error is the archive's, and the inner one is the file's.
fn write(mut file: &File, member: &Member, archive: &mut Archive) -> Result<io::Result<()>> {
    let mut end = 0;
    let copied = archive.copy(|offset, bytes| {
        if offset != end {
            file.seek(SeekFrom::Start(offset))?;
        }
        end = offset + bytes.len() as u64;
        platform::write_all(file, bytes).map(|()| platform::write_behind(file, offset..end))
    })?;
    Ok(copied.and_then(|()| {
        if end != member.size {
            file.set_len(member.size)?;
        }
        // Some file systems report a full disk only at a close, and any close will do.
        platform::close(file.try_clone()?)?;
        set_metadata(file, safe_mode(member.mode, Kind::Regular), member.modified)
    }))
}

/// A drive that cannot keep a mode or a time gets one warning for each.
fn set_metadata(file: &File, mode: u32, modified: SystemTime) -> io::Result<()> {
    static WARNED: [Once; 2] = [const { Once::new() }; 2];
    let times = FileTimes::new().set_accessed(SystemTime::now()).set_modified(modified);
    for result in [file.set_times(times), platform::set_mode(file, mode)] {
        match result.as_ref().map_err(io::Error::kind) {
            Err(ErrorKind::PermissionDenied | ErrorKind::Unsupported | ErrorKind::InvalidInput) => {
            }
            _ => result?,
        }
    }
    let kept = platform::facts_of(file)?;
    let drift = kept.modified.duration_since(modified).unwrap_or_else(|early| early.duration());
    // FAT rounds a time to two seconds.
    let losses = [(drift.as_secs() >= 2, "times"), (cfg!(unix) && kept.mode != mode, "modes")];
    for ((is_lost, what), warned) in losses.into_iter().zip(&WARNED) {
        if is_lost {
            warned.call_once(|| {
                messages::warn(format_args!("the file system did not keep some of the {what}"));
            });
        }
    }
    Ok(())
}
