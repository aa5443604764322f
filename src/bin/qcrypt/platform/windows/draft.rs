//! A temporary file that is renamed into place once it is complete.
//!
//! Windows has no `O_TMPFILE`. A draft is marked for deletion from the start instead, so nobody
//! else can open it, and the system removes it however the program ends. Some network drives refuse
//! to write a marked file, so there it is marked only when it is abandoned.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::mem::offset_of;
use std::os::windows::io::AsRawHandle;
use std::ptr::{self, null_mut};
use std::thread::sleep;

use windows_sys::Win32::Foundation::{ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION, GENERIC_WRITE};
use windows_sys::Win32::Storage::FileSystem::{
    CREATE_NEW, CreateFileW, DELETE, FILE_ATTRIBUTE_NORMAL, FILE_INFO_BY_HANDLE_CLASS,
    FILE_READ_ATTRIBUTES, FILE_RENAME_INFO, FILE_SHARE_READ, FileRenameInfo, FileRenameInfoEx,
    READ_CONTROL, SetFileInformationByHandle, WRITE_DAC,
};

use super::access::Security;
use super::deletion::{Unmarked, set_delete_disposition};
use super::paths::{is_local, open_for, verbatim_wide};
use super::{Folder, POLL_INTERVAL, check, close, is_among, owned};
use crate::platform::{Access, Existing, Links};

/// The flags of a rename. The second lets it replace a file that is still open.
const REPLACE: u32 = 1;
const POSIX_SEMANTICS: u32 = 2;
/// A virus scanner or an indexer may hold the old file for a few moments.
const TRIES: usize = 20;

pub struct Draft {
    file: File,
    /// Present on a network drive.
    unmarked: Option<Unmarked>,
    folder: Folder,
    name: OsString,
    existing: Existing,
}

impl Draft {
    pub fn create(
        folder: &Folder,
        name: &OsStr,
        existing: Existing,
        access: Access,
    ) -> io::Result<Self> {
        let path = folder.path_of(name);
        let inherited = match existing.admit(folder.facts(name, Links::Refuse))? {
            None => None,
            Some(_) if fs::symlink_metadata(&path)?.permissions().readonly() => {
                return Err(io::Error::new(ErrorKind::PermissionDenied, "it is read-only"));
            }
            // This fails if the file may not be replaced, or if another program is using it.
            Some(_) => inherited_dacl(&open_for(&path, DELETE | READ_CONTROL, 0)?, access),
        };
        let inherited = inherited.filter(|_| access != Access::Private);
        let is_private = access == Access::Private || inherited.is_some();
        let security = is_private.then(Security::private).transpose()?;
        let attributes = security.as_ref().map(Security::attributes);
        // It leaves out the final name, which may already have the maximum length.
        let temporary = format!(".qcrypt-{:016x}", getrandom::u64()?);
        let temp_path = verbatim_wide(&folder.path_of(temporary.as_ref()));
        // SAFETY: the name ends with a zero, `security` outlives the call, and the handle is new.
        let handle = unsafe {
            owned(CreateFileW(
                temp_path.as_ptr(),
                GENERIC_WRITE
                    | FILE_READ_ATTRIBUTES
                    | DELETE
                    | inherited.as_ref().map_or(0, |_| WRITE_DAC),
                FILE_SHARE_READ,
                attributes.as_ref().map_or(ptr::null(), ptr::from_ref),
                CREATE_NEW,
                FILE_ATTRIBUTE_NORMAL,
                null_mut(),
            ))?
        };
        let file = File::from(handle);
        let is_remote = !is_local(&folder.path_of(".".as_ref()));
        let unmarked = is_remote.then(|| Unmarked::new(&file, temporary)).transpose()?;
        let draft = Self { file, unmarked, folder: folder.clone(), name: name.into(), existing };
        draft.mark_for_deletion(true)?;
        // If the DACL cannot be set, the file stays private, which is safe.
        if let Some(dacl) = inherited {
            let _ = dacl.apply_dacl_to(&draft.file);
        }
        Ok(draft)
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Each draft is flushed separately, so a larger group would gain nothing.
    pub fn most_at_once() -> usize {
        32
    }

    pub fn publish(drafts: Vec<Self>) -> Vec<io::Result<()>> {
        let publish = |draft: Self| {
            draft.file.sync_all()?;
            draft.move_into_place()?;
            draft.file.sync_all()?;
            close(draft.file)
        };
        drafts.into_iter().map(publish).collect()
    }

    fn move_into_place(&self) -> io::Result<()> {
        let mut tries = 1;
        loop {
            self.existing.admit(self.folder.facts(&self.name, Links::Refuse))?;
            // A file cannot be renamed while it is marked.
            self.mark_for_deletion(false)?;
            let rename = || match self.existing {
                Existing::Refuse => self.rename(FileRenameInfo, 0),
                // Only NTFS, and only since Windows 10, knows the newer class.
                Existing::Replace | Existing::ReplaceLink | Existing::Rewrite(_) => self
                    .rename(FileRenameInfoEx, REPLACE | POSIX_SEMANTICS)
                    .or_else(|_| self.rename(FileRenameInfo, REPLACE)),
            };
            let renamed = self.unmarked.as_ref().map_or_else(rename, |it| it.keep_after(rename));
            let Err(error) = renamed else { return Ok(()) };
            self.mark_for_deletion(true)?;
            if tries == TRIES || !is_among(&error, &[ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION])
            {
                return Err(error);
            }
            tries += 1;
            sleep(POLL_INTERVAL);
        }
    }

    fn mark_for_deletion(&self, delete: bool) -> io::Result<()> {
        if self.unmarked.is_some() { Ok(()) } else { set_delete_disposition(&self.file, delete) }
    }

    fn rename(&self, class: FILE_INFO_BY_HANDLE_CLASS, flags: u32) -> io::Result<()> {
        let name = verbatim_wide(&self.folder.path_of(&self.name));
        let size = size_of::<FILE_RENAME_INFO>() + size_of_val(&name[..]);
        let mut buffer = vec![0_u64; size.div_ceil(8)];
        let request = buffer.as_mut_ptr().cast::<FILE_RENAME_INFO>();
        // SAFETY: the buffer is aligned for the structure, and has room for the name that ends it.
        check(unsafe {
            (*request).Anonymous.Flags = flags;
            (*request).FileNameLength = 2 * (name.len() as u32 - 1);
            let place = request.byte_add(offset_of!(FILE_RENAME_INFO, FileName)).cast::<u16>();
            place.copy_from_nonoverlapping(name.as_ptr(), name.len());
            SetFileInformationByHandle(
                self.file.as_raw_handle(),
                class,
                request.cast(),
                size as u32,
            )
        })
    }
}

/// The DACL that a file's replacement inherits. `None` if another user may have planted the file to
/// gain access, or if the file system has no ACLs.
fn inherited_dacl(old: &File, access: Access) -> Option<Security> {
    let is_trusted = access == Access::Unchanged || Security::of(old).ok()?.has_trusted_owner();
    Security::dacl_of(old).ok().filter(|_| is_trusted)
}
