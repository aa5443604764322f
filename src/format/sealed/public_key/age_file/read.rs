//! Opens an age file.

use std::cell::Cell;
use std::fmt;
use std::io::{self, BufRead, BufReader, Chain, Cursor, ErrorKind, Read, Write};
use std::iter::once;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use age::DecryptError;
use age::secrecy::ExposeSecret;
use age::stream::StreamReader;
use age_core::format::{FILE_KEY_BYTES, FileKey, Stanza};
use zeroize::Zeroizing;

use super::header::{self, Header, Protection, WholeHeader, decryptor};
use super::scrypt;
use crate::error::{Error, Fuse, Result};
use crate::format::armor::Decoded;
use crate::format::sealed::{Credential, WrappedKey, public_key};
use crate::stream::Buffer;

/// The plaintext of one chunk of the payload.
const CHUNK: usize = 64 << 10;

/// The bytes that were read to detect the format, and then the rest.
type Replayed<R> = Chain<Cursor<Vec<u8>>, R>;

pub(super) enum Body<R> {
    Binary(Replayed<R>),
    Armor(Box<Decoded<Replayed<R>>>),
}

/// The input, as the `age` crate reads it.
struct Input<R> {
    body: Body<R>,
    /// Shared, since the crate never gives its reader back.
    has_other_text: Arc<AtomicBool>,
}

impl<R: Read> Read for Input<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let result = match &mut self.body {
            Body::Binary(input) => input.read(buffer),
            Body::Armor(armor) => armor
                .read(buffer)
                .inspect(|_| self.has_other_text.store(armor.has_other_text(), Relaxed)),
        };
        // An `Error` inside tells a failure of the input from damage that the crate has found.
        result.map_err(|error| match error.kind() {
            ErrorKind::Interrupted => error,
            _ => Error::from_read(error).into(),
        })
    }
}

/// An age file whose header has been read, but not yet authenticated.
/// [`EncryptedFile::open`](super::EncryptedFile::open) gives one.
pub struct AgeFile<R> {
    header: Header,
    payload: BufReader<Input<R>>,
}

/// The file key of one age file. It is zeroized when dropped.
#[derive(Clone)]
pub struct AgeKey(Zeroizing<[u8; FILE_KEY_BYTES]>);

impl<R: Read> AgeFile<R> {
    pub(super) fn open(body: Body<R>) -> Result<Self> {
        let mut payload = BufReader::new(Input { body, has_other_text: Arc::default() });
        Ok(Self { header: Header::read(&mut payload)?, payload })
    }

    /// The bytes before the first chunk. Files that agree in them have the same [`AgeKey`].
    pub fn header(&self) -> &[u8] {
        &self.header.bytes
    }

    /// The recipients, unless a passphrase opens the file.
    pub fn recipients(&self) -> Option<&WrappedKey> {
        match &self.header.protection {
            Protection::Recipients(wrapped) => Some(wrapped),
            Protection::Passphrase { .. } => None,
        }
    }

    /// The base-2 logarithm of scrypt's cost, if a passphrase opens the file.
    pub fn work_factor(&self) -> Option<u8> {
        match self.header.protection {
            Protection::Passphrase { work_factor } => Some(work_factor),
            Protection::Recipients(_) => None,
        }
    }

    /// Whether the file is text.
    pub fn is_armored(&self) -> bool {
        matches!(self.payload.get_ref().body, Body::Armor(_))
    }

    /// Finds the file's key with an identity or a passphrase, and authenticates the header. It
    /// reads nothing, so after a failure another credential can be tried.
    ///
    /// # Errors
    ///
    /// Those that [`decrypt`](crate::decrypt) lists for a credential, and [`Error::Malformed`] for
    /// a work factor above 22.
    pub fn unlock<'a>(&self, credential: impl Into<Credential<'a>>) -> Result<AgeKey> {
        match (&self.header.protection, credential.into()) {
            (&Protection::Passphrase { work_factor }, Credential::Passphrase(passphrase)) => {
                let identity = scrypt::identity(passphrase, work_factor)?;
                self.file_key(&identity).map_err(|error| match error {
                    DecryptError::DecryptionFailed => Error::WrongPassphrase,
                    _ => header::damaged(),
                })
            }
            (Protection::Recipients(wrapped), Credential::Identity(identity)) => {
                public_key::try_keys(identity, wrapped, |key| {
                    self.file_key(key).map_err(public_key::not_unwrapped)
                })
            }
            (Protection::Passphrase { .. }, _) => Err(Error::NeedsPassphrase),
            (Protection::Recipients(_), _) => Err(Error::NeedsIdentity),
        }
    }

    fn file_key(&self, identity: &dyn age::Identity) -> std::result::Result<AgeKey, DecryptError> {
        let keeper = Keeper { identity, key: Cell::new(None) };
        let header = decryptor(self.header(), io::empty()).ok_or(DecryptError::InvalidHeader)?;
        header.decrypt(once(&keeper as _))?;
        keeper.key.take().ok_or(DecryptError::NoMatchingKeys)
    }

    /// The plaintext, as something to read from.
    ///
    /// # Errors
    ///
    /// [`Error::WrongKey`] if the key is another file's.
    pub fn into_reader(self, key: &AgeKey) -> Result<AgeReader<R>> {
        let has_other_text = self.payload.get_ref().has_other_text.clone();
        let file = decryptor(&self.header.bytes, self.payload).ok_or_else(header::damaged)?;
        let stream = file.decrypt(once(&Known(key) as _)).map_err(|_| Error::WrongKey)?;
        let (chunk, fuse) = (Buffer::new(vec![0; CHUNK]), Fuse::default());
        Ok(AgeReader { stream, chunk, unread: 0..0, has_other_text, fuse })
    }

    /// Decrypts the file to `output`, on the calling thread, and flushes it. Only authenticated
    /// bytes are written, but the plaintext is complete only if the result is `Ok`.
    ///
    /// # Errors
    ///
    /// [`Error::WrongKey`], [`Error::Malformed`], [`Error::Read`] and [`Error::Write`].
    pub fn decrypt(self, key: &AgeKey, mut output: impl Write) -> Result<()> {
        let mut reader = self.into_reader(key)?;
        while let chunk @ [_, ..] = reader.fill_buf().map_err(Error::from_read)? {
            output.write_all(chunk).map_err(Error::from_write)?;
            reader.consume(CHUNK);
        }
        output.flush().map_err(Error::from_write)
    }
}

/// Reads the plaintext of an age file, with the guarantees of [`Reader`](crate::Reader), but
/// cannot seek.
pub struct AgeReader<R> {
    stream: StreamReader<WholeHeader<BufReader<Input<R>>>>,
    chunk: Buffer<u8>,
    unread: Range<usize>,
    has_other_text: Arc<AtomicBool>,
    fuse: Fuse,
}

impl<R> AgeReader<R> {
    /// As [`Reader::has_other_text`](crate::Reader::has_other_text).
    pub fn has_other_text(&self) -> bool {
        self.has_other_text.load(Relaxed)
    }
}

impl<R: Read> BufRead for AgeReader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.fuse.check()?;
        if self.unread.is_empty() {
            let damaged = |_| Error::malformed("this age file is damaged, cut short or extended");
            let read = self.stream.read(&mut self.chunk);
            let read = read.map_err(|error| error.downcast().unwrap_or_else(damaged));
            self.unread = 0..self.fuse.watch(read)?;
        }
        Ok(&self.chunk[self.unread.clone()])
    }

    fn consume(&mut self, count: usize) {
        self.unread.start += count.min(self.unread.len());
    }
}

impl<R: Read> Read for AgeReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

type Unwrapped = Option<std::result::Result<FileKey, DecryptError>>;

/// Keeps the file key that an identity unwraps, which the `age` crate does not return.
struct Keeper<'a> {
    identity: &'a dyn age::Identity,
    key: Cell<Option<AgeKey>>,
}

impl age::Identity for Keeper<'_> {
    fn unwrap_stanza(&self, stanza: &Stanza) -> Unwrapped {
        self.unwrap_stanzas(std::slice::from_ref(stanza))
    }

    fn unwrap_stanzas(&self, stanzas: &[Stanza]) -> Unwrapped {
        let keep = |key: &FileKey| self.key.set(Some(AgeKey(Zeroizing::new(*key.expose_secret()))));
        Some(self.identity.unwrap_stanzas(stanzas)?.inspect(keep))
    }
}

/// Gives the crate a file key that was kept. The header's MAC shows whether it is the right one.
struct Known<'a>(&'a AgeKey);

impl age::Identity for Known<'_> {
    fn unwrap_stanza(&self, _: &Stanza) -> Unwrapped {
        Some(Ok(FileKey::init_with_mut(|key| key.copy_from_slice(&*self.0.0))))
    }
}

impl<R> fmt::Debug for AgeFile<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AgeFile").finish_non_exhaustive()
    }
}

impl fmt::Debug for AgeKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AgeKey").finish_non_exhaustive()
    }
}

impl<R> fmt::Debug for AgeReader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AgeReader").finish_non_exhaustive()
    }
}
