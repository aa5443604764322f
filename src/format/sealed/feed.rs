//! Where blocks come from: a stream, a file that threads read side by side, or armor.
//!
//! A feed hands out pieces in order, one thread at a time. Work that can run in parallel, a
//! pread or base64 decoding, is deferred to the thread that took the piece.

use std::io::{self, ErrorKind, Read, SeekFrom};

use crate::error::{Error, Result};
use crate::format::armor::{ArmorReader, Cut};
use crate::simd::Aligned;
use crate::stream::{self, Buffer, Source};

/// Called with what has arrived while the input is idle. An error abandons the read.
pub(super) type Arrived<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

pub(super) trait Feed<'a> {
    /// Takes the next `length` bytes, and says whether the input ended before them.
    fn take(&mut self, piece: &mut Piece<'a>, length: usize, idle: Arrived) -> Result<bool>;
}

#[derive(Default)]
pub(super) struct Piece<'a> {
    bytes: Aligned<u8>,
    /// For armor: the base64 digits, and what they decode to.
    cut: Cut,
    decoded: Buffer<u8>,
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
    /// Does the read or the base64 decoding that the feed deferred.
    pub fn bytes(&mut self) -> Result<&mut [u8]> {
        match self.to_do {
            Work::Nothing => {}
            Work::Decode => return self.cut.decode(&mut self.decoded),
            Work::Read(mut at) => {
                // Later pieces have been handed out already, so the file cannot simply end here.
                if stream::fill(&mut at, &mut self.bytes, |_| Ok(()))? < self.bytes.len() {
                    let message = "the file shrank while it was being read";
                    return Err(Error::Read(io::Error::new(ErrorKind::UnexpectedEof, message)));
                }
            }
        }
        Ok(&mut self.bytes)
    }
}

pub(super) struct InOrder<R>(pub R);

impl<R: Read> Feed<'_> for InOrder<R> {
    fn take(&mut self, piece: &mut Piece, length: usize, idle: Arrived) -> Result<bool> {
        piece.to_do = Work::Nothing;
        piece.bytes.set_len_at(length, 0);
        let count = stream::fill(&mut self.0, &mut piece.bytes, idle)?;
        piece.bytes.set_len(count);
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
    /// The source's size when it was opened. Past that it is read sequentially, as it may have grown.
    end: u64,
}

impl ByPosition<'_> {
    /// Runs `read`, and then sets the source's position to where sequential reads would leave it.
    pub fn with<T>(
        source: &mut dyn Source,
        read: impl FnOnce(&mut ByPosition) -> Result<T>,
    ) -> Result<T> {
        let start = source.stream_position().map_err(Error::from_read)?;
        // Some files in /proc can seek, but not to their end.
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
            // The kernel copies fastest when source and destination are aligned alike.
            piece.bytes.set_len_at(length, self.next.offset);
            self.next.offset += length as u64;
            return Ok(false);
        }
        // Try a short buffer first: allocating and zeroizing a whole block would slow small files.
        let start = self.next;
        if InOrder(&mut self.next).take(piece, known as usize + 1, idle)? {
            return Ok(true);
        }
        self.next = start;
        InOrder(&mut self.next).take(piece, length, idle)
    }
}
