//! Cuts a stream of any [`Form`] into batches of whole steps.

use std::io::Read;

use super::Input;
use super::batch::Batch;
use super::decimal::DecimalParser;
use super::form::{Form, symbol_bytes};
use super::hex::HexParser;
use crate::cipher::check_count;
use crate::encoding::{Codec, Matcher, padding};
use crate::error::{Advice, Error, Result};
use crate::simd::{Backend, Word};
use crate::stream::{self, Buffer, Idle, PATIENT, Text};

/// An incremental parser, which appends each symbol once it is complete. Empty input means EOF.
type Parser<'a, W> = Box<dyn FnMut(&[u8], &mut Vec<W>) -> Result<()> + Send + 'a>;

pub(super) struct BatchReader<'a, W: Word> {
    input: Box<dyn Read + Send + 'a>,
    form: Form<'a>,
    order: u64,
    width: usize,
    capacity: usize,
    symbols_before: u64,
    /// For the forms whose symbols vary in length. `parsed` holds its output until a batch takes
    /// it.
    parser: Option<Parser<'a, W>>,
    parsed: Buffer<W>,
    ended: bool,
    /// One byte of lookahead, read to learn whether the previous batch was the last.
    peeked: Option<u8>,
}

impl<'a, W: Word> BatchReader<'a, W> {
    /// Every batch but the last has `capacity` symbols, as `Form::batch_symbols` gives them.
    pub fn new(
        input: Input<'a>,
        form: Form<'a>,
        order: u64,
        width: usize,
        capacity: usize,
    ) -> Result<Self> {
        let (input, parser): (Box<dyn Read + Send>, Option<Parser<W>>) = match form {
            Form::Binary | Form::Encoded(Codec::Groups(_)) => (Box::new(input), None),
            Form::Encoded(Codec::Alphabet { alphabet, .. }) => {
                let mut matcher = Matcher::new(alphabet)?;
                (Box::new(input), Some(Box::new(move |text, out| matcher.feed(text, out))))
            }
            Form::Hex => {
                let mut parser = HexParser::new(order, symbol_bytes(order));
                (
                    Box::new(Text::new(input)),
                    Some(Box::new(move |text, out| parser.feed(text, out))),
                )
            }
            Form::Decimal | Form::PaddedDecimal | Form::Named { .. } => {
                let mut parser = DecimalParser::new(order, form.names());
                (
                    Box::new(Text::new(input)),
                    Some(Box::new(move |text, out| parser.feed(text, out))),
                )
            }
        };
        let (parsed, symbols_before) = (Buffer::default(), 0);
        Ok(Self {
            input,
            form,
            order,
            width,
            capacity,
            symbols_before,
            parser,
            parsed,
            ended: false,
            peeked: None,
        })
    }

    /// Reads the next batch, for `Batch::parse` to finish, and says whether it is the last.
    pub fn read(&mut self, batch: &mut Batch<W>, idle: Idle) -> Result<bool> {
        batch.symbols_before = self.symbols_before;
        batch.last = if self.parser.is_some() {
            self.read_text(batch, idle)?
        } else {
            self.read_bytes(batch, idle)?
        };
        self.symbols_before += self.capacity as u64;
        Ok(batch.last)
    }

    fn read_bytes(&mut self, batch: &mut Batch<W>, idle: Idle) -> Result<bool> {
        let full = self.form.bytes_for(self.capacity, self.order);
        // Plaintext always ends in a short batch, which has room for padding. Ciphertext need not.
        let is_ciphertext = matches!(self.form, Form::Binary);
        let bytes = &mut batch.bytes;
        bytes.resize(full + usize::from(is_ciphertext), 0);
        let held = usize::from(self.peeked.is_some());
        bytes[0] = self.peeked.unwrap_or(0);
        let length = held + stream::fill(&mut self.input, &mut bytes[held..], |_| idle())?;
        let last = length < bytes.len();
        self.peeked = bytes.get(full).copied();
        bytes.truncate(length.min(full));
        if last && is_ciphertext && !length.is_multiple_of(self.width * symbol_bytes(self.order)) {
            return Err(Error::malformed("the input ends in the middle of a step")
                .with_hint("it is cut short, made with another key, or is in hex or decimal")
                .advising(Advice::HexOrDecimal));
        }
        Ok(last)
    }

    fn read_text(&mut self, batch: &mut Batch<W>, idle: Idle) -> Result<bool> {
        batch.bytes.resize(16 << 10, 0);
        while let Some(parser) = &mut self.parser
            && !self.ended
            && self.parsed.len() <= self.capacity
        {
            let length = stream::read_some(&mut self.input, &mut batch.bytes, idle)?;
            parser(&batch.bytes[..length], &mut self.parsed)?;
            self.ended = length == 0;
            if self.ended && (matches!(self.form, Form::Encoded(_)) || self.form.is_padded_list()) {
                padding::pad(&mut self.parsed, self.width);
            } else if self.ended {
                check_count(self.symbols_before + self.parsed.len() as u64, self.width).map_err(
                    |error| {
                        error
                            .with_hint("ciphertext may be cut short, and plaintext can be padded")
                            .advising(Advice::Padding)
                    },
                )?;
            }
        }
        let count = self.capacity.min(self.parsed.len());
        batch.symbols.assign(self.parsed.drain(..count).as_slice());
        Ok(self.parsed.is_empty())
    }
}

/// Passes the symbols of a stream to `visit`, whole steps at a time, until it returns `false`.
pub(crate) fn for_each_batch<'a>(
    input: Input<'a>,
    form: Form<'a>,
    order: u64,
    width: usize,
    mut visit: impl FnMut(&[u64]) -> Result<bool>,
) -> Result<()> {
    let mut reader =
        BatchReader::new(input, form, order, width, form.batch_symbols(1 << 16, width))?;
    let mut batch = Batch::default();
    loop {
        let last = reader.read(&mut batch, PATIENT)?;
        batch.parse(form, order, Backend::default())?;
        if !visit(&batch.symbols)? || last {
            return Ok(());
        }
    }
}
