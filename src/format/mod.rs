//! The forms that ciphertext takes, and the streaming functions that make and read them.

mod armor;
mod bare;
mod batch;
mod batch_reader;
mod decimal;
mod form;
mod hex;
mod kind;
mod options;
pub(crate) mod sealed;
pub(crate) mod sniff;

use std::io::{Read, Seek, Write};
use std::ops::RangeBounds;

pub(crate) use batch_reader::for_each_batch;
pub(crate) use form::Form;
pub use kind::FileKind;
pub use options::{Mode, Options};
pub(crate) use sealed::Credential;
pub use sniff::is_sealed;

use self::sealed::SealedFile;
use crate::cipher::Direction;
#[cfg(doc)]
use crate::error::Error;
use crate::error::Result;
use crate::stream::{Shared, Source};

pub(crate) type Input<'a> = &'a mut (dyn Read + Send);
pub(crate) type Output<'a> = &'a mut (dyn Write + Send);

/// Encrypts all of `input` to `output`, in bounded memory, and flushes it.
///
/// Reads and writes are large, so neither end needs a buffer. A reader that can stay idle for
/// long should return [`Interrupted`](std::io::ErrorKind::Interrupted) now and then: a failure
/// on another thread is then reported without waiting for more input.
///
/// # Errors
///
/// - [`Error::Read`] and [`Error::Write`] carry the error of the stream.
/// - [`Error::Usage`] means that the credential and the options do not go together.
/// - [`Error::Malformed`] means that the plaintext is not in the key's alphabet, or is not a list of
///   its symbols where the mode needs one.
/// - [`Error::Plugin`] means that a recipient's plugin is missing or has failed.
///
/// After an error, discard what has been written.
pub fn encrypt<'a>(
    credential: impl Into<Credential<'a>>,
    mut input: impl Read + Send,
    mut output: impl Write + Send,
    options: &Options,
) -> Result<()> {
    options.check()?;
    match options.mode {
        Mode::Sealed => sealed::encrypt(credential.into(), &mut input, &mut output, options),
        _ => bare::run(credential.into(), Direction::Encrypt, &mut input, &mut output, options),
    }
}

/// Like [`encrypt`], but faster on many cores, because they can read a file in parallel.
///
/// If the file changes size meanwhile, the result holds a prefix of it, or there is an error.
///
/// # Errors
///
/// Those of [`encrypt`].
pub fn encrypt_source<'a>(
    credential: impl Into<Credential<'a>>,
    mut input: impl Source,
    mut output: impl Write + Send,
    options: &Options,
) -> Result<()> {
    match options.mode {
        Mode::Sealed => sealed::encrypt_source(credential.into(), &mut input, &mut output, options),
        _ => encrypt(credential, input, output, options),
    }
}

/// Decrypts all of `input` to `output`, in bounded memory, and flushes it.
///
/// A sealed file's encoding and armor are detected. Only authenticated bytes are written, but
/// damage late in a file is found after earlier bytes have been written: the plaintext is complete
/// only if the result is `Ok`.
///
/// # Errors
///
/// - [`Error::WrongKey`], [`Error::WrongPassphrase`] and [`Error::NoMatchingIdentity`] mean that the
///   credential is not the file's. [`Error::NeedsKey`], [`Error::NeedsPassphrase`] and
///   [`Error::NeedsIdentity`] mean that it is of the wrong kind. Nothing has been written.
/// - [`Error::Malformed`] means that the input is damaged, cut short, or not of this mode.
/// - [`Error::Read`], [`Error::Write`], [`Error::Usage`] and [`Error::Plugin`] are as for [`encrypt`].
pub fn decrypt<'a>(
    credential: impl Into<Credential<'a>>,
    mut input: impl Read + Send,
    mut output: impl Write + Send,
    options: &Options,
) -> Result<()> {
    options.check()?;
    match options.mode {
        Mode::Sealed => {
            SealedFile::open(input)?.decrypt_in_order(credential.into(), &mut output, options)
        }
        _ => bare::run(credential.into(), Direction::Decrypt, &mut input, &mut output, options),
    }
}

/// Decrypts a range of plaintext bytes of the sealed file that starts at `input`'s position.
///
/// It reads the last block, which authenticates the length, and then only the blocks that the
/// range touches. Armored files and the alphabet encoding have no fixed offsets and are read
/// whole. The range may end past the plaintext's end, but may not start past it.
///
/// # Errors
///
/// [`Error::Usage`] for such a start, and those of [`decrypt`].
///
/// # Examples
///
/// ```
/// # use qcrypt::{Key, KeyOptions, Options};
/// # let (key, options) = (Key::generate(&KeyOptions::default())?, Options::default());
/// let (mut sealed, mut part) = (Vec::new(), Vec::new());
/// qcrypt::encrypt(&key, &b"quasigroup"[..], &mut sealed, &options)?;
/// qcrypt::decrypt_range(&key, std::io::Cursor::new(sealed), &mut part, 5.., &options)?;
/// assert_eq!(part, b"group");
/// # Ok::<(), qcrypt::Error>(())
/// ```
pub fn decrypt_range<'a>(
    credential: impl Into<Credential<'a>>,
    input: impl Read + Seek + Send,
    output: impl Write + Send,
    range: impl RangeBounds<u64>,
    options: &Options,
) -> Result<()> {
    options.check_sealed()?;
    SealedFile::open(Shared::new(input))?.decrypt_range(credential, output, range, options)
}
