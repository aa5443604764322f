//! Resolves paths: the configuration folder, devices' names and outputs.

use std::env;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::windows::ffi::{OsStrExt, OsStringExt};
use std::os::windows::fs::OpenOptionsExt;
use std::path::{self, Component, Path, PathBuf, Prefix};

use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_BACKUP_SEMANTICS, FILE_FLAG_OPEN_REPARSE_POINT, READ_CONTROL,
};

use super::access::Security;
use super::streams::CONSOLE;
use super::wide;
use crate::platform::{Descriptor, Destination};

/// As many as Windows follows.
const MAX_SYMLINKS: usize = 63;
const LONGEST_NAME: usize = 255;

pub fn config_folder() -> Option<PathBuf> {
    user_folder("APPDATA", r"AppData\Roaming")
}

pub fn cache_folder() -> Option<PathBuf> {
    user_folder("LOCALAPPDATA", r"AppData\Local")
}

/// A relative path is ignored, since it would depend on the current folder.
fn user_folder(variable: &str, usual: &str) -> Option<PathBuf> {
    let set = env::var_os(variable).map(PathBuf::from);
    let usual = env::home_dir().map(|home| home.join(usual));
    set.into_iter().chain(usual).find(|path| path.is_absolute())
}

/// Opens a file or a folder with exactly these access rights, which need not include reading.
pub(super) fn open_for(path: &Path, rights: u32, flags: u32) -> io::Result<File> {
    File::options().access_mode(rights).custom_flags(flags | FILE_FLAG_BACKUP_SEMANTICS).open(path)
}

fn prefix(absolute: &Path) -> Option<Prefix<'_>> {
    match absolute.components().next()? {
        Component::Prefix(prefix) => Some(prefix.kind()),
        _ => None,
    }
}

/// Whether it is a name such as `NUL`, `COM1` or `\\.\pipe\x`. Windows knows which are reserved.
pub(super) fn is_device(path: &Path) -> bool {
    let Ok(path) = path::absolute(path) else { return false };
    let is_pipe = |name: &OsStr| name.eq_ignore_ascii_case("pipe");
    match prefix(&path) {
        Some(Prefix::DeviceNS(name) | Prefix::Verbatim(name)) => {
            is_pipe(name) || path.file_name().is_none()
        }
        Some(Prefix::UNC(_, share) | Prefix::VerbatimUNC(_, share)) => is_pipe(share),
        _ => false,
    }
}

/// Whether the folder is known to be on a local drive. A mapped drive resolves to its UNC path.
pub(super) fn is_local(folder: &Path) -> bool {
    fs::canonicalize(folder)
        .is_ok_and(|path| matches!(prefix(&path), Some(Prefix::VerbatimDisk(_))))
}

/// A [`verbatim`] path for a system call.
pub(super) fn verbatim_wide(absolute: &Path) -> Vec<u16> {
    wide(verbatim(absolute))
}

/// The `\\?\` form, which may exceed 260 characters, and in which `a.` is not an alias of `a`.
pub(super) fn verbatim(absolute: &Path) -> PathBuf {
    let (start, replaced) = match prefix(absolute) {
        Some(Prefix::Disk(_)) => (r"\\?\", 0),
        Some(Prefix::UNC(..)) => (r"\\?\UNC\", 2),
        Some(Prefix::DeviceNS(_)) => (r"\\?\", 4),
        _ => ("", 0),
    };
    let rest = absolute.as_os_str().encode_wide().skip(replaced);
    OsString::from_wide(&start.encode_utf16().chain(rest).collect::<Vec<_>>()).into()
}

/// The console's names count as a descriptor. Opened as a write-only device, it would not be
/// recognised as a terminal.
pub fn descriptor_named(path: &Path) -> Option<Descriptor> {
    let name = path.to_str()?.trim_start_matches(r"\\.\");
    let is_console = ["CON", "CONIN$", "CONOUT$"].iter().any(|its| its.eq_ignore_ascii_case(name));
    is_console.then_some(CONSOLE)
}

pub fn destination(path: &Path) -> io::Result<Destination> {
    if let Some(descriptor) = descriptor_named(path) {
        return Ok(Destination::Descriptor(descriptor));
    }
    let folder = || io::Error::new(ErrorKind::IsADirectory, "it is a folder");
    let mut path = path.to_owned();
    for _ in 0..=MAX_SYMLINKS {
        if is_device(&path) {
            return Ok(Destination::Special(path));
        }
        // `Path` ignores these endings, and would treat "new\" as a file.
        let text = path.to_string_lossy();
        if text.trim_end_matches('.').ends_with(path::is_separator) {
            return Err(folder());
        }
        path = path::absolute(&path)?;
        // A colon names an alternate data stream, and a draft cannot be renamed to one.
        let name = path.file_name().ok_or_else(folder)?.to_string_lossy();
        if let Some(sign) = name.chars().find(|&sign| r#"<>:"|?*"#.contains(sign)) {
            let message = format!("a file's name cannot contain {sign}");
            return Err(io::Error::new(ErrorKind::InvalidFilename, message));
        }
        if name.encode_utf16().count() > LONGEST_NAME {
            return Err(io::Error::new(ErrorKind::InvalidFilename, "its name is too long"));
        }
        match fs::symlink_metadata(&path) {
            Ok(found) if found.is_dir() => return Err(folder()),
            Ok(found) if found.is_symlink() => refuse_planted(&path)?,
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            _ => return Ok(Destination::Regular(path)),
        }
        path = path.with_file_name("").join(fs::read_link(&path)?);
    }
    Err(io::Error::other("it is a chain of too many links"))
}

/// The owner of a symlink decides who gets the data.
fn refuse_planted(link: &Path) -> io::Result<()> {
    let security = Security::of(&open_for(link, READ_CONTROL, FILE_FLAG_OPEN_REPARSE_POINT)?)?;
    if security.has_trusted_owner() {
        return Ok(());
    }
    let message = format!("{} is another user's link", link.display());
    Err(io::Error::new(ErrorKind::PermissionDenied, message))
}
