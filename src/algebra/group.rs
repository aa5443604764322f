//! Small non-abelian groups.

use std::collections::BTreeSet;
use std::fmt;

use super::{GeneratedGroup, LatinSquare};
use crate::names::alphanumeric;

/// Each group with two generating permutations. Keys depend on these: never change an entry.
const GROUPS: [(&str, [&[u8]; 2]); 6] = [
    ("S3", [&[1, 0, 2], &[1, 2, 0]]),
    ("A4", [&[1, 0, 3, 2], &[1, 2, 0, 3]]),
    ("S4", [&[1, 0, 2, 3], &[1, 2, 3, 0]]),
    ("A5", [&[1, 2, 0, 3, 4], &[1, 2, 3, 4, 0]]),
    ("S5", [&[1, 0, 2, 3, 4], &[1, 2, 3, 4, 0]]),
    ("PSL(2,7)", [&[0, 1, 4, 3, 2, 6, 5], &[1, 2, 3, 4, 5, 6, 0]]),
];

/// A permutation group. Its elements are numbered in lexicographic order, so 0 is the identity.
#[derive(Clone)]
pub struct Group {
    name: &'static str,
    pub(crate) generated: GeneratedGroup,
}

impl Group {
    /// The names that [`Group::named`] knows.
    pub fn names() -> impl Iterator<Item = &'static str> {
        GROUPS.iter().map(|&(name, _)| name)
    }

    /// The group of this name. Letter case and punctuation do not matter.
    pub fn named(name: &str) -> Option<Self> {
        let wanted = alphanumeric(name);
        let (name, generators) =
            GROUPS.into_iter().find(|entry| alphanumeric(entry.0) == wanted)?;
        let compose =
            |x: &[u8], y: &[u8]| -> Vec<u8> { y.iter().map(|&i| x[i as usize]).collect() };
        let mut found = BTreeSet::new();
        let mut pending = vec![generators[0].to_vec()];
        while let Some(x) = pending.pop() {
            if found.insert(x.clone()) {
                pending.extend(generators.map(|g| compose(&x, g)));
            }
        }
        let elements: Vec<Vec<u8>> = found.into_iter().collect();
        let number = |x: &[u8]| elements.partition_point(|element| element.as_slice() < x);
        let mul = |x: usize, y: usize| number(&compose(&elements[x], &elements[y]));
        let table = LatinSquare::from_fn(elements.len(), mul);
        let generators = generators.map(|g| number(g) as u64).into();
        let generated = GeneratedGroup { name: name.into(), generators, factors: vec![], table };
        Some(Self { name, generated })
    }

    /// The group's usual name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The number of elements.
    pub fn order(&self) -> u64 {
        self.generated.order()
    }

    /// Two elements that generate the group.
    pub fn generators(&self) -> [u64; 2] {
        [0, 1].map(|i| self.generated.generators[i])
    }

    /// The permutation that applies `y` and then `x`.
    pub fn mul(&self, x: u64, y: u64) -> u64 {
        self.generated.mul(x, y)
    }

    /// Whether some automorphism sends the generators to `images`.
    pub fn is_automorphism(&self, images: [u64; 2]) -> bool {
        self.generated.is_automorphism(&images)
    }
}

impl fmt::Debug for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Group").field(&self.name).finish()
    }
}
