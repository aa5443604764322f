//! The names that an archive has taken under the output folder.
//!
//! Every name is reached from the folder's handle, one part at a time, and never through a link.
//! With the refusal of `..`, that keeps an archive inside the folder.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::hash::{BuildHasher, RandomState};
use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};

use super::member::parts;
use crate::files::output::explain_name;
use crate::files::place::{Place, folded};
use crate::platform::{self, Access, Folder, Kind, Links};
use crate::terminal::failure::Failure;

/// The most folders above a member. The walk has the same limit, so all that `pack` takes fits.
const DEEPEST: usize = 1000;

/// The index of the output folder itself.
pub const ROOT: usize = 0;

/// A name in a folder. Names that a drive may take for one have one hash, and so sort together.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Name {
    folder: usize,
    folded_hash: u64,
    pub last: OsString,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Node {
    Folder(usize),
    /// A file or a link.
    Written,
    Failed,
}

pub struct Subfolder {
    pub place: Arc<Place>,
    /// Whether this run made it.
    pub is_new: bool,
}

pub struct Tree {
    /// Each comes after its parent.
    pub folders: Vec<Subfolder>,
    /// The folders outside the tree in which this run made a folder.
    pub ancestors: Vec<Arc<Place>>,
    names: BTreeMap<Name, Node>,
    hasher: RandomState,
    /// These keep the root and the latest folder open.
    _root: Folder,
    latest: Option<Folder>,
}

/// The parts of a member's name, as this system spells them.
pub fn safe_parts(name: &[u8]) -> Result<Vec<OsString>> {
    let parts = parts(name);
    ensure!(!parts.contains(&&b".."[..]), "a name with .. could lead out of the folder");
    ensure!(parts.len() <= DEEPEST + 1, "it lies over {DEEPEST} folders deep");
    Ok(parts.into_iter().map(platform::name_from_bytes).collect::<Result<_, _>>()?)
}

/// FAT and NTFS also know `longfilename.txt` by an 8.3 name, such as `LONGFI~1.TXT`.
fn may_be_short_name(name: &OsStr) -> bool {
    name.as_encoded_bytes().windows(2).any(|pair| matches!(pair, [b'~', b'1'..=b'9']))
}

impl Tree {
    /// Makes the output folder if it is missing. An empty path is the current folder.
    pub fn new(path: &Path) -> Result<Self> {
        let is_missing = |path: &&Path| !path.as_os_str().is_empty() && !path.exists();
        let missing = path.ancestors().take_while(is_missing);
        let ancestors: Vec<_> =
            missing.map(|it| Place::root(platform::folder_of(it)).into()).collect();
        let (place, is_new) = (Arc::new(Place::root(path)), !ancestors.is_empty());
        let made = if is_new { platform::create_private_folder(path) } else { Ok(()) };
        let root = made.and_then(|()| place.folder());
        let root =
            root.with_context(|| format!("cannot use the output folder {}", place.shown()))?;
        let (names, hasher, latest) = Default::default();
        let folders = vec![Subfolder { place, is_new }];
        Ok(Self { folders, ancestors, names, hasher, _root: root, latest })
    }

    pub fn name(&self, folder: usize, last: OsString) -> Name {
        Name { folder, folded_hash: self.hasher.hash_one(folded(&last)), last }
    }

    pub fn place(&self, name: &Name) -> Place {
        self.folders[name.folder].place.child(name.last.clone(), Links::Refuse)
    }

    pub fn holder(&mut self, name: &Name) -> Result<Folder> {
        Ok(self.latest.insert(self.folders[name.folder].place.folder()?).clone())
    }

    pub fn get(&self, name: &Name) -> Option<Node> {
        self.names.get(name).copied()
    }

    pub fn set(&mut self, name: Name, node: Node) {
        self.names.insert(name, node);
    }

    /// The name of an earlier member, if all of its folders are in the tree.
    pub fn find(&self, mut parts: Vec<OsString>) -> Option<Name> {
        let last = parts.pop()?;
        let enter = |folder, part| match self.get(&self.name(folder, part))? {
            Node::Folder(index) => Some(index),
            _ => None,
        };
        Some(self.name(parts.into_iter().try_fold(ROOT, enter)?, last))
    }

    /// An earlier member whose name a drive may take for this one.
    pub fn twin(&self, name: &Name) -> Option<&Name> {
        let (first, _) = self.names.range(Name { last: OsString::new(), ..*name }..).next()?;
        Some(first).filter(|it| (it.folder, it.folded_hash) == (name.folder, name.folded_hash))
    }

    /// Refuses a name that another member has. Only the drive knows whether two spellings are one
    /// name: then both lead somewhere, but it lists only one. So a [`twin`](Self::twin) must have
    /// been published first.
    pub fn check_unique(&self, name: &Name) -> Result<()> {
        let hint = "for the last version of each, as after `tar -r`, run `qcrypt decrypt FILE | tar -xf -`";
        ensure!(
            self.get(name).is_none(),
            Failure::new("an earlier member has the same name").with_hint(hint)
        );
        let other = match self.twin(name) {
            Some(twin) if self.are_aliased(&[name, twin])? => self.place(twin).shown(),
            _ if may_be_short_name(&name.last) && self.are_aliased(&[name])? => "another".into(),
            _ => return Ok(()),
        };
        let name = self.place(name).shown();
        bail!(
            Failure::new(format!("this drive takes {name} and {other} for one name"))
                .with_hint("unpack such a member by itself, with another --output-dir")
        )
    }

    /// Whether these names of one folder all exist, but the folder does not list them all.
    fn are_aliased(&self, names: &[&Name]) -> Result<bool> {
        for name in names {
            if self.place(name).find()?.is_none() {
                return Ok(false);
            }
        }
        let listed = self.folders[names[0].folder].place.folder()?.list()?;
        Ok(names.iter().any(|name| !listed.contains(&name.last)))
    }

    /// Makes a folder, or takes one that was there. It is private until the end of the run.
    pub fn add_folder(&mut self, name: Name) -> Result<usize> {
        let (place, holder) = (Arc::new(self.place(&name)), self.holder(&name)?);
        let is_new = match holder.make(&name.last, Access::Private) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => false,
            made => made.map(|()| true).map_err(|error| explain_name(error, &name.last))?,
        };
        if !is_new
            && let kind = place.facts()?.kind
            && kind != Kind::Folder
        {
            let what = if kind == Kind::Link { "a link" } else { "not a folder" };
            bail!(
                Failure::new(format!("{} is {what}", place.shown()))
                    .with_hint("move it away, or unpack elsewhere with --output-dir")
            );
        }
        self.set(name, Node::Folder(self.folders.len()));
        self.folders.push(Subfolder { place, is_new });
        Ok(self.folders.len() - 1)
    }
}
