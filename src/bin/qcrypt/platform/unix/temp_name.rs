//! The name of a temporary file, which is unlinked on drop and on a fatal signal.

use std::ffi::CStr;
use std::io;
use std::os::fd::{AsFd, AsRawFd};
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU64, AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use super::{Folder, signals};
use crate::platform::LEFT_BEHIND;

pub const MAX_NAMES: usize = 2048;

/// A name in use, in a form that a signal handler can read.
struct Slot {
    folder: AtomicI32,
    tag: AtomicU64,
}

const FREE: i32 = -1;
static SLOTS: [Slot; MAX_NAMES] =
    [const { Slot { folder: AtomicI32::new(FREE), tag: AtomicU64::new(0) } }; MAX_NAMES];

/// How many threads are creating a file now, and whether a fatal signal forbids any more.
static CREATING: AtomicUsize = AtomicUsize::new(0);
static EXITING: AtomicBool = AtomicBool::new(false);

/// It leaves out the final name, which may already be `NAME_MAX` bytes long.
pub struct Name([u8; 25]);

impl Name {
    pub fn as_c_str(&self) -> &CStr {
        CStr::from_bytes_until_nul(&self.0).unwrap_or_default()
    }
}

impl Slot {
    fn name(&self) -> Name {
        let (mut name, tag) = (*b".qcrypt-0000000000000000\0", self.tag.load(SeqCst));
        let _ = hex::encode_to_slice(tag.to_be_bytes(), &mut name[8..24]);
        Name(name)
    }

    #[expect(unsafe_code, reason = "a signal handler has only the descriptor's number")]
    fn remove(&self) {
        let folder = self.folder.load(SeqCst);
        if folder == FREE {
            return;
        }
        let name = self.name();
        let path = name.as_c_str().as_ptr();
        // SAFETY: the buffers outlive the calls, all of which are async-signal-safe.
        unsafe {
            if libc::unlinkat(folder, path, 0) != 0
                && io::Error::last_os_error().kind() != io::ErrorKind::NotFound
                && libc::faccessat(folder, path, libc::F_OK, 0) == 0
            {
                // It may hold plaintext, so warn even in a signal handler or with `-q`.
                for part in [
                    LEFT_BEHIND[0].as_bytes(),
                    name.as_c_str().to_bytes(),
                    LEFT_BEHIND[1].as_bytes(),
                ] {
                    libc::write(libc::STDERR_FILENO, part.as_ptr().cast(), part.len());
                }
            }
        }
    }
}

/// Other threads keep running during a signal handler, so wait for those that are creating a file.
/// The wait is bounded, because the handler may have interrupted one of them.
fn remove_all() {
    EXITING.store(true, SeqCst);
    for _ in (0..200).take_while(|_| CREATING.load(SeqCst) > 0) {
        thread::sleep(Duration::from_millis(1));
    }
    SLOTS.iter().for_each(Slot::remove);
}

pub struct TempName {
    slot: &'static Slot,
    /// Keeps the slot's descriptor open.
    _folder: Folder,
}

impl TempName {
    /// Picks a random name in `folder`, and calls `create` to make a file with it.
    pub fn new<T>(
        folder: &Folder,
        create: impl FnOnce(&CStr) -> rustix::io::Result<T>,
    ) -> io::Result<(Self, T)> {
        signals::on_fatal_signal(remove_all);
        let (number, tag) = (folder.as_fd().as_raw_fd(), getrandom::u64()?);
        let try_claim =
            |slot: &&Slot| slot.folder.compare_exchange(FREE, number, SeqCst, SeqCst).is_ok();
        let slot = SLOTS.iter().find(try_claim).ok_or(rustix::io::Errno::MFILE)?;
        slot.tag.store(tag, SeqCst);
        let temp = Self { slot, _folder: folder.clone() };
        CREATING.fetch_add(1, SeqCst);
        let created = (!EXITING.load(SeqCst)).then(|| create(temp.name().as_c_str()));
        CREATING.fetch_sub(1, SeqCst);
        // The signal is about to end the process, and an error for each file would only be noise.
        let Some(created) = created else {
            loop {
                thread::park();
            }
        };
        Ok((temp, created?))
    }

    pub fn name(&self) -> Name {
        self.slot.name()
    }
}

impl Drop for TempName {
    fn drop(&mut self) {
        self.slot.remove();
        self.slot.folder.store(FREE, SeqCst);
    }
}
