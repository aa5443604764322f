//! Tells which side has changed since a plaintext and its copy were last equal. Their mtimes alone
//! would let the later of two changes overwrite the other.

use std::path::{self, Path};
use std::sync::OnceLock;
use std::time::Duration;

use super::copies::Tail;
use super::dates;
use super::record::{Record, Stamp};
use crate::platform::Facts;

/// An edit gives a file an mtime this close to its ctime.
const EDIT: Duration = Duration::from_secs(2);

pub struct History {
    is_read_only: bool,
    /// Read on first use, since an update with nothing to do needs none of it.
    record: OnceLock<Record>,
}

fn stamp(label: &str, plain: &Path, fields: &[&[u8]]) -> Stamp {
    let path = path::absolute(plain).unwrap_or_else(|_| plain.into());
    Stamp::of(label, &[&[path.as_os_str().as_encoded_bytes()], fields].concat())
}

fn state_stamp(plain: &Path, facts: Facts) -> Stamp {
    let mtime = dates::nanoseconds(facts.modified).to_le_bytes();
    stamp("state", plain, &[&mtime, &facts.length.to_le_bytes()])
}

fn beside_stamp(plain: &Path, copy: &Tail) -> Stamp {
    stamp("beside", plain, &[copy.as_ref()])
}

impl History {
    pub fn new(is_read_only: bool) -> Self {
        Self { is_read_only, record: OnceLock::new() }
    }

    fn record(&self) -> &Record {
        self.record.get_or_init(|| Record::open("history", self.is_read_only))
    }

    /// Notes that the plaintext, in this state, equals a copy. `beside` is that copy's tail, if it
    /// lies beside the plaintext.
    pub fn note_equal(&self, plain: &Path, facts: Facts, beside: Option<&Tail>) {
        let copy = beside.map(|tail| [beside_stamp(plain, tail), stamp("paired", plain, &[])]);
        let own = [state_stamp(plain, facts), stamp("plain", plain, &[])];
        for stamp in copy.into_iter().flatten().chain(own).filter(|&it| !self.record().has(it)) {
            self.record().add(stamp);
        }
    }

    /// `plain` is the path of the plaintext beside the copy.
    pub fn note_rekey(&self, plain: &Path, old: &Tail, new: &Tail, keeps_mtime: bool) {
        // A file that was rekeyed before has no true mtime left to keep.
        if !keeps_mtime || self.was_rekeyed(old) {
            self.record().add(Stamp::of("rekeyed", &[new.as_ref()]));
        }
        if self.was_beside(plain, old) {
            self.record().add(beside_stamp(plain, new));
        }
    }

    /// Whether the copy's mtime is that of a `rekey`, and so says nothing of its contents.
    pub fn was_rekeyed(&self, copy: &Tail) -> bool {
        self.record().has(Stamp::of("rekeyed", &[copy.as_ref()]))
    }

    /// Whether the plaintext once equalled a copy, and has been edited since. An old version that
    /// was put back with its mtime is no edit.
    pub fn was_edited(&self, plain: &Path, facts: Facts) -> bool {
        facts
            .ctime
            .is_none_or(|ctime| !ctime.duration_since(facts.modified).is_ok_and(|it| it > EDIT))
            && self.record().has(stamp("plain", plain, &[]))
            && !self.record().has(state_stamp(plain, facts))
    }

    /// Whether the plaintext has equalled this copy beside it.
    pub fn was_beside(&self, plain: &Path, copy: &Tail) -> bool {
        self.record().has(beside_stamp(plain, copy))
    }

    /// Whether this copy has taken the place of one that the plaintext beside it equalled.
    pub fn was_replaced(&self, plain: &Path, copy: &Tail) -> bool {
        self.record().has(stamp("paired", plain, &[])) && !self.was_beside(plain, copy)
    }

    pub fn prune(self) {
        self.record.into_inner().into_iter().for_each(Record::prune);
    }
}
