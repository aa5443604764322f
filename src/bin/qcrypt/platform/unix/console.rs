//! Exclusive use of the controlling terminal, with echo off.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, AsRawFd};
use std::rc::Rc;
use std::thread::sleep;
use std::time::{Duration, Instant};

use rustix::event::PollFlags;
use rustix::fs::{FileType, fstat};
use rustix::process::{Pid, getpgid, getpgrp};
use rustix::termios::{
    LocalModes, OptionalActions, SpecialCodeIndex, Termios, tcdrain, tcgetattr, tcgetpgrp,
    tcsetattr,
};

use super::signals::DeferredSignals;
use super::{POLL_INTERVAL, is_ready, read_stream, write_all};
use crate::platform::Keystroke;

/// How long to wait for another command of the pipeline to start. It is too short to be noticed.
const HEAD_START: Duration = Duration::from_millis(200);

pub struct Console {
    no_echo: Option<NoEcho>,
    /// Closing it releases the lock.
    terminal: Rc<File>,
}

impl Console {
    pub fn open() -> io::Result<Self> {
        let terminal = Rc::new(File::options().read(true).write(true).open("/dev/tty")?);
        // Prompts are expected in the order of the pipeline.
        if is_pipe(io::stdin()) {
            is_ready(io::stdin(), PollFlags::IN, HEAD_START);
        }
        lock_terminal(&terminal);
        if is_pipe(io::stdout()) {
            wait_for_pager(&terminal)?;
        }
        Ok(Self { no_echo: Some(NoEcho::new(&terminal)?), terminal })
    }

    pub fn write(&mut self, text: &str) -> io::Result<()> {
        write_all(&self.terminal, text.as_bytes())
    }

    /// Reads one byte at a time, to leave input after the answer for the next program.
    pub fn key(&mut self) -> io::Result<Keystroke> {
        let mut byte = [0];
        while let Some(no_echo) =
            self.no_echo.as_mut().filter(|no_echo| !no_echo.signals.any_pending())
        {
            no_echo.keep_echo_off()?;
            match read_stream(&self.terminal, &mut byte) {
                Ok(0) => return Ok(Keystroke::End),
                Ok(_) => return Ok(Keystroke::Byte(byte[0])),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        let _ = self.write("\n");
        // The drop restores the terminal, and then the deferred signal ends or suspends the
        // program.
        self.no_echo = None;
        self.no_echo = Some(NoEcho::new(&self.terminal)?);
        Ok(Keystroke::Resumed)
    }
}

fn is_pipe(stream: impl AsFd) -> bool {
    let kind = fstat(stream).map(|stat| FileType::from_raw_mode(stat.st_mode));
    matches!(kind, Ok(FileType::Fifo | FileType::Socket))
}

/// A pager saves the terminal's settings when it starts, and restores them when it exits. If it
/// saved ours, it would turn echo off again after we have exited.
fn wait_for_pager(terminal: &File) -> io::Result<()> {
    let started = Instant::now();
    while started.elapsed() < HEAD_START
        && tcgetattr(terminal)?.local_modes.contains(LocalModes::ICANON)
    {
        sleep(POLL_INTERVAL / 5);
    }
    Ok(())
}

/// Locks one byte of /dev/tty. All terminals share that file, so the byte's offset is the ID
/// of our process group, and only a lock held within the group is worth waiting for.
#[expect(unsafe_code, reason = "locks on a range have no safe interface")]
fn lock_terminal(terminal: &File) {
    let group = getpgrp();
    let request = |command| {
        // SAFETY: zeros are a valid `flock`, and it outlives the call.
        unsafe {
            let mut lock: libc::flock = std::mem::zeroed();
            lock.l_type = libc::F_WRLCK as _;
            (lock.l_start, lock.l_len) = (group.as_raw_pid().into(), 1);
            (libc::fcntl(terminal.as_raw_fd(), command, &raw mut lock) == 0).then_some(lock)
        }
    };
    while request(libc::F_SETLK).is_none() {
        let Some(holder) = request(libc::F_GETLK) else { return };
        // `getpgid` fails if the holder has just exited, and then we retry.
        let is_other_group = |id| getpgid(Some(id)).is_ok_and(|theirs| theirs != group);
        let is_held = i64::from(holder.l_type) != i64::from(libc::F_UNLCK);
        if is_held && Pid::from_raw(holder.l_pid.max(0)).is_none_or(is_other_group) {
            return;
        }
        sleep(POLL_INTERVAL / 5);
    }
}

/// The terminal without echo or line editing. It still turns Ctrl-C into a signal for the whole
/// job, which is what stops a calling script.
struct NoEcho {
    terminal: Rc<File>,
    before: Termios,
    ours: LocalModes,
    signals: DeferredSignals,
}

impl NoEcho {
    fn new(terminal: &Rc<File>) -> io::Result<Self> {
        // A background job gets SIGTTOU here, before it can save the shell's settings by mistake.
        tcdrain(terminal)?;
        let (signals, before) = (DeferredSignals::new(), tcgetattr(terminal)?);
        let ours = disable_echo(terminal, &before)?;
        Ok(Self { terminal: terminal.clone(), before, ours, signals })
    }

    /// Another program's prompt may turn echo on when it ends.
    fn keep_echo_off(&mut self) -> io::Result<()> {
        let now = tcgetattr(&self.terminal)?;
        if now.local_modes.contains(LocalModes::ECHO) && tcgetpgrp(&self.terminal) == Ok(getpgrp())
        {
            self.ours = disable_echo(&self.terminal, &now)?;
            self.before = now;
        }
        Ok(())
    }
}

fn disable_echo(terminal: &File, before: &Termios) -> io::Result<LocalModes> {
    let mut settings = before.clone();
    settings.local_modes -= LocalModes::ECHO | LocalModes::ECHONL | LocalModes::ICANON;
    settings.local_modes |= LocalModes::ISIG;
    settings.special_codes[SpecialCodeIndex::VMIN] = 1;
    settings.special_codes[SpecialCodeIndex::VTIME] = 0;
    tcsetattr(terminal, OptionalActions::Now, &settings)?;
    Ok(settings.local_modes)
}

impl Drop for NoEcho {
    fn drop(&mut self) {
        // If another program has changed the settings since, leave them. PENDIN is a status bit.
        let is_ours =
            |now: Termios| ((now.local_modes ^ self.ours) - LocalModes::PENDIN).is_empty();
        if tcgetattr(&self.terminal).is_ok_and(is_ours) {
            let _ = tcsetattr(&self.terminal, OptionalActions::Now, &self.before);
        }
    }
}
