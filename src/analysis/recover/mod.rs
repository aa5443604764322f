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
mod division;
mod finding;
mod input;
mod language;
mod narrow;
mod output;
mod peeling;
mod rows;
mod squares;
mod statistical;

use std::fmt;
use std::io::{Read, Write};
use std::panic::RefUnwindSafe;
use std::sync::Arc;

pub use finding::{Evidence, Finding, Written};
pub use language::Language;

use self::affine::Coordinates;
use self::input::Replay;
use self::narrow::Patterns;
use crate::algebra::{AbelianGroup, MAX_TABLE_ORDER};
use crate::encoding::{Codec, Encoding, Parameters};
use crate::error::{Advice, Error, Result};
use crate::format::{Mode, Options};
use crate::key::{self, MAX_WIDTH, Symbols};
use crate::stream::Buffer;

const USUAL_WIDTH: usize = 2;
/// So many symbols are studied when no plaintext is known.
const STUDIED_ALONE: usize = 1 << 18;

/// What is known of a bare ciphertext: its kind of key, its form and its encoding.
#[derive(Clone)]
#[must_use]
pub struct Attack {
    /// `None` for a key of tables.
    coordinates: Option<Coordinates>,
    symbols: Symbols,
    width: Option<usize>,
    options: Options,
    progress: Option<Arc<Progress>>,
}

type Progress = dyn Fn(&str, f64) + Send + Sync + RefUnwindSafe;

/// The question that every method answers: which cipher gives this ciphertext, given a clue? The
/// clue is the start of the plaintext, or its language.
type Method<Clue> = fn(&Attack, &Clue, &[u64]) -> Result<Solution>;

struct Solution {
    finding: Finding,
    decryption: Decryption,
    /// Whether it is as good as the key, and so leaves no symbol unknown.
    is_whole: bool,
}

/// Decrypts whole blocks, given the number of the first. It gives no symbols for the first block of
/// each round, because those depend on earlier ciphertext.
type Decryption = Box<dyn Fn(u64, &[u64]) -> Vec<Option<u64>> + Send + Sync>;

impl Solution {
    /// A solution that decrypts each symbol on its own. `symbol` takes the position in the key's
    /// cycle and a window of ciphertext: the symbol's block, after one block for each round.
    fn by_windows(
        finding: Finding,
        symbol: impl Fn(usize, &[u64]) -> Option<u64> + Send + Sync + 'static,
    ) -> Self {
        let Finding { steps, width, rounds, .. } = finding;
        let decryption: Decryption = Box::new(move |first, cipher| {
            let mut plain = Vec::with_capacity(cipher.len());
            let windows = cipher.windows((rounds + 1) * width).step_by(width);
            for (window, block) in windows.zip(first + rounds as u64..) {
                let start = (block % steps as u64) as usize * width;
                plain.extend((start..start + width).map(|position| symbol(position, window)));
            }
            plain
        });
        Self { finding, decryption, is_whole: false }
    }
}

/// A successful attack, ready to write the plaintext.
#[must_use]
pub struct Recovery<R> {
    attack: Attack,
    solution: Solution,
    /// The known plaintext, which is taken on trust.
    prefix: Buffer<u64>,
    patterns: Patterns,
    ciphertext: Replay<R>,
}

impl Attack {
    /// An attack on a key over Z_p. `options` gives the mode and the encoding that were used, by
    /// default [`Mode::Raw`] and [`Encoding::Bytes`].
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] if `p` is no prime, or the encoding is neither `bytes` nor `dense`.
    pub fn affine(p: u64, options: &Options) -> Result<Self> {
        Self::new(p, Some(Coordinates::of_prime(key::modulus(p)?)), options)
    }

    /// An attack on T-quasigroups over an abelian group. `options` is as for [`Attack::affine`].
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] also if a square divides the order of a cyclic factor, as in Z4.
    pub fn abelian(group: &AbelianGroup, options: &Options) -> Result<Self> {
        Self::new(group.order(), Some(Coordinates::of_group(group)?), options)
    }

    /// An attack on any key of this order, as tables. It must have one round, or else one step of
    /// width 1. `options` is as for [`Attack::affine`].
    pub fn tables(order: usize, options: &Options) -> Result<Self> {
        key::table_order(order).map_err(|error| {
            error.with_hint("for a key with a modulus, give the prime").advising(Advice::Prime)
        })?;
        Self::new(order as u64, None, options)
    }

    fn new(order: u64, coordinates: Option<Coordinates>, options: &Options) -> Result<Self> {
        let mode = if options.mode == Mode::Sealed { Mode::Raw } else { options.mode };
        let encoding = options.encoding.unwrap_or_default();
        if !matches!(encoding, Encoding::Bytes | Encoding::Dense) {
            return Err(Error::usage(format!(
                "only the bytes and dense encodings can be recovered, not {encoding}"
            ))
            .with_hint("if you know the first plaintext symbols themselves, give them as a list")
            .advising(Advice::SymbolLists));
        }
        let (symbols, options) =
            (Symbols::numbered(order), options.clone().mode(mode).encoding(encoding));
        Ok(Self { coordinates, symbols, width: None, options, progress: None })
    }

    /// Gives the key's width, which is otherwise 2 or 1 over Z_p and abelian groups, and searched
    /// for with tables.
    pub fn width(self, width: usize) -> Result<Self> {
        key::within("width", width, MAX_WIDTH)?;
        if self.coordinates.is_none() {
            dictionary::check_width(self.order() as usize, width)?;
        }
        Ok(Self { width: Some(width), ..self })
    }

    /// Gives the names in which the lists of symbols are read and written.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] unless the mode is one of lists, there is a name for each symbol, and no
    /// name is `?`, which marks an unknown symbol.
    pub fn names(self, symbols: Symbols) -> Result<Self> {
        let (count, order) = (symbols.order(), self.order());
        if !self.is_list() {
            return Err(Error::usage("only lists of symbols have names"));
        }
        if count != order {
            return Err(Error::usage(format!("there are {count} names for {order} symbols")));
        }
        if symbols.element("?").is_some() {
            return Err(Error::usage("no symbol can be named ?, which marks an unknown one"));
        }
        Ok(Self { symbols, ..self })
    }

    /// Calls `report` often during the search, with what is being tried, in words, and a rough
    /// share of that work which is done, from 0 to 1.
    pub fn progress(
        self,
        report: impl Fn(&str, f64) + Send + Sync + RefUnwindSafe + 'static,
    ) -> Self {
        Self { progress: Some(Arc::new(report)), ..self }
    }

    /// Attacks with a known start of the plaintext. It settles all the rest, or as much as is made
    /// of what the start has shown.
    ///
    /// # Errors
    ///
    /// [`Error::Malformed`] if no cipher fits, or the prefix is too short to confirm one.
    pub fn with_prefix<R: Read + Send>(
        &self,
        mut prefix: impl Read + Send,
        ciphertext: R,
    ) -> Result<Recovery<R>> {
        let prefix = self.read_prefix(&mut prefix)?;
        let (cipher, ciphertext) = self.read_ciphertext(ciphertext, prefix.len() + MAX_WIDTH)?;
        if cipher.len() < prefix.len() {
            return Err(self.no_fit("the known plaintext is longer than the ciphertext"));
        }
        let studied = &cipher[..prefix.len()];
        let mut solution = self.solve(self.methods_with_prefix(), &prefix, studied)?;
        // The methods take whole blocks, so the last known symbols may be untested.
        let Finding { width, rounds, .. } = solution.finding;
        let (first, end) = ((prefix.len() / width).saturating_sub(rounds), cipher.len() / width);
        let last = (solution.decryption)(first as u64, &cipher[first * width..end * width]);
        let mut last = last.into_iter().zip((first + rounds) * width..prefix.len());
        if let Some((_, at)) = last.find(|&(symbol, at)| symbol.is_some_and(|it| it != prefix[at]))
        {
            return Err(self.false_prefix(at));
        }
        let patterns = Patterns::of(self, &solution.finding, &prefix, studied);
        solution.finding.is_narrow |= !patterns.is_empty();
        Ok(Recovery { attack: self.clone(), solution, prefix, patterns, ciphertext })
    }

    /// Attacks from the ciphertext alone, knowing only what its plaintext is like. If the symbols
    /// have [names](Self::names), the language is folded onto them.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] unless the key is of width 1 or 2 over a prime from 257 to 65521, or of
    /// width 1 and an order up to 256, and the plaintext is letters or in the `bytes` encoding.
    /// [`Error::Malformed`] if the ciphertext is too short, is noise, or is not of that language.
    pub fn with_language<R: Read + Send>(
        &self,
        language: &Language,
        ciphertext: R,
    ) -> Result<Recovery<R>> {
        let methods = self.methods_with_language().map_err(|what| {
            let error = Error::usage(format!("recovery from ciphertext alone needs {what}"));
            let lacks_names = self.is_list() && self.symbols.names().is_none();
            match lacks_names && self.order() <= MAX_TABLE_ORDER as u64 {
                true => error
                    .with_hint("give the letters, or the start of the plaintext")
                    .advising(Advice::SymbolNames),
                false => error.with_hint("give the start of the plaintext"),
            }
            .advising(Advice::KnownPlaintext)
        })?;
        let folded = self.symbols.names().map(|names| language.folded(names)).transpose()?;
        let (cipher, ciphertext) = self.read_ciphertext(ciphertext, STUDIED_ALONE)?;
        let solution = self.solve(methods, folded.as_ref().unwrap_or(language), &cipher)?;
        let (prefix, patterns) = Default::default();
        Ok(Recovery { attack: self.clone(), solution, prefix, patterns, ciphertext })
    }

    /// Rounds come before the dictionary, since two rounds can pass for one of width 2.
    fn methods_with_prefix(&self) -> &'static [Method<[u64]>] {
        match (&self.coordinates, self.width) {
            (Some(_), _) => &[affine::solve],
            (None, Some(2..)) => &[dictionary::solve],
            _ if self.order() > squares::MOST_ORDER => &[peeling::solve, dictionary::solve],
            _ => &[squares::solve_known, peeling::solve, dictionary::solve],
        }
    }

    /// The error is what would be needed.
    fn methods_with_language(&self) -> std::result::Result<&'static [Method<Language>], &str> {
        let is_bytes = !self.is_list() && self.options.encoding == Some(Encoding::Bytes);
        let is_letters = self.symbols.names().is_some() && self.order() <= MAX_TABLE_ORDER as u64;
        let is_prime = self.coordinates.as_ref().is_some_and(Coordinates::is_prime);
        if !is_bytes && !is_letters {
            return Err("a plaintext in the bytes encoding, or up to 256 symbols named as letters");
        }
        match (is_prime && is_bytes, self.width) {
            (true, _) if !statistical::PRIMES.contains(&self.order()) => {
                Err("a prime from 257 to 65521, so that each symbol is one byte")
            }
            (true, Some(3..)) => Err("a key of width 2 or 1"),
            (true, _) => Ok(&[statistical::solve]),
            (false, Some(2..)) => Err("a key of width 1"),
            _ if self.order() > squares::MOST_ORDER => Ok(&[rows::solve]),
            _ => Ok(&[squares::solve_alone, rows::solve]),
        }
    }

    /// The first solution, or else the last method's reason to refuse.
    fn solve<Clue: ?Sized>(
        &self,
        methods: &[Method<Clue>],
        clue: &Clue,
        cipher: &[u64],
    ) -> Result<Solution> {
        let mut outcome = Err(self.no_fit("no method applies"));
        for method in methods {
            outcome = outcome.or_else(|_| method(self, clue, cipher));
        }
        outcome
    }

    fn report(&self, task: &str, done: usize, all: usize) {
        if let Some(report) = &self.progress {
            report(task, (done as f64 / all.max(1) as f64).min(1.0));
        }
    }

    fn order(&self) -> u64 {
        self.symbols.order()
    }

    fn is_list(&self) -> bool {
        matches!(self.options.mode, Mode::Symbols | Mode::PaddedSymbols)
    }

    fn codec(&self, width: usize) -> Result<Codec> {
        let parameters = Parameters { order: self.order(), width, weights: None, alphabet: None };
        Codec::new(self.options.encoding.unwrap_or_default(), parameters)
    }

    /// How many symbols make one character of a [`Language`]: a byte, or a named letter.
    fn digits(&self) -> usize {
        if self.is_list() { 1 } else { 255_u64.ilog(self.order()) as usize + 1 }
    }

    fn no_fit(&self, why: impl fmt::Display) -> Error {
        Error::malformed(match self.coordinates {
            Some(_) => format!("no affine cipher fits: {why}"),
            None => format!("no cipher of order {} fits: {why}", self.order()),
        })
    }

    /// A cipher fits the known plaintext, but not its symbol with this index.
    fn false_prefix(&self, at: usize) -> Error {
        let place = match self.codec(1) {
            Ok(codec) if !self.is_list() => format!("byte {}", codec.bytes_for(at) + 1),
            _ => format!("symbol {}", at + 1),
        };
        Error::malformed(format!("the known plaintext fits a cipher, except at its {place}"))
            .with_hint("correct it, or cut it off there; an editor may have added a line end")
    }

    /// The advice to check how the key and the encoding were described.
    fn advising_settings(&self, error: Error) -> Error {
        let size = match &self.coordinates {
            Some(coordinates) => coordinates.is_prime().then_some(Advice::Prime),
            None => Some(Advice::Order),
        };
        size.into_iter().chain([Advice::Width, Advice::Encoding]).fold(error, Error::advising)
    }
}

impl fmt::Debug for Attack {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Attack")
            .field("order", &self.order())
            .field("width", &self.width)
            .field("options", &self.options)
            .finish_non_exhaustive()
    }
}

impl<R: Read + Send> Recovery<R> {
    /// What the attack has learnt.
    pub fn finding(&self) -> &Finding {
        &self.solution.finding
    }

    /// Reads the rest of the ciphertext, and writes the whole plaintext with `?` for what cannot
    /// be known. It gives a count of those, unless a whole key was found and there can be none.
    ///
    /// # Errors
    ///
    /// [`Error::Malformed`] if the rest of the ciphertext does not fit.
    pub fn write_to(mut self, mut output: impl Write + Send) -> Result<Option<Written>> {
        let is_whole = self.solution.is_whole && !self.solution.finding.is_narrow;
        let written = self.write(&mut output, is_whole)?;
        Ok((!is_whole).then_some(written))
    }
}

impl<R> fmt::Debug for Recovery<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Recovery").field("finding", &self.solution.finding).finish_non_exhaustive()
    }
}
