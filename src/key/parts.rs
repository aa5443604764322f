//! The parts of a key, for those who study it. They reveal the key, though `Debug` does not.
//!
//! ```
//! let key = qcrypt::Key::parse(std::fs::read("keys/paper.toml")?)?;
//! let step = &key.steps()[0];
//! assert_eq!(step.translations()[0].explain().inverse_operation, Some([288, 299, 275]));
//! assert_eq!(step.system().and_then(|f| f.explain().determinant), Some(138));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::fmt;
use std::ops::Range;

use zeroize::{ZeroizeOnDrop, Zeroizing};

use super::Key;
use crate::algebra::{Groupoid, OrthogonalSystem, Parastrophe, Quasigroup, Translation};

/// One pass of Algorithm 1* over the whole message. Each encrypts the output of the one before.
#[derive(Clone)]
pub struct Round {
    pub(crate) leaders: Zeroizing<Vec<u64>>,
    pub(crate) steps: Range<usize>,
}

impl Round {
    /// The leaders of its first step.
    pub fn leaders(&self) -> &[u64] {
        &self.leaders
    }

    /// The steps that it repeats, as indices into [`Key::steps`]. Rounds may share them.
    pub fn steps(&self) -> Range<usize> {
        self.steps.clone()
    }
}

/// One step: w translations, and then a power of F if there is one.
#[derive(Clone)]
pub struct Step {
    /// The `[[round]]` that it is under, if any, and its position there. Both count from 1.
    pub(crate) round: Option<usize>,
    pub(crate) number: usize,
    pub(crate) translations: Vec<TranslationPower>,
    pub(crate) system: Option<SystemPower>,
}

impl Step {
    /// Its position in the key file: "step 3", or "round 2, step 1".
    pub fn place(&self) -> String {
        let round = self.round.map(|round| format!("round {round}, "));
        format!("{}step {}", round.unwrap_or_default(), self.number)
    }

    /// One translation for each symbol of a block.
    pub fn translations(&self) -> &[TranslationPower] {
        &self.translations
    }

    /// The system F that follows them.
    pub fn system(&self) -> Option<&SystemPower> {
        self.system.as_ref()
    }
}

/// A power of a translation in one groupoid, the paper's g.
#[derive(Clone, ZeroizeOnDrop)]
pub struct TranslationPower {
    #[zeroize(skip)]
    pub(crate) groupoid: Groupoid,
    #[zeroize(skip)]
    pub(crate) kind: Translation,
    pub(crate) power: i64,
}

/// How a translation is undone. An operation is its φ, ψ and c over Z_p, or `None` for a table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TranslationFacts {
    /// The product x·y.
    pub operation: Option<[u64; 3]>,
    /// The division that undoes the translation, or `None` if the product itself does.
    pub inverse_parastrophe: Option<Parastrophe>,
    /// That division or product.
    pub inverse_operation: Option<[u64; 3]>,
    /// The parastrophes that the quasigroup is orthogonal to; `None` for a proper groupoid.
    pub orthogonal_to: Option<Vec<Parastrophe>>,
}

impl TranslationPower {
    /// The operation that the translation is taken in.
    pub fn groupoid(&self) -> &Groupoid {
        &self.groupoid
    }

    /// The kind of translation.
    pub fn kind(&self) -> Translation {
        self.kind
    }

    /// How many times it is applied; a negative power applies the inverse.
    pub fn power(&self) -> i64 {
        self.power
    }

    /// Works out its inverse and its orthogonal parastrophes.
    pub fn explain(&self) -> TranslationFacts {
        let quasigroup = self.groupoid.as_quasigroup();
        let inverse_parastrophe = self.kind.inverse().division();
        let inverse = self.as_t().map(|t| match inverse_parastrophe {
            Some(which) => t.parastrophe(which).coefficients(),
            None => t.coefficients(),
        });
        TranslationFacts {
            operation: quasigroup.and_then(Quasigroup::t_coefficients),
            inverse_parastrophe,
            inverse_operation: inverse,
            orthogonal_to: quasigroup.map(|g| g.orthogonal_parastrophes().collect()),
        }
    }

    pub(crate) fn as_t(&self) -> Option<&crate::algebra::TQuasigroup> {
        self.groupoid.as_quasigroup()?.as_t()
    }
}

/// A power of an orthogonal system, the paper's F.
#[derive(Clone, ZeroizeOnDrop)]
pub struct SystemPower {
    #[zeroize(skip)]
    pub(crate) system: OrthogonalSystem,
    pub(crate) power: i64,
}

/// How a system is undone. Operations are rows as [`OrthogonalSystem::affine`] takes them, or
/// `None` for tables.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SystemFacts {
    /// The operations of F.
    pub operations: Option<Vec<Vec<u64>>>,
    /// The operations of its inverse.
    pub inverse: Option<Vec<Vec<u64>>>,
    /// The determinant of an affine system.
    pub determinant: Option<u64>,
    /// The parastrophes that the first operation is orthogonal to, if it is a binary quasigroup.
    pub orthogonal_to: Option<Vec<Parastrophe>>,
}

impl SystemPower {
    /// The system itself.
    pub fn system(&self) -> &OrthogonalSystem {
        &self.system
    }

    /// How many times it is applied; a negative power applies the inverse.
    pub fn power(&self) -> i64 {
        self.power
    }

    /// Works out its inverse, its determinant and its orthogonal parastrophes.
    pub fn explain(&self) -> SystemFacts {
        let first = self.system.quasigroups().into_iter().find(|&(position, _)| position == 0);
        SystemFacts {
            operations: self.system.affine_rows(1),
            inverse: self.system.affine_rows(-1),
            determinant: self.system.determinant(),
            orthogonal_to: first.map(|(_, g)| g.orthogonal_parastrophes().collect()),
        }
    }
}

/// One of a key's binary operations, and its position in the key.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Located {
    /// Such as "step 2, translation 1".
    pub place: String,
    /// The operation.
    pub groupoid: Groupoid,
}

impl Key {
    /// The rounds, in the order of encryption. A key that lists none has one.
    pub fn rounds(&self) -> &[Round] {
        &self.0.rounds
    }

    /// Every step once: those at the top level of the file, and then each round's own.
    pub fn steps(&self) -> &[Step] {
        &self.0.steps
    }

    /// The groupoids of the translations, in the paper's order g1, g2, …, and then the binary
    /// quasigroups that the systems are built from.
    pub fn groupoids(&self) -> impl Iterator<Item = Located> {
        let translations = self.0.steps.iter().flat_map(|step| {
            step.translations.iter().zip(1..).map(move |(t, i)| Located {
                place: format!("{}, translation {i}", step.place()),
                groupoid: t.groupoid.clone(),
            })
        });
        translations.chain(self.0.steps.iter().flat_map(|step| {
            let found = step.system.iter().flat_map(|f| f.system.quasigroups());
            found.map(move |(i, quasigroup)| Located {
                place: format!("{}, system operation {}", step.place(), i + 1),
                groupoid: quasigroup.into(),
            })
        }))
    }
}

macro_rules! opaque_debug {
    ($($name:ident),*) => {$(
        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )*};
}
opaque_debug!(Round, Step, TranslationPower, SystemPower);
