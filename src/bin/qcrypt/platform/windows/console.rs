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
use super::text::{self, END_OF_INPUT, InputBuffer};
use super::{POLL_INTERVAL, check, lock, owned, wide};
use crate::platform::Keystroke;

/// How long to wait for an earlier command of the pipeline to start. It is too short to be noticed.
const HEAD_START: Duration = Duration::from_millis(200);
const CTRL_D: u8 = 0x04;

/// The console's input handle and its original mode, while echo is off.
static SAVED_MODE: Mutex<Option<(File, u32)>> = Mutex::new(None);

pub struct Console {
    keyboard: File,
    screen: File,
    typed: InputBuffer,
    _lock: Option<PromptLock>,
}

impl Console {
    pub fn open() -> io::Result<Self> {
        let (keyboard, screen) = (text::keyboard()?, text::screen()?);
        static WATCH: Once = Once::new();
        // SAFETY: the handler is a function, and may run on any thread.
        WATCH.call_once(|| _ = unsafe { SetConsoleCtrlHandler(Some(on_ctrl_c), 1) });
        await_piped_input();
        let prompt_lock = PromptLock::acquire().ok();

        let (mut saved, before) = (lock(&SAVED_MODE), text::mode(&keyboard)?);
        let copy = keyboard.try_clone()?;
        set_mode(
            &keyboard,
            before & !(ENABLE_ECHO_INPUT | ENABLE_LINE_INPUT) | ENABLE_PROCESSED_INPUT,
        )?;
        *saved = Some((copy, before));
        Ok(Self { keyboard, screen, typed: InputBuffer::new(), _lock: prompt_lock })
    }

    pub fn write(&mut self, text: &str) -> io::Result<()> {
        text::write(&self.screen, text.replace('\n', "\r\n").as_bytes())
    }

    /// Reads one character at a time, to leave input after the answer for the next program.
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
        restore(&mut lock(&SAVED_MODE));
    }
}

fn set_mode(keyboard: &File, mode: u32) -> io::Result<()> {
    // SAFETY: the handle is open.
    check(unsafe { SetConsoleMode(keyboard.as_raw_handle(), mode) })
}

fn restore(saved: &mut Option<(File, u32)>) {
    if let Some((keyboard, before)) = saved.take() {
        let _ = set_mode(&keyboard, before);
    }
}

/// Runs on a thread of its own at Ctrl-C, and then lets Windows end the program as usual.
extern "system" fn on_ctrl_c(_event: u32) -> BOOL {
    let mut saved = lock(&SAVED_MODE);
    restore(&mut saved);
    // Keeping the lock stops a prompt that is about to start from turning echo off again.
    mem::forget(saved);
    0
}

/// Prompts are expected in the order of the pipeline.
fn await_piped_input() {
    let (input, started) = (io::stdin(), Instant::now());
    while matches!(bytes_waiting(&input), Ok(0)) && started.elapsed() < HEAD_START {
        thread::sleep(POLL_INTERVAL / 5);
    }
}

/// A named mutex, one for each console. It belongs to the thread that acquired it, and Windows
/// releases it if we die.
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
