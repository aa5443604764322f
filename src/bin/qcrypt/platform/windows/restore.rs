//! What an archive needs besides drafts: names as bytes, links, modes, and the times of folders.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, ErrorKind};

use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_OPEN_REPARSE_POINT, FILE_READ_ATTRIBUTES, FILE_WRITE_ATTRIBUTES,
};

use super::Folder;
use super::paths::open_for;
use crate::platform::{Existing, Link};

/// A backslash or a colon could lead out of the folder. Few programs could open or delete a file
/// that has a device's name, or a dot or a space at its end.
pub fn name_from_bytes(bytes: &[u8]) -> io::Result<OsString> {
    let is_device = |name: &str| {
        let stem = name.split('.').next().unwrap_or_default().trim_end().to_ascii_uppercase();
        let port = stem.strip_prefix("COM").or(stem.strip_prefix("LPT"));
        ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&&*stem)
            || port.is_some_and(|it| it.parse().is_ok_and(char::is_numeric))
    };
    let is_allowed = |name: &&str| {
        !name.contains(|sign: char| sign < ' ' || r#"<>:"|?*\"#.contains(sign))
            && !name.ends_with(['.', ' '])
            && !is_device(name)
    };
    let name = str::from_utf8(bytes).ok().filter(is_allowed).map(OsString::from);
    name.ok_or_else(|| io::Error::new(ErrorKind::InvalidFilename, "Windows allows no such name"))
}

/// Windows has no mode, so what is restored stays private.
pub fn set_mode(_: &File, _: u32) -> io::Result<()> {
    Ok(())
}

impl Folder {
    pub fn read_link(&self, name: &OsStr) -> io::Result<Vec<u8>> {
        Ok(fs::read_link(self.path_of(name))?.to_string_lossy().replace('\\', "/").into())
    }

    /// A symbolic link needs a privilege, and the kind of its target. Finding that out could mean
    /// logging in to a server that the archive names.
    pub fn link(&self, name: &OsStr, link: Link, existing: Existing) -> io::Result<()> {
        let Link::Hard(folder, target) = link else {
            return Err(io::Error::other("symbolic links are not restored on Windows"));
        };
        if existing == Existing::Refuse {
            return fs::hard_link(folder.path_of(target), self.path_of(name));
        }
        let hidden = self.path_of(format!(".qcrypt-{:016x}", getrandom::u64()?).as_ref());
        fs::hard_link(folder.path_of(target), &hidden)?;
        fs::rename(&hidden, self.path_of(name)).inspect_err(|_| _ = fs::remove_file(&hidden))
    }

    pub fn as_file(&self) -> io::Result<File> {
        let rights = FILE_READ_ATTRIBUTES | FILE_WRITE_ATTRIBUTES;
        open_for(&self.path_of(".".as_ref()), rights, FILE_FLAG_OPEN_REPARSE_POINT)
    }

    /// Windows puts a name on the disk with its file.
    pub fn sync_all(_: impl ExactSizeIterator<Item = io::Result<Self>>) -> io::Result<()> {
        Ok(())
    }
}
