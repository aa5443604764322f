//! Notices two inputs that would have one output.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::sync::Arc;

use crate::files::place::{Place, folded};
use crate::platform::Links;

#[derive(Debug, thiserror::Error)]
#[error("both {0} and {1} would become {2}")]
pub struct Clash(String, String, String);

/// For each output folder and folded name, the sources that have it and how each spells it.
#[derive(Default)]
pub struct Claims(HashMap<(*const Place, String), Vec<Claim>>);

struct Claim {
    source: Arc<Place>,
    spelling: OsString,
}

fn key(target: &Place) -> (*const Place, String) {
    (target.parent().map_or(std::ptr::null(), Arc::as_ptr), folded(target.name()))
}

impl Claims {
    /// Two spellings clash only where the file system takes them for one, which shows once one of
    /// them exists. Until then, whichever is written second finds its name taken.
    pub fn add(&mut self, source: &Arc<Place>, target: &Place) -> Result<(), Clash> {
        let is_borrowed = |name: &OsStr| {
            target.holder().is_ok_and(|folder| {
                folder.facts(name, Links::Refuse).is_ok()
                    && !folder.list().is_ok_and(|names| names.iter().any(|it| it == name))
            })
        };
        let (twins, own) = (self.0.entry(key(target)).or_default(), target.name());
        let clashes = |name: &OsStr| name == own || is_borrowed(name) || is_borrowed(own);
        if let Some(other) = twins.iter().find(|other| clashes(&other.spelling)) {
            return Err(Clash(other.source.shown(), source.shown(), target.shown()));
        }
        twins.reserve_exact(1);
        twins.push(Claim { source: source.clone(), spelling: own.into() });
        Ok(())
    }

    pub fn has(&self, target: &Place) -> bool {
        let twins = self.0.get(&key(target));
        twins.is_some_and(|twins| twins.iter().any(|twin| twin.spelling == target.name()))
    }
}
