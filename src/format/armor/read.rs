//! Cuts armor into pieces that can be decoded apart.

use std::io::Read;

use base64::Engine;
use base64::engine::general_purpose::NO_PAD;

use super::scan::{Scanner, not_base64};
use super::{Label, engine};
use crate::error::Result;
use crate::stream::{self, Text};

pub(crate) struct ArmorReader<R> {
    scanner: Scanner<Text<R>>,
    /// The digits of the group of four in which the last piece ended.
    carry: Vec<u8>,
}

/// The digits of one piece of a file.
#[derive(Default)]
pub(crate) struct Cut {
    digits: Vec<u8>,
    /// The bytes at their start that belong to the piece before.
    skip: usize,
    /// Whether the file ended before the piece was full.
    short: bool,
}

impl<R: Read> ArmorReader<R> {
    /// `None` if the text holds no armor.
    pub fn find(input: R, label: &'static Label) -> Result<Option<Self>> {
        Ok(Scanner::find(Text::new(input), label)?
            .map(|scanner| Self { scanner, carry: Vec::new() }))
    }

    pub fn has_other_text(&self) -> bool {
        self.scanner.has_other_text
    }

    pub fn into_inner(self) -> R {
        self.scanner.input.into_inner()
    }

    /// Takes the digits of the next `length` bytes, and says whether the file fell short of them.
    /// `idle` sees the bytes that have arrived.
    pub fn cut(
        &mut self,
        cut: &mut Cut,
        length: usize,
        idle: &mut dyn FnMut(&[u8]) -> Result<()>,
    ) -> Result<bool> {
        let (held, skip) = (self.carry.len(), self.carry.len() * 3 / 4);
        let wanted = ((skip + length) * 4).div_ceil(3);
        cut.digits.resize(wanted.max(held), 0);
        cut.digits[..held].copy_from_slice(&self.carry);
        let count = stream::fill(&mut self.scanner, &mut cut.digits[held..], |arrived| {
            let mut digits = [&self.carry, arrived].concat();
            digits.truncate(digits.len() / 4 * 4);
            idle(Cut { digits, skip, short: false }.decode(&mut Vec::new())?)
        })?;
        cut.digits.truncate(held + count);
        (cut.skip, cut.short) = (skip, held + count < wanted);
        self.carry.clear();
        self.carry.extend(&cut.digits[cut.digits.len() / 4 * 4..]);
        Ok(cut.short)
    }
}

impl Cut {
    pub fn decode<'a>(&self, room: &'a mut Vec<u8>) -> Result<&'a mut [u8]> {
        // A last digit may be shared with the next piece, but at the very end its spare bits are zero.
        let engine = engine(NO_PAD.with_decode_allow_trailing_bits(!self.short));
        room.resize(self.digits.len().div_ceil(4) * 3, 0);
        let length = engine.decode_slice(&self.digits, room).map_err(|_| not_base64())?;
        Ok(&mut room[self.skip.min(length)..length])
    }
}
