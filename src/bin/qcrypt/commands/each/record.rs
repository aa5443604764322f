//! What earlier runs knew, which a sealed file does not show: the state of the original that it was
//! made from, and who its recipients are.
//!
//! A record is a file of 64-bit hashes in the user's cache folder, called stamps. Each stands for a
//! fact that never becomes false, such as "this copy was made from that inode at that ctime". So
//! runs only append to it, without a lock or an fsync. If it is lost or partly written, a lookup
//! fails, and the copy in question is compared or written anew.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, Once, OnceLock};

use aws_lc_rs::digest::{Context, SHA256};
use qcrypt::{Header, KeySource, Recipient};

use crate::platform::{self, lock};
use crate::terminal::messages;

/// A record keeps at least this many stamps that the latest run had no use for.
const SPARE: usize = 1 << 17;

/// A truncated SHA-256 of a list of fields. docs/format.md lists them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stamp([u8; 8]);

impl Stamp {
    pub fn of(label: &str, fields: &[&[u8]]) -> Self {
        let mut hash = Context::new(&SHA256);
        for field in [label.as_bytes()].iter().chain(fields) {
            hash.update(&(field.len() as u64).to_le_bytes());
            hash.update(field);
        }
        Self(hash.finish().as_ref().as_chunks().0[0])
    }
}

impl AsRef<[u8]> for Stamp {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

pub fn folder() -> Option<PathBuf> {
    platform::cache_folder().map(|cache| cache.join("qcrypt"))
}

pub struct Record {
    path: Option<PathBuf>,
    is_read_only: bool,
    /// Sorted.
    known: Vec<Stamp>,
    /// What this run has found or added.
    used: Mutex<Vec<Stamp>>,
    log: OnceLock<Option<File>>,
}

fn read(path: &Path) -> Vec<Stamp> {
    fs::read(path).unwrap_or_default().as_chunks().0.iter().copied().map(Stamp).collect()
}

impl Record {
    pub(super) fn open(name: &str, is_read_only: bool) -> Self {
        let path = folder().map(|folder| folder.join(name));
        let mut known = path.as_deref().map(read).unwrap_or_default();
        known.sort_unstable();
        Self { path, is_read_only, known, used: Mutex::default(), log: OnceLock::new() }
    }

    /// The record of the folder that holds all of `inputs`. It serves every copy of them.
    pub fn of_inputs(inputs: &[PathBuf], is_read_only: bool) -> Self {
        let folders = inputs.iter().filter_map(|input| match input.is_dir() {
            true => input.canonicalize().ok(),
            false => platform::folder_of(input).canonicalize().ok(),
        });
        let shared = folders.reduce(|one, other| {
            one.ancestors().find(|above| other.starts_with(above)).unwrap_or(&one).into()
        });
        let name =
            Stamp::of("folder", &[shared.unwrap_or_default().as_os_str().as_encoded_bytes()]);
        Self::open(&hex::encode(name.0), is_read_only)
    }

    pub fn has(&self, stamp: Stamp) -> bool {
        self.known.binary_search(&stamp).inspect(|_| lock(&self.used).push(stamp)).is_ok()
    }

    /// It is written at once, so that a run which is interrupted need not be done again.
    pub fn add(&self, stamp: Stamp) {
        if !self.is_read_only
            && let Some(mut log) =
                self.log.get_or_init(|| self.append().map_err(warn).ok()).as_ref()
        {
            lock(&self.used).push(stamp);
            log.write_all(&stamp.0).unwrap_or_else(warn);
        }
    }

    fn append(&self) -> io::Result<File> {
        let path = self.path.as_ref().ok_or_else(|| io::Error::other("there is no home folder"))?;
        let named = |error| messages::named(&path.display().to_string(), error);
        platform::create_private_folder(platform::folder_of(path)).map_err(named)?;
        let mut log = File::options().create(true).append(true).open(path).map_err(named)?;
        // A partly written stamp would shift all that follow it.
        let torn = log.metadata()?.len() as usize % size_of::<Stamp>();
        if torn > 0 {
            log.write_all(&[0; size_of::<Stamp>()][torn..])?;
        }
        Ok(log)
    }

    /// Once the record is large and this run used few of its stamps, drops the oldest unused ones.
    pub fn prune(self) {
        let mut used = lock(&self.used);
        let spare = SPARE.max(2 * used.len());
        if let Some(path) = self.path.filter(|_| !self.is_read_only && self.known.len() > 2 * spare)
        {
            used.sort_unstable();
            let mut stamps = read(&path);
            stamps.retain(|stamp| used.binary_search(stamp).is_err());
            let kept = stamps[stamps.len().saturating_sub(spare)..].iter().chain(&*used);
            let _ = fs::write(path, kept.flat_map(|stamp| stamp.0).collect::<Vec<_>>());
        }
    }
}

fn warn(error: io::Error) {
    static WARNED: Once = Once::new();
    WARNED.call_once(|| {
        messages::warn(format_args!("cannot keep a record for a later --update: {error}"));
    });
}

/// A list of recipients, and the record of which headers were made for which list. Each header
/// salts the digest of its list.
pub struct Audience {
    record: Record,
    list: Stamp,
}

impl Audience {
    pub fn new(recipients: &[Recipient], is_read_only: bool) -> Self {
        let mut list: Vec<_> = recipients.iter().map(Recipient::to_string).collect();
        list.sort_unstable();
        list.dedup();
        let list = Stamp::of("list", &list.iter().map(String::as_bytes).collect::<Vec<_>>());
        Self { record: Record::open("recipients", is_read_only), list }
    }

    /// The stamps for "this header was made here" and "it was made for this list".
    fn stamps(&self, header: &Header) -> Option<[Stamp; 2]> {
        let KeySource::Recipients(wrapped) = header.key_source() else { return None };
        let header = Stamp::of("header", &[wrapped.as_bytes()]);
        Some([header, Stamp::of("recipients", &[&header.0, &self.list.0])])
    }

    /// The list's stamp goes first, since the other alone would mean "for another list".
    pub fn remember(&self, header: &Header) {
        self.stamps(header).into_iter().flatten().rev().for_each(|stamp| self.record.add(stamp));
    }

    /// Whether `header` is for these recipients. `None` if the record does not say.
    pub fn opens(&self, header: &Header) -> Option<bool> {
        let Some([is_known, is_ours]) = self.stamps(header) else { return Some(false) };
        if self.record.has(is_ours) {
            Some(true)
        } else {
            self.record.has(is_known).then_some(false)
        }
    }
}
