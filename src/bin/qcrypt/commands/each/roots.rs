//! The paths that the user named, which may overlap.

use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::path::{self, Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use anyhow::{Context, Result, bail};

use crate::files::place::Place;
use crate::platform::{Facts, FileId, Kind, Links};

/// Identifies a folder by its inode, or by its path where the file system has no inode numbers.
#[derive(PartialEq, Eq, Hash)]
pub enum FolderId {
    Inode(FileId),
    Path(PathBuf),
}

pub fn folder_id(folder: &Place, facts: Facts) -> FolderId {
    let path = || FolderId::Path(path::absolute(folder.shown()).unwrap_or_else(|_| folder.path()));
    facts.id.map_or_else(path, FolderId::Inode)
}

/// Some file systems give two folders one inode number. Their mtimes tell them apart.
fn id_and_mtime(folder: &Place, facts: Facts) -> (FolderId, SystemTime) {
    (folder_id(folder, facts), facts.modified)
}

#[derive(Default)]
pub struct Roots {
    folders: HashSet<(FolderId, SystemTime)>,
    /// The folders that stand for what they hold, as `folder/.` does.
    contents: HashSet<(FolderId, SystemTime)>,
    /// The names of the inputs, by the folder that they are in.
    names: HashMap<(FolderId, SystemTime), HashSet<OsString>>,
    /// Files that were named in one folder share its handle.
    parents: HashMap<PathBuf, Arc<Place>>,
}

impl Roots {
    /// Follows the path if it is a link now, and gives `None` if it was added before. With
    /// `by_name`, a folder that is reached under two names counts twice, since it has two outputs.
    pub fn add(&mut self, path: &Path, by_name: bool) -> Result<Option<(Arc<Place>, Facts)>> {
        let cannot = || format!("cannot read {}", path.display());
        let text = path.to_string_lossy();
        let last = text.rsplit(path::is_separator).find(|part| !part.is_empty());
        let place = match (path.parent(), path.file_name()) {
            // `Path::file_name` ignores a trailing "/.".
            (Some(parent), Some(name)) if last != Some(".") => {
                let new = || Place::root(parent).into();
                let parent = self.parents.entry(parent.into()).or_insert_with(new);
                let found =
                    parent.child(name.into(), Links::Refuse).facts().with_context(cannot)?;
                let links = if found.kind == Kind::Link { Links::Follow } else { Links::Refuse };
                parent.child(name.into(), links)
            }
            _ if text.is_empty() => bail!("cannot read a file whose name is empty"),
            _ => Place::root(path),
        };
        let facts = place.facts().with_context(cannot)?;
        let is_new_folder =
            facts.kind == Kind::Folder && self.folders.insert(id_and_mtime(&place, facts));
        let is_new = match place.parent() {
            Some(parent) if by_name || facts.kind != Kind::Folder => {
                let parent = id_and_mtime(parent, parent.facts().with_context(cannot)?);
                self.names.entry(parent).or_default().insert(place.name().into())
            }
            _ if by_name => self.contents.insert(id_and_mtime(&place, facts)),
            _ => is_new_folder,
        };
        Ok(is_new.then(|| (place.into(), facts)))
    }

    pub fn has(&self, folder: &Place, facts: Facts) -> bool {
        self.folders.contains(&id_and_mtime(folder, facts))
    }

    pub fn names_in(&self, folder: &Place, facts: Facts) -> Option<&HashSet<OsString>> {
        self.names.get(&id_and_mtime(folder, facts))
    }
}
