//! Small non-abelian groups, and the linear quasigroups over them.

use std::collections::BTreeSet;
use std::fmt;

use zeroize::Zeroizing;

use super::permutation::is_permutation;
use super::{AlgebraError, LatinSquare};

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
    generators: [usize; 2],
    table: LatinSquare,
}

impl Group {
    /// The names that [`Group::named`] knows.
    pub fn names() -> impl Iterator<Item = &'static str> {
        GROUPS.iter().map(|&(name, _)| name)
    }

    /// The group of this name. Letter case and punctuation do not matter.
    pub fn named(name: &str) -> Option<Self> {
        let fold = |name: &str| name.to_uppercase().replace(|c: char| !c.is_alphanumeric(), "");
        let (name, generators) = GROUPS.into_iter().find(|entry| fold(entry.0) == fold(name))?;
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
        Some(Self { name, generators: generators.map(number), table })
    }

    /// The group's usual name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The number of elements.
    pub fn order(&self) -> u64 {
        self.table.order() as u64
    }

    /// Two elements that generate the group.
    pub fn generators(&self) -> [u64; 2] {
        self.generators.map(|g| g as u64)
    }

    /// The permutation that applies `y` and then `x`.
    pub fn mul(&self, x: u64, y: u64) -> u64 {
        self.table.mul((x % self.order()) as usize, (y % self.order()) as usize) as u64
    }

    /// Whether some automorphism sends the generators to `images`.
    pub fn is_automorphism(&self, images: [u64; 2]) -> bool {
        self.automorphism(images).is_some()
    }

    /// Extends `images` along the Cayley graph. Agreement on every edge makes a homomorphism.
    fn automorphism(&self, images: [u64; 2]) -> Option<Zeroizing<Vec<usize>>> {
        const UNSET: usize = usize::MAX;
        let mut map = Zeroizing::new(vec![UNSET; self.table.order()]);
        map[0] = 0;
        let mut pending = vec![0];
        while let Some(x) = pending.pop() {
            for (g, image) in self.generators.into_iter().zip(images) {
                let (next, value) = (self.table.mul(x, g), self.mul(map[x] as u64, image) as usize);
                if map[next] == UNSET {
                    map[next] = value;
                    pending.push(next);
                } else if map[next] != value {
                    return None;
                }
            }
        }
        is_permutation(map.len(), map.iter().copied()).then_some(map)
    }

    /// x·y = φ(x) ψ(y) c.
    pub(super) fn linear(
        &self,
        phi: [u64; 2],
        psi: [u64; 2],
        c: u64,
    ) -> Result<LatinSquare, AlgebraError> {
        let [Some(phi), Some(psi)] = [phi, psi].map(|images| self.automorphism(images)) else {
            return Err(AlgebraError::NotAutomorphism);
        };
        let (table, c) = (&self.table, (c % self.order()) as usize);
        Ok(LatinSquare::from_fn(table.order(), |x, y| table.mul(table.mul(phi[x], psi[y]), c)))
    }
}

impl fmt::Debug for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Group").field(&self.name).finish()
    }
}
