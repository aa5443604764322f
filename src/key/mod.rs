//! Keys: the TOML form, its checks, and generation. A [`Key`] is valid by construction.

mod bounds;
mod cache;
mod canonical;
mod classical;
mod document;
mod domain;
mod generate;
mod letters;
mod parse;
pub mod parts;
mod rounds;
mod spelling;
mod step;
mod symbols;
mod system;
mod tables;

use std::fmt;
use std::io::Read;
use std::sync::Arc;

use zeroize::Zeroizing;

pub use generate::{Family, KeyOptions, Markovski};
pub(crate) use generate::{modulus, table_order, within};
pub use symbols::Symbols;
pub(crate) use symbols::{MAX_NAME_BYTES, Names};

use self::cache::Cache;
use self::parts::{Round, Step};
use crate::encoding::{Alphabet, Encoding, Parameters, Weights};
use crate::error::{Error, Problem, Result};
use crate::stream;

pub(crate) const MAX_KEY_BYTES: usize = 16 << 20;
pub(crate) const MAX_ROUNDS: usize = 256;
/// The total over all rounds.
pub(crate) const MAX_STEPS: usize = 50_000;
pub(crate) const MAX_WIDTH: usize = 16;

/// A valid key of Algorithm 1*. It is zeroized when dropped, and `Debug` shows only its sizes.
///
/// The first sealed file compiles the key, and later ones reuse that, so keep one `Key` for many
/// files. Clones are cheap, and share their contents until the last of them is dropped.
#[derive(Clone)]
pub struct Key(Arc<Contents>);

struct Contents {
    source: Zeroizing<String>,
    symbols: Symbols,
    /// What the symbols are, in words.
    domain: String,
    rounds: Vec<Round>,
    steps: Vec<Step>,
    encoding: Option<Encoding>,
    secret: Option<Zeroizing<Vec<u8>>>,
    weights: Option<Box<Zeroizing<Weights>>>,
    alphabet: Option<Alphabet>,
    cache: Cache,
}

/// The result of [`Key::check`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Report {
    /// The key, if there are no errors.
    pub key: Option<Key>,
    /// What makes the key unusable, in order of lines.
    pub errors: Vec<Problem>,
    /// What weakens it.
    pub warnings: Vec<Problem>,
}

impl Key {
    /// The size of the largest key file.
    pub const MAX_FILE_BYTES: usize = MAX_KEY_BYTES;

    /// Reads the contents of a key file, in UTF-8, UTF-16 or UTF-32.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidKey`], with every error of the file.
    pub fn parse(file: impl AsRef<[u8]>) -> Result<Self> {
        let report = parse::check(file.as_ref(), false);
        report.key.ok_or(Error::InvalidKey(report.errors))
    }

    /// Reads a key file to its end, or to the limit of 16 MiB, and parses it.
    ///
    /// # Errors
    ///
    /// [`Error::Read`], and those of [`Key::parse`].
    pub fn read(mut reader: impl Read) -> Result<Self> {
        Self::parse(stream::read_up_to(&mut reader, MAX_KEY_BYTES + 1)?)
    }

    /// Like [`Key::parse`], but it also looks for weaknesses.
    pub fn check(file: impl AsRef<[u8]>) -> Report {
        parse::check(file.as_ref(), true)
    }

    /// Draws a new key from the system's random source.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] if the options ask for a key that cannot exist or exceeds a limit, and
    /// [`Error::System`] if the system gives no random bytes.
    pub fn generate(options: &KeyOptions) -> Result<Self> {
        Self::parse(generate::key_file(options)?)
    }

    /// The key file that this key was read from or generated as. It holds the secret.
    pub fn as_toml(&self) -> &str {
        &self.0.source
    }

    /// The number of symbols: the modulus, or the order of the tables.
    pub fn order(&self) -> u64 {
        self.0.symbols.order()
    }

    /// How the key writes its symbols.
    pub fn symbols(&self) -> &Symbols {
        &self.0.symbols
    }

    /// The number of symbols that a step takes.
    pub fn width(&self) -> usize {
        self.0.rounds[0].leaders.len()
    }

    /// The number of steps before they repeat, in the first round.
    pub fn step_count(&self) -> usize {
        self.0.rounds[0].steps.len()
    }

    /// The encoding of **bare** output: the one that the key names, or else `bytes`.
    ///
    /// Sealed files have another default. Theirs is [`Key::named_encoding`], or else `tight`, and
    /// [`Header::encoding`](crate::Header::encoding) tells which one a file has.
    pub fn encoding(&self) -> Encoding {
        self.0.encoding.unwrap_or(Encoding::Bytes)
    }

    /// The encoding that the key file names. A key that names none seals files with `tight`.
    pub fn named_encoding(&self) -> Option<Encoding> {
        self.0.encoding
    }

    /// Whether the key has a `secret`. Without one, the secrecy of sealed files rests on nobody
    /// guessing the key's numbers.
    pub fn has_secret(&self) -> bool {
        self.0.secret.is_some()
    }

    /// What the key is made of, in words, such as "T-quasigroups over Z_313". The wording may
    /// change between releases.
    pub fn domain(&self) -> &str {
        &self.0.domain
    }

    /// Whether it is made of T-quasigroups over Z_p, not of tables.
    pub fn is_affine(&self) -> bool {
        self.0.steps[0].translations[0].as_t().is_some()
    }

    pub(crate) fn cache(&self) -> &Cache {
        &self.0.cache
    }

    pub(crate) fn parameters(&self) -> Parameters<'_> {
        let weights = self.0.weights.as_ref().map(|weights| &***weights);
        Parameters {
            order: self.order(),
            width: self.width(),
            weights,
            alphabet: self.0.alphabet.as_ref(),
        }
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Key")
            .field("order", &self.order())
            .field("width", &self.width())
            .field("rounds", &self.0.rounds.len())
            .field("steps", &self.0.steps.len())
            .finish_non_exhaustive()
    }
}
