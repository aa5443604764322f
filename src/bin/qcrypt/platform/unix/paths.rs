//! Resolves paths: the configuration folder, descriptors' names and outputs.

use std::fs::{self, Metadata};
use std::io::{self, ErrorKind};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::{env, iter, process};

use rustix::io::Errno;
use rustix::process::geteuid;

use crate::platform::{Descriptor, Destination, folder_of};

/// As many as Linux follows.
const MAX_SYMLINKS: usize = 40;

pub fn config_folder() -> Option<PathBuf> {
    user_folder("XDG_CONFIG_HOME", ".config")
}

pub fn cache_folder() -> Option<PathBuf> {
    user_folder("XDG_CACHE_HOME", ".cache")
}

/// A relative path is ignored, since it would depend on the current folder.
fn user_folder(variable: &str, usual: &str) -> Option<PathBuf> {
    let xdg = env::var_os(variable).map(PathBuf::from);
    let home = env::home_dir().map(|home| home.join(usual));
    xdg.into_iter().chain(home).find(|path| path.is_absolute())
}

fn link_target(link: &Path) -> io::Result<PathBuf> {
    Ok(folder_of(link).join(fs::read_link(link)?))
}

pub fn descriptor_named(path: &Path) -> Option<Descriptor> {
    iter::successors(Some(path.to_owned()), |link| link_target(link).ok())
        .take(MAX_SYMLINKS + 1)
        .find_map(|step| own_descriptor(&step))
}

/// The usual names are matched as text, so that they work without /proc.
fn own_descriptor(path: &Path) -> Option<Descriptor> {
    let standard = ["/dev/stdin", "/dev/stdout", "/dev/stderr"];
    if let Some((number, _)) = (0..).zip(standard).find(|(_, name)| path == Path::new(name)) {
        return Some(Descriptor(number));
    }
    let number = path.file_name()?.to_str()?.parse().ok().filter(|&number| number >= 0)?;
    let (folder, id) = (folder_of(path), process::id());
    let ours = ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd", &format!("/proc/{id}/fd")];
    let is_ours = |folder: &Path| ours.iter().any(|name| folder == Path::new(name));
    (is_ours(folder) || folder.canonicalize().is_ok_and(|folder| is_ours(&folder)))
        .then_some(Descriptor(number))
}

/// A magic link in /proc/PID/fd. Its target text need not be a path, as in "g (deleted)".
fn is_descriptor_link(link: &Path) -> bool {
    let folder = folder_of(link).canonicalize();
    folder.is_ok_and(|folder| folder.starts_with("/proc") && folder.ends_with("fd"))
}

pub fn destination(path: &Path) -> io::Result<Destination> {
    let mut path = path.to_owned();
    for _ in 0..=MAX_SYMLINKS {
        // `Path` ignores these endings, and would treat "new/" as a file.
        if [&b"/"[..], b"/."].iter().any(|end| path.as_os_str().as_bytes().ends_with(end)) {
            return Err(Errno::ISDIR.into());
        }
        if let Some(descriptor) = own_descriptor(&path) {
            return Ok(Destination::Descriptor(descriptor));
        }
        let found = match fs::symlink_metadata(&path) {
            Ok(found) if found.is_dir() => return Err(Errno::ISDIR.into()),
            Ok(found) if !found.is_file() => found,
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            _ => return Ok(Destination::Regular(path)),
        };
        refuse_planted(&path, &found)?;
        if !found.is_symlink() || is_descriptor_link(&path) {
            return Ok(Destination::Special(path));
        }
        path = link_target(&path)?;
    }
    Err(Errno::LOOP.into())
}

/// The owner of a symlink or a FIFO decides who gets the data. This is the rule of Linux's
/// `protected_symlinks`, which may be off and does not cover symlinks that we follow ourselves.
fn refuse_planted(path: &Path, found: &Metadata) -> io::Result<()> {
    let folder = fs::metadata(folder_of(path))?;
    if folder.mode() & 0o002 == 0 || [geteuid().as_raw(), folder.uid(), 0].contains(&found.uid()) {
        return Ok(());
    }
    let kind = if found.is_symlink() { "link" } else { "special file" };
    let message = format!(
        "{} is another user's {kind}, in a folder that anyone can write to",
        path.display()
    );
    Err(io::Error::new(ErrorKind::PermissionDenied, message))
}
