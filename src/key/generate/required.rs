//! Refuses required properties that no quasigroup of a family has.

use crate::algebra::Property;
use crate::error::{Error, Result};

/// Which properties a family is known to lack.
#[derive(Clone, Copy)]
pub(super) enum Limits {
    /// Over Z_p, and at orders 2 and 3, every quasigroup is simple, affine and not shapeless.
    OnlySimple,
    /// Over an abelian group every one is affine.
    Affine,
    /// Proper groupoids, or a table that is given.
    NotDrawn,
    None,
}

impl Limits {
    /// Refuses a property that no search could meet.
    pub fn check(self, required: &[Property]) -> Result<()> {
        let tables = "random Latin squares of order 4 or more can have it";
        for &property in required {
            let needs_non_affine =
                matches!(property, Property::NonAffine | Property::PolynomiallyComplete);
            let cause = match self {
                Self::NotDrawn => "only random quasigroups can be required to be",
                Self::OnlySimple if property != Property::Simple => {
                    "no T-quasigroup over Z_p, and no quasigroup of order 2 or 3, is"
                }
                Self::Affine if needs_non_affine => "no T-quasigroup is",
                _ => continue,
            };
            return Err(Error::usage(format!("{cause} {property}")).with_hint(tables));
        }
        Ok(())
    }
}
