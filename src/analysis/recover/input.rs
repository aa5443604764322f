//! Reads the symbols that an attack studies.

use std::io::{self, Chain, Cursor, Read};

use super::Attack;
use crate::encoding::Codec;
use crate::error::{Error, Result};
use crate::format::sniff::Start;
use crate::format::{Form, Input, Mode, for_each_batch};
use crate::stream::{Buffer, read_up_to};

/// Ten blocks for each step of the longest key of width 2. The rest of a prefix is not used.
const MOST_KNOWN: usize = 1 << 20;
/// What is studied must be kept, so its blank space has to be bounded. No form takes more bytes for
/// a symbol than this, and no batch has more symbols than that.
const SYMBOL_BYTES: u64 = 100;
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
            _ => self.read_symbols(input, Form::of_plaintext(Mode::Symbols, &codec), MOST_KNOWN),
        };
        read.map_err(|error| match error {
            Error::Malformed(why) => Error::malformed(format!("in the known plaintext: {why}"))
                .with_hint(self.how_to_list()),
            other => other,
        })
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
        let form = Form::of_bare_ciphertext(self.options.mode);
        let symbols = self.read_symbols(&mut start.chain(&mut input), form, wanted);
        let hint = match self.is_list() {
            true => self.how_to_list(),
            false => "check the form of the ciphertext, and the prime or, for tables or groups, the order".into(),
        };
        let symbols = symbols.map_err(|error| match error {
            Error::Malformed(why) => self
                .no_fit(format!("the ciphertext is not symbols below {}: {why}", self.order()))
                .with_hint(hint),
            other => other,
        })?;
        Ok((symbols, Cursor::new(input.1).chain(input.0)))
    }

    fn how_to_list(&self) -> String {
        format!(
            "write the symbols as numbers from 0 to {}, with spaces between; with no key there are no \
             names, so replace each name by its place in the key's list, counted from 0",
            self.order() - 1
        )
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
