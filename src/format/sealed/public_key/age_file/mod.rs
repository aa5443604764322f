//! age's own file format, which has no quasigroup in it.

mod header;
mod read;
mod scrypt;
mod write;

use std::io::{Cursor, Read};

pub(super) use header::decryptor;
pub use read::{AgeFile, AgeKey, AgeReader};
pub use write::encrypt_age;

use crate::error::Result;
use crate::format::armor::{ArmorReader, Decoded, Label};
use crate::format::sealed::SealedFile;
use crate::format::sealed::body::{Body, not_sealed, read_start};
use crate::format::sniff::Start;
use crate::stream::decode_text;

/// The search for armor counts no blank space, so it needs a limit of its own here.
const MOST_RECORDED: u64 = 8 << 20;

/// A file of either format, whose header has been read but not yet authenticated.
///
/// ```
/// use qcrypt::{EncryptedFile, Identity, Options};
///
/// let (identity, mut file, mut opened) = (Identity::generate()?, Vec::new(), Vec::new());
/// qcrypt::encrypt_age(&identity.recipients()?, &b"hello"[..], &mut file, &Options::default())?;
///
/// let EncryptedFile::Age(file) = EncryptedFile::open(&file[..])? else { unreachable!() };
/// let key = file.unlock(&identity)?;
/// file.decrypt(&key, &mut opened)?;
/// assert_eq!(opened, b"hello");
/// # Ok::<(), qcrypt::Error>(())
/// ```
#[derive(Debug)]
pub enum EncryptedFile<R> {
    /// qcrypt's format.
    Sealed(SealedFile<R>),
    /// age's format.
    Age(AgeFile<R>),
}

impl<R: Read> EncryptedFile<R> {
    /// Reads the header of the file, binary or armored, that starts at `input`'s position. A text
    /// with armor of both formats counts as a sealed file, as it does for [`SealedFile::open`].
    ///
    /// # Errors
    ///
    /// [`Error::Malformed`](crate::Error::Malformed) if it is of neither format or its header is
    /// damaged, and [`Error::Read`](crate::Error::Read).
    pub fn open(mut input: R) -> Result<Self> {
        let mut start = read_start(&mut input)?;
        if decode_text(&start)?.starts_with(header::MAGIC) {
            return AgeFile::open(read::Body::Binary(Cursor::new(start).chain(input)))
                .map(Self::Age);
        }
        if Start::of(&start) == Start::Text {
            let mut rest = Recorder { input: (&mut input).take(MOST_RECORDED), seen: Vec::new() };
            let is_sealed = ArmorReader::find(start.chain(&mut rest), Label::SEALED)?.is_some();
            start.append(&mut rest.seen);
            if !is_sealed {
                let text = Cursor::new(start.clone()).chain(input);
                let armor =
                    ArmorReader::find(text, Label::AGE)?.ok_or_else(|| not_sealed(&start))?;
                let body = read::Body::Armor(Box::new(Decoded::new(armor)));
                return AgeFile::open(body).map(Self::Age);
            }
        }
        SealedFile::of(Body::resume(start, input)?).map(Self::Sealed)
    }
}

/// Keeps what is read, so that it can be read again.
struct Recorder<R> {
    input: R,
    seen: Vec<u8>,
}

impl<R: Read> Read for Recorder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.input.read(buffer).inspect(|&count| self.seen.extend(&buffer[..count]))
    }
}
