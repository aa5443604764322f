//! Prompts and text on a console. Each test re-executes itself on a console that has no window,
//! where it types and reads the screen.

use std::fs::File;
use std::os::windows::io::AsRawHandle;
use std::os::windows::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::{env, thread};

use qcrypt::{Options, Passphrase};
use windows_sys::Win32::System::Console::{
    COORD, CTRL_C_EVENT, GenerateConsoleCtrlEvent, GetConsoleMode, INPUT_RECORD, KEY_EVENT,
    ReadConsoleOutputCharacterW, SetConsoleCtrlHandler, WriteConsoleInputW,
};
use windows_sys::Win32::System::Threading::{CREATE_NO_WINDOW, DETACHED_PROCESS};
use windows_sys::core::BOOL;

use crate::common::{self, ENGLISH};
use crate::folder::{Folder, ends_by_itself, failed, run, succeeded, wait_until};

const INSIDE: &str = "QCRYPT_TEST_CONSOLE";
const PASSPHRASE: &str = "пять 五 \u{1f511} Quasigruppen";

struct Console {
    keyboard: File,
    screen: File,
}

fn on_a_console(test: fn(&Console, &Folder)) {
    if env::var_os(INSIDE).is_some() {
        let open = |name| File::options().read(true).write(true).open(name).unwrap();
        let console = Console { keyboard: open("CONIN$"), screen: open("CONOUT$") };
        let before = console.mode();
        test(&console, &Folder::new());
        return assert_eq!(console.mode(), before);
    }
    let mut again = Command::new(env::current_exe().unwrap());
    again.args(["--exact", thread::current().name().unwrap()]).env(INSIDE, "1");
    let report = again.creation_flags(CREATE_NO_WINDOW).output().unwrap().stdout;
    let report = String::from_utf8_lossy(&report);
    assert!(report.contains("ok. 1 passed"), "{report}");
}

impl Console {
    fn mode(&self) -> u32 {
        let mut mode = 0;
        // SAFETY: the handle is open.
        assert!(unsafe { GetConsoleMode(self.keyboard.as_raw_handle(), &mut mode) } != 0);
        mode
    }

    fn text(&self) -> String {
        let (handle, mut units, mut count) = (self.screen.as_raw_handle(), [0; 4000], 0);
        // SAFETY: the handle is open, and the buffer has the stated length.
        unsafe {
            ReadConsoleOutputCharacterW(
                handle,
                units.as_mut_ptr(),
                4000,
                COORD::default(),
                &mut count,
            )
        };
        String::from_utf16_lossy(&units[..count as usize])
    }

    fn press(&self, keys: &str) {
        for (unit, is_down) in keys.encode_utf16().flat_map(|unit| [(unit, 1), (unit, 0)]) {
            let mut event = INPUT_RECORD { EventType: KEY_EVENT as u16, ..Default::default() };
            event.Event.KeyEvent.bKeyDown = is_down;
            event.Event.KeyEvent.wRepeatCount = 1;
            // Line editing recognises Enter by its virtual key code, which is also 13.
            event.Event.KeyEvent.wVirtualKeyCode = if unit == 13 { unit } else { 0 };
            event.Event.KeyEvent.uChar.UnicodeChar = unit;
            let keyboard = self.keyboard.as_raw_handle();
            // SAFETY: the handle is open, and the buffer holds one event.
            let written = unsafe { WriteConsoleInputW(keyboard, &event, 1, &mut 0) };
            assert_ne!(written, 0);
        }
    }

    /// Waits until the screen shows exactly `prompts` prompts, and types a line.
    fn answer(&self, prompts: usize, line: &str) {
        wait_until(|| self.prompts() >= prompts);
        assert_eq!(self.prompts(), prompts, "{}", self.text());
        self.press(&format!("{line}\r"));
    }

    fn prompts(&self) -> usize {
        let text = self.text();
        text.matches("Passphrase").count() + text.matches("Confirm").count()
    }

    /// Starts a command whose standard input and output are the console.
    fn start(&self, folder: &Folder, arguments: &str) -> Child {
        let [input, output] = [&self.keyboard, &self.screen].map(|file| file.try_clone().unwrap());
        folder.command(arguments).stdin(input).stdout(output).spawn().unwrap()
    }
}

fn opened(file: &[u8], passphrase: &str) -> Vec<u8> {
    let (passphrase, mut plaintext) = (Passphrase::new(passphrase).unwrap(), Vec::new());
    qcrypt::decrypt(&passphrase, file, &mut plaintext, &Options::default()).unwrap();
    plaintext
}

#[test]
fn a_typed_passphrase_is_unicode_and_hidden_and_prompts_take_turns() {
    on_a_console(|console, folder| {
        let child = console.start(folder, "encrypt -p -o sealed text");
        console.answer(1, &format!("{PASSPHRASE}я\x08"));
        console.answer(2, PASSPHRASE);
        succeeded(ends_by_itself(child));
        assert_eq!(opened(&folder.read("sealed"), PASSPHRASE), ENGLISH.as_bytes());

        let mut first = folder.command("decrypt sealed").spawn().unwrap();
        wait_until(|| console.prompts() == 3);
        let pipe = Stdio::from(first.stdout.take().unwrap());
        let second = folder.command("encrypt -p -o again").stdin(pipe).spawn().unwrap();
        // Time enough for the second to prompt, if it did not wait.
        thread::sleep(std::time::Duration::from_secs(1));
        console.answer(3, PASSPHRASE);
        console.answer(4, "other Quasigruppen");
        console.answer(5, "other Quasigruppen");
        for child in [first, second] {
            succeeded(ends_by_itself(child));
        }
        assert_eq!(opened(&folder.read("again"), "other Quasigruppen"), ENGLISH.as_bytes());
        assert!(!console.text().contains("Quasigruppen"));
    });
}

#[test]
fn ctrl_c_at_a_prompt_restores_the_console_mode() {
    extern "system" fn survive(_: u32) -> BOOL {
        1
    }
    on_a_console(|console, folder| {
        // SAFETY: the handler is a function. The first call stops ignoring Ctrl-C, which is
        // inherited.
        unsafe {
            SetConsoleCtrlHandler(None, 0);
            SetConsoleCtrlHandler(Some(survive), 1);
        }
        let (before, child) = (console.mode(), console.start(folder, "encrypt -p -o sealed text"));
        wait_until(|| console.prompts() == 1);
        assert_ne!(console.mode(), before);
        // SAFETY: it reaches only this test's own console.
        unsafe { GenerateConsoleCtrlEvent(CTRL_C_EVENT, 0) };
        ends_by_itself(child);
        wait_until(|| folder.names() == ["key.toml", "text"]);
    });
}

#[test]
fn text_goes_both_ways_as_unicode_and_binary_data_is_kept_off() {
    on_a_console(|console, folder| {
        let child = console.start(folder, "encrypt -k key.toml -o sealed");
        console.press("grüße, мир\r\x1a\r");
        succeeded(ends_by_itself(child));
        assert_eq!(folder.ok("decrypt -k key.toml sealed"), "grüße, мир\r\n".as_bytes());

        let text = "Ω, привет";
        folder.write(
            "greek",
            common::encrypt(&common::usual_key(), text.as_bytes(), &Options::default()),
        );
        succeeded(ends_by_itself(console.start(folder, "decrypt -k key.toml greek")));
        assert!(console.text().contains(text), "{}", console.text());
        for output in ["", " -o CON"] {
            let child = console.start(folder, &format!("encrypt -k key.toml text{output}"));
            failed(&ends_by_itself(child), 2, "binary data");
        }
    });
}

#[test]
fn pasted_armor_is_read_to_its_end_before_the_prompt() {
    on_a_console(|console, folder| {
        folder.write("words", PASSPHRASE);
        let armor = folder.pipe("encrypt -a --passphrase-file words", b"short");
        let child = console.start(folder, "decrypt -o back");
        console.press(&String::from_utf8(armor).unwrap().replace('\n', "\r"));
        console.answer(1, PASSPHRASE);
        succeeded(ends_by_itself(child));
        assert_eq!(folder.read("back"), b"short");
    });
}

#[test]
fn without_a_console_a_prompt_fails_with_a_hint() {
    let folder = Folder::new();
    let mut command = folder.command("encrypt -p -o sealed text");
    failed(&run(command.creation_flags(DETACHED_PROCESS), b""), 1, "--passphrase-file");
}
