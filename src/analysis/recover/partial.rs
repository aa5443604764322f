//! Writes a plaintext of which only some symbols are known.

use std::io::Write;

use super::{Attack, Finding, Written};
use crate::encoding::{Codec, Groups};
use crate::error::{Error, Result};
use crate::format::{Form, Input, Mode, for_each_batch};
use crate::stream::Buffer;

/// From a step, a position in it and a window of ciphertext, gives the plaintext symbol if it is
/// known. The window is the step's block, after one earlier block for each round.
pub(super) type Decryption = Box<dyn Fn(usize, usize, &[u64]) -> Option<u64> + Send + Sync>;

/// Padding is never longer than this, so all that comes earlier can be written at once.
const HELD_BACK: usize = 256;

/// A byte of the plaintext, or with a list of symbols one of those.
type Cell = Option<u64>;

pub(super) struct Partial {
    pub decryption: Decryption,
    /// The first symbols, taken on trust.
    pub prefix: Buffer<u64>,
}

impl Partial {
    pub fn write(
        &self,
        attack: &Attack,
        finding: &Finding,
        input: Input,
        output: &mut dyn Write,
    ) -> Result<Written> {
        let (mode, order, w) = (attack.options.mode, attack.order(), finding.width);
        let codec = attack.codec(w)?;
        let groups = match Form::of_plaintext(mode, &codec) {
            Form::Encoded(Codec::Groups(groups)) => Some(groups),
            _ => None,
        };
        let mut decoder = groups.map(|groups| Decoder::new(groups, order));
        let mut printer =
            Printer { output, as_bytes: groups.is_some(), written: Written::default() };
        let (mut cells, mut window, mut symbols) = (Buffer::default(), Vec::new(), 0);
        let whole_window = (finding.rounds + 1) * w;
        for_each_batch(input, Form::of_bare_ciphertext(mode), order, w, |batch| {
            for block in batch.chunks(w) {
                let step = (symbols / w as u64 % finding.steps as u64) as usize;
                window.extend(block);
                let is_whole = window.len() == whole_window;
                for i in 0..w {
                    let given = usize::try_from(symbols).ok().and_then(|at| self.prefix.get(at));
                    let symbol = given
                        .copied()
                        .or_else(|| is_whole.then(|| (self.decryption)(step, i, &window))?);
                    match &mut decoder {
                        Some(decoder) => decoder.push(symbol, &mut cells),
                        None => cells.push(symbol),
                    }
                    symbols += 1;
                }
                if is_whole {
                    window.drain(..w);
                }
            }
            let ready = cells.len().saturating_sub(HELD_BACK);
            printer.print(cells.drain(..ready).as_slice()).map(|()| true)
        })?;
        if let Some(decoder) = &mut decoder {
            decoder.finish(&mut cells);
            printer.written.damaged = decoder.damaged;
        }
        // Lengths are counted from a whole number of units before the end, to fit any `usize`.
        let before = printer.written.length;
        let found = match groups {
            Some(groups) => {
                let (unit, unit_bytes) =
                    (groups.unit() as u64, groups.bytes_for(groups.unit()) as u64);
                let (rest, due) =
                    ((before % unit_bytes) as usize, symbols - before / unit_bytes * unit);
                unpad(&mut cells, 0x80, |length| groups.padded_symbols(rest + length) as u64 == due)
            }
            None if mode == Mode::PaddedSymbols => {
                let all = cells.len();
                unpad(&mut cells, 1, |length| length + w >= all)
            }
            None => true,
        };
        printer.written.cut_short = !found;
        printer.print(&cells)?;
        printer.finish()
    }
}

/// Removes the padding, and says whether there was any. Where unknown cells leave the length in
/// doubt, all that may be plaintext stays, but as unknown.
fn unpad(cells: &mut Vec<Cell>, marker: u64, fits: impl Fn(usize) -> bool) -> bool {
    let could_be = |cell: &Cell, value: u64| cell.is_none_or(|known| known == value);
    let lengths: Vec<usize> = (0..cells.len())
        .filter(|&at| fits(at) && could_be(&cells[at], marker))
        .filter(|&at| cells[at + 1..].iter().all(|cell| could_be(cell, 0)))
        .collect();
    let (Some(&least), Some(&most)) = (lengths.first(), lengths.last()) else { return false };
    cells.truncate(least);
    cells.resize(most, None);
    true
}

/// The `bytes` and `dense` encodings, where an unknown digit hides every bit of its group.
struct Decoder {
    order: u64,
    digits: u32,
    bits: u32,
    /// The group so far, and how many digits it has.
    group: (Cell, u32),
    /// The bits that await a whole byte, which of them are unknown, and how many there are.
    stream: (u128, u128, u32),
    damaged: u64,
}

impl Decoder {
    fn new(groups: &Groups, order: u64) -> Self {
        let digits = (1..).find(|&symbols| groups.bytes_for(symbols) > 0).unwrap_or(1);
        // Eight groups have as many bytes as one has bits.
        let (digits, bits) = (digits as u32, groups.bytes_for(8 * digits) as u32);
        Self { order, digits, bits, group: (Some(0), 0), stream: (0, 0, 0), damaged: 0 }
    }

    fn push(&mut self, symbol: Cell, bytes: &mut Vec<Cell>) {
        let (number, count) = self.group;
        let number =
            number.zip(symbol).map(|(number, digit)| number + digit * self.order.pow(count));
        self.group = (number, count + 1);
        if count + 1 == self.digits {
            self.group = (Some(0), 0);
            let valid = number.filter(|number| number >> self.bits == 0);
            self.damaged += u64::from(valid != number);
            self.push_bits(valid, self.bits, bytes);
        }
    }

    fn push_bits(&mut self, number: Cell, bits: u32, bytes: &mut Vec<Cell>) {
        let (value, unknown, count) = &mut self.stream;
        match number {
            Some(number) => *value |= u128::from(number) << *count,
            None => *unknown |= ((1 << bits) - 1) << *count,
        }
        *count += bits;
        while *count >= 8 {
            bytes.push((*unknown as u8 == 0).then_some((*value as u8).into()));
            (*value, *unknown, *count) = (*value >> 8, *unknown >> 8, *count - 8);
        }
    }

    /// The padded stream can end inside a byte.
    fn finish(&mut self, bytes: &mut Vec<Cell>) {
        self.push_bits(Some(0), (8 - self.stream.2) % 8, bytes);
    }
}

struct Printer<'a> {
    output: &'a mut dyn Write,
    as_bytes: bool,
    written: Written,
}

impl Printer<'_> {
    fn print(&mut self, cells: &[Cell]) -> Result<()> {
        let (mut text, mut number) = (Buffer::<u8>::default(), itoa::Buffer::new());
        for &cell in cells {
            if !self.as_bytes && self.written.length > 0 {
                text.push(b' ');
            }
            match cell {
                None => text.push(b'?'),
                Some(byte) if self.as_bytes => text.push(byte as u8),
                Some(symbol) => text.extend(number.format(symbol).bytes()),
            }
            self.written.length += 1;
            self.written.unknown += u64::from(cell.is_none());
        }
        self.output.write_all(&text).map_err(Error::from_write)
    }

    fn finish(self) -> Result<Written> {
        let end: &[u8] = if self.as_bytes { b"" } else { b"\n" };
        self.output.write_all(end).and_then(|()| self.output.flush()).map_err(Error::from_write)?;
        Ok(self.written)
    }
}
