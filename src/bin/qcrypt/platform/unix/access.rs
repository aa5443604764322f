//! A file's owner, group, mode and ACL.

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

/// The file that a draft replaces, and whose owner and permissions it inherits.
pub(super) struct ReplacedFile {
    stat: Stat,
    /// We may be allowed to replace a file that we cannot read.
    file: io::Result<File>,
}

impl ReplacedFile {
    /// `None` for another user's file in a world-writable folder such as /tmp, which may have been
    /// planted to gain access to its replacement.
    pub fn find(folder: &Folder, name: &OsStr, access: Access) -> io::Result<Option<Self>> {
        let stat = statat(folder, name, AtFlags::SYMLINK_NOFOLLOW)?;
        let is_trusted = access == Access::Unchanged
            || stat.st_uid == geteuid().as_raw()
            || fstat(folder)?.st_mode & 0o002 == 0;
        Ok(is_trusted.then(|| Self { stat, file: folder.read(name, Links::Refuse) }))
    }

    /// Copies owner, group, mode and ACL to `new`, which starts private. A file system may refuse
    /// any step, and the owner may be unmapped in a user namespace. No such failure widens access.
    pub fn copy_access_to(self, new: &File, access: Access) -> io::Result<()> {
        let old = match self.file {
            file if access == Access::Unchanged => {
                let file = file?;
                kernel::copy_user_xattrs(&file, new)?;
                Some(file)
            }
            file => file.ok(),
        };
        #[allow(clippy::useless_conversion, reason = "the width of a mode depends on the system")]
        let mode = u32::from(self.stat.st_mode) & 0o777;
        let mut mode = if access == Access::Private { OWNER_ONLY } else { mode };
        if fchown(new, None, Some(self.stat.st_gid)).is_err() {
            // Members of the old and new groups move between "group" and "other", so both classes
            // keep only the bits that they shared.
            let shared = mode >> 3 & mode & 0o7;
            mode = mode & 0o700 | shared << 3 | shared;
        }
        // With an ACL, the group bits are its mask. If it is lost, they would go to the group.
        if old.is_none_or(|old| kernel::copy_acl(&old, new, mode).is_err()) {
            mode &= 0o700;
        }
        let _ = new.set_permissions(Permissions::from_mode(mode));
        let _ = fchown(new, Some(self.stat.st_uid), None);
        Ok(())
    }
}
