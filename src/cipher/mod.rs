//! Algorithm 1*: the plain [`reference`], and the compiled [`Engine`] that real work uses.

mod affine;
mod chain;
mod cycle;
mod engine;
mod lookup;
mod modular;
pub mod reference;
mod serial;
mod shuffle;
mod trials;

pub(crate) use chain::{Chain, ChainScratch, at_once};
pub(crate) use engine::{Engine, Lanes};

use crate::error::{Error, Result};
use crate::key::Key;
use crate::simd::{Backend, Word, with_word};
use crate::stream::Buffer;

/// Which way the cipher runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// From plaintext to ciphertext.
    Encrypt,
    /// From ciphertext to plaintext.
    Decrypt,
}

impl Direction {
    /// The indices of a key's rounds, in the order in which they run.
    fn rounds(self, key: &Key) -> impl Iterator<Item = usize> + use<> {
        let count = key.rounds().len();
        (0..count).map(move |i| if self == Self::Encrypt { i } else { count - 1 - i })
    }
}

impl Key {
    /// Bare Algorithm 1* on symbols below [`Key::order`], a multiple of [`Key::width`] in number.
    /// This is for study: it is deterministic, unauthenticated and breakable.
    pub fn encrypt_symbols(&self, plaintext: &[u64]) -> Result<Vec<u64>> {
        self.run(Direction::Encrypt, plaintext)
    }

    /// The inverse of [`Key::encrypt_symbols`].
    pub fn decrypt_symbols(&self, ciphertext: &[u64]) -> Result<Vec<u64>> {
        self.run(Direction::Decrypt, ciphertext)
    }

    fn run(&self, direction: Direction, symbols: &[u64]) -> Result<Vec<u64>> {
        check_symbols(self, symbols)?;
        with_word!(self.order(), W => {
            let mut words = Buffer::new(symbols.iter().map(|&symbol| W::new(symbol)).collect());
            let chain = Chain::<W>::new(self, direction, Backend::default());
            chain.run(0, &mut words, &mut ChainScratch::default(), at_once)?;
            Ok(words.iter().map(|word| word.get()).collect())
        })
    }
}

fn check_symbols(key: &Key, symbols: &[u64]) -> Result<()> {
    if let Some(at) = symbols.iter().position(|&symbol| symbol >= key.order()) {
        return Err(out_of_range(format!("symbol {}", at + 1), key.order()));
    }
    check_count(symbols.len() as u64, key.width())
}

pub(crate) fn out_of_range(place: impl std::fmt::Display, order: u64) -> Error {
    Error::malformed(format!("{place}: out of range; this key's symbols are 0 to {}", order - 1))
}

pub(crate) fn check_count(count: u64, width: usize) -> Result<()> {
    if count.is_multiple_of(width as u64) {
        return Ok(());
    }
    let message =
        format!("the number of symbols, {count}, is not a multiple of the width, {width}");
    Err(Error::malformed(message))
}
