//! Runs bash scripts in a temporary folder.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;
use std::{env, fs};

use crate::common;

/// It starts with `keys/`, a private `key.toml`, 1 MB in `plain`, and English in `text`.
pub struct Shell(tempfile::TempDir);

#[derive(Debug)]
pub struct Outcome {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Shell {
    pub fn new() -> Self {
        let shell = Self::with_keys_only();
        shell.write("key.toml", common::usual_key().as_toml());
        shell.write("plain", common::bytes(1_000_000));
        shell.write("text", common::ENGLISH);
        shell.ok("chmod 600 key.toml");
        shell
    }

    pub fn with_keys_only() -> Self {
        let shell = Self(tempfile::tempdir().unwrap());
        fs::create_dir(shell.path("keys")).unwrap();
        for key in fs::read_dir("keys").unwrap().map(|entry| entry.unwrap().path()) {
            shell.write(key.to_str().unwrap(), fs::read(&key).unwrap());
        }
        shell
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn command(&self, script: &str) -> Command {
        let binary = Path::new(env!("CARGO_BIN_EXE_qcrypt"));
        let path = format!("{}:{}", binary.parent().unwrap().display(), env::var("PATH").unwrap());
        let mut command = Command::new("bash");
        command.args(["--norc", "-c", &format!("umask 022; {script}")]).current_dir(self.0.path());
        command.env_clear().env("PATH", path).env("HOME", self.path("home")).env("TERM", "xterm");
        command
    }

    pub fn run(&self, script: &str) -> Outcome {
        let mut command = assert_cmd::Command::from_std(self.command(script));
        let output = command.timeout(Duration::from_secs(120)).output().unwrap();
        let [out, err] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Outcome { code: output.status.code(), out, err }
    }

    /// Every command of the script must succeed. Gives its standard output.
    #[track_caller]
    pub fn ok(&self, script: &str) -> String {
        // `set -e` ignores the failure of a command that starts with `!` or is followed by `&&`.
        let is_unchecked = |command: &str| {
            let (command, is_tested) = (command.trim_start(), command.contains("||"));
            !is_tested && (command.starts_with("! ") || command.contains("&&"))
        };
        assert!(!script.split([';', '\n']).any(is_unchecked), "a check cannot fail: {script}");
        let outcome = self.run(&format!("set -eo pipefail; {script}"));
        assert_eq!(outcome.code, Some(0), "{script}\n{}", outcome.err);
        outcome.out
    }

    /// Whether `probe` succeeds. If not, it prints that the test was skipped, bypassing the
    /// harness's output capture. With `$QCRYPT_TEST_ALL`, which CI sets, the test fails instead.
    pub fn can(&self, need: &str, probe: &str) -> bool {
        let outcome = self.run(&format!("set -e; {probe}"));
        if outcome.code != Some(0) {
            assert!(env::var_os("QCRYPT_TEST_ALL").is_none(), "it needs {need}: {outcome:?}");
            let test = std::thread::current().name().unwrap_or_default().to_owned();
            let _ = writeln!(std::io::stderr(), "SKIPPED {test}: it needs {need}");
        }
        outcome.code == Some(0)
    }

    /// The start of a command that obeys permission bits, even if the tests run as root.
    pub fn as_ordinary_user(&self) -> Option<&'static str> {
        let user = match self.ok("id -u").as_str() {
            "0\n" => "setpriv --bounding-set=-dac_override,-dac_read_search",
            _ => "",
        };
        self.can("setpriv", &format!("{user} true")).then_some(user)
    }

    #[track_caller]
    pub fn json(&self, script: &str) -> serde_json::Value {
        serde_json::from_str(&self.ok(script)).unwrap()
    }

    /// The script must exit with `code`, name `cause`, and write nothing to standard output.
    #[track_caller]
    pub fn fails(&self, script: &str, code: i32, cause: &str) {
        let outcome = self.run(script);
        assert!(
            outcome.code == Some(code) && outcome.err.contains(cause) && outcome.out.is_empty(),
            "{script}\n{outcome:?}"
        );
    }
}
