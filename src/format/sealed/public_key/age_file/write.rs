//! Writes an age file.

use std::io::{self, BufWriter, Read, Write};
use std::iter::once;

use age::Encryptor;
use age::armor::{ArmoredWriter, Format};

use super::scrypt;
use crate::error::{Error, Result};
use crate::format::sealed::{Credential, public_key};
use crate::format::{Mode, Options};
use crate::stream::{self, Buffer, PATIENT};

/// Encrypts all of `input` to `output` as an age file, on the calling thread, and flushes it.
///
/// Such a file has no quasigroup in it, and is for someone who has only age. It takes recipients or
/// a passphrase, and of the `options` only armor. [`EncryptedFile`](super::EncryptedFile) reads it.
///
/// # Errors
///
/// Those of [`encrypt`](crate::encrypt).
pub fn encrypt_age<'a>(
    credential: impl Into<Credential<'a>>,
    mut input: impl Read,
    mut output: impl Write,
    options: &Options,
) -> Result<()> {
    if options.mode != Mode::Sealed {
        return Err(Error::usage("an age file has no bare mode"));
    }
    let encryptor = encryptor(credential.into())?;
    let format = if options.armor { Format::AsciiArmor } else { Format::Binary };
    let mut sink = Sink { output: &mut output, error: None };
    let written = write(encryptor, format, &mut input, &mut sink);
    sink.error.map_or(written, |error| Err(Error::from_write(error)))?;
    output.flush().map_err(Error::from_write)
}

fn encryptor(credential: Credential) -> Result<Encryptor> {
    match credential {
        Credential::Recipients(recipients) => {
            public_key::encryptor(recipients, "an age file takes at most 1023")
        }
        Credential::Passphrase(passphrase) => {
            Encryptor::with_recipients(once(&scrypt::recipient(passphrase)? as _))
                .map_err(public_key::refusal)
        }
        _ => Err(Error::usage("an age file takes public keys or a passphrase")),
    }
}

fn write(age: Encryptor, format: Format, input: &mut dyn Read, sink: &mut Sink) -> Result<()> {
    let armor = ArmoredWriter::wrap_output(BufWriter::with_capacity(64 << 10, sink), format);
    let mut writer = armor.and_then(|armor| age.wrap_output(armor)).map_err(Error::Write)?;
    let mut plaintext = Buffer::new(vec![0; 64 << 10]);
    while let count @ 1.. = stream::read_some(input, &mut plaintext, PATIENT)? {
        writer.write_all(&plaintext[..count]).map_err(Error::Write)?;
    }
    let buffered = writer.finish().and_then(ArmoredWriter::finish);
    buffered.and_then(|mut buffered| buffered.flush()).map_err(Error::Write)
}

/// Keeps the output's first error, since the `age` crate turns some of them into text.
struct Sink<'a> {
    output: &'a mut dyn Write,
    error: Option<io::Error>,
}

impl Write for Sink<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.error.is_none() {
            self.error = self.output.write_all(bytes).err();
        }
        if self.error.is_none() { Ok(bytes.len()) } else { Err(io::ErrorKind::Other.into()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
