//! The encodings that turn a fixed number of bytes into a fixed number of symbols, and their padding.

use zeroize::Zeroizing;

use super::digits::Digits;
use super::tight::Tight;
use super::{padding, undecodable};
use crate::error::Result;
use crate::simd::{Aligned, Backend, Word};

const MARKER: u8 = 0x80;

pub(crate) enum Groups {
    Digits(Digits),
    Tight(Tight),
}

macro_rules! either {
    ($groups:expr, $inner:ident => $body:expr) => {
        match $groups {
            Groups::Digits($inner) => $body,
            Groups::Tight($inner) => $body,
        }
    };
}

impl Groups {
    /// The fewest symbols that make whole groups, whole bytes and whole steps.
    pub fn unit(&self) -> usize {
        match self {
            Self::Digits(digits) => digits.unit(),
            Self::Tight(tight) => tight.stripe,
        }
    }

    pub fn bytes_for(&self, symbols: usize) -> usize {
        either!(self, inner => inner.bytes_for(symbols))
    }

    /// The symbols that so many bytes determine, whatever follows them.
    pub fn symbols_within(&self, bytes: usize) -> usize {
        either!(self, inner => inner.symbols_within(bytes))
    }

    /// The symbols that so many bytes make once they are padded.
    pub fn padded_symbols(&self, bytes: usize) -> usize {
        either!(self, inner => inner.symbols_beyond(bytes))
    }

    /// Replaces `symbols` with the encoding of `bytes`, which are padded if they are the last.
    pub fn encode<W: Word>(
        &self,
        backend: Backend,
        bytes: &[u8],
        last: bool,
        symbols: &mut Aligned<W>,
    ) -> Result<()> {
        // Declared uninitialised, because zeroizing even an empty `Vec` takes time.
        let mut padded;
        let (bytes, count) = if last {
            let count = self.padded_symbols(bytes.len());
            padded = Zeroizing::new(vec![0; self.bytes_for(count)]);
            padded[..bytes.len()].copy_from_slice(bytes);
            padded[bytes.len()] = MARKER;
            (&padded[..], count)
        } else {
            (bytes, self.symbols_within(bytes.len()))
        };
        symbols.set_len(count);
        match self {
            Self::Digits(digits) => digits.encode(backend, bytes, symbols)?,
            Self::Tight(tight) => tight.encode(backend, bytes, symbols),
        }
        Ok(())
    }

    /// Fills `bytes`, of length `bytes_for(symbols.len())`, and says how many are not padding.
    pub fn decode<W: Word>(
        &self,
        backend: Backend,
        symbols: &[W],
        last: bool,
        bytes: &mut [u8],
    ) -> Result<usize> {
        if !either!(self, inner => inner.decode(backend, symbols, bytes)) {
            return Err(undecodable("do not stand for bytes"));
        }
        if !last {
            return Ok(bytes.len());
        }
        let length = padding::marker_position(bytes, MARKER)?;
        if self.padded_symbols(length) != symbols.len() {
            return Err(undecodable("end in padding of the wrong length"));
        }
        Ok(length)
    }
}
