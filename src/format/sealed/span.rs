//! A range of plaintext bytes.

use std::io::{self, Write};
use std::ops::{Bound, RangeBounds};

use crate::error::{Error, Result};
use crate::format::Output;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Span {
    pub(super) start: u64,
    pub(super) end: u64,
}

impl Span {
    pub const ALL: Self = Self { start: 0, end: u64::MAX };

    pub fn new(range: impl RangeBounds<u64>) -> Result<Self> {
        let start = match range.start_bound() {
            Bound::Included(&start) => start,
            Bound::Excluded(&start) => start.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match range.end_bound() {
            Bound::Included(&end) => end.saturating_add(1),
            Bound::Excluded(&end) => end,
            Bound::Unbounded => u64::MAX,
        };
        if start > end {
            return Err(Error::usage("the range ends before it starts"));
        }
        Ok(Self { start, end })
    }

    pub(super) fn check_start(self, length: u64) -> Result<()> {
        if self.start > length {
            return Err(Error::usage(format!(
                "the range starts past the end: the plaintext has {length} bytes"
            )));
        }
        Ok(())
    }
}

/// Passes on only the bytes within a span.
pub(super) struct Window<'a> {
    pub output: Output<'a>,
    pub span: Span,
    /// The offset in the plaintext of the next byte written.
    pub offset: u64,
}

impl Write for Window<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let index =
            |offset: u64| offset.saturating_sub(self.offset).min(bytes.len() as u64) as usize;
        self.output.write_all(&bytes[index(self.span.start)..index(self.span.end)])?;
        self.offset += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
