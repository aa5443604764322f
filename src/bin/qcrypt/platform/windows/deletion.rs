//! Deleting a draft through its handle.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Write};
use std::mem;
use std::os::windows::io::AsRawHandle;
use std::sync::{Mutex, Once};

use windows_sys::Win32::Storage::FileSystem::{
    FILE_DISPOSITION_INFO, FileDispositionInfo, SetFileInformationByHandle,
};
use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;
use windows_sys::core::BOOL;

use super::{check, lock};
use crate::platform::LEFT_BEHIND;

/// A second handle to each [`Unmarked`] draft, by its temporary name.
static UNMARKED: Mutex<BTreeMap<String, File>> = Mutex::new(BTreeMap::new());

/// Marks a file to be deleted when its last handle closes, or clears that mark.
/// `FILE_FLAG_DELETE_ON_CLOSE` would not do, because not every Windows version can clear it.
pub fn set_delete_disposition(file: &File, delete: bool) -> io::Result<()> {
    let mark = FILE_DISPOSITION_INFO { DeleteFile: delete.into() };
    let (handle, size) = (file.as_raw_handle(), size_of_val(&mark) as u32);
    // SAFETY: the handle is open, and the buffer is the structure of this class.
    check(unsafe {
        SetFileInformationByHandle(handle, FileDispositionInfo, (&raw const mark).cast(), size)
    })
}

/// A guard for a draft that is not marked for deletion. It deletes the draft on drop, or at Ctrl-C.
pub struct Unmarked(String);

impl Unmarked {
    pub fn new(file: &File, name: String) -> io::Result<Self> {
        static WATCH: Once = Once::new();
        // SAFETY: the handler is a function, and may run on any thread.
        WATCH.call_once(|| _ = unsafe { SetConsoleCtrlHandler(Some(delete_all), 1) });
        let handle = file.try_clone().inspect_err(|_| delete(&name, file))?;
        lock(&UNMARKED).insert(name.clone(), handle);
        Ok(Self(name))
    }

    /// Holds the lock across the rename, so that Ctrl-C cannot delete a published file.
    pub fn keep_after(&self, rename: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
        let mut unmarked = lock(&UNMARKED);
        rename().inspect(|()| _ = unmarked.remove(&self.0))
    }
}

impl Drop for Unmarked {
    fn drop(&mut self) {
        if let Some(file) = lock(&UNMARKED).remove(&self.0) {
            delete(&self.0, &file);
        }
    }
}

fn delete(name: &str, file: &File) {
    if set_delete_disposition(file, true).is_err() {
        let _ = io::stderr().write_all(LEFT_BEHIND.join(name).as_bytes());
    }
}

/// Runs on a thread of its own at Ctrl-C, and then lets Windows end the program as usual.
extern "system" fn delete_all(_event: u32) -> BOOL {
    let unmarked = lock(&UNMARKED);
    unmarked.iter().for_each(|(name, file)| delete(name, file));
    // Keeping the lock stops other threads from renaming a draft.
    mem::forget(unmarked);
    0
}
