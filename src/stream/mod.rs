//! Moving bytes: reading, text decoding, and the pipeline that every mode runs on.
//!
//! A reader may return `Interrupted` while it has no data. Our adaptors pass that through with
//! their state intact, so that the caller can cancel the read.

pub(crate) mod lines;
mod number;
mod pipeline;
mod source;
mod text;

use std::io::{ErrorKind, Read};

use zeroize::Zeroizing;

pub(crate) use number::{whole_number, with_tail};
pub(crate) use pipeline::{Pipeline, Ticket};
pub(crate) use source::Shared;
pub use source::Source;
pub use text::decode_text;
pub(crate) use text::{Position, Text};

use crate::error::{Error, Result};

/// A reusable buffer that may hold plaintext.
pub(crate) type Buffer<T> = Zeroizing<Vec<T>>;

/// Called while the input is idle. An error abandons the read.
pub(crate) type Idle<'a> = &'a dyn Fn() -> Result<()>;

/// An [`Idle`] that never cancels the read.
pub(crate) const PATIENT: Idle<'static> = &|| Ok(());

/// One read that gives at least a byte, or 0 at the end.
pub(crate) fn read_some(input: &mut dyn Read, buffer: &mut [u8], idle: Idle) -> Result<usize> {
    loop {
        match input.read(buffer) {
            Err(error) if error.kind() == ErrorKind::Interrupted => idle()?,
            result => return result.map_err(Error::from_read),
        }
    }
}

/// Fills `buffer`, falling short only at the end of the input. `idle` sees what has arrived.
pub(crate) fn fill(
    input: &mut dyn Read,
    buffer: &mut [u8],
    mut idle: impl FnMut(&[u8]) -> Result<()>,
) -> Result<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match input.read(&mut buffer[filled..]) {
            Ok(0) => break,
            Ok(count) => filled += count,
            Err(error) if error.kind() == ErrorKind::Interrupted => idle(&buffer[..filled])?,
            Err(error) => return Err(Error::from_read(error)),
        }
    }
    Ok(filled)
}

/// Reads to the end, or to `limit` bytes. Unlike `read_to_end`, it zeroizes each buffer that it
/// outgrows.
pub fn read_up_to(input: &mut dyn Read, limit: usize) -> Result<Zeroizing<Vec<u8>>> {
    let mut bytes = Buffer::default();
    loop {
        let start = bytes.len();
        let mut larger = Zeroizing::new(vec![0; (4 * start).max(16 << 10).min(limit)]);
        larger[..start].copy_from_slice(&bytes);
        bytes = larger;
        let end = start + fill(input, &mut bytes[start..], |_| Ok(()))?;
        if end < bytes.len() || end == limit {
            bytes.truncate(end);
            return Ok(bytes);
        }
    }
}
