//! A file or stream being written.

use std::ffi::OsStr;
use std::fs::{File, FileTimes};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::Path;
use std::sync::Once;
use std::time::SystemTime;

use anyhow::{Result, bail};

use crate::platform::{self, Access, Draft, Existing, Facts, Folder, Kind};
use crate::terminal::failure::Failure;
use crate::terminal::guard::{self, TextGuard};
use crate::terminal::messages::{self, named};

const FINISH: &str = "finish writing";
const FORCE: &str = "choose another file, or add --force if what this one holds may be lost";

/// What is being written, which decides its permissions and whether a terminal may see it.
#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    Text,
    Binary,
    Plaintext,
    Key,
}

impl Content {
    pub fn access(self) -> Access {
        match self {
            Self::Text | Self::Binary => Access::Usual,
            Self::Plaintext | Self::Key => Access::Private,
        }
    }
}

/// Dropping an output without `finish` leaves an existing file as it was.
pub struct Output {
    sink: Sink,
    name: String,
    guard: Option<TextGuard>,
    written: u64,
}

enum Sink {
    Direct(File, Kind),
    Atomic(Draft),
}

impl Output {
    /// A descriptor, a FIFO or a device.
    pub(super) fn direct(
        file: File,
        facts: Facts,
        name: String,
        force: bool,
        content: Content,
    ) -> Result<Self> {
        let guarded = file.is_terminal() && !force;
        if guarded && content == Content::Binary {
            bail!(guard::refusal().with_hint(
                "use -o FILE or a pipe, or -a to seal as text; --force prints it anyway"
            ));
        }
        if facts.kind != Kind::Regular {
            platform::widen_pipe(&file);
        } else if content == Content::Key {
            // `>>` leaves the old key in place, and a second key after it would spoil both.
            if facts.length > 0 && !force {
                bail!(Failure::new(format!("{name} is a file that is not empty")).with_hint(FORCE));
            }
            if let Err(error) = platform::make_private(&file) {
                messages::warn(format_args!("cannot make {name} private: {error}"));
            } else {
                warn_unless_private(&file, &name);
            }
        }
        let guard = (guarded && content == Content::Plaintext).then(TextGuard::default);
        Ok(Self { sink: Sink::Direct(file, facts.kind), name, guard, written: 0 })
    }

    /// A regular file, which appears only when it is complete and on the disk.
    pub fn atomic(
        folder: &Folder,
        last: &OsStr,
        name: String,
        existing: Existing,
        access: Access,
    ) -> Result<Self> {
        let draft = Draft::create(folder, last, existing, access)
            .map_err(|error| explained(error, "create", &name))?;
        if access == Access::Private {
            warn_unless_private(draft.file(), &name);
        }
        Ok(Self { sink: Sink::Atomic(draft), name, guard: None, written: 0 })
    }

    fn file(&self) -> &File {
        match &self.sink {
            Sink::Direct(file, _) => file,
            Sink::Atomic(draft) => draft.file(),
        }
    }

    pub fn is_terminal(&self) -> bool {
        self.file().is_terminal()
    }

    pub fn finish(self) -> Result<()> {
        publish(vec![self.complete(None)?]).into_iter().collect()
    }

    /// Ends the writing. A regular file takes the mtime and the execute bit of `like`.
    pub fn complete(self, like: Option<Facts>) -> Result<Complete> {
        let Self { sink, name, guard, .. } = self;
        guard.map_or(Ok(()), TextGuard::finish)?;
        let draft = match sink {
            Sink::Direct(file, kind) => {
                let synced = if kind == Kind::Disk { platform::sync(&file) } else { Ok(()) };
                synced.and_then(|()| platform::close(file)).map(|()| None)
            }
            // NFS may report a full disk only at a close, and closing a duplicate is enough.
            Sink::Atomic(draft) => (draft.file().try_clone().and_then(platform::close))
                .and_then(|()| like.map_or(Ok(()), |like| copy_metadata(draft.file(), like, &name)))
                .map(|()| Some(draft)),
        };
        Ok(Complete { draft: draft.map_err(|error| explained(error, FINISH, &name))?, name })
    }
}

/// An output that has all its data. Dropping it leaves an existing file as it was.
pub struct Complete {
    draft: Option<Draft>,
    name: String,
}

impl Complete {
    /// `None` unless it is a regular file.
    pub fn facts(&self) -> Option<Facts> {
        platform::facts_of(self.draft.as_ref()?.file()).ok()
    }
}

/// Fsyncs outputs and renames them into place. A group needs fewer fsyncs than its files one by one.
pub fn publish(outputs: Vec<Complete>) -> Vec<Result<()>> {
    let (drafts, names): (Vec<_>, Vec<_>) =
        outputs.into_iter().map(|output| (output.draft, output.name)).unzip();
    let are_drafts: Vec<_> = drafts.iter().map(Option::is_some).collect();
    let mut results = Draft::publish(drafts.into_iter().flatten().collect()).into_iter();
    let result = |(is_draft, name): (bool, String)| {
        let result = if is_draft { results.next() } else { None };
        result.unwrap_or(Ok(())).map_err(|error| explained(error, FINISH, &name))
    };
    are_drafts.into_iter().zip(names).map(result).collect()
}

/// Sets the execute bit and the mtime. A file system that keeps neither costs only a warning.
fn copy_metadata(file: &File, like: Facts, name: &str) -> io::Result<()> {
    static WARNED: [Once; 2] = [const { Once::new() }; 2];
    let is_declined = |error: &io::Error| {
        error.kind() == ErrorKind::PermissionDenied || platform::is_unsupported(error)
    };
    let results = [
        (platform::set_executable(file, like.is_executable), "execute bit"),
        (set_modified(file, like.modified), "time"),
    ];
    for ((result, what), warned) in results.into_iter().zip(&WARNED) {
        match &result {
            Err(error) if is_declined(error) => warned.call_once(|| {
                messages::warn(format_args!("the file system did not keep the {what} of {name}"));
            }),
            _ => result?,
        }
    }
    Ok(())
}

/// Some FUSE drivers ignore an mtime that comes without an atime, and some ignore both silently.
fn set_modified(file: &File, time: SystemTime) -> io::Result<()> {
    file.set_times(FileTimes::new().set_accessed(SystemTime::now()).set_modified(time))?;
    let kept = platform::facts_of(file)?.modified;
    let lost = kept.duration_since(time).unwrap_or_else(|earlier| earlier.duration());
    if lost.as_secs() < 2 { Ok(()) } else { Err(ErrorKind::Unsupported.into()) }
}

fn warn_unless_private(file: &File, name: &str) {
    static WARNED: Once = Once::new();
    if platform::others_can_read(file) {
        WARNED.call_once(|| {
            messages::warn(format_args!(
                "others can read {name}: its file system does not keep permissions"
            ));
        });
    }
}

fn explained(error: io::Error, step: &str, name: &str) -> anyhow::Error {
    match error.kind() {
        ErrorKind::AlreadyExists => {
            Failure::new(format!("{name} already exists")).with_hint(FORCE).into()
        }
        _ => {
            let last = Path::new(name).file_name().unwrap_or_default();
            anyhow::Error::new(explain_name(error, last)).context(format!("cannot {step} {name}"))
        }
    }
}

/// FAT, exFAT and NTFS refuse some names, and their drivers then give misleading errors.
pub fn explain_name(error: io::Error, name: &OsStr) -> io::Error {
    use ErrorKind::{InvalidFilename, InvalidInput, NotFound};

    let is_refused = |sign: &char| *sign < ' ' || "\"*:<>?\\|\u{fffd}".contains(*sign);
    let what = match name.to_string_lossy().chars().find(is_refused) {
        Some(char::REPLACEMENT_CHARACTER) => "that is not UTF-8".into(),
        Some(sign) => format!("with {sign:?} in it"),
        None => return error,
    };
    if matches!(error.kind(), NotFound | InvalidInput | InvalidFilename) && name.len() <= 255 {
        return io::Error::other(format!("its file system cannot hold a name {what}"));
    }
    error
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Some(guard) = &mut self.guard {
            guard.admit(bytes).map_err(io::Error::other)?;
        }
        platform::write_all(self.file(), bytes).map_err(|error| named(&self.name, error))?;
        let start = self.written;
        self.written += bytes.len() as u64;
        if let Sink::Atomic(draft) = &self.sink {
            platform::write_behind(draft.file(), start..self.written);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
