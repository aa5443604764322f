//! Inputs that threads can read side by side.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// An input that several threads may be able to read at once, each at its own offset.
///
/// A plain [`Read`] serves one thread at a time, which caps the speed of any number of cores.
/// A source is read from its position to its end, and is left at that end.
pub trait Source: Read + Seek + Send + Sync {
    /// Whether [`Source::read_at`] and `Seek` work. If not, as on a pipe, only `Read` is used.
    fn is_random_access(&self) -> bool;

    /// Reads from `offset`, counted from the very start. It may move the position.
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize>;
}

impl Source for File {
    fn is_random_access(&self) -> bool {
        // Windows can report a pipe as a regular file, with the buffered bytes as its length.
        #[cfg(windows)]
        if !winapi_util::file::typ(self).is_ok_and(|kind| kind.is_disk()) {
            return false;
        }
        let Ok(metadata) = self.metadata() else { return false };
        #[cfg(unix)]
        if std::os::unix::fs::FileTypeExt::is_block_device(&metadata.file_type()) {
            return true;
        }
        metadata.is_file() && has_last_byte(self, metadata.len())
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        cfg_select! {
            unix => std::os::unix::fs::FileExt::read_at(self, buffer, offset),
            windows => std::os::windows::fs::FileExt::seek_read(self, buffer, offset),
            _ => Err(io::ErrorKind::Unsupported.into()),
        }
    }
}

/// Files in /proc, /sys and some network file systems cannot seek, or report a wrong size. This
/// uses pread, because seeking back after a trial seek might fail.
fn has_last_byte(mut file: &File, length: u64) -> bool {
    let can_read = |offset| cfg!(windows) || matches!(file.read_at(&mut [0], offset), Ok(1));
    length.checked_sub(1).is_some_and(can_read) && file.stream_position().is_ok()
}

impl<T: AsRef<[u8]> + Send + Sync> Source for Cursor<T> {
    fn is_random_access(&self) -> bool {
        true
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let mut own = Cursor::new(self.get_ref());
        own.set_position(offset);
        own.read(buffer)
    }
}

impl<S: Source + ?Sized> Source for &mut S {
    fn is_random_access(&self) -> bool {
        (**self).is_random_access()
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        (**self).read_at(buffer, offset)
    }
}

/// Any seekable input as a source, with a mutex around each seek and read.
pub(crate) struct Shared<R>(Mutex<R>);

impl<R> Shared<R> {
    pub fn new(input: R) -> Self {
        Self(Mutex::new(input))
    }

    fn input(&self) -> MutexGuard<'_, R> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<R: Read> Read for Shared<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.input().read(buffer)
    }
}

impl<R: Seek> Seek for Shared<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.input().seek(to)
    }
}

impl<R: Read + Seek + Send> Source for Shared<R> {
    fn is_random_access(&self) -> bool {
        true
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let mut input = self.input();
        input.seek(SeekFrom::Start(offset))?;
        input.read(buffer)
    }
}
