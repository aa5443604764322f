//! Bytes to symbols and back, with padding. `docs/format.md` defines each encoding.

mod alphabet;
pub(crate) mod bits;
mod columns;
mod digits;
mod groups;
mod homophones;
pub(crate) mod padding;
mod tight;
mod weights;

use std::fmt;
use std::str::FromStr;

pub(crate) use alphabet::{Alphabet, MAX_LETTER_BYTES, Matcher};
pub(crate) use columns::{Columns, GAP_EVERY, MOST_BYTES, Rounding};
pub(crate) use groups::Groups;
pub(crate) use weights::{ENGLISH, Weights, share};

use self::digits::Digits;
use self::tight::Tight;
use crate::error::{Advice, Error, Result};
use crate::names;
use crate::simd::{Backend, Word};

/// How bytes become symbols.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Encoding {
    /// As many whole bytes as fit one symbol, or the fewest symbols that hold one byte.
    #[default]
    Bytes,
    /// Groups of bits as base-q digits, which wastes less room.
    Dense,
    /// Each byte as one of several values at random, more for common bytes.
    Homophonic,
    /// The letters and letter groups that the key lists.
    Alphabet,
    /// Long columns of bits as base-q digits, which wastes next to nothing. Sealed files use it
    /// unless their key names another.
    Tight,
}

impl Encoding {
    /// Every encoding.
    pub const ALL: &[Self] =
        &[Self::Bytes, Self::Dense, Self::Homophonic, Self::Alphabet, Self::Tight];

    /// Its name in key files and on the command line.
    pub fn name(self) -> &'static str {
        ["bytes", "dense", "homophonic", "alphabet", "tight"][self as usize]
    }

    /// All the names, for a message.
    pub(crate) fn choices() -> String {
        Self::ALL.iter().map(|encoding| encoding.name()).collect::<Vec<_>>().join(", ")
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Reads a [name](Encoding::name). Letter case and blank space do not matter.
impl FromStr for Encoding {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let name = names::unmarked(name);
        Self::ALL.iter().copied().find(|encoding| encoding.name() == name).ok_or_else(|| {
            Error::usage("unknown encoding").with_hint(format!("use {}", Self::choices()))
        })
    }
}

/// The parts of a key that an encoding depends on.
#[derive(Clone, Copy)]
pub(crate) struct Parameters<'a> {
    pub order: u64,
    pub width: usize,
    pub weights: Option<&'a Weights>,
    pub alphabet: Option<&'a Alphabet>,
}

/// An encoding, made ready for one key.
pub(crate) enum Codec {
    /// A fixed number of bits to a fixed number of symbols, so batches are independent.
    Groups(Groups),
    Alphabet {
        alphabet: Alphabet,
        width: usize,
    },
}

impl Codec {
    pub fn new(encoding: Encoding, key: Parameters) -> Result<Self> {
        Ok(match encoding {
            Encoding::Bytes => Self::Groups(Groups::Digits(Digits::bytes(key))),
            Encoding::Dense => Self::Groups(Groups::Digits(Digits::dense(key))),
            Encoding::Homophonic => Self::Groups(Groups::Digits(Digits::homophonic(key))),
            Encoding::Tight => Self::Groups(Groups::Tight(Tight::new(key))),
            Encoding::Alphabet => {
                let missing = || {
                    Error::usage("the alphabet encoding needs a key with an [alphabet] table")
                        .with_hint("generate a key with that encoding")
                        .advising(Advice::AlphabetKey)
                };
                Self::Alphabet {
                    alphabet: key.alphabet.ok_or_else(missing)?.clone(),
                    width: key.width,
                }
            }
        })
    }

    /// A bound on the bytes that so many symbols stand for.
    pub fn bytes_for(&self, symbols: usize) -> usize {
        match self {
            Self::Groups(groups) => groups.bytes_for(symbols),
            Self::Alphabet { alphabet, .. } => symbols * alphabet.longest,
        }
    }

    /// Writes what `symbols` stand for, less the padding of the last ones, and gives its length.
    /// `bytes` has room for `bytes_for(symbols.len())`.
    pub fn decode<W: Word>(
        &self,
        backend: Backend,
        symbols: &[W],
        last: bool,
        bytes: &mut [u8],
    ) -> Result<usize> {
        let bytes = &mut bytes[..self.bytes_for(symbols.len())];
        match self {
            Self::Groups(groups) => groups.decode(backend, symbols, last, bytes),
            Self::Alphabet { alphabet, width } if last => {
                alphabet.decode(padding::unpad(symbols, *width)?, bytes)
            }
            Self::Alphabet { alphabet, .. } => alphabet.decode(symbols, bytes),
        }
    }
}

/// Bare ciphertext is not authenticated, so a wrong key shows only as this error, if at all.
fn undecodable(what: &str) -> Error {
    Error::malformed(format!("the decrypted symbols {what}"))
        .with_hint("the key or the encoding is wrong, or the input is damaged or cut short")
}
