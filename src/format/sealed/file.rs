//! Opens a sealed file on several threads, whole or in part.

use std::fmt;
use std::io::{self, Read, Write};
use std::ops::{Range, RangeBounds};

use super::block::{Blocks, SEALED_BLOCK, Workspace};
use super::body::{Body, read_start};
use super::credential::{Credential, FileKey};
use super::envelope::PREFIX;
use super::feed::{ByPosition, Feed, Piece};
use super::header::{self, Header};
use super::span::{Span, Window};
use crate::cipher::Direction;
use crate::error::{Error, Result};
use crate::format::{Options, Output};
use crate::simd::Backend;
use crate::stream::Source;

/// A sealed file whose header has been read, but not yet authenticated.
///
/// It serves a program that must look at a file before it chooses a credential.
///
/// ```
/// use qcrypt::{Key, KeyOptions, KeySource, Options, SealedFile};
///
/// let (key, options) = (Key::generate(&KeyOptions::default())?, Options::default());
/// let (mut sealed, mut opened) = (Vec::new(), Vec::new());
/// qcrypt::encrypt(&key, &b"hello"[..], &mut sealed, &options)?;
///
/// let file = SealedFile::open(std::io::Cursor::new(sealed))?;
/// assert_eq!(file.header().key_source(), &KeySource::KeyFile);
/// file.decrypt(&key, &mut opened, &options)?;
/// assert_eq!(opened, b"hello");
/// # Ok::<(), qcrypt::Error>(())
/// ```
pub struct SealedFile<R> {
    header: Header,
    prefix: Vec<u8>,
    pub(super) body: Body<R>,
}

impl<R: Read> SealedFile<R> {
    /// Reads the header of the file that starts at `input`'s position.
    ///
    /// # Errors
    ///
    /// [`Error::Malformed`] if it is not a sealed file or its header is damaged, and [`Error::Read`].
    pub fn open(mut input: R) -> Result<Self> {
        Self::of(Body::resume(read_start(&mut input)?, input)?)
    }

    pub(super) fn of(mut body: Body<R>) -> Result<Self> {
        let header = Header::read(&mut body)?;
        let prefix = header::take(&mut body, PREFIX)?;
        Ok(Self { header, prefix, body })
    }

    /// The header, which is not yet authenticated.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// Whether the file is text.
    pub fn is_armored(&self) -> bool {
        matches!(self.body, Body::Armor(_))
    }

    /// Finds the file's key and authenticates the header. It reads nothing, so after a failure
    /// another credential can be tried.
    ///
    /// # Errors
    ///
    /// Those that [`decrypt`](crate::decrypt) lists for a credential.
    pub fn unlock<'a>(&self, credential: impl Into<Credential<'a>>) -> Result<FileKey> {
        let (key, _) = credential.into().unlock(&self.header, &self.prefix, Backend::default())?;
        Ok(FileKey { key, header: self.header.clone() })
    }

    pub(super) fn preamble_length(&self) -> u64 {
        (self.header.to_bytes().len() + PREFIX) as u64
    }

    pub(super) fn blocks(&self, credential: Credential, options: &Options) -> Result<Blocks> {
        options.check_sealed()?;
        let (key, envelope) = credential.unlock(&self.header, &self.prefix, options.backend)?;
        Blocks::new(&key, self.header.encoding, envelope, Direction::Decrypt, options.backend)
            .map_err(|_| Error::malformed("the file's encoding does not suit its key"))
    }
}

impl<R: Read + Send> SealedFile<R> {
    pub(crate) fn decrypt_in_order(
        mut self,
        credential: Credential,
        output: Output,
        options: &Options,
    ) -> Result<()> {
        BlockOpener { blocks: &self.blocks(credential, options)?, options }.all(
            &mut self.body,
            output,
            Span::ALL,
        )
    }
}

impl<R: Source> SealedFile<R> {
    /// Does what [`decrypt`](crate::decrypt) does, but threads can read in parallel.
    pub fn decrypt<'a>(
        self,
        credential: impl Into<Credential<'a>>,
        mut output: impl Write + Send,
        options: &Options,
    ) -> Result<()> {
        self.decrypt_span(credential.into(), &mut output, None, options)
    }

    /// Does what [`decrypt_range`](crate::decrypt_range) does. A pipe is read whole.
    pub fn decrypt_range<'a>(
        self,
        credential: impl Into<Credential<'a>>,
        mut output: impl Write + Send,
        range: impl RangeBounds<u64>,
        options: &Options,
    ) -> Result<()> {
        self.decrypt_span(credential.into(), &mut output, Some(Span::new(range)?), options)
    }

    fn decrypt_span(
        mut self,
        credential: Credential,
        output: Output,
        span: Option<Span>,
        options: &Options,
    ) -> Result<()> {
        let opener = BlockOpener { blocks: &self.blocks(credential, options)?, options };
        match &mut self.body {
            Body::Binary(tracked) if tracked.input.is_random_access() => {
                ByPosition::with(&mut tracked.input, |feed| {
                    match (span, opener.blocks.bytes_per_block()) {
                        (Some(span), Some(per_block)) => {
                            opener.part(feed, output, span, per_block as u64)
                        }
                        _ => opener.all(feed, output, span.unwrap_or(Span::ALL)),
                    }
                })
            }
            body => opener.all(body, output, span.unwrap_or(Span::ALL)),
        }
    }
}

impl<R> fmt::Debug for SealedFile<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SealedFile").field("header", &self.header).finish_non_exhaustive()
    }
}

struct BlockOpener<'a> {
    blocks: &'a Blocks,
    options: &'a Options,
}

impl BlockOpener<'_> {
    /// Authenticates the whole file, and writes the plaintext within `span`.
    fn all(&self, feed: &mut (dyn Feed<'_> + Send), output: Output, span: Span) -> Result<()> {
        let mut window = Window { output, span, offset: 0 };
        self.run(feed, 0..u64::MAX, &mut window)?;
        span.check_start(window.offset)
    }

    /// Opens the last block, which authenticates the length, and then those that `span` touches.
    fn part(
        &self,
        feed: &mut ByPosition,
        output: Output,
        span: Span,
        per_block: u64,
    ) -> Result<()> {
        let last = feed.size() / SEALED_BLOCK as u64;
        let mut read = |blocks: Range<u64>, output: Output| {
            feed.move_to(blocks.start * SEALED_BLOCK as u64);
            let mut window = Window { output, span, offset: blocks.start * per_block };
            self.run(feed, blocks, &mut window).map(|()| window.offset)
        };
        let length = read(last..u64::MAX, &mut io::sink())?;
        span.check_start(length)?;
        let first = span.start / per_block;
        read(first..span.end.min(length).div_ceil(per_block).max(first + 1), output).map(drop)
    }

    /// Decrypts the blocks in `range`, stopping early at the file's last. `feed` must be positioned
    /// at the first of them.
    fn run<'a>(
        &self,
        feed: &mut (dyn Feed<'a> + Send),
        range: Range<u64>,
        output: Output,
    ) -> Result<()> {
        let (blocks, mut next) = (self.blocks, range.start);
        self.options.pipeline(blocks.memory_per_thread()).run(
            |(piece, space): &mut (Piece<'a>, Workspace), idle| {
                // Damage that has already arrived is reported even if the rest of the block never does.
                let mut idle =
                    |arrived: &[u8]| idle().and_then(|()| blocks.check_start(next, arrived, space));
                let last = feed.take(piece, SEALED_BLOCK, &mut idle)?;
                next += 1;
                Ok(last || next == range.end)
            },
            |(piece, space), ticket, plaintext| {
                blocks.open(range.start + ticket.index, piece.bytes()?, space, plaintext)
            },
            output,
        )
    }
}
