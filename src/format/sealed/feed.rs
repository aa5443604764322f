//! Where blocks come from: a stream, a file that threads read side by side, or armor.
//!
//! A feed hands out pieces in order, one thread at a time. It leaves what work it can in the piece,
//! for the thread that took it.

use std::io::{self, ErrorKind, Read, SeekFrom};

use crate::error::{Error, Result};
use crate::format::armor::{ArmorReader, Cut};
use crate::stream::{self, Buffer, Source};

/// Called with what has arrived while the input is idle. An error abandons the read.
pub(super) type Arrived<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

pub(super) trait Feed<'a> {
    /// Takes the next `length` bytes, and says whether the input ended before them.
    fn take(&mut self, piece: &mut Piece<'a>, length: usize, idle: Arrived) -> Result<bool>;
}

#[derive(Default)]
pub(super) struct Piece<'a> {
    bytes: Buffer<u8>,
    cut: Cut,
    to_do: Work<'a>,
}

#[derive(Clone, Copy, Default)]
enum Work<'a> {
    #[default]
    Nothing,
    Read(At<'a>),
    Decode,
}

impl Piece<'_> {
    /// Does what the feed left undone.
    pub fn bytes(&mut self) -> Result<&[u8]> {
        match self.to_do {
            Work::Nothing => {}
            Work::Decode => return self.cut.decode(&mut self.bytes),
            Work::Read(mut at) => {
                // Later pieces have been handed out already, so the file cannot simply end here.
                if stream::fill(&mut at, &mut self.bytes, |_| Ok(()))? < self.bytes.len() {
                    let message = "the file shrank while it was being read";
                    return Err(Error::Read(io::Error::new(ErrorKind::UnexpectedEof, message)));
                }
            }
        }
        Ok(&self.bytes)
    }
}

pub(super) struct InOrder<R>(pub R);

impl<R: Read> Feed<'_> for InOrder<R> {
    fn take(&mut self, piece: &mut Piece, length: usize, idle: Arrived) -> Result<bool> {
        piece.to_do = Work::Nothing;
        piece.bytes.resize(length, 0);
        let count = stream::fill(&mut self.0, &mut piece.bytes, idle)?;
        piece.bytes.truncate(count);
        Ok(count < length)
    }
}

impl<R: Read> Feed<'_> for ArmorReader<R> {
    fn take(&mut self, piece: &mut Piece, length: usize, idle: Arrived) -> Result<bool> {
        piece.to_do = Work::Decode;
        self.cut(&mut piece.cut, length, idle)
    }
}

/// Reads a source from an offset of its own.
#[derive(Clone, Copy)]
struct At<'a> {
    source: &'a dyn Source,
    offset: u64,
}

impl Read for At<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.source.read_at(buffer, self.offset).inspect(|&count| self.offset += count as u64)
    }
}

pub(super) struct ByPosition<'a> {
    next: At<'a>,
    start: u64,
    /// Where the source ended at first. From there on it is read in order, as it may have grown.
    end: u64,
}

impl ByPosition<'_> {
    /// Leaves the source where a sequential read would.
    pub fn with<T>(
        source: &mut dyn Source,
        read: impl FnOnce(&mut ByPosition) -> Result<T>,
    ) -> Result<T> {
        let start = source.stream_position().map_err(Error::from_read)?;
        // Some files of /proc know every place but their end.
        let end = source.seek(SeekFrom::End(0)).unwrap_or(start);
        let mut feed = ByPosition { next: At { source, offset: start }, start, end };
        let (result, offset) = (read(&mut feed), feed.next.offset);
        let placed = source.seek(SeekFrom::Start(offset)).map_err(Error::from_read);
        result.and_then(|value| placed.map(|_| value))
    }

    pub fn size(&self) -> u64 {
        self.end.saturating_sub(self.start)
    }

    pub fn move_to(&mut self, offset: u64) {
        self.next.offset = self.start + offset;
    }
}

impl<'a> Feed<'a> for ByPosition<'a> {
    fn take(&mut self, piece: &mut Piece<'a>, length: usize, idle: Arrived) -> Result<bool> {
        let known = self.end.saturating_sub(self.next.offset);
        if known >= length as u64 {
            piece.to_do = Work::Read(self.next);
            piece.bytes.resize(length, 0);
            self.next.offset += length as u64;
            return Ok(false);
        }
        // A small file should not pay for a whole block's buffer.
        let start = self.next;
        if InOrder(&mut self.next).take(piece, known as usize + 1, idle)? {
            return Ok(true);
        }
        self.next = start;
        InOrder(&mut self.next).take(piece, length, idle)
    }
}
