//! Raw symbols as hex text.

use crate::cipher::out_of_range;
use crate::error::{Error, Result};
use crate::simd::Word;
use crate::stream::Position;

/// Replaces `output` with `size` little-endian bytes of each symbol, in hex.
pub(super) fn write<W: Word>(symbols: &[W], size: usize, output: &mut Vec<u8>) {
    output.resize(2 * size * symbols.len(), 0);
    for (symbol, digits) in symbols.iter().zip(output.chunks_exact_mut(2 * size)) {
        hex::encode_to_slice(&symbol.get().to_le_bytes()[..size], digits)
            .expect("two digits a byte");
    }
}

/// Reads either letter case, and skips whitespace.
pub(super) struct HexParser {
    order: u64,
    size: usize,
    symbol: u64,
    digits: usize,
    position: Position,
}

impl HexParser {
    pub fn new(order: u64, size: usize) -> Self {
        Self { order, size, symbol: 0, digits: 0, position: Position::default() }
    }

    pub fn feed<W: Word>(&mut self, text: &[u8], symbols: &mut Vec<W>) -> Result<()> {
        if text.is_empty() && self.digits != 0 {
            return Err(Error::malformed("the hex ends in the middle of a symbol"));
        }
        for &byte in text {
            if let Some(digit) = char::from(byte).to_digit(16) {
                // The bytes are little-endian, but each has its high digit first.
                self.symbol |= u64::from(digit) << (4 * (self.digits ^ 1));
                self.digits += 1;
            } else if !byte.is_ascii_whitespace() {
                return Err(Error::malformed(format!("{}: not a hex digit", self.position)));
            }
            if self.digits == 2 * self.size {
                if self.symbol >= self.order {
                    return Err(out_of_range(self.position, self.order));
                }
                symbols.push(W::new(self.symbol));
                (self.symbol, self.digits) = (0, 0);
            }
            self.position.advance(byte);
        }
        Ok(())
    }
}
