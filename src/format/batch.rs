//! A piece of a stream, and its conversion between bytes and symbols.

use super::form::{Form, symbol_bytes};
use super::{decimal, hex};
use crate::cipher::out_of_range;
use crate::encoding::{Codec, bits, padding};
use crate::error::{Advice, Result};
use crate::simd::{Aligned, Backend, Word};
use crate::stream::Buffer;

#[derive(Default)]
pub(super) struct Batch<W: Word> {
    pub bytes: Buffer<u8>,
    pub symbols: Aligned<W>,
    pub symbols_before: u64,
    /// The last batch holds all of the padding.
    pub last: bool,
}

impl<W: Word> Batch<W> {
    /// Turns the bytes into symbols. Text forms were already parsed while they were read.
    pub fn parse(&mut self, form: Form, order: u64, backend: Backend) -> Result<()> {
        let Self { bytes, symbols, last, symbols_before } = self;
        match form {
            Form::Encoded(Codec::Groups(groups)) => {
                groups.encode(backend, bytes, *last, symbols)?
            }
            Form::Binary => {
                let size = symbol_bytes(order);
                symbols.set_len(bytes.len() / size);
                bits::load(backend, bytes, size, symbols);
                if !bits::all_below(backend, symbols, order) {
                    let valid = symbols.iter().take_while(|symbol| symbol.get() < order).count();
                    let place = format!("symbol {}", *symbols_before + valid as u64 + 1);
                    return Err(out_of_range(place, order)
                        .with_hint(
                            "the input is damaged, made with another key, or is in hex or decimal",
                        )
                        .advising(Advice::HexOrDecimal));
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Replaces `output` with the symbols in `form`.
    pub fn render(
        &self,
        form: Form,
        order: u64,
        width: usize,
        backend: Backend,
        output: &mut Vec<u8>,
    ) -> Result<()> {
        let (symbols, first) = (&self.symbols[..], self.symbols_before == 0);
        match form {
            Form::Encoded(codec) => {
                output.resize(codec.bytes_for(symbols.len()), 0);
                let length = codec.decode(backend, symbols, self.last, output)?;
                output.truncate(length);
                return Ok(());
            }
            Form::Binary => {
                output.resize(form.bytes_for(symbols.len(), order), 0);
                bits::store(backend, symbols, symbol_bytes(order), output);
                return Ok(());
            }
            Form::Hex => hex::write(symbols, symbol_bytes(order), output),
            Form::Decimal | Form::PaddedDecimal | Form::Named { .. } => {
                let is_padded = self.last && form.is_padded_list();
                let symbols = if is_padded { padding::unpad(symbols, width)? } else { symbols };
                match form.names() {
                    Some(names) => decimal::names::write(names, symbols, first, output),
                    None => decimal::write(symbols, first, output),
                }
            }
        }
        if self.last {
            output.push(b'\n');
        }
        Ok(())
    }
}
