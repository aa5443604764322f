//! What to generate.

use std::fmt;

use zeroize::Zeroizing;

use super::Markovski;
use crate::algebra::{AbelianGroup, Group, Property};
use crate::encoding::Encoding;

/// The quasigroups that a new key is made of.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Family {
    /// T-quasigroups over Z_p, for a prime below 2^63. From 7 on, each meets the paper's
    /// Corollary; below 7 none can.
    Prime(u64),
    /// Random Latin squares of an order from 2 to 256.
    Table(usize),
    /// Linear quasigroups over a non-abelian group.
    Group(Group),
    /// T-quasigroups over an abelian group.
    Abelian(AbelianGroup),
    /// Random proper groupoids of an order from 2 to 256. In each, either the rows or the columns
    /// are permutations.
    Groupoid(usize),
    /// The classical cipher over a given table. It has one step of width 1, whatever the options
    /// say.
    Markovski(Markovski),
}

/// Options for [`Key::generate`](crate::Key::generate). The default is 16 steps of width 2 over
/// Z_313, in a key that names no encoding.
#[derive(Clone)]
#[must_use]
pub struct KeyOptions {
    pub(super) family: Family,
    pub(super) steps: usize,
    pub(super) rounds: usize,
    pub(super) width: usize,
    pub(super) encoding: Option<Encoding>,
    pub(super) required: Vec<Property>,
    pub(super) sample: Option<Zeroizing<Vec<u8>>>,
    pub(super) seed: Option<u64>,
}

impl Default for KeyOptions {
    fn default() -> Self {
        Self {
            family: Family::Prime(313),
            steps: 16,
            rounds: 1,
            width: 2,
            encoding: None,
            required: Vec::new(),
            sample: None,
            seed: None,
        }
    }
}

impl KeyOptions {
    /// Sets the family of quasigroups.
    pub fn family(self, family: Family) -> Self {
        Self { family, ..self }
    }

    /// Sets the number of steps.
    pub fn steps(self, steps: usize) -> Self {
        Self { steps, ..self }
    }

    /// Sets the number of rounds, from 1 to 256. They share the steps, and each has its own
    /// leaders.
    pub fn rounds(self, rounds: usize) -> Self {
        Self { rounds, ..self }
    }

    /// Sets the number of symbols in a step, from 1 to 16.
    pub fn width(self, width: usize) -> Self {
        Self { width, ..self }
    }

    /// Requires this property, as well as any earlier ones, of every quasigroup that is drawn.
    /// Generation fails if the family has no such quasigroup, or if a long search finds none.
    pub fn require(mut self, property: Property) -> Self {
        if !self.required.contains(&property) {
            self.required.push(property);
        }
        self
    }

    /// Draws the key from this seed, so that the same options give the same key on every platform.
    /// Such a key has no secret, and is only for study.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// Makes the key name this encoding.
    pub fn encoding(self, encoding: Encoding) -> Self {
        Self { encoding: Some(encoding), ..self }
    }

    /// Fits a homophonic or alphabet encoding to this data, in place of English.
    pub fn sample(self, sample: &[u8]) -> Self {
        Self { sample: Some(Zeroizing::new(sample.to_vec())), ..self }
    }
}

impl fmt::Debug for KeyOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("KeyOptions")
            .field("family", &self.family)
            .field("steps", &self.steps)
            .field("rounds", &self.rounds)
            .field("width", &self.width)
            .field("required", &self.required)
            .field("encoding", &self.encoding)
            .finish_non_exhaustive()
    }
}
