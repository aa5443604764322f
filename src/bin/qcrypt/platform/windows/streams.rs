//! The standard streams, pipes and devices. Only a console is text: all else passes byte for byte.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::windows::io::{AsHandle, AsRawHandle, BorrowedHandle, IntoRawHandle};
use std::sync::{Mutex, Once};
use std::time::Instant;
use std::{ptr, thread};

use windows_sys::Win32::Foundation::{
    CloseHandle, ERROR_BROKEN_PIPE, ERROR_MORE_DATA, ERROR_OPERATION_ABORTED,
    ERROR_PIPE_NOT_CONNECTED,
};
use windows_sys::Win32::Storage::FileSystem::ReadFile;
use windows_sys::Win32::System::IO::CancelIoEx;
use windows_sys::Win32::System::Pipes::PeekNamedPipe;

use super::{POLL_INTERVAL, check, is_among, lock, text};
use crate::platform::Descriptor;

/// Stands for the console, even if the standard streams are redirected.
pub(super) const CONSOLE: Descriptor = Descriptor(-1);

pub fn open_to_read(descriptor: Descriptor) -> io::Result<File> {
    if descriptor == CONSOLE { text::keyboard() } else { copy(io::stdin().as_handle()) }
}

pub fn open_to_write(descriptor: Descriptor) -> io::Result<File> {
    if descriptor == CONSOLE { text::screen() } else { copy(io::stdout().as_handle()) }
}

fn copy(standard: BorrowedHandle) -> io::Result<File> {
    if standard.as_raw_handle().is_null() {
        return Err(io::Error::other("it is closed"));
    }
    Ok(standard.try_clone_to_owned()?.into())
}

/// The handles that are being read, and since when.
static READING: Mutex<Vec<(usize, Instant)>> = Mutex::new(Vec::new());

/// A pipe cannot be read with a timeout, and polling would be slow. So the read blocks, and another
/// thread cancels it after a while.
pub fn read_stream(mut file: &File, buffer: &mut [u8]) -> io::Result<usize> {
    if text::mode(file).is_ok() {
        return text::read_line(file, buffer);
    }
    // Cancelling a read from a device could lose data.
    if !winapi_util::file::typ(file)?.is_pipe() {
        return file.read(buffer);
    }
    static WATCH: Once = Once::new();
    WATCH.call_once(|| _ = thread::Builder::new().spawn(cancel_idle_reads));
    let handle = file.as_raw_handle().expose_provenance();
    lock(&READING).push((handle, Instant::now()));
    let result = read_pipe(file, buffer);
    lock(&READING).retain(|&(other, _)| other != handle);
    result
}

/// `File::read` returns 0 both at EOF and after a zero-length write to the pipe.
fn read_pipe(pipe: &File, buffer: &mut [u8]) -> io::Result<usize> {
    let (room, mut count) = (u32::try_from(buffer.len()).unwrap_or(u32::MAX), 0);
    // SAFETY: the handle is open, and the buffer has that much room.
    let result = check(unsafe {
        ReadFile(pipe.as_raw_handle(), buffer.as_mut_ptr(), room, &mut count, ptr::null_mut())
    });
    match result {
        Err(error) if is_among(&error, &[ERROR_BROKEN_PIPE]) => Ok(0),
        Err(error) if !is_among(&error, &[ERROR_OPERATION_ABORTED, ERROR_MORE_DATA]) => Err(error),
        Ok(()) if count == 0 && !is_live_pipe(pipe) => Ok(0),
        _ if count == 0 => Err(ErrorKind::Interrupted.into()),
        _ => Ok(count as usize),
    }
}

/// A socket, or a Unix pipe under Wine, looks like a pipe but signals EOF by a zero-length read.
/// `PeekNamedPipe` fails on those, and on a real pipe at EOF.
fn is_live_pipe(pipe: &File) -> bool {
    bytes_waiting(pipe).err().is_none_or(|error| is_among(&error, &[ERROR_OPERATION_ABORTED]))
}

/// Fails on anything but a pipe that has not reached EOF.
pub(super) fn bytes_waiting(pipe: &impl AsRawHandle) -> io::Result<u32> {
    let (handle, unwanted, mut count) = (pipe.as_raw_handle(), ptr::null_mut(), 0);
    // SAFETY: it asks only for a count.
    check(unsafe { PeekNamedPipe(handle, ptr::null_mut(), 0, unwanted, &mut count, unwanted) })?;
    Ok(count)
}

fn cancel_idle_reads() {
    loop {
        thread::sleep(POLL_INTERVAL / 2);
        for &(handle, _) in
            lock(&READING).iter().filter(|(_, since)| since.elapsed() >= POLL_INTERVAL)
        {
            // SAFETY: the handle stays open while it is listed, and we hold the lock.
            unsafe { CancelIoEx(ptr::with_exposed_provenance_mut(handle), ptr::null()) };
        }
    }
}

pub fn write_all(mut file: &File, bytes: &[u8]) -> io::Result<()> {
    if text::mode(file).is_ok() {
        return text::write(file, bytes);
    }
    match file.write_all(bytes) {
        Err(error) if is_among(&error, &[ERROR_PIPE_NOT_CONNECTED]) => {
            Err(ErrorKind::BrokenPipe.into())
        }
        result => result,
    }
}

/// A pipe's buffer size is fixed at creation.
pub fn widen_pipe(_: &File) {}

pub fn sync(file: &File) -> io::Result<()> {
    file.sync_all()
}

pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the handle was the file's own, and nothing uses it afterwards.
    check(unsafe { CloseHandle(file.into_raw_handle()) })
}
