//! Tells which side has changed since a plaintext and its copy were last equal. Their mtimes alone
//! would let the later of two changes overwrite the other.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock};
use std::time::Duration;

use super::copies::Tail;
use super::dates;
use super::record::{Record, Stamp};
use crate::files::place::Place;
use crate::platform::{Facts, lock};

/// An edit gives a file an mtime this close to its ctime.
const EDIT: Duration = Duration::from_secs(2);

pub struct History {
    is_read_only: bool,
    /// Read on first use, since an update with nothing to do needs none of it.
    record: OnceLock<Record>,
    /// The starts of paths that have been resolved.
    starts: Mutex<HashMap<PathBuf, PathBuf>>,
}

impl History {
    pub fn new(is_read_only: bool) -> Self {
        Self { is_read_only, record: OnceLock::new(), starts: Mutex::default() }
    }

    fn record(&self) -> &Record {
        self.record.get_or_init(|| Record::open("history", self.is_read_only))
    }

    /// The same however the folder was reached. Only the start of a path can have links or `..`.
    fn canonical(&self, plain: &Place) -> PathBuf {
        let mut names: Vec<_> = plain.ancestors().map(Place::name).collect();
        let start = names.drain(names.len().saturating_sub(2).max(1)..).rev();
        let start = Path::new(".").join(PathBuf::from_iter(start));
        let resolve = |start: &PathBuf| start.canonicalize().unwrap_or_else(|_| start.clone());
        let mut path = lock(&self.starts).entry(start).or_insert_with_key(resolve).clone();
        path.extend(names.into_iter().rev());
        path
    }

    fn stamp(&self, label: &str, plain: &Place, fields: &[&[u8]]) -> Stamp {
        Stamp::of(
            label,
            &[&[self.canonical(plain).as_os_str().as_encoded_bytes()], fields].concat(),
        )
    }

    fn state_stamp(&self, plain: &Place, facts: Facts) -> Stamp {
        let mtime = dates::nanoseconds(facts.modified).to_le_bytes();
        self.stamp("state", plain, &[&mtime, &facts.length.to_le_bytes()])
    }

    fn beside_stamp(&self, plain: &Place, copy: &Tail) -> Stamp {
        self.stamp("beside", plain, &[copy.as_ref()])
    }

    /// Notes that the plaintext, in this state, equals a copy. `beside` is that copy's tail, if it
    /// lies beside the plaintext.
    pub fn note_equal(&self, plain: &Place, facts: Facts, beside: Option<&Tail>) {
        let copy =
            beside.map(|tail| [self.beside_stamp(plain, tail), self.stamp("paired", plain, &[])]);
        let own = [self.state_stamp(plain, facts), self.stamp("plain", plain, &[])];
        for stamp in copy.into_iter().flatten().chain(own).filter(|&it| !self.record().has(it)) {
            self.record().add(stamp);
        }
    }

    /// `plain` is the place of the plaintext beside the copy.
    pub fn note_rekey(&self, plain: &Place, old: &Tail, new: &Tail, keeps_mtime: bool) {
        // A file that was rekeyed before has no true mtime left to keep.
        if !keeps_mtime || self.was_rekeyed(old) {
            self.record().add(Stamp::of("rekeyed", &[new.as_ref()]));
        }
        if self.was_beside(plain, old) {
            self.record().add(self.beside_stamp(plain, new));
        }
    }

    /// Whether the copy's mtime is that of a `rekey`, and so says nothing of its contents.
    pub fn was_rekeyed(&self, copy: &Tail) -> bool {
        self.record().has(Stamp::of("rekeyed", &[copy.as_ref()]))
    }

    /// Whether the plaintext once equalled a copy, and has been edited since. An old version that
    /// was put back with its mtime is no edit.
    pub fn was_edited(&self, plain: &Place, facts: Facts) -> bool {
        facts
            .ctime
            .is_none_or(|ctime| !ctime.duration_since(facts.modified).is_ok_and(|it| it > EDIT))
            && self.record().has(self.stamp("plain", plain, &[]))
            && !self.record().has(self.state_stamp(plain, facts))
    }

    /// Whether the plaintext has equalled this copy beside it.
    pub fn was_beside(&self, plain: &Place, copy: &Tail) -> bool {
        self.record().has(self.beside_stamp(plain, copy))
    }

    /// Whether this copy has taken the place of one that the plaintext beside it equalled.
    pub fn was_replaced(&self, plain: &Place, copy: &Tail) -> bool {
        self.record().has(self.stamp("paired", plain, &[])) && !self.was_beside(plain, copy)
    }

    pub fn prune(self) {
        self.record.into_inner().into_iter().for_each(Record::prune);
    }
}
