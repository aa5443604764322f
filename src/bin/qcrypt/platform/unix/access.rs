//! Who may use a file: its owner, group, mode and access control list.

use std::ffi::OsStr;
use std::fs::{DirBuilder, File, Permissions};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt, fchown};
use std::path::Path;

use rustix::fs::{AtFlags, Stat, fstat, statat};
use rustix::process::geteuid;

use super::{Folder, kernel};
use crate::platform::{Access, Links};

pub(super) const OWNER_ONLY: u32 = 0o600;

pub fn make_private(file: &File) -> io::Result<()> {
    file.set_permissions(Permissions::from_mode(OWNER_ONLY))
}

pub fn others_can_read(file: &File) -> bool {
    file.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.mode() & 0o044 != 0)
}

pub fn create_private_folder(path: &Path) -> io::Result<()> {
    DirBuilder::new().recursive(true).mode(0o700).create(path)
}

pub fn set_executable(file: &File, is_executable: bool) -> io::Result<()> {
    let old = file.metadata()?.mode() & 0o777;
    let new = if is_executable { old | 0o100 } else { old & !0o111 };
    if new == old { Ok(()) } else { file.set_permissions(Permissions::from_mode(new)) }
}

/// A file that passes its owner and permissions to its replacement.
pub(super) struct Predecessor {
    stat: Stat,
    /// We may be allowed to replace a file that we cannot read.
    file: io::Result<File>,
}

impl Predecessor {
    /// In a folder such as /tmp, anyone could have put a file there in order to get its replacement.
    pub fn find(folder: &Folder, name: &OsStr, access: Access) -> io::Result<Option<Self>> {
        let stat = statat(folder, name, AtFlags::SYMLINK_NOFOLLOW)?;
        let is_trusted = access == Access::Unchanged
            || stat.st_uid == geteuid().as_raw()
            || fstat(folder)?.st_mode & 0o002 == 0;
        Ok(is_trusted.then(|| Self { stat, file: folder.read(name, Links::Refuse) }))
    }

    /// Opens a private file to those who could use this one. A file system may refuse any step of
    /// that, and a user namespace may have no name for the owner. That gives access to no one new.
    pub fn pass_on(self, heir: &File, access: Access) -> io::Result<()> {
        let old = match self.file {
            file if access == Access::Unchanged => {
                let file = file?;
                kernel::copy_user_attributes(&file, heir)?;
                Some(file)
            }
            file => file.ok(),
        };
        #[allow(clippy::useless_conversion, reason = "the width of a mode depends on the system")]
        let mode = u32::from(self.stat.st_mode) & 0o777;
        let mut mode = if access == Access::Private { OWNER_ONLY } else { mode };
        if fchown(heir, None, Some(self.stat.st_gid)).is_err() {
            // The members of both groups change class, so each class keeps what both had.
            let shared = mode >> 3 & mode & 0o7;
            mode = mode & 0o700 | shared << 3 | shared;
        }
        // With a list, the group bits are its mask. Without it, they would go to the group.
        if old.is_none_or(|old| kernel::copy_access_list(&old, heir, mode).is_err()) {
            mode &= 0o700;
        }
        let _ = heir.set_permissions(Permissions::from_mode(mode));
        let _ = fchown(heir, Some(self.stat.st_uid), None);
        Ok(())
    }
}
