//! The ways in which symbols stand in a stream, and how a batch of them is converted.

use super::batch::Batch;
use super::{Mode, decimal, hex};
use crate::cipher::out_of_range;
use crate::encoding::{Codec, bits, padding};
use crate::error::Result;
use crate::simd::{Backend, Word};

#[derive(Clone, Copy)]
pub(crate) enum Form<'a> {
    /// Plaintext bytes, through an encoding.
    Encoded(&'a Codec<'a>),
    Binary,
    Hex,
    Decimal,
    /// Plaintext symbols that are padded on the way in and unpadded on the way out.
    PaddedDecimal,
}

/// The least of 1, 2, 4 or 8 bytes that holds every symbol.
pub(super) fn symbol_bytes(order: u64) -> usize {
    ((order - 1).ilog(256) as usize + 1).next_power_of_two()
}

impl<'a> Form<'a> {
    pub fn of_plaintext(mode: Mode, codec: &'a Codec<'a>) -> Self {
        match mode {
            Mode::Symbols => Self::Decimal,
            Mode::PaddedSymbols => Self::PaddedDecimal,
            _ => Self::Encoded(codec),
        }
    }

    pub fn of_bare_ciphertext(mode: Mode) -> Self {
        match mode {
            Mode::Raw => Self::Binary,
            Mode::RawHex => Self::Hex,
            _ => Self::Decimal,
        }
    }

    /// What the symbols of every batch but the last are a multiple of.
    pub(super) fn unit(self, width: usize) -> usize {
        match self {
            Self::Encoded(Codec::Groups(groups)) => groups.unit(),
            _ => width,
        }
    }

    /// The most symbols within `limit` that such a batch can have.
    pub(super) fn batch_symbols(self, limit: usize, width: usize) -> usize {
        limit - limit % self.unit(width)
    }

    /// The bytes of so many symbols; a bound, where their size varies.
    pub(super) fn bytes_for(self, symbols: usize, order: u64) -> usize {
        match self {
            Self::Encoded(codec) => codec.bytes_for(symbols),
            Self::Binary => symbols * symbol_bytes(order),
            Self::Hex => 2 * symbols * symbol_bytes(order),
            Self::Decimal | Self::PaddedDecimal => symbols * (order.ilog10() as usize + 2),
        }
    }

    /// Turns a batch's bytes into its symbols. Text is parsed as it is read, so needs nothing.
    pub(super) fn parse<W: Word>(
        self,
        batch: &mut Batch<W>,
        order: u64,
        backend: Backend,
    ) -> Result<()> {
        let Batch { bytes, symbols, last, symbols_before } = batch;
        match self {
            Self::Encoded(Codec::Groups(groups)) => {
                groups.encode(backend, bytes, *last, symbols)?
            }
            Self::Binary => {
                let size = symbol_bytes(order);
                symbols.set_len(bytes.len() / size);
                if bits::load(backend, bytes, size, symbols) >= order {
                    let valid = symbols.iter().take_while(|symbol| symbol.get() < order).count();
                    let place = format!("symbol {}", *symbols_before + valid as u64 + 1);
                    return Err(out_of_range(place, order).with_hint(
                        "the input is damaged, made with another key, or needs --raw=hex or --raw=decimal",
                    ));
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Replaces `output` with a batch's symbols in this form.
    pub(super) fn render<W: Word>(
        self,
        batch: &Batch<W>,
        order: u64,
        width: usize,
        backend: Backend,
        output: &mut Vec<u8>,
    ) -> Result<()> {
        let (symbols, first) = (&batch.symbols[..], batch.symbols_before == 0);
        match self {
            Self::Encoded(codec) => {
                output.resize(codec.bytes_for(symbols.len()), 0);
                let length = codec.decode(backend, symbols, batch.last, output)?;
                output.truncate(length);
                return Ok(());
            }
            Self::Binary => {
                output.resize(self.bytes_for(symbols.len(), order), 0);
                bits::store(backend, symbols, symbol_bytes(order), output);
                return Ok(());
            }
            Self::Hex => hex::write(symbols, symbol_bytes(order), output),
            Self::PaddedDecimal if batch.last => {
                decimal::write(padding::unpad(symbols, width)?, first, output)
            }
            Self::Decimal | Self::PaddedDecimal => decimal::write(symbols, first, output),
        }
        if batch.last {
            output.push(b'\n');
        }
        Ok(())
    }
}
