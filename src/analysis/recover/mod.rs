//! Reads bare ciphertext without its key, to show that the bare cipher is weak.
//!
//! An [`Attack`] describes the ciphertext. Running it gives a [`Recovery`], which says what was
//! found and then writes the plaintext. No attack here touches a sealed file.
//!
//! ```
//! use qcrypt::analysis::recover::Attack;
//! use qcrypt::{Key, Mode, Options};
//!
//! let key = Key::read(std::fs::File::open("keys/paper.toml")?)?;
//! let text = std::fs::read("tests/data/english.txt")?;
//! let (options, mut ciphertext) = (Options::default().mode(Mode::Raw), Vec::new());
//! qcrypt::encrypt(&key, &text[..], &mut ciphertext, &options)?;
//!
//! let recovery = Attack::affine(313, &options)?.with_prefix(&text[..60], &ciphertext[..])?;
//! assert_eq!(recovery.finding().steps, 3);
//! let mut recovered = Vec::new();
//! recovery.write_to(&mut recovered)?;
//! assert_eq!(recovered, text);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod affine;
mod dictionary;
mod equations;
mod input;
mod language;
mod partial;
mod squares;
mod statistical;

use std::fmt;
use std::io::{Read, Write};

pub use language::Language;

use self::input::Replay;
use self::partial::Partial;
use crate::algebra::Zp;
use crate::encoding::{Codec, Encoding, Parameters};
use crate::error::{Error, Result};
use crate::format::{Mode, Options};
use crate::key::{self, Key, MAX_WIDTH};
use crate::stream::Buffer;

const USUAL_WIDTH: usize = 2;

/// What is known of a bare ciphertext: its kind of key, its form and its encoding.
#[derive(Clone, Debug)]
#[must_use]
pub struct Attack {
    target: Target,
    width: Option<usize>,
    options: Options,
}

#[derive(Clone, Copy, Debug)]
enum Target {
    Affine(Zp),
    Tables(usize),
}

/// What an attack has learnt about the key.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// The least number of steps that explains the ciphertext.
    pub steps: usize,
    /// The number of symbols that a step takes.
    pub width: usize,
    /// The least number of rounds that explains the ciphertext.
    pub rounds: usize,
    /// Why it is believed.
    pub evidence: Evidence,
}

/// The grounds for a [`Finding`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Evidence {
    /// Known plaintext gave linear equations with exactly one solution.
    #[non_exhaustive]
    Equations {
        /// The known blocks.
        blocks: usize,
        /// The equations that followed from others, and agreed with them.
        spare: usize,
    },
    /// Known plaintext filled a dictionary, and agreed with it too often for chance.
    #[non_exhaustive]
    Dictionary {
        /// The known blocks.
        blocks: usize,
        /// The known symbols that earlier ones had foretold.
        confirmed: usize,
        /// The entries that the known text gives or forces.
        known_entries: u64,
        /// The size of the whole dictionary: an entry for each step, position, leader and block.
        entries: u64,
    },
    /// Of all Latin squares of the order, known plaintext left one classical cipher.
    #[non_exhaustive]
    Squares {
        /// The squares that were tried.
        tried: usize,
        /// The known symbols that the leaders do not reach, all of which agreed.
        confirmed: usize,
    },
    /// The ciphertext decrypts to something like the language. This is no proof.
    #[non_exhaustive]
    Statistics {
        /// How many of the `steps * width` positions can be read.
        settled: usize,
        /// The language's estimate of the chance that any of those is read wrongly.
        doubt: f64,
    },
}

/// What [`Recovery::write_to`] wrote. It counts bytes, or symbols if the plaintext is a list.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Written {
    /// The length of the plaintext.
    pub length: u64,
    /// How many could not be known, and were written as `?`.
    pub unknown: u64,
    /// How often the decrypted symbols stood for no bytes. Those too were written as `?`.
    pub damaged: u64,
    /// Whether the padding was missing from the end.
    pub cut_short: bool,
}

/// A successful attack, ready to write the plaintext.
#[must_use]
pub struct Recovery<R> {
    attack: Attack,
    finding: Finding,
    solution: Solution,
    ciphertext: Replay<R>,
}

enum Solution {
    Key(Box<Key>),
    /// As good as a key, for this ciphertext: it leaves no symbol unknown.
    Whole(Partial),
    Partial(Partial),
}

impl Solution {
    /// The key in this text, if it gives the known plaintext its ciphertext.
    fn of_key(text: &str, known: &[u64], cipher: &[u64]) -> Option<Self> {
        let key = Key::parse(text).ok()?;
        cipher.starts_with(&key.encrypt_symbols(known).ok()?).then(|| Self::Key(Box::new(key)))
    }
}

impl Attack {
    /// An attack on a key over Z_p. `options` gives the mode and the encoding that were used, by
    /// default [`Mode::Raw`] and [`Encoding::Bytes`].
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] if `p` is no prime, or the encoding is neither `bytes` nor `dense`.
    pub fn affine(p: u64, options: &Options) -> Result<Self> {
        Self::new(Target::Affine(key::modulus(p)?), options)
    }

    /// An attack on a key of tables or groups, of this order. It must have one round, or be the
    /// classical cipher of order 4 or less. `options` is as for [`Attack::affine`].
    pub fn tables(order: usize, options: &Options) -> Result<Self> {
        key::table_order(order)
            .map_err(|error| error.with_hint("for a key with a modulus, give the prime"))?;
        Self::new(Target::Tables(order), options)
    }

    fn new(target: Target, options: &Options) -> Result<Self> {
        let mode = if options.mode == Mode::Sealed { Mode::Raw } else { options.mode };
        let encoding = options.encoding.unwrap_or_default();
        if !matches!(encoding, Encoding::Bytes | Encoding::Dense) {
            return Err(Error::usage(format!(
                "only the bytes and dense encodings can be recovered, not {encoding}"
            ))
            .with_hint("if you know the first plaintext symbols themselves, give them as a list"));
        }
        Ok(Self { target, width: None, options: options.clone().mode(mode).encoding(encoding) })
    }

    /// Gives the key's width, which is otherwise 2 or 1 over Z_p, and searched for with tables.
    pub fn width(self, width: usize) -> Result<Self> {
        key::within("width", width, MAX_WIDTH)?;
        if let Target::Tables(order) = self.target {
            dictionary::check_width(order, width)?;
        }
        Ok(Self { width: Some(width), ..self })
    }

    /// Attacks with a known start of the plaintext. Over Z_p that settles all the rest, as it does
    /// for several rounds of one small square. Otherwise it settles what its dictionary covers.
    ///
    /// # Errors
    ///
    /// [`Error::Malformed`] if no cipher fits, or the prefix is too short to confirm one.
    pub fn with_prefix<R: Read + Send>(
        &self,
        mut prefix: impl Read + Send,
        ciphertext: R,
    ) -> Result<Recovery<R>> {
        let known = self.read_prefix(&mut prefix)?;
        let (cipher, ciphertext) = self.read_ciphertext(ciphertext, known.len())?;
        if cipher.len() < known.len() {
            return Err(self.no_fit("the known plaintext is longer than the ciphertext"));
        }
        let (finding, solution) = match self.target {
            Target::Affine(zp) => affine::solve(self, zp, &known, &cipher)?,
            Target::Tables(order) => self.solve_tables(order, known, &cipher)?,
        };
        Ok(Recovery { attack: self.clone(), finding, solution, ciphertext })
    }

    /// The squares come first, since two rounds of a linear one also fit a dictionary of width 2.
    fn solve_tables(
        &self,
        order: usize,
        known: Buffer<u64>,
        cipher: &[u64],
    ) -> Result<(Finding, Solution)> {
        let is_small = order <= squares::MOST_ORDER && self.width.is_none_or(|width| width == 1);
        let rounds = if is_small { squares::most_rounds(known.len()) } else { 0 };
        if rounds > 1
            && let Some(found) = squares::solve(order, &known, cipher)
        {
            return Ok(found);
        }
        let (finding, decryption) = dictionary::solve(order, self.width, &known, cipher, rounds)?;
        Ok((finding, Solution::Partial(Partial { decryption, prefix: known })))
    }

    /// Attacks from the ciphertext alone, knowing only what its plaintext is like.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] unless the key is of width 1 or 2 over a prime from 257 to 65521, with the
    /// `bytes` encoding. [`Error::Malformed`] if the ciphertext is too short, is noise, or is not
    /// of that language.
    pub fn with_language<R: Read + Send>(
        &self,
        language: &Language,
        ciphertext: R,
    ) -> Result<Recovery<R>> {
        let needs = |what: &str| {
            Err(Error::usage(format!("recovery from ciphertext alone needs {what}"))
                .with_hint("give the start of the plaintext"))
        };
        let zp = match self.target {
            Target::Affine(zp) if statistical::PRIMES.contains(&zp.p()) => zp,
            _ => return needs("a prime from 257 to 65521, so that each symbol is one byte"),
        };
        let widths: &[usize] = match self.width {
            // Half of any key of width 1 reads as one of width 2, so it has to come first.
            None => &[1, USUAL_WIDTH],
            Some(width @ (1 | 2)) => &[width],
            Some(_) => return needs("a key of width 2 or 1"),
        };
        if self.is_list() || self.options.encoding != Some(Encoding::Bytes) {
            return needs("a plaintext in the bytes encoding");
        }
        let (cipher, ciphertext) = self.read_ciphertext(ciphertext, statistical::SYMBOLS)?;
        let (finding, decryption) = statistical::solve(zp, widths, &cipher, language)?;
        let solution = Solution::Partial(Partial { decryption, prefix: Default::default() });
        Ok(Recovery { attack: self.clone(), finding, solution, ciphertext })
    }

    fn order(&self) -> u64 {
        match self.target {
            Target::Affine(zp) => zp.p(),
            Target::Tables(order) => order as u64,
        }
    }

    fn is_list(&self) -> bool {
        matches!(self.options.mode, Mode::Symbols | Mode::PaddedSymbols)
    }

    fn codec(&self, width: usize) -> Result<Codec> {
        let parameters = Parameters { order: self.order(), width, weights: None, alphabet: None };
        Codec::new(self.options.encoding.unwrap_or_default(), parameters)
    }

    fn no_fit(&self, why: impl fmt::Display) -> Error {
        Error::malformed(match self.target {
            Target::Affine(_) => format!("no affine cipher fits: {why}"),
            Target::Tables(order) => format!("no cipher of order {order} fits: {why}"),
        })
    }
}

impl<R: Read + Send> Recovery<R> {
    /// What the attack has learnt.
    pub fn finding(&self) -> &Finding {
        &self.finding
    }

    /// Reads the rest of the ciphertext, and writes the whole plaintext with `?` for what cannot
    /// be known. It gives a count of those, unless a whole key was found and there can be none.
    ///
    /// # Errors
    ///
    /// [`Error::Malformed`] if the rest of the ciphertext does not fit.
    pub fn write_to(mut self, mut output: impl Write + Send) -> Result<Option<Written>> {
        let partial = match &self.solution {
            Solution::Key(key) => {
                let options = &self.attack.options;
                return crate::decrypt(&**key, self.ciphertext, output, options).map(|()| None);
            }
            Solution::Whole(partial) | Solution::Partial(partial) => partial,
        };
        let written =
            partial.write(&self.attack, &self.finding, &mut self.ciphertext, &mut output)?;
        match self.solution {
            Solution::Whole(_) if written.damaged > 0 || written.cut_short => {
                Err(Error::malformed("the ciphertext is damaged or cut short"))
            }
            Solution::Whole(_) => Ok(None),
            _ => Ok(Some(written)),
        }
    }
}

impl<R> fmt::Debug for Recovery<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Recovery").field("finding", &self.finding).finish_non_exhaustive()
    }
}
