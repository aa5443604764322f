//! A sealed file as something to read from.

use std::fmt;
use std::io::{self, BufRead, ErrorKind, Read, Seek, SeekFrom};

use super::block::{Blocks, SEALED_BLOCK, Workspace};
use super::body::Body;
use super::credential::Credential;
use super::feed::{Feed, Piece};
use super::file::SealedFile;
use crate::error::{Fuse, Result};
use crate::format::Options;
use crate::stream::Buffer;

/// Reads the plaintext of a sealed file, on the calling thread and in bounded memory.
///
/// It yields only authenticated bytes, and reports the end only if the file really ends there.
/// After an error every call fails. An [`io::Error`] of ours has an [`Error`](crate::Error) inside.
///
/// Over a seekable input it can [`Seek`], and then reads only the blocks that it needs, so damage
/// elsewhere goes unnoticed. Armor and the alphabet encoding have no fixed offsets: there a seek
/// reads on to the place, from the start if need be.
///
/// ```
/// use std::io::{Cursor, Read, Seek, SeekFrom};
/// use qcrypt::{Key, KeyOptions, Options, Reader};
///
/// let (key, options) = (Key::generate(&KeyOptions::default())?, Options::default());
/// let mut sealed = Vec::new();
/// qcrypt::encrypt(&key, &b"quasigroup"[..], &mut sealed, &options)?;
///
/// let mut reader = Reader::new(&key, Cursor::new(sealed), &options)?;
/// reader.seek(SeekFrom::End(-5))?;
/// assert_eq!(std::io::read_to_string(reader)?, "group");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Reader<R> {
    /// `None` only after an error.
    body: Option<Body<R>>,
    blocks: Blocks,
    /// Where the blocks start in a binary file.
    preamble: u64,
    piece: Piece<'static>,
    space: Workspace,
    /// The index of the next block to read, or `None` after the last.
    next: Option<u64>,
    /// The most recently opened block, and its offset in the plaintext.
    plaintext: Buffer<u8>,
    start: u64,
    position: u64,
    fuse: Fuse,
}

impl<R: Read> SealedFile<R> {
    /// Does what [`Reader::new`] does, for a file whose header has been looked at.
    pub fn into_reader<'a>(
        self,
        credential: impl Into<Credential<'a>>,
        options: &Options,
    ) -> Result<Reader<R>> {
        Ok(Reader {
            blocks: self.blocks(credential.into(), options)?,
            preamble: self.preamble_length(),
            body: Some(self.body),
            piece: Piece::default(),
            space: Workspace::default(),
            next: Some(0),
            plaintext: Buffer::default(),
            start: 0,
            position: 0,
            fuse: Fuse::default(),
        })
    }
}

impl<R: Read> Reader<R> {
    /// Opens the sealed file that starts at `input`'s position. A wrong credential fails here.
    ///
    /// # Errors
    ///
    /// Those of [`SealedFile::open`] and [`SealedFile::unlock`].
    pub fn new<'a>(
        credential: impl Into<Credential<'a>>,
        input: R,
        options: &Options,
    ) -> Result<Self> {
        SealedFile::open(input)?.into_reader(credential, options)
    }

    /// Whether the file is armor with other text before or after it, which a new file would lack.
    /// Text after the armor is seen only once the plaintext has been read to its end.
    pub fn has_other_text(&self) -> bool {
        matches!(&self.body, Some(Body::Armor(armor)) if armor.has_other_text())
    }

    fn end(&self) -> u64 {
        self.start + self.plaintext.len() as u64
    }

    /// Opens blocks until one holds `position`, or the file ends.
    fn catch_up(&mut self) -> Result<()> {
        while self.position >= self.end()
            && let Some(index) = self.next
        {
            self.start = self.end();
            let Self { body: Some(body), blocks, piece, space, plaintext, .. } = self else {
                break;
            };
            let mut idle = |arrived: &[u8]| blocks.check_start(index, arrived, space);
            let last = Feed::take(body, piece, SEALED_BLOCK, &mut idle)?;
            blocks.open(index, piece.bytes()?, space, plaintext)?;
            self.next = (!last).then_some(index + 1);
        }
        Ok(())
    }
}

impl<R: Read + Seek> Reader<R> {
    /// Seeks the input to the block that holds `position`, or to an earlier one.
    fn move_to(&mut self, position: u64) -> Result<()> {
        self.position = position;
        let is_ahead = position >= self.start;
        if is_ahead && (position <= self.end() || self.next.is_none()) {
            return Ok(());
        }
        let (index, start) = match (&mut self.body, self.blocks.bytes_per_block()) {
            (Some(Body::Binary(tracked)), Some(per_block)) => {
                tracked.move_to(None)?;
                let last = tracked.offset.saturating_sub(self.preamble) / SEALED_BLOCK as u64;
                let index = last.min(position / per_block as u64);
                tracked.move_to(Some(self.preamble + index * SEALED_BLOCK as u64))?;
                (index, index * per_block as u64)
            }
            _ if is_ahead => return Ok(()),
            _ => {
                if let Some(mut tracked) = self.body.take().map(Body::into_tracked) {
                    tracked.move_to(Some(0))?;
                    self.body = Some(SealedFile::open(tracked.input)?.body);
                }
                (0, 0)
            }
        };
        (self.next, self.start) = (Some(index), start);
        self.plaintext.clear();
        Ok(())
    }

    /// The authenticated length of the plaintext.
    fn length(&mut self) -> Result<u64> {
        let position = self.position;
        self.move_to(u64::MAX)?;
        self.catch_up()?;
        let length = self.end();
        self.position = position;
        Ok(length)
    }
}

impl<R: Read> BufRead for Reader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.fuse.check()?;
        let result = self.catch_up();
        self.fuse.watch(result)?;
        Ok(&self.plaintext[(self.position.min(self.end()) - self.start) as usize..])
    }

    fn consume(&mut self, count: usize) {
        self.position = self.position.saturating_add(count as u64);
    }
}

impl<R: Read> Read for Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

/// As with a file, a position may lie past the end, where reads give nothing.
impl<R: Read + Seek> Seek for Reader<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.fuse.check()?;
        let target = match to {
            SeekFrom::Start(position) => Ok(Some(position)),
            SeekFrom::Current(offset) => Ok(self.position.checked_add_signed(offset)),
            SeekFrom::End(offset) => self.length().map(|length| length.checked_add_signed(offset)),
        };
        let moved = target
            .and_then(|target| self.move_to(target.unwrap_or(self.position)).map(|()| target));
        let invalid = || io::Error::new(ErrorKind::InvalidInput, "the position is out of range");
        self.fuse.watch(moved)?.ok_or_else(invalid)
    }
}

impl<R> fmt::Debug for Reader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("position", &self.position).finish_non_exhaustive()
    }
}
