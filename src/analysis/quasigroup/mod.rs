//! The properties of a quasigroup: closed forms over Z_p, and cubic time for a table.
//!
//! ```
//! use qcrypt::algebra::Quasigroup;
//! use qcrypt::analysis::quasigroup::Properties;
//!
//! let subtraction = Quasigroup::from_table(&[[0, 2, 1], [1, 0, 2], [2, 1, 0]])?;
//! let properties = Properties::of(&subtraction);
//! assert!(properties.medial && properties.simple && !properties.commutative);
//! assert_eq!(properties.right_unit, Some(0));
//! # Ok::<(), qcrypt::algebra::AlgebraError>(())
//! ```

mod big_count;
mod counts;
mod mate;
mod subquasigroups;
mod transversals;

pub use self::big_count::Count;
pub use self::counts::{Counts, Limit};
pub use self::mate::orthogonal_mate;
use self::subquasigroups::MOST_LISTED;
pub use self::subquasigroups::Subquasigroups;
use crate::algebra::property::{affine_form, associative_triples, is_commutative, units};
use crate::algebra::{Parastrophe, Property, Quasigroup, TQuasigroup, squares};

/// What is known of a quasigroup. Elements are counted from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Properties {
    /// The number of elements.
    pub order: u64,
    /// Whether xy = yx.
    pub commutative: bool,
    /// Whether (xy)z = x(yz).
    pub associative: bool,
    /// Whether xx = x.
    pub idempotent: bool,
    /// Whether (xy)(uv) = (xu)(yv).
    pub medial: bool,
    /// Whether it is a T-quasigroup over some abelian group.
    pub affine: bool,
    /// See [`Property::Simple`].
    pub simple: bool,
    /// See [`Property::PolynomiallyComplete`].
    pub polynomially_complete: bool,
    /// See [`Property::Shapeless`].
    pub shapeless: bool,
    /// The e with ex = x for every x.
    pub left_unit: Option<u64>,
    /// The e with xe = x for every x.
    pub right_unit: Option<u64>,
    /// How many triples have (xy)z = x(yz).
    pub associative_triples: Count,
    /// The subsets closed under the product, other than the empty one and the whole.
    pub proper_subquasigroups: Subquasigroups,
    /// The parastrophes to which it is orthogonal.
    pub orthogonal_to: Vec<Parastrophe>,
    /// Up to order 5, its [number](squares::number) among the squares of its order.
    pub number: Option<u64>,
    /// If the order is 2^n, the degree of the product as a Boolean map from 2n bits to n bits.
    pub algebraic_degree: Option<u32>,
}

impl Properties {
    /// Works them all out.
    pub fn of(quasigroup: &Quasigroup) -> Self {
        match quasigroup.as_t() {
            Some(t) => Self::of_t(quasigroup, t),
            None => Self::of_table(quasigroup),
        }
    }

    fn of_t(g: &Quasigroup, t: &TQuasigroup) -> Self {
        let (zp, [phi, psi, c]) = (t.zp(), t.coefficients());
        let root = |k: u64| zp.neg(zp.mul(c, zp.inv(k)));
        // (xy)z - x(yz) = φ(φ-1)x - ψ(ψ-1)z + (φ-ψ)c vanishes everywhere, or on one plane.
        let associative = phi == 1 && psi == 1;
        // A subquasigroup is a coset of a subgroup of Z_p, so a proper one is a single idempotent.
        let slope = zp.sub(zp.add(phi, psi), 1);
        let (count, first) =
            if slope != 0 { (1, root(slope)) } else { (if c == 0 { zp.p() } else { 0 }, 0) };
        let sets = (first..first + count).take(MOST_LISTED).map(|x| vec![x]).collect();
        Self {
            order: zp.p(),
            commutative: phi == psi,
            associative,
            idempotent: count == zp.p(),
            medial: true,
            affine: true,
            simple: Property::Simple.holds(g),
            polynomially_complete: Property::PolynomiallyComplete.holds(g),
            shapeless: Property::Shapeless.holds(g),
            left_unit: (psi == 1).then(|| root(phi)),
            right_unit: (phi == 1).then(|| root(psi)),
            associative_triples: Count::product(&[zp.p(); 3][..if associative { 3 } else { 2 }]),
            proper_subquasigroups: Subquasigroups { count, exact: true, sets },
            orthogonal_to: g.orthogonal_parastrophes().collect(),
            number: squares::number(g),
            algebraic_degree: algebraic_degree(g),
        }
    }

    fn of_table(g: &Quasigroup) -> Self {
        let s = &g.to_square();
        let q = s.order();
        let [left_unit, right_unit] = units(s).map(|unit| unit.map(|e| e as u64));
        let (triples, automorphisms) = (associative_triples(s), affine_form(s));
        let simple = Property::Simple.holds(g);
        Self {
            order: q as u64,
            commutative: is_commutative(s),
            associative: triples == q.pow(3),
            idempotent: (0..q).all(|x| s.mul(x, x) == x),
            // Toyoda's theorem and its converse replace q⁴ checks.
            medial: automorphisms
                .as_ref()
                .is_some_and(|[phi, psi]| (0..q).all(|x| phi[psi[x]] == psi[phi[x]])),
            affine: automorphisms.is_some(),
            simple,
            polynomially_complete: simple && automorphisms.is_none(),
            shapeless: Property::Shapeless.holds(g),
            left_unit,
            right_unit,
            associative_triples: Count::new(triples as u128),
            proper_subquasigroups: Subquasigroups::of(s),
            orthogonal_to: g.orthogonal_parastrophes().collect(),
            number: squares::number(g),
            algebraic_degree: algebraic_degree(g),
        }
    }
}

/// The Möbius transform turns the table into the algebraic normal form, all output bits at once.
fn algebraic_degree(g: &Quasigroup) -> Option<u32> {
    let mut coefficients =
        g.order().is_power_of_two().then(|| (**g.to_square().cells()).clone())?;
    let length = coefficients.len();
    for bit in (0..length.ilog2()).map(|i| 1 << i) {
        (0..length).filter(|i| i & bit != 0).for_each(|i| coefficients[i] ^= coefficients[i ^ bit]);
    }
    Some((0..length).filter(|&i| coefficients[i] != 0).map(usize::count_ones).max().unwrap_or(0))
}

#[cfg(test)]
mod tests;
