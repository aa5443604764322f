//! The properties by which papers on quasigroup ciphers choose their quasigroups.

mod congruence;
mod identities;
mod structure;

use std::fmt;

pub(crate) use structure::{
    affine_form, associative_triples, is_commutative, principal_loop, proper_closure, units,
};

use super::{LatinSquare, Quasigroup};
use crate::error::{Error, Result};
use crate::names::alphanumeric;

/// A property that the literature asks of a cipher's quasigroup. None makes a cipher secure.
///
/// ```
/// use qcrypt::algebra::{Property, Quasigroup};
///
/// let g = Quasigroup::t(313, 25, 37, 11)?;
/// assert!(Property::Simple.holds(&g) && !Property::PolynomiallyComplete.holds(&g));
/// # Ok::<(), qcrypt::algebra::AlgebraError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Property {
    /// Its only congruences are equality and the one with a single class.
    Simple,
    /// It is not φx + ψy + c for any abelian group and automorphisms φ and ψ.
    NonAffine,
    /// Every operation on its elements can be written with its product and constants. From order
    /// 2 on, that is the same as simple and not affine. Order 1 counts as not complete.
    PolynomiallyComplete,
    /// It is not idempotent, commutative or associative, and has no left unit, right unit or
    /// proper subquasigroup. For no k from 1 to 2q − 1, where q is the order, is the k-th power of
    /// every left translation the identity, nor that of every right translation.
    Shapeless,
}

impl Property {
    /// Every property.
    pub const ALL: &[Self] =
        &[Self::Simple, Self::NonAffine, Self::PolynomiallyComplete, Self::Shapeless];

    /// Its name on the command line, such as `polynomially-complete`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Simple => "simple",
            Self::NonAffine => "non-affine",
            Self::PolynomiallyComplete => "polynomially-complete",
            Self::Shapeless => "shapeless",
        }
    }

    /// The property of this name. Letter case and punctuation do not matter.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL
            .iter()
            .copied()
            .find(|property| alphanumeric(property.name()) == alphanumeric(name))
    }

    /// Whether the quasigroup has it. This is instant over Z_p, and takes cubic time for a table.
    pub fn holds(self, quasigroup: &Quasigroup) -> bool {
        match quasigroup.as_t() {
            // The classes of a congruence have one size, which divides p. A left translation is
            // y ↦ ψy + d, so the (p − 1)-th power of each is the identity, or the p-th if ψ = 1.
            Some(_) => self == Self::Simple,
            None => self.holds_in(&quasigroup.to_square()),
        }
    }

    fn holds_in(self, s: &LatinSquare) -> bool {
        match self {
            Self::Simple => congruence::is_simple(s),
            Self::NonAffine => affine_form(s).is_none(),
            Self::PolynomiallyComplete => Self::NonAffine.holds_in(s) && Self::Simple.holds_in(s),
            // An idempotent is a subquasigroup, and an associative quasigroup has a unit.
            Self::Shapeless => {
                !is_commutative(s)
                    && units(s) == [None, None]
                    && (0..s.order()).all(|x| proper_closure(s, &[], x).is_none())
                    && !identities::has_short_identity(s)
            }
        }
    }
}

/// The first of `draw`'s quasigroups that has every property, with whatever came with it.
pub(crate) fn find_with<T>(
    required: &[Property],
    mut draw: impl FnMut() -> (Quasigroup, T),
) -> Result<(Quasigroup, T)> {
    // This many draws take seconds at most: small squares are cheap, large ones nearly always
    // pass, and a linear quasigroup fails its test early.
    const TRIES: usize = 2000;
    let passes = |(g, _): &(Quasigroup, T)| required.iter().all(|property| property.holds(g));
    (0..TRIES).map(|_| draw()).find(passes).ok_or_else(|| {
        let names: Vec<_> = required.iter().map(|property| property.name()).collect();
        let names = names.join(" and ");
        Error::usage(format!("none of {TRIES} random quasigroups of this family was {names}"))
            .with_hint("it may have none; random Latin squares of order 5 or more often are")
    })
}

impl fmt::Display for Property {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
