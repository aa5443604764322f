//! A name in a tree of folders, which is reached from the tree's root without following links.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use crate::platform::{self, Facts, Folder, Links, WeakFolder, lock};

/// It holds nothing open, so there can be any number of them.
pub struct Place {
    /// `None` for a root, which is a folder, and whose name is its whole path.
    parent: Option<Arc<Self>>,
    name: OsString,
    /// Whether this one name may be a link.
    links: Links,
    open: Mutex<WeakFolder>,
}

impl Place {
    pub fn root(path: &Path) -> Self {
        Self { parent: None, name: path.into(), links: Links::Follow, open: Mutex::default() }
    }

    pub fn child(self: &Arc<Self>, name: OsString, links: Links) -> Self {
        Self { parent: Some(self.clone()), name, links, open: Mutex::default() }
    }

    pub fn parent(&self) -> Option<&Arc<Self>> {
        self.parent.as_ref()
    }

    pub fn name(&self) -> &OsStr {
        &self.name
    }

    /// It is for messages, and never for opening anything.
    pub fn path(&self) -> PathBuf {
        match &self.parent {
            Some(parent) => parent.path().join(&self.name),
            None => self.name.clone().into(),
        }
    }

    pub fn shown(&self) -> String {
        let path = self.path();
        if path.as_os_str().is_empty() { ".".into() } else { path.display().to_string() }
    }

    /// Opens the folder that is here. That costs nothing while someone else has it open.
    pub fn folder(&self) -> io::Result<Folder> {
        let mut open = lock(&self.open);
        let folder = match (open.upgrade(), &self.parent) {
            (Some(folder), _) => return Ok(folder),
            (None, Some(parent)) => parent.folder()?.enter(&self.name, self.links)?,
            (None, None) if self.name.is_empty() => Folder::open(Path::new("."))?,
            (None, None) => Folder::open(self.name.as_ref())?,
        };
        *open = folder.downgrade();
        Ok(folder)
    }

    /// Opens the folder that this is in.
    pub fn holder(&self) -> io::Result<Folder> {
        self.parent.as_ref().ok_or(io::ErrorKind::IsADirectory)?.folder()
    }

    pub fn facts(&self) -> io::Result<Facts> {
        match &self.parent {
            Some(parent) => parent.folder()?.facts(&self.name, self.links),
            None => platform::facts_at(&Path::new(".").join(&self.name)),
        }
    }

    /// `None` if nothing is here.
    pub fn find(&self) -> io::Result<Option<Facts>> {
        match self.facts() {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            found => found.map(Some),
        }
    }

    pub fn read(&self) -> io::Result<File> {
        self.holder()?.read(&self.name, self.links)
    }
}

/// A name without what some file systems overlook: case, composition, and dots or spaces at its end.
pub fn folded(name: &OsStr) -> String {
    use unicode_normalization::UnicodeNormalization;

    let name = name.to_string_lossy();
    let name = name.trim_end_matches(['.', ' ']).to_uppercase();
    if name.is_ascii() { name } else { name.nfc().collect() }
}
