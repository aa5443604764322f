//! Quasigroups and groupoids, their parastrophes and translations, orthogonal systems, and the
//! classification of Latin squares.
//!
//! The elements of a structure of order q are the numbers `0..q`. An argument outside that range
//! is taken modulo q. `Debug` shows only sizes, because these values are often parts of a key.
//!
//! ```
//! use qcrypt::algebra::{OrthogonalSystem, Parastrophe, Quasigroup, Translation};
//!
//! // The first translation of the paper's example: x·y = 25x + 37y + 11 over Z_313.
//! let g1 = Quasigroup::t(313, 25, 37, 11)?;
//! assert_eq!(g1.translate(Translation::R, 110, 3, 56), 152);
//! assert_eq!(g1.parastrophe(Parastrophe::P13).t_coefficients(), Some([288, 299, 275]));
//!
//! let g7 = Quasigroup::t(313, 7, 12, 13)?;
//! let f1 = OrthogonalSystem::pair(&g7, &g7.parastrophe(Parastrophe::P23))?;
//! assert_eq!(f1.apply(2, &[152, 312])?, [130, 44]);
//! # Ok::<(), qcrypt::algebra::AlgebraError>(())
//! ```

mod abelian;
mod affine;
mod equivalence;
mod generated;
mod group;
mod groupoid;
mod jacobson_matthews;
mod latin;
mod parastrophe;
pub(crate) mod permutation;
mod prime;
pub(crate) mod property;
mod quasigroup;
pub mod squares;
mod system;
mod t_quasigroup;
mod zp;

pub use abelian::AbelianGroup;
pub use equivalence::{Canonical, Classes, Classifier, Equivalence, Paratopy};
pub use group::Group;
pub use groupoid::Groupoid;
pub use parastrophe::{Parastrophe, Translation};
pub use prime::is_prime;
pub use property::Property;
pub use quasigroup::Quasigroup;
pub use system::OrthogonalSystem;

pub(crate) use affine::AffineMap;
pub(crate) use generated::GeneratedGroup;
pub(crate) use jacobson_matthews::random_latin_square;
pub(crate) use latin::{LatinSquare, MAX_TABLE_ORDER, Table};
pub(crate) use prime::next_prime;
pub(crate) use property::find_with;
pub(crate) use system::{MAX_TUPLES, tuple_count};
pub(crate) use t_quasigroup::TQuasigroup;
pub(crate) use zp::Zp;

/// Why some numbers do not define the structure that was asked for, or a search has no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum AlgebraError {
    /// The modulus is not a prime below 2^63.
    #[error("the modulus is not a prime below 2^63")]
    Modulus,
    /// φ or ψ is not an automorphism of the group.
    #[error("phi or psi is not an automorphism")]
    NotAutomorphism,
    /// Sizes disagree or exceed a limit, or an entry is not an element.
    #[error("the sizes disagree, or an entry is out of range")]
    Shape,
    /// This row of a table, counted from 0, holds an element twice.
    #[error("row {0} repeats an entry")]
    RowRepeats(usize),
    /// This column of a table, counted from 0, holds an element twice.
    #[error("column {0} repeats an entry")]
    ColumnRepeats(usize),
    /// Two tuples have the same image under the operations.
    #[error("the operations are not orthogonal")]
    NotOrthogonal,
    /// A search reached its limit, so the answer is unknown.
    #[error("the search was cut off at its limit")]
    CutOff,
}
