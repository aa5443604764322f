//! A scratch folder in which the binary is started directly.

use std::io::Write;
use std::path::PathBuf;
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use crate::common;

/// The variable that names the configuration folder.
pub const CONFIG: &str = if cfg!(windows) { "APPDATA" } else { "XDG_CONFIG_HOME" };
const CACHE: &str = if cfg!(windows) { "LOCALAPPDATA" } else { "XDG_CACHE_HOME" };

pub struct Folder(tempfile::TempDir);

/// Several blocks and batches, and more than any pipe holds.
pub fn plain() -> Vec<u8> {
    common::bytes(1_200_000)
}

impl Folder {
    /// It starts with `key.toml`, and English in `text`.
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("key.toml", common::usual_key().as_toml());
        folder.write("text", common::ENGLISH);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// All that it holds, hidden files too, in order.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Spaces separate the arguments. `$QCRYPT_TEST_RUNNER` may name an emulator for the binary.
    pub fn command(&self, arguments: &str) -> Command {
        let runner = env::var("QCRYPT_TEST_RUNNER").unwrap_or_default();
        let mut words = runner.split_whitespace().chain([env!("CARGO_BIN_EXE_qcrypt")]);
        let mut command = Command::new(words.next().unwrap());
        command.args(words).args(arguments.split(' ')).current_dir(self.0.path());
        command.env_remove("QCRYPT_KEY").env_remove("QCRYPT_BACKEND");
        command.env(CONFIG, self.path("config")).env(CACHE, self.path("cache"));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// The command must succeed. Gives its standard output.
    #[track_caller]
    pub fn ok(&self, arguments: &str) -> Vec<u8> {
        self.pipe(arguments, b"")
    }

    #[track_caller]
    pub fn pipe(&self, arguments: &str, input: &[u8]) -> Vec<u8> {
        succeeded(run(&mut self.command(arguments), input))
    }

    #[track_caller]
    pub fn fails(&self, arguments: &str, code: i32, cause: &str) {
        failed(&run(&mut self.command(arguments), b""), code, cause);
    }
}

pub fn run(command: &mut Command, input: &[u8]) -> Output {
    let mut child = command.spawn().unwrap();
    let pipe = child.stdin.take();
    thread::scope(|scope| {
        // A command that fails need not read its input.
        scope.spawn(move || pipe.map(|mut pipe| pipe.write_all(input)));
        child.wait_with_output().unwrap()
    })
}

#[track_caller]
pub fn succeeded(output: Output) -> Vec<u8> {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

#[track_caller]
pub fn failed(output: &Output, code: i32, cause: &str) {
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(code) && message.contains(cause),
        "{}: {message}",
        output.status
    );
}

/// The limit only turns a hang into a failure.
#[track_caller]
pub fn wait_until(mut is_done: impl FnMut() -> bool) {
    let started = Instant::now();
    while !is_done() {
        assert!(started.elapsed() < Duration::from_secs(120), "it never happened");
        thread::sleep(Duration::from_millis(10));
    }
}

/// Waits for the child without closing its input.
#[track_caller]
pub fn ends_by_itself(mut child: Child) -> Output {
    wait_until(|| child.try_wait().unwrap().is_some());
    child.wait_with_output().unwrap()
}
