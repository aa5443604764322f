//! DACLs, in SDDL.

use std::os::windows::ffi::OsStrExt;
use std::path::Path;
use std::ptr::null_mut;
use std::slice;

use windows_sys::Win32::Security::Authorization::{
    ConvertSecurityDescriptorToStringSecurityDescriptorW as to_text,
    ConvertStringSecurityDescriptorToSecurityDescriptorW as from_text, SDDL_REVISION_1 as REVISION,
};
use windows_sys::Win32::Security::{
    DACL_SECURITY_INFORMATION as LIST, GetFileSecurityW, SetFileSecurityW,
};

use crate::folder::Folder;

fn wide(text: impl AsRef<Path>) -> Vec<u16> {
    text.as_ref().as_os_str().encode_wide().chain([0]).collect()
}

pub fn set(path: &Path, list: &str) {
    let mut security = null_mut();
    // SAFETY: both texts end with a zero. The result is never freed.
    unsafe {
        assert!(from_text(wide(list).as_ptr(), REVISION, &mut security, null_mut()) != 0);
        assert!(SetFileSecurityW(wide(path).as_ptr(), LIST, security) != 0);
    }
}

/// The trustees of the DACL: `WD` is Everyone, and `SY` is SYSTEM.
fn named(path: &Path) -> Vec<String> {
    let (mut buffer, mut text, mut length) = ([0_u32; 1024], null_mut(), 0);
    let security = buffer.as_mut_ptr().cast();
    // SAFETY: the buffer has the stated size, and the text the length that comes with it.
    let text = unsafe {
        assert!(GetFileSecurityW(wide(path).as_ptr(), LIST, security, 4096, &mut length) != 0);
        assert!(to_text(security, REVISION, LIST, &mut text, &mut length) != 0);
        String::from_utf16_lossy(slice::from_raw_parts(text, length as usize))
    };
    let entries = text.split(';').filter_map(|field| field.split_once(')'));
    entries.map(|(who, _)| who.to_owned()).collect()
}

#[test]
fn a_key_names_one_user_and_a_replaced_file_keeps_its_list() {
    let folder = Folder::new();
    folder.ok("keygen -o private");
    let mut private = named(&folder.path("private"));
    // Wine adds the system to every list, and drops the entry for the file's owner.
    private.retain(|who| who != "SY" && who != "OW");
    assert!(private.len() == 1 && private[0] != "WD", "{private:?}");

    folder.write("shared", "");
    set(&folder.path("shared"), "D:P(A;;FA;;;WD)");
    for (name, is_shared) in [("private", false), ("shared", true)] {
        let before = named(&folder.path(name));
        folder.ok(&format!("encrypt -k key.toml -fo {name} text"));
        assert_eq!(named(&folder.path(name)), before);
        assert_eq!(before.contains(&"WD".into()), is_shared);
    }
}
