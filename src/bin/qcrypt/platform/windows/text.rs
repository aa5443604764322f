//! UTF-8 to and from a console, which uses UTF-16 whatever its code page is.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::windows::io::AsRawHandle;
use std::ptr::null;
use std::sync::{LazyLock, Mutex};

use windows_sys::Win32::Foundation::WAIT_TIMEOUT;
use windows_sys::Win32::System::Console::{
    FlushConsoleInputBuffer, GetConsoleMode, INPUT_RECORD, KEY_EVENT, PeekConsoleInputW,
    ReadConsoleInputW, ReadConsoleW, WriteConsoleW,
};
use windows_sys::Win32::System::Threading::WaitForSingleObject;
use zeroize::Zeroizing;

use super::{POLL_INTERVAL, check, lock};

/// Ctrl-Z, which at the start of a line ends the input.
pub(super) const END_OF_INPUT: u8 = 0x1a;
/// UTF-16 units in one call. It limits the length of an edited line, and older consoles refuse much
/// more.
const MAX_UNITS: usize = 8192;

pub(super) fn keyboard() -> io::Result<File> {
    File::options().read(true).write(true).open("CONIN$")
}

pub(super) fn screen() -> io::Result<File> {
    File::options().read(true).write(true).open("CONOUT$")
}

/// It fails for anything but a console.
pub(super) fn mode(console: &File) -> io::Result<u32> {
    let mut mode = 0;
    // SAFETY: the handle is open.
    check(unsafe { GetConsoleMode(console.as_raw_handle(), &mut mode) })?;
    Ok(mode)
}

/// Console input, as UTF-8, that has not been consumed yet.
pub(super) struct InputBuffer {
    /// It never reallocates, which would leave a copy that is not zeroized.
    bytes: Zeroizing<Vec<u8>>,
    taken: usize,
}

impl InputBuffer {
    pub fn new() -> Self {
        Self { bytes: Zeroizing::new(Vec::with_capacity(3 * (MAX_UNITS + 1))), taken: 0 }
    }

    pub fn is_empty(&self) -> bool {
        self.taken == self.bytes.len()
    }

    pub fn take(&mut self, most: usize) -> &[u8] {
        let start = self.taken;
        self.taken = self.bytes.len().min(start.saturating_add(most));
        &self.bytes[start..self.taken]
    }

    /// Reads up to `most` UTF-16 units. Ctrl-C makes the read return none, which is not EOF.
    pub fn refill(&mut self, keyboard: &File, most: usize) -> io::Result<()> {
        let mut units = Zeroizing::new(vec![0; most + 1]);
        let mut count = read_units(keyboard, &mut units[..most])?;
        if count > 0 && (0xd800..0xdc00).contains(&units[count - 1]) {
            count += read_units(keyboard, &mut units[count..=count])?;
        }
        self.bytes.clear();
        self.taken = 0;
        for character in char::decode_utf16(units[..count].iter().copied()) {
            // Replacing it with U+FFFD would make different passphrases equal.
            let character = character.map_err(|_| io::Error::other("the text is not Unicode"))?;
            self.bytes.extend(character.encode_utf8(&mut [0; 4]).as_bytes());
        }
        Ok(())
    }
}

fn read_units(keyboard: &File, units: &mut [u16]) -> io::Result<usize> {
    let (handle, length, mut count) = (keyboard.as_raw_handle(), units.len() as u32, 0);
    // SAFETY: the handle is open, and the buffer has the stated length.
    check(unsafe { ReadConsoleW(handle, units.as_mut_ptr().cast(), length, &mut count, null()) })?;
    Ok(count as usize)
}

static LINE: LazyLock<Mutex<InputBuffer>> = LazyLock::new(|| Mutex::new(InputBuffer::new()));

/// Reads with the console's own echo and editing. Once a line is begun, it waits for Enter.
pub(super) fn read_line(keyboard: &File, buffer: &mut [u8]) -> io::Result<usize> {
    let mut line = lock(&LINE);
    if line.is_empty() {
        let starts_line = line.bytes.last().is_none_or(|&last| last == b'\n');
        if !starts_line || wait_for_character(keyboard)? {
            line.refill(keyboard, MAX_UNITS)?;
        }
        if line.is_empty() {
            return Err(ErrorKind::Interrupted.into());
        }
        if starts_line && line.bytes[0] == END_OF_INPUT {
            line.take(usize::MAX);
        }
    }
    let bytes = line.take(buffer.len());
    buffer[..bytes.len()].copy_from_slice(bytes);
    Ok(bytes.len())
}

/// Waits up to `POLL_INTERVAL` for a character. Other events, such as a key's release, are dropped.
fn wait_for_character(keyboard: &File) -> io::Result<bool> {
    let (handle, mut event, mut count) = (keyboard.as_raw_handle(), INPUT_RECORD::default(), 0);
    // SAFETY: the handle is open, the buffer holds one event, and any bits are a valid key event.
    unsafe {
        while WaitForSingleObject(handle, POLL_INTERVAL.as_millis() as u32) != WAIT_TIMEOUT {
            check(PeekConsoleInputW(handle, &mut event, 1, &mut count))?;
            let key = event.Event.KeyEvent;
            if count == 0 {
                break;
            } else if u32::from(event.EventType) == KEY_EVENT
                && key.uChar.UnicodeChar != 0
                && (key.bKeyDown != 0 || key.wVirtualKeyCode == ALT)
            {
                return Ok(true);
            }
            check(ReadConsoleInputW(handle, &mut event, 1, &mut count))?;
        }
    }
    Ok(false)
}

/// A character that has no key of its own arrives with the release of Alt.
const ALT: u16 = 0x12;

pub fn discard_typed(keyboard: &File) {
    lock(&LINE).take(usize::MAX);
    // SAFETY: the handle is open.
    unsafe { FlushConsoleInputBuffer(keyboard.as_raw_handle()) };
}

/// An incomplete UTF-8 sequence from the end of the last write.
static PARTIAL: Mutex<Option<Zeroizing<Vec<u8>>>> = Mutex::new(None);

/// Bytes that are not UTF-8 are shown as U+FFFD.
pub(super) fn write(screen: &File, bytes: &[u8]) -> io::Result<()> {
    let mut partial = lock(&PARTIAL);
    for piece in bytes.chunks(MAX_UNITS) {
        let all = Zeroizing::new([&partial.take().unwrap_or_default(), piece].concat());
        let (mut units, mut rest) = (Zeroizing::new(Vec::with_capacity(all.len())), all.len());
        for chunk in all.utf8_chunks() {
            units.extend(chunk.valid().encode_utf16());
            rest -= chunk.valid().len() + chunk.invalid().len();
            match str::from_utf8(chunk.invalid()).map_err(|error| error.error_len()) {
                Ok(_) => {}
                Err(None) if rest == 0 => *partial = Some(chunk.invalid().to_vec().into()),
                Err(_) => units.push(char::REPLACEMENT_CHARACTER as u16),
            }
        }
        write_units(screen, &units)?;
    }
    Ok(())
}

fn write_units(screen: &File, mut units: &[u16]) -> io::Result<()> {
    while !units.is_empty() {
        let (handle, length, mut count) = (screen.as_raw_handle(), units.len() as u32, 0);
        // SAFETY: the handle is open, and the buffer has the stated length.
        check(unsafe { WriteConsoleW(handle, units.as_ptr(), length, &mut count, null()) })?;
        units = units.get(count as usize..).filter(|_| count > 0).ok_or(ErrorKind::WriteZero)?;
    }
    Ok(())
}
