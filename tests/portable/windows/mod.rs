//! What only Windows has: access control lists, the console, and its own rules for files.
#![expect(unsafe_code, reason = "the standard library wraps none of these system calls")]

pub mod access;
mod console;

use std::fs::{self, File};
use std::io::Write;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::AsRawHandle;
use std::ptr::null_mut;

use windows_sys::Win32::Storage::FileSystem::{FILE_SHARE_READ, WriteFile};

use crate::common::ENGLISH;
use crate::folder::{Folder, ends_by_itself, failed, succeeded};

#[test]
fn what_windows_would_refuse_at_the_end_is_refused_before_the_work() {
    let folder = Folder::new();
    folder.write("locked", "");
    let mut permissions = fs::metadata(folder.path("locked")).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(folder.path("locked"), permissions).unwrap();
    let _in_use =
        File::options().read(true).share_mode(FILE_SHARE_READ).open(folder.path("text")).unwrap();
    for (name, cause) in [
        ("locked", "read-only"),
        ("text", "os error 32"),
        ("text:stream", "cannot contain :"),
        ("what?", "cannot contain ?"),
        (r"new\", "folder"),
    ] {
        let child = folder.command("encrypt -k key.toml -fo").arg(name).spawn().unwrap();
        failed(&ends_by_itself(child), 1, cause);
    }
    assert_eq!(folder.names(), ["key.toml", "locked", "text"]);
    assert_eq!(folder.read("text"), ENGLISH.as_bytes());
}

#[test]
fn a_name_that_ends_in_a_dot_is_not_taken_for_the_name_without_it() {
    let folder = Folder::new();
    fs::create_dir(folder.path("d")).unwrap();
    let verbatim = |path: &str| fs::canonicalize(folder.path(path)).unwrap();
    for name in ["a", "a."] {
        fs::write(verbatim("d").join(name), name).unwrap();
    }
    folder.ok("encrypt -k key.toml --each d --output-dir copy");
    folder.ok("decrypt -k key.toml --each copy/d --output-dir back");
    for name in ["a", "a."] {
        assert_eq!(fs::read_to_string(verbatim("back/d").join(name)).unwrap(), name);
    }
}

#[test]
fn a_write_of_no_bytes_is_not_the_end_of_a_pipe() {
    let folder = Folder::new();
    let mut child = folder.command("encrypt -k key.toml -o out").spawn().unwrap();
    let pipe = child.stdin.as_mut().unwrap();
    for line in ENGLISH.split_inclusive('\n') {
        // SAFETY: the handle is open, and no byte is read from the buffer.
        assert!(
            unsafe { WriteFile(pipe.as_raw_handle(), line.as_ptr(), 0, &mut 0, null_mut()) } != 0
        );
        pipe.write_all(line.as_bytes()).unwrap();
    }
    succeeded(child.wait_with_output().unwrap());
    assert_eq!(folder.ok("decrypt -k key.toml out"), ENGLISH.as_bytes());
}
