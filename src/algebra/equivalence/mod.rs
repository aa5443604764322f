//! Isomorphism, isotopy and paratopy: canonical forms, witnesses and the orders of the groups.
//!
//! The method is individualisation and refinement, as for graphs. Once a row and a column are
//! fixed, refinement fixes the subsquare that the fixed points generate, and each further point at
//! least doubles it. So a branch of the search has at most log2 q + 2 choices (Miller's method).

mod invariants;
mod paratopy;
mod partition;
mod search;

use std::collections::HashSet;
use std::fmt;

use aws_lc_rs::digest::{SHA256, digest};

use self::invariants::{CycleTypes, Structure};
pub use self::paratopy::Paratopy;
use self::partition::Partition;
use super::{AlgebraError, LatinSquare, MAX_TABLE_ORDER, Parastrophe, Quasigroup};

const ROOTED: &str = "the quasigroup itself gives the first root";

/// A sense in which two quasigroups are the same. Each implies the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Equivalence {
    /// One permutation renames the rows, the columns and the symbols.
    Isomorphism,
    /// The rows, the columns and the symbols each have a permutation of their own.
    Isotopy,
    /// An isotopy from the quasigroup or from one of its parastrophes.
    Paratopy,
}

impl Equivalence {
    fn parastrophes(self) -> impl Iterator<Item = Option<Parastrophe>> {
        let others = Parastrophe::ALL.into_iter().filter(move |_| self == Self::Paratopy);
        std::iter::once(None).chain(others.map(Some))
    }
}

/// The representative of a quasigroup's class.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Canonical {
    /// Equivalent quasigroups, and no others, have the same table here. Which table that is may
    /// change between releases.
    pub form: Quasigroup,
    /// What takes the quasigroup to `form`.
    pub map: Paratopy,
    /// The number of automorphisms, autotopies or autoparatopies.
    pub group_order: u128,
}

/// A quasigroup with the invariants that searches for equivalences need.
///
/// ```
/// use qcrypt::algebra::{Classifier, Equivalence, Quasigroup};
///
/// let (sum, difference) = (Quasigroup::t(5, 1, 1, 0)?, Quasigroup::t(5, 1, 4, 0)?);
/// let (a, b) = (Classifier::new(&sum)?, Classifier::new(&difference)?);
/// assert!(a.map_to(&b, Equivalence::Isomorphism)?.is_none());
/// assert!(a.map_to(&b, Equivalence::Isotopy)?.unwrap().takes(&sum, &difference));
/// assert_eq!(a.canonical(Equivalence::Isotopy)?.group_order, 100);
/// # Ok::<(), qcrypt::algebra::AlgebraError>(())
/// ```
#[derive(Clone)]
pub struct Classifier {
    square: LatinSquare,
    /// Of the pairs of rows, of columns and of symbols.
    cycle_types: [CycleTypes; 3],
    max_nodes: u64,
}

impl Classifier {
    /// Computes the invariants, in cubic time.
    ///
    /// # Errors
    ///
    /// [`AlgebraError::Shape`] if the order is above 256.
    pub fn new(quasigroup: &Quasigroup) -> Result<Self, AlgebraError> {
        if quasigroup.order() > MAX_TABLE_ORDER as u64 {
            return Err(AlgebraError::Shape);
        }
        let square = quasigroup.to_square();
        let max_nodes = (1 << 32) / quasigroup.order().max(16).pow(2);
        Ok(Self { cycle_types: invariants::cycle_types(&square), square, max_nodes })
    }

    /// Cuts each search off after this many nodes. The default is 2³²/q², or 2²⁴ below order 16.
    #[must_use]
    pub fn max_nodes(self, max_nodes: u64) -> Self {
        Self { max_nodes, ..self }
    }

    /// The canonical form, and the order of the group.
    ///
    /// # Errors
    ///
    /// [`AlgebraError::CutOff`] if the search reaches its limit.
    pub fn canonical(&self, equivalence: Equivalence) -> Result<Canonical, AlgebraError> {
        let roots: Vec<_> = self.roots(equivalence).collect();
        // Only the parastrophes with the least invariant compete.
        let least = roots.iter().map(|root| root.partition.trace()).min();
        let mut best: Option<Canonical> = None;
        for root in roots.iter().filter(|root| Some(root.partition.trace()) == least) {
            let found = root.search(self.max_nodes)?;
            match &mut best {
                Some(best) if cells(best) == cells(&found) => best.group_order += found.group_order,
                Some(best) if cells(best)[..] < cells(&found)[..] => {}
                _ => best = Some(found),
            }
        }
        Ok(best.expect(ROOTED))
    }

    /// A map that takes this quasigroup to the other. `None` is a proof that there is none.
    ///
    /// # Errors
    ///
    /// [`AlgebraError::CutOff`] if a search reaches its limit.
    pub fn map_to(
        &self,
        other: &Self,
        equivalence: Equivalence,
    ) -> Result<Option<Paratopy>, AlgebraError> {
        if self.square.order() != other.square.order() {
            return Ok(None);
        }
        let (target, mut goal) = (other.roots(equivalence).next().expect(ROOTED), None);
        for root in self.roots(equivalence) {
            if root.partition.trace() != target.partition.trace() {
                continue;
            }
            let goal = match &goal {
                Some(goal) => goal,
                None => goal.insert(target.search(other.max_nodes)?),
            };
            let found = root.search(self.max_nodes)?;
            if cells(&found) == cells(goal) {
                return Ok(Some(found.map.then_undo(&goal.map)));
            }
        }
        Ok(None)
    }

    fn roots(&self, equivalence: Equivalence) -> impl Iterator<Item = Root> {
        let group = self.group_root(equivalence);
        let count = if group.is_some() { 0 } else { usize::MAX };
        let parastrophes = equivalence.parastrophes().take(count);
        group.into_iter().chain(parastrophes.map(move |which| self.root(equivalence, which)))
    }

    /// A loop that is isotopic or paratopic to a group is isomorphic to it (Albert). So the class of
    /// a group's isotope is found among isomorphisms, which have far better invariants.
    fn group_root(&self, equivalence: Equivalence) -> Option<Root> {
        if equivalence == Equivalence::Isomorphism {
            return None;
        }
        let (square, q) = (&self.square, self.square.order());
        let images = |image: &dyn Fn(usize) -> usize| (0..q).map(|x| image(x) as u8).collect();
        let permutations =
            [images(&|x| square.mul(x, 0)), images(&|y| square.mul(0, y)), images(&|z| z)];
        let to_loop = Paratopy { parastrophe: None, permutations };
        let g = to_loop.image(square);
        let associates = |x, y| (0..q).all(|z| g.mul(g.mul(x, y), z) == g.mul(x, g.mul(y, z)));
        if !(0..q * q).all(|i| associates(i / q, i % q)) {
            return None;
        }
        let types = invariants::cycle_types(&g);
        let structure = Structure::of_elements(g, &types);
        let index = (q * q * equivalence.parastrophes().count()) as u128;
        Some(Root { partition: Partition::new(&structure), structure, start: to_loop, index })
    }

    fn root(&self, equivalence: Equivalence, parastrophe: Option<Parastrophe>) -> Root {
        let (square, types) = (self.square.clone(), self.cycle_types.clone());
        let structure = match (equivalence, parastrophe) {
            (Equivalence::Isomorphism, _) => Structure::of_elements(square, &types),
            (_, None) => Structure::of_lines(square, types),
            (_, Some(which)) => {
                Structure::of_lines(square.parastrophe(which), which.arrange(types))
            }
        };
        let identity = Vec::from_iter((0..self.square.order()).map(|x| x as u8));
        let start = Paratopy { parastrophe, permutations: [(); 3].map(|()| identity.clone()) };
        Root { partition: Partition::new(&structure), structure, start, index: 1 }
    }
}

/// The start of a search: the square, one of its parastrophes, or the group that it is isotopic to.
struct Root {
    /// What takes the quasigroup to the square that is searched.
    start: Paratopy,
    /// The index of the symmetries that the search counts, among those that are asked for.
    index: u128,
    structure: Structure,
    partition: Partition,
}

impl Root {
    fn search(&self, max_nodes: u64) -> Result<Canonical, AlgebraError> {
        let mut found = search::canonical(&self.structure, &self.partition, max_nodes)?;
        found.map = self.start.clone().then(&found.map.permutations);
        found.group_order *= self.index;
        Ok(found)
    }
}

fn cells(canonical: &Canonical) -> super::Table {
    canonical.form.to_square().cells().clone()
}

impl fmt::Debug for Classifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Classifier").field("order", &self.square.order()).finish_non_exhaustive()
    }
}

/// The classes that have been met so far. Each takes 32 bytes, the SHA-256 of its canonical form.
#[derive(Clone)]
pub struct Classes {
    equivalence: Equivalence,
    digests: HashSet<[u8; 32]>,
}

impl Classes {
    /// No classes yet.
    pub fn new(equivalence: Equivalence) -> Self {
        Self { equivalence, digests: HashSet::new() }
    }

    /// Adds the quasigroup's class, and tells whether it is new.
    ///
    /// # Errors
    ///
    /// Those of [`Classifier::new`] and [`Classifier::canonical`].
    pub fn insert(&mut self, quasigroup: &Quasigroup) -> Result<bool, AlgebraError> {
        let canonical = Classifier::new(quasigroup)?.canonical(self.equivalence)?;
        let mut bytes = [0; 32];
        bytes.copy_from_slice(digest(&SHA256, &cells(&canonical)).as_ref());
        Ok(self.digests.insert(bytes))
    }
}

impl fmt::Debug for Classes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Classes").field("count", &self.digests.len()).finish_non_exhaustive()
    }
}
