//! Exclusive use of the console, with echo off.

use std::fs::File;
use std::io;
use std::marker::PhantomData;
use std::os::windows::io::{AsRawHandle, OwnedHandle};
use std::ptr::null;
use std::sync::{Mutex, Once};
use std::time::{Duration, Instant};
use std::{mem, thread};

use windows_sys::Win32::System::Console::{
    ENABLE_ECHO_INPUT, ENABLE_LINE_INPUT, ENABLE_PROCESSED_INPUT, GetConsoleWindow,
    SetConsoleCtrlHandler, SetConsoleMode,
};
use windows_sys::Win32::System::Threading::{
    CreateMutexW, INFINITE, ReleaseMutex, WaitForSingleObject,
};
use windows_sys::core::BOOL;

use super::streams::bytes_waiting;
use super::text::{self, END_OF_INPUT, Typed};
use super::{MOMENT, check, lock, owned, wide};
use crate::platform::Keystroke;

/// The time that an earlier command of the pipeline gets to start. It is too short to be noticed.
const HEAD_START: Duration = Duration::from_millis(200);
const CTRL_D: u8 = 0x04;

/// The keyboard and the mode that it had, while its echo is off.
static HIDDEN: Mutex<Option<(File, u32)>> = Mutex::new(None);

pub struct Console {
    keyboard: File,
    screen: File,
    typed: Typed,
    _lock: Option<PromptLock>,
}

impl Console {
    pub fn open() -> io::Result<Self> {
        let (keyboard, screen) = (text::keyboard()?, text::screen()?);
        static WATCH: Once = Once::new();
        // SAFETY: the handler is a function, and may run on any thread.
        WATCH.call_once(|| _ = unsafe { SetConsoleCtrlHandler(Some(before_dying), 1) });
        await_piped_input();
        let prompt_lock = PromptLock::acquire().ok();

        let (mut hidden, before) = (lock(&HIDDEN), text::mode(&keyboard)?);
        let copy = keyboard.try_clone()?;
        set_mode(
            &keyboard,
            before & !(ENABLE_ECHO_INPUT | ENABLE_LINE_INPUT) | ENABLE_PROCESSED_INPUT,
        )?;
        *hidden = Some((copy, before));
        Ok(Self { keyboard, screen, typed: Typed::new(), _lock: prompt_lock })
    }

    pub fn write(&mut self, text: &str) -> io::Result<()> {
        text::write(&self.screen, text.replace('\n', "\r\n").as_bytes())
    }

    /// It takes one character at a time, because what follows the answer belongs to someone else.
    pub fn key(&mut self) -> io::Result<Keystroke> {
        loop {
            match *self.typed.take(1) {
                [END_OF_INPUT] => return Ok(Keystroke::Byte(CTRL_D)),
                [byte] => return Ok(Keystroke::Byte(byte)),
                _ => self.typed.refill(&self.keyboard, 1)?,
            }
        }
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        restore(&mut lock(&HIDDEN));
    }
}

fn set_mode(keyboard: &File, mode: u32) -> io::Result<()> {
    // SAFETY: the handle is open.
    check(unsafe { SetConsoleMode(keyboard.as_raw_handle(), mode) })
}

fn restore(hidden: &mut Option<(File, u32)>) {
    if let Some((keyboard, before)) = hidden.take() {
        let _ = set_mode(&keyboard, before);
    }
}

/// Runs on a thread of its own at Ctrl-C, and then lets Windows end the program as usual.
extern "system" fn before_dying(_event: u32) -> BOOL {
    let mut hidden = lock(&HIDDEN);
    restore(&mut hidden);
    // Keeping the lock stops a prompt that is about to start from turning echo off again.
    mem::forget(hidden);
    0
}

/// Prompts are expected in the order of the pipeline.
fn await_piped_input() {
    let (input, started) = (io::stdin(), Instant::now());
    while matches!(bytes_waiting(&input), Ok(0)) && started.elapsed() < HEAD_START {
        thread::sleep(MOMENT / 5);
    }
}

/// A mutex that is named after the console. It belongs to the thread that took it, and Windows
/// passes it on if we die.
struct PromptLock(OwnedHandle, PhantomData<*const ()>);

impl PromptLock {
    fn acquire() -> io::Result<Self> {
        // SAFETY: the name ends with a zero, and the handle is new.
        unsafe {
            let name = wide(format!(r"Local\qcrypt-prompt-{:p}", GetConsoleWindow()));
            let mutex = owned(CreateMutexW(null(), 0, name.as_ptr()))?;
            WaitForSingleObject(mutex.as_raw_handle(), INFINITE);
            Ok(Self(mutex, PhantomData))
        }
    }
}

impl Drop for PromptLock {
    fn drop(&mut self) {
        // SAFETY: the handle is open.
        unsafe { ReleaseMutex(self.0.as_raw_handle()) };
    }
}
