//! What an attack reports.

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
    /// Whether the known plaintext is so narrow that a longer key could fit it too. Then only the
    /// stretches of text that are just as narrow are written.
    pub is_narrow: bool,
}

impl Finding {
    pub(super) fn new(steps: usize, width: usize, rounds: usize, evidence: Evidence) -> Self {
        Self { steps, width, rounds, evidence, is_narrow: false }
    }
}

/// The grounds for a [`Finding`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Evidence {
    /// Known plaintext gave linear equations that agree with each other.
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
    /// Known plaintext gave a table for each round, one round after another.
    #[non_exhaustive]
    Peeling {
        /// The entries that the known text gives or forces.
        known_entries: u64,
        /// The entries of all the tables.
        entries: u64,
        /// The known symbols, beyond one for each entry, that agree with the tables.
        confirmed: usize,
    },
    /// One table decrypts the ciphertext to something like the language. This is no proof.
    #[non_exhaustive]
    Frequencies {
        /// The entries of the table that are sure enough to be used.
        known_entries: u64,
        /// The size of the table.
        entries: u64,
    },
}

/// What [`Recovery::write_to`](super::Recovery::write_to) wrote. It counts bytes, or symbols if
/// the plaintext is a list.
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
