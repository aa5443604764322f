//! Reads a file's [`Facts`].

use std::fs::File;
use std::io;
use std::os::windows::io::AsRawHandle;
use std::path::Path;
use std::time::UNIX_EPOCH;

use winapi_util::file::{information, typ};
use windows_sys::Win32::Foundation::{
    ERROR_INVALID_FUNCTION, ERROR_INVALID_PARAMETER, ERROR_NOT_SUPPORTED,
};
use windows_sys::Win32::Storage::FileSystem::{
    FILE_ID_INFO, FileIdInfo, GetFileInformationByHandleEx,
};

use super::{check, is_among, paths};
use crate::platform::{Facts, FileId, Kind};

const DEVICE: Facts = Facts {
    kind: Kind::Device,
    id: None,
    length: 0,
    link_count: 1,
    modified: UNIX_EPOCH,
    ctime: None,
    is_executable: false,
    mode: 0o644,
    is_dataless: false,
};

pub fn facts_of(file: &File) -> io::Result<Facts> {
    // Asked for its metadata, a pipe either fails or claims to be a regular file.
    match typ(file)? {
        kind if kind.is_pipe() => return Ok(Facts { kind: Kind::Pipe, ..DEVICE }),
        kind if !kind.is_disk() => return Ok(DEVICE),
        _ => {}
    }
    let from_a_disk = [ERROR_INVALID_FUNCTION, ERROR_INVALID_PARAMETER, ERROR_NOT_SUPPORTED];
    let found = match information(file) {
        Err(error) if is_among(&error, &from_a_disk) => {
            return Ok(Facts { kind: Kind::Disk, ..DEVICE });
        }
        found => found?,
    };
    let metadata = file.metadata()?;
    let kind = match metadata.file_type() {
        kind if kind.is_symlink() => Kind::Link,
        kind if kind.is_dir() => Kind::Folder,
        _ => Kind::Regular,
    };
    let short = FileId { volume: found.volume_serial_number(), number: found.file_index().into() };
    // A file system without file IDs reports 0, or all ones, for every file.
    let is_real = |id: &FileId| ![0, u64::MAX.into(), u128::MAX].contains(&id.number);
    let id = long_id(file).into_iter().chain([short]).find(is_real);
    let (length, link_count) = (found.file_size(), found.number_of_links());
    let mode = if kind == Kind::Regular { 0o644 } else { 0o755 };
    Ok(Facts { kind, id, length, link_count, mode, modified: metadata.modified()?, ..DEVICE })
}

pub fn has_one_id(_: &File) -> bool {
    true
}

/// ReFS needs 128 bits to tell files apart. FAT has only the short number.
fn long_id(file: &File) -> Option<FileId> {
    let (mut id, size) = (FILE_ID_INFO::default(), size_of::<FILE_ID_INFO>() as u32);
    // SAFETY: the handle is open, and the buffer is the structure of this class.
    check(unsafe {
        GetFileInformationByHandleEx(file.as_raw_handle(), FileIdInfo, (&raw mut id).cast(), size)
    })
    .ok()?;
    let number = u128::from_le_bytes(id.FileId.Identifier);
    Some(FileId { volume: id.VolumeSerialNumber, number })
}

pub fn facts_at(path: &Path) -> io::Result<Facts> {
    // Opening a named pipe, even for its metadata, would use up a connection.
    if paths::is_device(path) { Ok(DEVICE) } else { facts_of(&paths::open_for(path, 0, 0)?) }
}
