//! How a command ends in failure: the message, the hint and the exit code.

use std::io;
use std::process::ExitCode;

use qcrypt::Error;

use super::flags::hint_with_flags;
use super::messages::{self, say};

/// A failure that is not the library's.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Failure {
    message: String,
    hint: Option<String>,
    code: u8,
}

impl Failure {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), hint: None, code: 1 }
    }

    /// The request cannot be met as it stands.
    pub fn usage(message: impl Into<String>) -> Self {
        Self { code: 2, ..Self::new(message) }
    }

    /// Converts any error to its message, hint and exit code.
    pub fn of(error: &anyhow::Error) -> Self {
        if let Some(carried) = Self::carried_by(error) {
            return carried.clone();
        }
        let library = error.downcast_ref::<Error>();
        let message = match library {
            // The key's problems have already been printed one by one.
            Some(Error::InvalidKey(_)) => error.to_string(),
            _ => format!("{error:#}"),
        };
        match (error.downcast_ref::<Self>(), library) {
            (Some(failure), _) => Self { message, ..failure.clone() },
            (None, Some(error)) => Self { message, hint: hint_for(error), code: code_for(error) },
            (None, None) => Self::new(message),
        }
    }

    /// Prints the message and the hint, and gives the exit code.
    pub fn show(&self) -> u8 {
        say("error: ", &self.message);
        if let Some(hint) = &self.hint {
            say("hint: ", hint);
        }
        self.code
    }

    /// Drops the hint if it repeats `latest`, and otherwise records it there.
    pub fn unless_hinted(self, latest: &mut Option<String>) -> Self {
        let hint = self.hint.filter(|hint| latest.replace(hint.clone()).as_ref() != Some(hint));
        Self { hint, ..self }
    }

    pub fn with_code(self, code: u8) -> Self {
        Self { code, ..self }
    }

    pub fn with_hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    pub fn with_further_hint(self, more: &str) -> Self {
        let hint = self.hint.as_ref().map_or(more.into(), |hint| format!("{hint}; {more}"));
        self.with_hint(hint)
    }

    /// Our readers and writers hand their failures to the library inside an `io::Error`.
    fn carried_by(error: &anyhow::Error) -> Option<&Self> {
        error.chain().find_map(|cause| cause.downcast_ref::<io::Error>()?.get_ref()?.downcast_ref())
    }
}

/// Reports an error and gives its exit code.
pub fn report(error: &anyhow::Error) -> ExitCode {
    if let Some(usage) = error.downcast_ref::<clap::Error>() {
        messages::usage(usage);
        return ExitCode::from(2);
    }
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    // A closed pipe, as with `| head`, needs no message.
    if causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::FAILURE;
    }
    ExitCode::from(Failure::of(error).show())
}

fn hint_for(error: &Error) -> Option<String> {
    match error {
        Error::NeedsPassphrase => Some("decrypt it without -k or -i".into()),
        _ => hint_with_flags(error),
    }
}

fn code_for(error: &Error) -> u8 {
    match error {
        Error::Usage(_) | Error::InvalidRecipient(_) => 2,
        Error::InvalidKey(_) | Error::InvalidIdentity(_) => 3,
        Error::WrongKey | Error::WrongPassphrase | Error::NoMatchingIdentity => 4,
        Error::NeedsKey | Error::NeedsPassphrase | Error::NeedsIdentity => 4,
        Error::Malformed(_) => 5,
        _ => 1,
    }
}
