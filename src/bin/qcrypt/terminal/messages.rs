//! Everything that goes to standard error.

use std::fmt::Display;
use std::io::{self, Write};

use qcrypt::Problem;

use super::printable::{one_line, printable};
use super::{is_quiet, progress};

/// Write errors are ignored, since there is nowhere to report them.
pub(super) fn say(label: &str, text: impl Display) {
    let _pause = progress::pause();
    let _ = io::stderr().write_all((one_line(&format!("qcrypt: {label}{text}")) + "\n").as_bytes());
}

/// clap echoes arguments unescaped. If one has a control character, the whole message is sanitised,
/// and so loses its colours.
pub(super) fn usage(error: &clap::Error) {
    let _ = match std::env::args_os().any(|text| text.to_string_lossy().contains(char::is_control))
    {
        true => io::stderr().write_all(printable(&error.to_string()).as_bytes()),
        false => error.print(),
    };
}

/// Something that the user must act on, and so sees even with `-q`.
pub fn request(text: impl Display) {
    say("", text);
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
