//! Ciphertext symbols to bytes and back. The encoding decides which packing a file has.

mod bundles;

use std::ops::Range;

use self::bundles::Bundles;
use super::envelope::{CHUNK, SEALED_CHUNK, layout};
use crate::encoding::{Columns, Encoding, GAP_EVERY, Rounding};
use crate::simd::{Backend, Word};

const _: () = assert!(GAP_EVERY == CHUNK, "the columns must leave their gaps where the tags go");

pub(crate) enum Packing<W: Word> {
    Bundles(Bundles<W>),
    Tight(Columns, Backend),
}

impl<W: Word> Packing<W> {
    pub fn new(encoding: Encoding, order: u64, backend: Backend) -> Self {
        match encoding {
            Encoding::Tight => Self::Tight(
                Columns::new(order, Rounding::Up).with_gaps(SEALED_CHUNK - CHUNK),
                backend,
            ),
            _ => Self::Bundles(Bundles::new(order, backend)),
        }
    }

    pub fn bytes_for(&self, symbols: usize) -> usize {
        match self {
            Self::Bundles(bundles) => bundles.bytes_for(symbols),
            Self::Tight(columns, _) => columns.bytes_for(symbols),
        }
    }

    /// The greatest multiple of the encoding's `unit` that fits so many bytes, and the symbols that
    /// are packed together.
    pub fn capacity_and_stripe(&self, bytes: usize, unit: usize) -> (usize, usize) {
        match self {
            Self::Bundles(bundles) => {
                (bundles.symbols_within(bytes) / unit * unit, bundles.stripe())
            }
            // The encoding's stripe is made to fill a block.
            Self::Tight(..) => (unit, unit),
        }
    }

    /// Writes a range of a message in its [`layout`]. The range has the length
    /// `bytes_for(symbols.len())`, and for the tight packing it starts at 0.
    pub fn pack(&self, symbols: &[W], chunks: &mut [u8], range: Range<usize>) {
        match self {
            Self::Bundles(bundles) => {
                layout::write(chunks, range, |room| bundles.pack(symbols, room))
            }
            Self::Tight(columns, backend) => {
                let valid = columns.gather(*backend, symbols, chunks);
                debug_assert!(valid, "any symbols have bytes");
                layout::spread(chunks, columns.line_bytes(symbols.len())..range.end);
            }
        }
    }

    /// The inverse of `pack`, which may move the bytes. Says whether `pack` could have written them.
    #[must_use]
    pub fn unpack(&self, chunks: &mut [u8], range: Range<usize>, symbols: &mut [W]) -> bool {
        match self {
            Self::Bundles(bundles) => bundles.unpack(layout::join(chunks, range), symbols),
            Self::Tight(columns, backend) => {
                layout::join(chunks, columns.line_bytes(symbols.len())..range.end);
                columns.scatter(*backend, chunks, symbols)
            }
        }
    }
}
