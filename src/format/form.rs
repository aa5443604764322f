//! How symbols are represented in a stream.

use super::Mode;
use crate::encoding::Codec;
use crate::key::{Names, Symbols};

#[derive(Clone, Copy)]
pub(crate) enum Form<'a> {
    /// Plaintext bytes, through an encoding.
    Encoded(&'a Codec),
    Binary,
    Hex,
    Decimal,
    /// Plaintext symbols that are padded on the way in and unpadded on the way out.
    PaddedDecimal,
    /// Like `Decimal` or `PaddedDecimal`, but with the key's names for its symbols.
    Named {
        names: &'a Names,
        padded: bool,
    },
}

/// The least of 1, 2, 4 or 8 bytes that holds every symbol.
pub(super) fn symbol_bytes(order: u64) -> usize {
    ((order - 1).ilog(256) as usize + 1).next_power_of_two()
}

impl<'a> Form<'a> {
    pub fn of_plaintext(mode: Mode, codec: &'a Codec) -> Self {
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

    /// Turns a decimal form into `Named` if the symbols have names. Other forms are unchanged.
    pub fn spelled(self, symbols: &'a Symbols) -> Self {
        match (self, symbols.as_names()) {
            (Self::Decimal | Self::PaddedDecimal, Some(names)) => {
                Self::Named { names, padded: self.is_padded_list() }
            }
            _ => self,
        }
    }

    pub(super) fn names(self) -> Option<&'a Names> {
        if let Self::Named { names, .. } = self { Some(names) } else { None }
    }

    pub(super) fn is_padded_list(self) -> bool {
        matches!(self, Self::PaddedDecimal | Self::Named { padded: true, .. })
    }

    /// Every batch but the last has a multiple of this many symbols.
    pub(super) fn unit(self, width: usize) -> usize {
        match self {
            Self::Encoded(Codec::Groups(groups)) => groups.unit(),
            _ => width,
        }
    }

    /// `limit` rounded down to a multiple of the unit, but at least one unit.
    pub(super) fn batch_symbols(self, limit: usize, width: usize) -> usize {
        (limit / self.unit(width)).max(1) * self.unit(width)
    }

    /// The size in bytes of this many symbols, or an upper bound if their size varies.
    pub(super) fn bytes_for(self, symbols: usize, order: u64) -> usize {
        match self {
            Self::Encoded(codec) => codec.bytes_for(symbols),
            Self::Binary => symbols * symbol_bytes(order),
            Self::Hex => 2 * symbols * symbol_bytes(order),
            Self::Decimal | Self::PaddedDecimal => symbols * (order.ilog10() as usize + 2),
            Self::Named { names, .. } => symbols * (names.longest() + 1),
        }
    }
}
