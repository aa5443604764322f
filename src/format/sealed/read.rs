//! Opens a sealed file, whole or in part.

use std::borrow::Cow;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::ops::Range;

use super::block::{Blocks, SEALED_BLOCK, Workspace};
use super::envelope::{Envelope, InputKey, PREFIX};
use super::header::{self, Header, KeySource};
use super::span::{Span, Window};
use crate::cipher::Direction;
use crate::encoding::{Codec, Encoding};
use crate::error::{Error, Result};
use crate::format::armor::ArmorReader;
use crate::format::sniff::{self, MAGIC, Start};
use crate::format::{Credential, Input, Options, Output};
use crate::key::Key;
use crate::simd::{Word, with_word};
use crate::stream::{self, Text};

/// A sealed file whose header has been read, but not yet authenticated.
pub(crate) struct SealedFile<R> {
    pub header: Header,
    prefix: Vec<u8>,
    source: Source<R>,
}

type Replayed<R> = io::Chain<Cursor<Vec<u8>>, R>;

enum Source<R> {
    Binary(Replayed<R>),
    Armor(Box<ArmorReader<Text<Replayed<R>>>>),
}

impl<R: Read + Send> Source<R> {
    fn reader(&mut self) -> Input<'_> {
        match self {
            Self::Binary(reader) => reader,
            Self::Armor(reader) => reader,
        }
    }
}

impl<R: Read + Send> SealedFile<R> {
    pub fn open(mut input: R) -> Result<Self> {
        // A binary file is read no further than its header here, which keeps it seekable.
        let mut start = stream::read_up_to(&mut input, MAGIC.len())?.to_vec();
        if start != MAGIC {
            start.extend(stream::read_up_to(&mut input, Start::LENGTH - MAGIC.len())?.iter());
        }
        let mut source = match Start::of(&start) {
            Start::Binary => Source::Binary(Cursor::new(start).chain(input)),
            Start::Armor | Start::Undecided => Source::Armor(Box::new(ArmorReader::new(
                Text::new(Cursor::new(start).chain(input)),
            ))),
            _ => return Err(sniff::not_sealed(&start)),
        };
        let header = Header::read(source.reader())?;
        let prefix = header::take(source.reader(), PREFIX)?;
        Ok(Self { header, prefix, source })
    }

    pub fn is_armored(&self) -> bool {
        matches!(self.source, Source::Armor(_))
    }

    pub fn needs_passphrase(&self) -> bool {
        matches!(self.header.source, KeySource::Passphrase(..))
    }

    /// Finds the key and checks the commitment, which covers the whole header.
    fn unlock<'a>(&self, credential: Credential<'a>) -> Result<Unlocked<'a>> {
        let encoding = self.header.encoding;
        let (key, mismatch) = match (&self.header.source, credential) {
            (KeySource::KeyFile, Credential::Key(key)) => (Cow::Borrowed(key), Error::WrongKey),
            (KeySource::Passphrase(stretching, wrapped), Credential::Passphrase(passphrase)) => (
                Cow::Owned(passphrase.unwrap_key(encoding, *stretching, wrapped)?),
                Error::malformed("the passphrase is right, but the start of the file is damaged"),
            ),
            (KeySource::KeyFile, _) => return Err(Error::NeedsKey),
            (KeySource::Passphrase(..), _) => return Err(Error::NeedsPassphrase),
        };
        let envelope = Envelope::resume(&InputKey::of(&key), &self.header.to_bytes(), &self.prefix);
        Ok(Unlocked { key, envelope: envelope.ok_or(mismatch)?, encoding })
    }

    /// Reads and authenticates the whole file, and writes the plaintext within `span`.
    pub fn decrypt(
        mut self,
        credential: Credential,
        output: Output,
        span: Span,
        options: &Options,
    ) -> Result<()> {
        let unlocked = self.unlock(credential)?;
        unlocked.with_reader(options, |reader| reader.all(self.source.reader(), output, span))
    }
}

impl<R: Read + Seek + Send> SealedFile<R> {
    /// Like `decrypt`, but skips the blocks outside `span` where their places are known.
    pub fn decrypt_seeking(
        mut self,
        credential: Credential,
        output: Output,
        span: Span,
        options: &Options,
    ) -> Result<()> {
        self.unlock(credential)?.with_reader(options, |reader| {
            let (Source::Binary(input), Some(per_block)) =
                (&mut self.source, reader.bytes_per_block)
            else {
                return reader.all(self.source.reader(), output, span);
            };
            let input = input.get_mut().1;
            let base = input.stream_position().map_err(Error::Read)?;
            let size = input.seek(SeekFrom::End(0)).map_err(Error::Read)?.saturating_sub(base);
            let last = size / SEALED_BLOCK as u64;
            let mut read = |blocks: Range<u64>, output: Output| {
                input
                    .seek(SeekFrom::Start(base + blocks.start * SEALED_BLOCK as u64))
                    .map_err(Error::Read)?;
                let mut window = Window { output, span, offset: blocks.start * per_block };
                (reader.blocks)(input, blocks, &mut window).map(|()| window.offset)
            };
            let length = read(last..u64::MAX, &mut io::sink())?;
            span.check_start(length)?;
            let first = span.start / per_block;
            read(first..span.end.min(length).div_ceil(per_block).max(first + 1), output).map(drop)
        })
    }
}

struct Unlocked<'a> {
    key: Cow<'a, Key>,
    envelope: Envelope,
    encoding: Encoding,
}

/// Takes an input that stands at the first of the blocks. It stops early at the file's last.
type ReadBlocks<'a> = &'a dyn Fn(Input, Range<u64>, Output) -> Result<()>;

/// Decrypts runs of blocks, whatever the word type of the key.
struct BlockReader<'a> {
    blocks: ReadBlocks<'a>,
    /// The plaintext bytes in each block but the last, if the encoding fixes that.
    bytes_per_block: Option<u64>,
}

impl BlockReader<'_> {
    fn all(&self, input: Input, output: Output, span: Span) -> Result<()> {
        let mut window = Window { output, span, offset: 0 };
        (self.blocks)(input, 0..u64::MAX, &mut window)?;
        span.check_start(window.offset)
    }
}

impl Unlocked<'_> {
    fn with_reader(
        &self,
        options: &Options,
        then: impl FnOnce(&BlockReader) -> Result<()>,
    ) -> Result<()> {
        let codec = Codec::new(self.encoding, self.key.parameters())
            .map_err(|_| Error::malformed("the file's encoding does not suit its key"))?;
        with_word!(self.key.order(), W => {
            let blocks = Blocks::<W>::new(&self.key, &codec, &self.envelope, Direction::Decrypt, options.backend);
            let fixed = matches!(codec, Codec::Groups(_));
            then(&BlockReader {
                blocks: &|input, range, output| read_blocks(&blocks, input, range, output, options),
                bytes_per_block: fixed.then(|| codec.bytes_for(blocks.capacity) as u64),
            })
        })
    }
}

fn read_blocks<W: Word>(
    blocks: &Blocks<W>,
    input: Input,
    range: Range<u64>,
    output: Output,
    options: &Options,
) -> Result<()> {
    let mut next = range.start;
    options.pipeline(blocks.memory_per_thread()).run(
        |space: &mut Workspace<W>, idle| {
            let Workspace { batch, message, .. } = space;
            batch.bytes.resize(SEALED_BLOCK, 0);
            // Damage that has already arrived is reported even if the rest of the block never does.
            let length = stream::fill(input, &mut batch.bytes, |arrived| {
                idle().and_then(|()| blocks.check_start(next, arrived, message))
            })?;
            batch.bytes.truncate(length);
            next += 1;
            Ok(length < SEALED_BLOCK || next == range.end)
        },
        |space, ticket, plaintext| blocks.open(range.start + ticket.index, space, plaintext),
        output,
    )
}
