//! Letters and letter groups, each standing as one of its own symbols.

use chacha20::ChaCha20Rng;
use rand::RngExt;
use zeroize::{ZeroizeOnDrop, Zeroizing};

use super::undecodable;
use crate::error::{Advice, Error, Result};
use crate::random;
use crate::simd::Word;
use crate::stream::{Buffer, Position};

pub(crate) const MAX_LETTER_BYTES: usize = 32;

/// No letter is empty or without a symbol, and no symbol serves twice.
#[derive(Clone, ZeroizeOnDrop)]
pub(crate) struct Alphabet {
    /// Sorted by letter.
    letters: Vec<(String, Vec<u64>)>,
    /// Each symbol with its letter's index, sorted.
    symbols: Vec<(u64, usize)>,
    /// The bytes of the longest letter.
    pub(super) longest: usize,
}

impl Alphabet {
    pub fn new(mut letters: Vec<(String, Vec<u64>)>) -> Self {
        letters.sort_unstable();
        let owners = letters.iter().enumerate();
        let mut symbols: Vec<_> =
            owners.flat_map(|(i, (_, own))| own.iter().map(move |&symbol| (symbol, i))).collect();
        symbols.sort_unstable();
        let longest = letters.iter().map(|(letter, _)| letter.len()).max().unwrap_or(1);
        Self { letters, symbols, longest }
    }

    /// Each symbol and its letter, in order of the symbols.
    pub fn entries(&self) -> impl ExactSizeIterator<Item = (u64, &str)> {
        self.symbols.iter().map(|&(symbol, i)| (symbol, self.letters[i].0.as_str()))
    }

    /// The longest letter that starts `text`: the candidates narrow with each byte.
    fn longest_match(&self, text: &[u8]) -> Option<&(String, Vec<u64>)> {
        let (mut candidates, mut best) = (self.letters.as_slice(), None);
        for (i, byte) in text.iter().enumerate() {
            let start = candidates.partition_point(|c| c.0.as_bytes().get(i) < Some(byte));
            let end = candidates.partition_point(|c| c.0.as_bytes().get(i) <= Some(byte));
            candidates = &candidates[start..end];
            let Some(shortest) = candidates.first() else { break };
            if shortest.0.len() == i + 1 {
                best = Some(shortest);
            }
        }
        best
    }

    pub fn decode<W: Word>(&self, symbols: &[W], bytes: &mut [u8]) -> Result<usize> {
        let mut length = 0;
        for symbol in symbols {
            let found = self.symbols.binary_search_by_key(&symbol.get(), |entry| entry.0);
            let at = found.map_err(|_| undecodable("are not all in the key's alphabet"))?;
            let letter = self.letters[self.symbols[at].1].0.as_bytes();
            bytes[length..][..letter.len()].copy_from_slice(letter);
            length += letter.len();
        }
        Ok(length)
    }
}

/// Encodes text that arrives in pieces.
pub(crate) struct Matcher {
    alphabet: Alphabet,
    rng: ChaCha20Rng,
    pending: Buffer<u8>,
    position: Position,
    offset: u64,
}

impl Matcher {
    pub fn new(alphabet: &Alphabet) -> Result<Self> {
        let (rng, pending) = (random::generator()?, Zeroizing::default());
        Ok(Self {
            alphabet: alphabet.clone(),
            rng,
            pending,
            position: Position::default(),
            offset: 0,
        })
    }

    /// Appends the symbols of the letters that later text cannot extend. An empty piece ends the text.
    pub fn feed<W: Word>(&mut self, text: &[u8], symbols: &mut Vec<W>) -> Result<()> {
        self.pending.extend(text);
        let undecided = if text.is_empty() { 0 } else { MAX_LETTER_BYTES - 1 };
        let mut rest = self.pending.as_slice();
        while rest.len() > undecided {
            let Some((letter, choices)) = self.alphabet.longest_match(rest) else {
                let (position, byte) = (self.position, self.offset + 1);
                let message = format!("{position} (byte {byte}): not in the key's alphabet");
                return Err(Error::malformed(message).with_hint(
                    "the text must be UTF-8, and line ends count; the bytes encoding takes anything",
).advising(Advice::BytesEncoding));
            };
            symbols.push(W::new(choices[self.rng.random_range(0..choices.len())]));
            letter.bytes().for_each(|byte| self.position.advance(byte));
            self.offset += letter.len() as u64;
            rest = &rest[letter.len()..];
        }
        let used = self.pending.len() - rest.len();
        self.pending.drain(..used);
        Ok(())
    }
}
