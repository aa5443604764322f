//! Decrypts the whole ciphertext with a solution, and writes `?` for what stays unknown.

use std::io::{Read, Write};

use super::{Recovery, Written};
use crate::encoding::{Codec, Groups};
use crate::error::{Error, Result};
use crate::format::{Form, Mode, for_each_batch};
use crate::key::Symbols;
use crate::simd::Backend;
use crate::stream::Buffer;

/// A piece is decrypted with at least so many symbols on each side. That covers the window of any
/// key, the reach of a broken pattern, and the longest padding.
const MARGIN: usize = 2048;

/// A symbol or a byte of the plaintext, if it is known.
type Cell = Option<u64>;

impl<R: Read + Send> Recovery<R> {
    /// With `is_whole`, ciphertext that does not decode is an error.
    pub(super) fn write(&mut self, output: &mut dyn Write, is_whole: bool) -> Result<Written> {
        let Self { attack, solution, prefix, patterns, ciphertext } = self;
        let (mode, w) = (attack.options.mode, solution.finding.width);
        let codec = attack.codec(w)?;
        let groups = match Form::of_plaintext(mode, &codec) {
            Form::Encoded(Codec::Groups(groups)) => Some(groups),
            _ => None,
        };
        let unit = groups.map_or(w, Groups::unit);
        let margin = MARGIN.next_multiple_of(unit);
        let padding = match groups {
            Some(groups) => groups.padded_symbols(0),
            None if mode == Mode::PaddedSymbols => w,
            None => 0,
        };
        // `start` is the number of symbols before `cipher`.
        let decrypt = |start: u64, cipher: &[u64], padding: usize| {
            let blocks = &cipher[..cipher.len() / w * w];
            let mut cells = Buffer::new((solution.decryption)(start / w as u64, blocks));
            let hidden = blocks.len() - cells.len();
            cells.splice(..0, vec![None; hidden]);
            cells.resize(cipher.len(), None);
            let known = usize::try_from(start).ok().and_then(|start| prefix.get(start..));
            let known = known.unwrap_or_default();
            cells.iter_mut().zip(known).for_each(|(cell, &symbol)| *cell = Some(symbol));
            patterns.erase_departures(start, cipher, &mut cells, known.len(), padding);
            cells
        };
        let (symbols, written) = (&attack.symbols, Written::default());
        let mut printer = Printer { output, groups, symbols, width: w, mode, is_whole, written };
        let (mut cipher, mut start, mut printed) = (Vec::new(), 0, 0);
        // Short of a whole key, a width that was searched for may only imitate the true one.
        let step = if is_whole || attack.width.is_some() { w } else { 1 };
        for_each_batch(ciphertext, attack.ciphertext_form(), attack.order(), step, |batch| {
            cipher.extend(batch);
            let ready = cipher.len().saturating_sub(margin) / unit * unit;
            if ready > 2 * margin {
                printer.print(&decrypt(start, &cipher, 0)[printed..ready], false)?;
                cipher.drain(..ready - margin);
                (start, printed) = (start + (ready - margin) as u64, margin);
            }
            Ok(true)
        })?;
        printer.print(&decrypt(start, &cipher, padding)[printed..], true)?;
        printer.output.flush().map_err(Error::from_write)?;
        Ok(printer.written)
    }
}

struct Printer<'a> {
    output: &'a mut dyn Write,
    /// `None` if the plaintext is a list.
    groups: Option<&'a Groups>,
    symbols: &'a Symbols,
    width: usize,
    mode: Mode,
    is_whole: bool,
    written: Written,
}

impl Printer<'_> {
    /// Prints symbols that start at a whole unit of the encoding.
    fn print(&mut self, symbols: &[Cell], is_last: bool) -> Result<()> {
        let (all, written) = (symbols.len(), &mut self.written);
        let mut cells = match self.groups {
            Some(groups) => decode(groups, symbols, &mut written.damaged),
            None => Buffer::new(symbols.to_vec()),
        };
        written.cut_short = is_last
            && match self.groups {
                Some(groups) => !unpad(&mut cells, 0x80, |at| groups.padded_symbols(at) == all),
                None if self.mode == Mode::PaddedSymbols => {
                    !unpad(&mut cells, 1, |at| at + self.width >= all)
                }
                None => false,
            };
        if self.is_whole && (written.damaged > 0 || written.cut_short) {
            return Err(Error::malformed("the ciphertext is damaged or cut short"));
        }
        let (mut text, is_list) = (Buffer::<u8>::default(), self.groups.is_none());
        for &cell in cells.iter() {
            if is_list && written.length > 0 {
                text.push(b' ');
            }
            match cell {
                None => text.push(b'?'),
                Some(symbol) if is_list => text.extend(self.symbols.name(symbol).bytes()),
                Some(byte) => text.push(byte as u8),
            }
            written.length += 1;
            written.unknown += u64::from(cell.is_none());
        }
        text.extend((is_list && is_last).then_some(b'\n'));
        self.output.write_all(&text).map_err(Error::from_write)
    }
}

/// Decodes with 0 for each unknown or damaged group of symbols, and then erases its bytes.
fn decode(groups: &Groups, cells: &[Cell], damaged: &mut u64) -> Buffer<Cell> {
    let digits = (1..).find(|&symbols| groups.bytes_for(symbols) > 0).unwrap_or(1);
    // Eight groups have as many bytes as one has bits.
    let bits = groups.bytes_for(8 * digits);
    let decoded = |symbols: &[u64]| {
        let mut bytes = Buffer::new(vec![0; groups.bytes_for(symbols.len())]);
        groups.decode(Backend::default(), symbols, false, &mut bytes).ok().map(|_| bytes)
    };
    let cells = &cells[..cells.len() / digits * digits];
    let mut symbols = Buffer::new(cells.iter().map(|cell| cell.unwrap_or(0)).collect::<Vec<_>>());
    let mut lost: Vec<bool> = cells.chunks(digits).map(|group| group.contains(&None)).collect();
    let bytes = decoded(&symbols).or_else(|| {
        for (group, is_lost) in symbols.chunks_mut(digits).zip(&mut lost) {
            if *is_lost || decoded(group).is_none() {
                *damaged += u64::from(!*is_lost);
                *is_lost = true;
                group.fill(0);
            }
        }
        decoded(&symbols)
    });
    let bytes = bytes.unwrap_or_default();
    let mut bytes = Buffer::new(bytes.iter().map(|&byte| Some(byte.into())).collect::<Vec<_>>());
    for group in (0..lost.len()).filter(|&group| lost[group]) {
        bytes[group * bits / 8..((group + 1) * bits).div_ceil(8)].fill(None);
    }
    bytes
}

/// Removes the padding, and says whether there was any. Where unknown cells leave the length in
/// doubt, all that may be plaintext stays, but as unknown.
fn unpad(cells: &mut Vec<Cell>, marker: u64, fits: impl Fn(usize) -> bool) -> bool {
    let could_be = |cell: &Cell, value: u64| cell.is_none_or(|known| known == value);
    let zeros = cells.iter().rev().take_while(|cell| could_be(cell, 0)).count();
    let markers = ((cells.len() - zeros).saturating_sub(1)..cells.len())
        .filter(|&at| could_be(&cells[at], marker));
    let markers: Vec<usize> = markers.collect();
    let lengths: Vec<usize> = markers.iter().copied().filter(|&at| fits(at)).collect();
    let (Some(&least), Some(&most)) = (lengths.first(), lengths.last()) else {
        // It may be the padding of another width.
        markers.first().inspect(|&&at| cells[at..].fill(None));
        return false;
    };
    cells.truncate(least);
    cells.resize(most, None);
    true
}
