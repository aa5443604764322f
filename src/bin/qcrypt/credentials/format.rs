//! qcrypt's format and age's behind one interface, so that no command has to tell them apart.

use std::io::{BufRead, Read, Write};
use std::path::Path;

use anyhow::Result;
use qcrypt::{
    AgeFile, AgeKey, AgeReader, Credential, FileKey, Options, Reader, SealedFile, Source,
};

use crate::files::output_path;
use crate::terminal::failure::Failure;
use crate::terminal::messages;

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Sealed,
    Age,
}

impl Format {
    /// The format that a name's extension promises.
    pub fn named(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "qcr" => Some(Self::Sealed),
            "age" => Some(Self::Age),
            _ => None,
        }
    }

    /// Warns if the output's name promises the other format. `None` is standard output.
    pub fn check_name(self, output: Option<&Path>) {
        let Some(path) = output_path(output) else { return };
        let fault = match (self, Self::named(&path)) {
            (Self::Sealed, Some(Self::Age)) => {
                "age cannot open a qcrypt file; `qcrypt encrypt --age` writes one that it can"
            }
            (Self::Age, Some(Self::Sealed)) => "--age makes it an age file",
            _ => return,
        };
        let (name, end) = (path.display(), path.extension().unwrap_or_default().display());
        messages::warn(format_args!("{name} ends in .{end}, but {fault}"));
    }

    pub fn encrypt(
        self,
        credential: Credential,
        input: impl Read + Send,
        output: impl Write + Send,
        options: &Options,
    ) -> qcrypt::Result<()> {
        match self {
            Self::Sealed => qcrypt::encrypt(credential, input, output, options),
            Self::Age => qcrypt::encrypt_age(credential, input, output, options),
        }
    }

    /// Like [`Self::encrypt`], but threads may read the input in parallel.
    pub fn encrypt_source(
        self,
        credential: Credential,
        input: impl Source,
        output: impl Write + Send,
        options: &Options,
    ) -> qcrypt::Result<()> {
        match self {
            Self::Sealed => qcrypt::encrypt_source(credential, input, output, options),
            Self::Age => self.encrypt(credential, input, output, options),
        }
    }
}

/// The error of `what`, a command or flag that takes only sealed files.
pub fn refuse_age(name: &str, what: &str) -> Failure {
    Failure::usage(format!("{name} is an age file, and {what} takes only sealed qcrypt files"))
        .with_hint(
            "`qcrypt decrypt FILE` opens it, and a tar archive can be piped on to `tar -xf -`",
        )
}

/// A file whose header is authentic, and the key to the rest.
pub enum Unlocked<R> {
    Sealed(Box<SealedFile<R>>, FileKey),
    Age(Box<AgeFile<R>>, AgeKey),
}

/// A file's plaintext.
pub trait Plaintext: BufRead + Send {
    /// Whether the file is armor amid other text. It is certain once all has been read.
    fn has_other_text(&self) -> bool;
}

impl<R: Read + Send> Plaintext for Reader<R> {
    fn has_other_text(&self) -> bool {
        self.has_other_text()
    }
}

impl<R: Read + Send> Plaintext for AgeReader<R> {
    fn has_other_text(&self) -> bool {
        self.has_other_text()
    }
}

impl<R: Source> Unlocked<R> {
    pub fn format(&self) -> Format {
        match self {
            Self::Sealed(..) => Format::Sealed,
            Self::Age(..) => Format::Age,
        }
    }

    pub fn is_armored(&self) -> bool {
        match self {
            Self::Sealed(file, _) => file.is_armored(),
            Self::Age(file, _) => file.is_armored(),
        }
    }

    pub fn decrypt(self, output: impl Write + Send, options: &Options) -> qcrypt::Result<()> {
        match self {
            Self::Sealed(file, key) => file.decrypt(&key, output, options),
            Self::Age(file, key) => file.decrypt(&key, output),
        }
    }

    pub fn into_reader<'a>(self, options: &Options) -> Result<Box<dyn Plaintext + 'a>>
    where
        R: 'a,
    {
        Ok(match self {
            Self::Sealed(file, key) => Box::new(file.into_reader(&key, options)?),
            Self::Age(file, key) => Box::new(file.into_reader(&key)?),
        })
    }
}
