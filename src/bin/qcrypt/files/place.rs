//! A name in a tree of folders, which is reached from the tree's root without following links.

use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use crate::platform::{self, Facts, Folder, Links, WeakFolder, lock};

/// A path, as a name and its parent. It holds no descriptor, so there can be any number of them.
pub struct Place {
    /// `None` for a root, which is a folder, and whose name is its whole path.
    parent: Option<Arc<Self>>,
    name: OsString,
    /// Whether a symbolic link at this last component is followed.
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

    /// This place, and then each folder above it up to the root.
    pub fn ancestors(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |place| place.parent.as_deref())
    }

    /// For messages. Opening this path would follow symbolic links.
    pub fn path(&self) -> PathBuf {
        self.ancestors().map(Self::name).collect::<Vec<_>>().into_iter().rev().collect()
    }

    pub fn shown(&self) -> String {
        let path = self.path();
        if path.as_os_str().is_empty() { ".".into() } else { path.display().to_string() }
    }

    /// Opens the folder that is here. It reuses the handle while any clone of that is alive.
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

    /// Keeps this folder open, and every 64th above it. Then a folder nearby takes few steps to
    /// open, and a deep tree takes few descriptors.
    pub fn hold(&self) -> Vec<Folder> {
        let above: Vec<_> = self.ancestors().collect();
        let spaced = above.into_iter().rev().step_by(64).skip(1);
        spaced.chain([self]).filter_map(|place| place.folder().ok()).collect()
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

/// Normalizes what some file systems ignore: case, Unicode composition, and trailing dots or spaces.
pub fn folded(name: &OsStr) -> String {
    use unicode_normalization::UnicodeNormalization;

    // Bytes that are not UTF-8 stay distinct. No name holds a slash, so the escape is unambiguous.
    let name = name.to_str().map_or_else(
        || Cow::Owned(format!("/{}", name.as_encoded_bytes().escape_ascii())),
        Cow::Borrowed,
    );
    let name = name.trim_end_matches(['.', ' ']).to_uppercase();
    if name.is_ascii() { name } else { name.nfc().collect() }
}
