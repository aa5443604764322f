//! A file's owner and DACL.

use std::ffi::c_void;
use std::fs::File;
use std::io;
use std::os::windows::io::AsRawHandle;
use std::path::{self, Path};
use std::ptr::null_mut;

use windows_sys::Win32::Foundation::{GENERIC_ALL, GENERIC_READ, LocalFree, WIN32_ERROR};
use windows_sys::Win32::Security::Authorization::{
    ConvertSidToStringSidW, ConvertStringSecurityDescriptorToSecurityDescriptorW, GetSecurityInfo,
    SDDL_REVISION_1, SE_FILE_OBJECT,
};
use windows_sys::Win32::Security::{
    ACCESS_ALLOWED_ACE, ACE_HEADER, ACL, DACL_SECURITY_INFORMATION, EqualSid, GetAce,
    GetSecurityDescriptorDacl, GetSecurityDescriptorOwner, GetTokenInformation, INHERIT_ONLY_ACE,
    IsWellKnownSid, OWNER_SECURITY_INFORMATION, PROTECTED_DACL_SECURITY_INFORMATION, PSID,
    SECURITY_ATTRIBUTES, SetKernelObjectSecurity, TOKEN_QUERY, TOKEN_USER, TokenUser,
    WinBuiltinAdministratorsSid, WinCreatorOwnerRightsSid, WinLocalSystemSid,
};
use windows_sys::Win32::Storage::FileSystem::{
    CreateDirectoryW, FILE_READ_DATA, FILE_SHARE_DELETE, FILE_SHARE_READ, FILE_SHARE_WRITE,
    READ_CONTROL, ReOpenFile, WRITE_DAC,
};
use windows_sys::Win32::System::Threading::{GetCurrentProcess, OpenProcessToken};

use super::paths::verbatim_wide;
use super::{check, facts_of, owned, wide};
use crate::platform::Kind;

/// `ACCESS_ALLOWED_ACE_TYPE` and its callback form, whose structures start with the same fields.
const ALLOW_ACE_TYPES: [u8; 2] = [0, 9];

pub fn make_private(file: &File) -> io::Result<()> {
    let sharing = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
    // A handle inherited from the shell lacks `WRITE_DAC`.
    // SAFETY: the old handle is open, and the new one is ours.
    let again =
        unsafe { owned(ReOpenFile(file.as_raw_handle(), READ_CONTROL | WRITE_DAC, sharing, 0))? };
    let private = Security::private()?;
    let parts = DACL_SECURITY_INFORMATION | PROTECTED_DACL_SECURITY_INFORMATION;
    // SAFETY: the handle is open, and the descriptor is valid.
    check(unsafe { SetKernelObjectSecurity(again.as_raw_handle(), parts, private.0.0) })
}

pub fn others_can_read(file: &File) -> bool {
    facts_of(file).is_ok_and(|facts| facts.kind == Kind::Regular)
        && Security::of(file).and_then(|security| security.lets_others_read()).unwrap_or(false)
}

pub fn create_private_folder(path: &Path) -> io::Result<()> {
    let path = path::absolute(path)?;
    let missing: Vec<_> = path.ancestors().take_while(|folder| !folder.is_dir()).collect();
    missing.into_iter().rev().try_for_each(create_one_private_folder)
}

/// Its ACL is inheritable, so files that other programs create in it are private too.
pub(super) fn create_one_private_folder(absolute: &Path) -> io::Result<()> {
    let (name, security) = (verbatim_wide(absolute), Security::for_the_user("OICI")?);
    // SAFETY: the name ends with a zero, and `security` outlives the call.
    check(unsafe { CreateDirectoryW(name.as_ptr(), &security.attributes()) })
}

/// On Windows the extension decides what is executable.
pub fn set_executable(_: &File, _: bool) -> io::Result<()> {
    Ok(())
}

fn status(code: WIN32_ERROR) -> io::Result<()> {
    if code == 0 { Ok(()) } else { Err(io::Error::from_raw_os_error(code.cast_signed())) }
}

/// Memory that a system call has allocated, to be freed with `LocalFree`.
struct Local(*mut c_void);

impl Drop for Local {
    fn drop(&mut self) {
        // SAFETY: the memory is ours to free, and null is allowed.
        unsafe { LocalFree(self.0) };
    }
}

/// A valid security descriptor.
pub(super) struct Security(Local);

impl Security {
    /// Full control for the user, and nothing inherited from the folder.
    pub fn private() -> io::Result<Self> {
        Self::for_the_user("")
    }

    fn for_the_user(inheritance: &str) -> io::Result<Self> {
        // OW is whoever owns the file. A server outside a domain knows the user by another SID.
        let user = User::new()?.text()?;
        let text = wide(format!("D:P(A;{inheritance};FA;;;{user})(A;{inheritance};FA;;;OW)"));
        let mut made = null_mut();
        // SAFETY: the text ends with a zero.
        check(unsafe {
            ConvertStringSecurityDescriptorToSecurityDescriptorW(
                text.as_ptr(),
                SDDL_REVISION_1,
                &mut made,
                null_mut(),
            )
        })?;
        Ok(Self(Local(made)))
    }

    pub fn of(file: &File) -> io::Result<Self> {
        Self::read(file, OWNER_SECURITY_INFORMATION | DACL_SECURITY_INFORMATION)
    }

    /// A file's DACL without its owner, since a new file cannot be given to someone else.
    pub fn dacl_of(file: &File) -> io::Result<Self> {
        Self::read(file, DACL_SECURITY_INFORMATION)
    }

    fn read(file: &File, parts: u32) -> io::Result<Self> {
        let (handle, mut found) = (file.as_raw_handle(), null_mut());
        let (no_sid, no_acl) = (null_mut(), null_mut());
        // SAFETY: the handle is open, and the results that we do not want may be null.
        status(unsafe {
            GetSecurityInfo(
                handle,
                SE_FILE_OBJECT,
                parts,
                no_sid,
                no_sid,
                no_acl,
                no_acl,
                &mut found,
            )
        })?;
        Ok(Self(Local(found)))
    }

    /// Sets exactly this DACL. Passing it at creation would merge in the folder's inheritable ACEs.
    pub fn apply_dacl_to(&self, file: &File) -> io::Result<()> {
        let handle = file.as_raw_handle();
        // SAFETY: the handle is open, and the descriptor is valid.
        check(unsafe { SetKernelObjectSecurity(handle, DACL_SECURITY_INFORMATION, self.0.0) })
    }

    /// For creating a file. It points into `self`.
    pub fn attributes(&self) -> SECURITY_ATTRIBUTES {
        SECURITY_ATTRIBUTES {
            nLength: size_of::<SECURITY_ATTRIBUTES>() as u32,
            lpSecurityDescriptor: self.0.0,
            bInheritHandle: 0,
        }
    }

    pub fn has_trusted_owner(&self) -> bool {
        let (mut owner, mut is_default) = (null_mut(), 0);
        // SAFETY: the descriptor is valid, and so is an owner that is not null.
        unsafe {
            GetSecurityDescriptorOwner(self.0.0, &mut owner, &mut is_default) != 0
                && !owner.is_null()
                && User::new().is_ok_and(|user| user.trusts(owner))
        }
    }

    /// It points into `self`. A null DACL grants everyone full access.
    fn dacl(&self) -> io::Result<*const ACL> {
        let (mut is_present, mut dacl, mut is_default) = (0, null_mut(), 0);
        // SAFETY: the descriptor is valid.
        check(unsafe {
            GetSecurityDescriptorDacl(self.0.0, &mut is_present, &mut dacl, &mut is_default)
        })?;
        Ok(dacl)
    }

    /// Deny ACEs are ignored, so the answer errs towards a warning.
    fn lets_others_read(&self) -> io::Result<bool> {
        let (dacl, user) = (self.dacl()?, User::new()?);
        if dacl.is_null() {
            return Ok(true);
        }
        // SAFETY: the DACL is valid, and an ACE's header says which structure it is.
        unsafe {
            for index in 0..(*dacl).AceCount {
                let mut entry = null_mut();
                check(GetAce(dacl, index.into(), &mut entry))?;
                let (header, entry) =
                    (*entry.cast::<ACE_HEADER>(), entry.cast::<ACCESS_ALLOWED_ACE>());
                if ALLOW_ACE_TYPES.contains(&header.AceType)
                    && u32::from(header.AceFlags) & INHERIT_ONLY_ACE == 0
                    && (*entry).Mask & (FILE_READ_DATA | GENERIC_READ | GENERIC_ALL) != 0
                    && !user.trusts((&raw mut (*entry).SidStart).cast())
                {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}

/// A `TOKEN_USER`, followed by the SID that it points to.
struct User(Vec<u64>);

impl User {
    fn new() -> io::Result<Self> {
        let (mut token, mut buffer, mut length) = (null_mut(), vec![0; 16], 0);
        let size = size_of_val(&buffer[..]) as u32;
        // SAFETY: the token is ours, and the buffer has the stated size, which fits any SID.
        unsafe {
            check(OpenProcessToken(GetCurrentProcess(), TOKEN_QUERY, &mut token))?;
            let _token = owned(token)?;
            let start = buffer.as_mut_ptr().cast();
            check(GetTokenInformation(token, TokenUser, start, size, &mut length))?;
        }
        Ok(Self(buffer))
    }

    fn sid(&self) -> PSID {
        // SAFETY: `new` filled the buffer, which is aligned for it.
        unsafe { (*self.0.as_ptr().cast::<TOKEN_USER>()).User.Sid }
    }

    /// As in `S-1-5-21-7`.
    fn text(&self) -> io::Result<String> {
        let mut text = null_mut();
        // SAFETY: the SID is valid, and the result is ASCII that ends with a zero.
        unsafe {
            check(ConvertSidToStringSidW(self.sid(), &mut text))?;
            let _memory = Local(text.cast());
            let units = (0..).map(|i| *text.add(i)).take_while(|&unit| unit != 0);
            Ok(units.map(|unit| char::from(unit as u8)).collect())
        }
    }

    /// SYSTEM and Administrators are trusted, since they can take ownership of any file, like root.
    ///
    /// # Safety
    ///
    /// `sid` is a valid SID.
    unsafe fn trusts(&self, sid: PSID) -> bool {
        let known = [WinLocalSystemSid, WinBuiltinAdministratorsSid, WinCreatorOwnerRightsSid];
        // SAFETY: both SIDs are valid.
        unsafe {
            EqualSid(sid, self.sid()) != 0 || known.iter().any(|&who| IsWellKnownSid(sid, who) != 0)
        }
    }
}
