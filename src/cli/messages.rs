//! Everything that goes to standard error, and the exit codes.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::{Error, Problem};

static QUIET: AtomicBool = AtomicBool::new(false);

pub fn set_quiet(quiet: bool) {
    QUIET.store(quiet, Relaxed);
}

pub fn is_quiet() -> bool {
    QUIET.load(Relaxed)
}

/// If standard error is broken there is nowhere to say so.
fn say(label: &str, text: impl Display) {
    let _ = io::stderr().write_all(format!("qcrypt: {label}{text}\n").as_bytes());
}

pub fn note(text: impl Display) {
    if !is_quiet() {
        say("", text);
    }
}

pub fn warn(text: impl Display) {
    note(format_args!("warning: {text}"));
}

pub fn key_errors(file: &str, problems: &[Problem]) {
    for problem in problems {
        say("error: ", format_args!("{file}: {problem}"));
        say("hint: ", &problem.remedy);
    }
}

pub fn key_warnings(file: &str, problems: &[Problem]) {
    for problem in problems {
        warn(format_args!("{file}: {problem}"));
        note(format_args!("hint: {}", problem.remedy));
    }
}

/// Adds a file's name to its error, keeping the kind.
pub fn named(name: &str, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{name}: {error}"))
}

/// A failure that is not the library's, with advice.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Failure {
    pub message: String,
    pub hint: &'static str,
}

/// Reports an error and gives its exit code.
pub fn fail(error: &anyhow::Error) -> ExitCode {
    if let Some(usage) = error.downcast_ref::<clap::Error>() {
        let _ = usage.print();
        return ExitCode::from(2);
    }
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    // Whoever closed the pipe has seen enough.
    if causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::FAILURE;
    }
    let ours = error.downcast_ref::<Error>();
    match ours {
        // Its problems have been listed one by one.
        Some(Error::InvalidKey(_)) => say("error: ", error),
        _ => say("error: ", format_args!("{error:#}")),
    }
    let hint = match ours {
        Some(Error::NeedsPassphrase) => Some("decrypt it without -k"),
        Some(error) => error.hint(),
        None => error.downcast_ref::<Failure>().map(|failure| failure.hint),
    };
    if let Some(hint) = hint {
        say("hint: ", hint);
    }
    ExitCode::from(match ours {
        None | Some(Error::Read(_) | Error::Write(_) | Error::System(_)) => 1,
        Some(Error::Usage(_)) => 2,
        Some(Error::InvalidKey(_)) => 3,
        Some(
            Error::WrongKey | Error::WrongPassphrase | Error::NeedsKey | Error::NeedsPassphrase,
        ) => 4,
        Some(Error::Malformed(_)) => 5,
    })
}
