//! The names of outputs, and the spellings that a file system may take for one name.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::sync::Arc;

use unicode_normalization::UnicodeNormalization;

use crate::files::place::{Place, folded};
use crate::platform::Links;
use crate::terminal::failure::Failure;

const EXTENSION: &str = "qcr";

pub fn sealed_name(name: &OsStr) -> OsString {
    Path::new(name).with_added_extension(EXTENSION).into()
}

/// NAME, if this is NAME.qcr.
pub fn stem(name: &OsStr) -> Option<&OsStr> {
    let name = Path::new(name);
    name.extension().filter(|end| end.eq_ignore_ascii_case(EXTENSION)).and(name.file_stem())
}

/// A hash of the [`folded`] name, which takes less memory than the name.
fn folded_hash(name: &OsStr) -> u64 {
    let mut hasher = DefaultHasher::new();
    folded(name).hash(&mut hasher);
    hasher.finish()
}

/// The names in a folder, sorted by [`folded_hash`], each with whether a source has been paired
/// with it.
#[derive(Default)]
pub struct Listing(Vec<(u64, OsString, bool)>);

impl Listing {
    pub fn new(names: Vec<OsString>) -> Self {
        let mut names: Vec<_> = names.into_iter().map(|it| (folded_hash(&it), it, false)).collect();
        names.sort_unstable();
        Self(names)
    }

    /// The index of `name`, or else of another spelling of it.
    fn find(&self, name: &OsStr) -> Option<usize> {
        let hash = folded_hash(name);
        let first = self.0.partition_point(|entry| entry.0 < hash);
        let spellings = || (first..self.0.len()).take_while(|&at| self.0[at].0 == hash);
        spellings().find(|&at| self.0[at].1 == name).or_else(|| spellings().next())
    }

    pub fn has(&self, name: &OsStr) -> bool {
        self.find(name).is_some_and(|at| self.0[at].1 == name)
    }

    /// Marks the entry that `name` leads to, and gives its name if that is spelt otherwise.
    /// Unicode composition does not count, since HFS+ changes it in every name that it stores.
    pub fn pair(&mut self, name: &OsStr) -> Option<OsString> {
        let at = self.find(name)?;
        let (_, listed, is_paired) = &mut self.0[at];
        *is_paired = true;
        let is_same = listed == name
            || listed.to_str().zip(name.to_str()).is_some_and(|(a, b)| a.nfc().eq(b.nfc()));
        (!is_same).then(|| listed.clone())
    }

    pub fn into_unpaired(self) -> Vec<OsString> {
        let mut names: Vec<_> = self.0.into_iter().filter(|it| !it.2).map(|it| it.1).collect();
        names.sort_unstable();
        names
    }
}

/// Notices two sources that would have one output.
#[derive(Default)]
pub struct Claims {
    /// By output folder and folded name: each source, and how it spells that output.
    outputs: HashMap<(*const Place, u64), Vec<Claim>>,
    listings: HashMap<*const Place, Listing>,
}

struct Claim {
    source: Arc<Place>,
    spelling: OsString,
}

impl Claims {
    /// Two spellings clash only where the file system takes them for one, which shows once one of
    /// them exists. Until then, whichever is written second finds its name taken.
    pub fn add(&mut self, source: &Arc<Place>, target: &Place) -> Result<(), Failure> {
        let (own, parent) = (target.name(), target.parent().map_or(std::ptr::null(), Arc::as_ptr));
        let mut is_alias = |name: &OsStr| {
            target.holder().is_ok_and(|folder| {
                let list = || Listing::new(folder.list().unwrap_or_default());
                folder.facts(name, Links::Refuse).is_ok()
                    && !self.listings.entry(parent).or_insert_with(list).has(name)
            })
        };
        let twins = self.outputs.entry((parent, folded_hash(own))).or_default();
        let mut clashes = |name: &OsStr| name == own || is_alias(name) || is_alias(own);
        if let Some(other) = twins.iter().find(|other| clashes(&other.spelling)) {
            let [one, two, output] = [&*other.source, source, target].map(Place::shown);
            return Err(Failure::new(format!("both {one} and {two} would become {output}")));
        }
        twins.reserve_exact(1);
        twins.push(Claim { source: source.clone(), spelling: own.into() });
        Ok(())
    }
}
