//! The symmetries and transversals of a quasigroup, which need a search.

use super::{Count, transversals};
use crate::algebra::{Classifier, Equivalence, Quasigroup};

/// Why a search gave no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Limit {
    /// The search runs only up to this order.
    #[error("the order is above the limit of {0}")]
    Order(usize),
    /// The search took too many steps.
    #[error("the search was cut off at its limit")]
    Steps,
}

/// What takes longer to count than [`Properties`](super::Properties).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// The permutations α with α(xy) = αx·αy.
    pub automorphisms: Result<Count, Limit>,
    /// The triples of permutations with γ(xy) = αx·βy.
    pub autotopies: Result<Count, Limit>,
    /// The sets of q cells that have each row, column and symbol once. They are counted up to
    /// order 16.
    pub transversals: Result<Count, Limit>,
}

impl Counts {
    /// Counts them all.
    pub fn of(quasigroup: &Quasigroup) -> Self {
        let [automorphisms, autotopies] = match quasigroup.as_t() {
            Some(t) => {
                // x ↦ ax + b is an automorphism if (a − 1)c = (φ + ψ − 1)b.
                let (p, [phi, psi, c]) = (t.zp().p(), t.coefficients());
                let automorphisms = match (t.zp().add(phi, psi), c) {
                    (1, 0) => [p, p - 1],
                    (1, _) => [p, 1],
                    _ => [1, p - 1],
                };
                [Ok(Count::product(&automorphisms)), Ok(Count::product(&[p, p, p - 1]))]
            }
            None => {
                let classifier = Classifier::new(quasigroup);
                [Equivalence::Isomorphism, Equivalence::Isotopy].map(|equivalence| {
                    let canonical = classifier.clone().and_then(|it| it.canonical(equivalence));
                    canonical.map(|it| Count::new(it.group_order)).or(Err(Limit::Steps))
                })
            }
        };
        let transversals = match quasigroup.order() <= transversals::MAX_COUNTED_ORDER as u64 {
            true => Ok(Count::new(transversals::count(&quasigroup.to_square()).into())),
            false => Err(Limit::Order(transversals::MAX_COUNTED_ORDER)),
        };
        Self { automorphisms, autotopies, transversals }
    }
}
