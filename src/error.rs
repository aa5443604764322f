//! The library's errors. None of them quotes a key or plaintext.

use std::{fmt, io};

/// The result of a qcrypt operation.
pub type Result<T> = std::result::Result<T, Error>;

/// Why an operation failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The reader failed.
    #[error("cannot read the input")]
    Read(#[source] io::Error),
    /// The writer failed.
    #[error("cannot write the output")]
    Write(#[source] io::Error),
    /// The system gave no random bytes, or not enough memory.
    #[error("the system refused a resource")]
    System(#[source] io::Error),
    /// The key file has these errors.
    #[error("invalid key: {}", .0.iter().map(Problem::to_string).collect::<Vec<_>>().join("; "))]
    InvalidKey(Vec<Problem>),
    /// The key commitment does not match. Nothing was written.
    #[error("wrong key, or the start of the file is damaged")]
    WrongKey,
    /// The passphrase does not open the key stored in the file. Nothing was written.
    #[error("wrong passphrase, or the start of the file is damaged")]
    WrongPassphrase,
    /// None of the file's recipients belongs to the identity. Nothing was written.
    #[error("no identity matches a recipient of this file, or the start of the file is damaged")]
    NoMatchingIdentity,
    /// The file was encrypted with a key, and something else was given.
    #[error("this file was encrypted with a key file, not a passphrase or a public key")]
    NeedsKey,
    /// The file was encrypted with a passphrase, and something else was given.
    #[error("this file was encrypted with a passphrase, not a key file or a public key")]
    NeedsPassphrase,
    /// The file was encrypted to public keys, and something other than an identity was given.
    #[error("this file was encrypted to public keys, so it takes an identity to open it")]
    NeedsIdentity,
    /// The text is not a public key that can be encrypted to.
    #[error("{0}")]
    InvalidRecipient(Detail),
    /// The file holds no private key that can be used.
    #[error("{0}")]
    InvalidIdentity(Detail),
    /// An age plugin is missing, or has failed.
    #[error("{0}")]
    Plugin(Detail),
    /// The input is damaged, or is not of the expected form.
    #[error("{0}")]
    Malformed(Detail),
    /// The request cannot be met as it stands.
    #[error("{0}")]
    Usage(Detail),
}

impl Error {
    /// Advice on what to try, where there is any.
    pub fn hint(&self) -> Option<&str> {
        self.detail()?.hint.as_deref()
    }

    /// The settings that the [hint](Self::hint) recommends, so that a program can name its own
    /// flag or button for each.
    pub fn advice(&self) -> &[Advice] {
        self.detail().map_or(&[], |detail| &detail.advice)
    }

    fn detail(&self) -> Option<&Detail> {
        match self {
            Self::InvalidRecipient(detail)
            | Self::InvalidIdentity(detail)
            | Self::Plugin(detail)
            | Self::Malformed(detail)
            | Self::Usage(detail) => Some(detail),
            _ => None,
        }
    }

    /// Whether this is about a well-formed public or private key that qcrypt cannot use, such as an
    /// ECDSA key. Unlike a mistyped one, such a key can be left out knowingly.
    pub fn is_unsupported_key(&self) -> bool {
        matches!(self, Self::InvalidRecipient(detail) | Self::InvalidIdentity(detail) if detail.is_unsupported)
    }

    pub(crate) fn malformed(message: impl Into<String>) -> Self {
        Self::Malformed(Detail::new(message))
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self::Usage(Detail::new(message))
    }

    pub(crate) fn with_hint(mut self, hint: impl Into<String>) -> Self {
        if let Self::Malformed(detail) | Self::Usage(detail) = &mut self {
            detail.hint = Some(hint.into());
        }
        self
    }

    pub(crate) fn advising(mut self, advice: Advice) -> Self {
        if let Self::Malformed(detail) | Self::Usage(detail) = &mut self {
            detail.advice.push(advice);
        }
        self
    }

    /// Copies an error that can occur mid-stream. `io::Error` is not `Clone`.
    fn duplicate(&self) -> Self {
        let copy = |cause: &io::Error| io::Error::new(cause.kind(), cause.to_string());
        match self {
            Self::Read(cause) => Self::Read(copy(cause)),
            Self::Write(cause) => Self::Write(copy(cause)),
            Self::System(cause) => Self::System(copy(cause)),
            Self::Malformed(detail) => Self::Malformed(detail.clone()),
            other => Self::usage(other.to_string()),
        }
    }

    /// Our own `Read` adaptors carry an `Error` inside the `io::Error`.
    pub(crate) fn from_read(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(Self::Read)
    }

    pub(crate) fn from_write(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(Self::Write)
    }
}

/// The kind is that of a failed read or write, or else `InvalidData`. The `Error` stays inside, and
/// `io::Error::downcast` gives it back.
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match &error {
            Error::Read(cause) | Error::Write(cause) | Error::System(cause) => cause.kind(),
            Error::Usage(_) => io::ErrorKind::InvalidInput,
            _ => io::ErrorKind::InvalidData,
        };
        // Callers retry after these two, but our failures are final.
        let retried = matches!(kind, io::ErrorKind::Interrupted | io::ErrorKind::WouldBlock);
        Self::new(if retried { io::ErrorKind::Other } else { kind }, error)
    }
}

/// Stores the first error of a reader or a writer, so that every later call fails with it too.
#[derive(Default)]
pub(crate) struct Fuse(Option<Error>);

impl Fuse {
    pub fn check(&self) -> Result<()> {
        self.0.as_ref().map_or(Ok(()), |error| Err(error.duplicate()))
    }

    pub fn watch<T>(&mut self, result: Result<T>) -> Result<T> {
        result.inspect_err(|error| self.0 = Some(error.duplicate()))
    }
}

/// A setting that an error's hint recommends in general words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Advice {
    /// Seal the file as armor.
    Armor,
    /// Use the sealed mode.
    SealedMode,
    /// Use one of the bare modes.
    BareMode,
    /// Read bare ciphertext as hex or decimal.
    HexOrDecimal,
    /// Pad a list of symbols.
    Padding,
    /// Use the bytes encoding.
    BytesEncoding,
    /// Use a key that has an alphabet.
    AlphabetKey,
    /// Make all identities post-quantum, or all classical.
    IdentitiesOfOneKind,
    /// Give a key file in place of a table.
    KeyFile,
    /// Give an attack the key's prime.
    Prime,
    /// Give an attack the key's order.
    Order,
    /// Give an attack the key's width.
    Width,
    /// Give an attack the encoding.
    Encoding,
    /// Give an attack the start of the plaintext.
    KnownPlaintext,
    /// Give an attack a sample of similar plaintext.
    Sample,
    /// Give an attack lists of symbols.
    SymbolLists,
    /// Give an attack the names of the symbols.
    SymbolNames,
}

/// The cause of an error, in words. The wording may change between releases.
#[derive(Clone, Debug)]
pub struct Detail {
    message: String,
    hint: Option<String>,
    advice: Vec<Advice>,
    is_unsupported: bool,
}

impl Detail {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), hint: None, advice: Vec::new(), is_unsupported: false }
    }

    #[cfg(feature = "recipients")]
    pub(crate) fn unsupported(message: impl Into<String>) -> Self {
        Self { is_unsupported: true, ..Self::new(message) }
    }

    #[cfg(feature = "recipients")]
    pub(crate) fn with_hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    #[cfg(feature = "recipients")]
    pub(crate) fn on_line(self, line: usize) -> Self {
        Self { message: format!("line {line}: {}", self.message), ..self }
    }
}

impl fmt::Display for Detail {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// An error or a warning about a key file.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Problem {
    /// The line, counted from 1.
    pub line: Option<usize>,
    /// The round, counted from 1, if the problem is under a `[[round]]`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub round: Option<usize>,
    /// The step, counted from 1.
    pub step: Option<usize>,
    /// The field, such as `translations[2].phi`. Positions in lists count from 1.
    pub field: Option<String>,
    /// What is wrong.
    pub message: String,
    /// How to put it right.
    pub remedy: String,
}

impl Problem {
    /// A problem of the file as a whole.
    pub fn new(message: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            line: None,
            round: None,
            step: None,
            field: None,
            message: message.into(),
            remedy: remedy.into(),
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = self.line.map(|line| format!("line {line}"));
        let round = self.round.map(|round| format!("round {round}"));
        let step = self.step.map(|step| format!("step {step}"));
        let place: Vec<String> =
            [line, round, step, self.field.clone()].into_iter().flatten().collect();
        if !place.is_empty() {
            write!(f, "{}: ", place.join(", "))?;
        }
        f.write_str(&self.message)
    }
}
