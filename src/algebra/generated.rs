//! A group with chosen generators, whose images name its automorphisms.

use zeroize::Zeroizing;

use super::permutation::is_permutation;
use super::{AlgebraError, LatinSquare};
use crate::random::Sampler;

/// The element 0 is the identity.
#[derive(Clone)]
pub(crate) struct GeneratedGroup {
    pub name: String,
    pub generators: Vec<u64>,
    /// The orders of the cyclic factors of an abelian group; empty for any other.
    pub factors: Vec<u64>,
    pub table: LatinSquare,
}

impl GeneratedGroup {
    pub fn order(&self) -> u64 {
        self.table.order() as u64
    }

    pub fn mul(&self, x: u64, y: u64) -> u64 {
        self.table.mul((x % self.order()) as usize, (y % self.order()) as usize) as u64
    }

    pub fn is_automorphism(&self, images: &[u64]) -> bool {
        self.automorphism(images).is_some()
    }

    /// The images of the generators under a uniformly random automorphism.
    pub fn random_automorphism(&self, rng: &mut Sampler) -> Zeroizing<Vec<u64>> {
        let order_of = |x: u64| {
            std::iter::successors(Some(x), |&power| (power != 0).then(|| self.mul(power, x)))
                .count()
        };
        let orders: Vec<usize> = (0..self.order()).map(order_of).collect();
        let same_order = |&g: &u64| {
            (0..self.order()).filter(|&x| orders[x as usize] == orders[g as usize]).collect()
        };
        let candidates: Vec<Vec<u64>> = self.generators.iter().map(same_order).collect();
        loop {
            let images = candidates.iter().map(|candidates| *rng.choose(candidates));
            let images = Zeroizing::new(images.collect::<Vec<_>>());
            if self.is_automorphism(&images) {
                return images;
            }
        }
    }

    /// Extends `images` along the Cayley graph. Agreement on every edge makes a homomorphism.
    fn automorphism(&self, images: &[u64]) -> Option<Zeroizing<Vec<usize>>> {
        const UNSET: usize = usize::MAX;
        if images.len() != self.generators.len() {
            return None;
        }
        let mut map = Zeroizing::new(vec![UNSET; self.table.order()]);
        map[0] = 0;
        let mut pending = vec![0];
        while let Some(x) = pending.pop() {
            for (&g, &image) in self.generators.iter().zip(images) {
                let next = self.table.mul(x, g as usize);
                let value = self.mul(map[x] as u64, image) as usize;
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
    pub fn linear(&self, phi: &[u64], psi: &[u64], c: u64) -> Result<LatinSquare, AlgebraError> {
        let [Some(phi), Some(psi)] = [phi, psi].map(|images| self.automorphism(images)) else {
            return Err(AlgebraError::NotAutomorphism);
        };
        let (table, c) = (&self.table, (c % self.order()) as usize);
        Ok(LatinSquare::from_fn(table.order(), |x, y| table.mul(table.mul(phi[x], psi[y]), c)))
    }
}
