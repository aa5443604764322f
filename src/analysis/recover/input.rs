//! Reads the symbols that an attack studies.

use std::io::{self, Chain, Cursor, Read};

use super::Attack;
use crate::encoding::Codec;
use crate::error::{Advice, Error, Result};
use crate::format::sniff::Start;
use crate::format::{Form, Input, for_each_batch};
use crate::stream::{Buffer, read_up_to};

/// Ten blocks for each step of the longest key of width 2. The rest of a prefix is not used.
const MOST_KNOWN: usize = 1 << 20;
/// The bytes that are studied stay in memory, so blank space must not be endless. No form needs
/// more bytes than this for a symbol.
const SYMBOL_BYTES: u64 = 100;
/// The most symbols that the reader takes beyond those that are wanted.
const BATCH: u64 = 1 << 16;

/// The whole ciphertext again, after its start has been studied.
pub(super) type Replay<R> = Chain<Cursor<Vec<u8>>, R>;

/// Keeps a copy of what is read.
struct Recorder<R>(R, Vec<u8>);

impl<R: Read> Read for Recorder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| self.1.extend(&buffer[..count]))
    }
}

impl Attack {
    /// The symbols that a prefix of the plaintext settles, whatever follows it.
    pub(super) fn read_prefix(&self, input: Input) -> Result<Buffer<u64>> {
        let codec = self.codec(1)?;
        let read = match Form::of_plaintext(self.options.mode, &codec) {
            form @ Form::Encoded(Codec::Groups(groups)) => {
                let bytes = read_up_to(input, groups.bytes_for(MOST_KNOWN))?;
                self.read_symbols(&mut &bytes[..], form, groups.symbols_within(bytes.len()))
            }
            _ => self.read_symbols(input, Form::Decimal.spelled(&self.symbols), MOST_KNOWN),
        };
        read.map_err(|error| match error {
            Error::Malformed(why) => {
                self.how_to_list(Error::malformed(format!("in the known plaintext: {why}")))
            }
            other => other,
        })
    }

    pub(super) fn ciphertext_form(&self) -> Form<'_> {
        Form::of_bare_ciphertext(self.options.mode).spelled(&self.symbols)
    }

    /// The first `wanted` symbols, or all if there are fewer.
    pub(super) fn read_ciphertext<R: Read + Send>(
        &self,
        input: R,
        wanted: usize,
    ) -> Result<(Buffer<u64>, Replay<R>)> {
        let mut input = Recorder(input, Vec::new());
        let start = read_up_to(&mut input, Start::LENGTH)?;
        if Start::of(&start).is_sealed() {
            return Err(self
                .no_fit("this is a sealed file")
                .with_hint("its envelope exists to stop this attack"));
        }
        let symbols =
            self.read_symbols(&mut start.chain(&mut input), self.ciphertext_form(), wanted);
        let symbols = symbols.map_err(|error| {
            let Error::Malformed(why) = error else { return error };
            let error = self.no_fit(match self.symbols.names() {
                Some(_) => format!("in the ciphertext: {why}"),
                None => format!("the ciphertext is not symbols below {}: {why}", self.order()),
            });
            if self.is_list() {
                return self.how_to_list(error);
            }
            let hint = "check the form of the ciphertext, and the prime, the order or the group";
            error.with_hint(hint).advising(Advice::HexOrDecimal)
        })?;
        Ok((symbols, Cursor::new(input.1).chain(input.0)))
    }

    fn how_to_list(&self, error: Error) -> Error {
        let hint = match self.symbols.names() {
            Some(_) => "use only the names that were given; letter case counts".into(),
            None => format!(
                "write the symbols as numbers from 0 to {}, with spaces between, or give their names",
                self.order() - 1
            ),
        };
        error.with_hint(hint).advising(Advice::SymbolNames)
    }

    fn read_symbols(&self, input: Input, form: Form, wanted: usize) -> Result<Buffer<u64>> {
        let mut symbols = Buffer::default();
        let limit = SYMBOL_BYTES * (wanted as u64 + BATCH);
        let mut input = input.take(limit);
        let outcome = for_each_batch(&mut input, form, self.order(), 1, |batch| {
            symbols.extend(batch);
            Ok(symbols.len() < wanted)
        });
        if input.limit() == 0 {
            let message = format!("its first {} MB are nearly all blank", limit / 1_000_000);
            return Err(Error::malformed(message));
        }
        outcome?;
        symbols.truncate(wanted);
        Ok(symbols)
    }
}
