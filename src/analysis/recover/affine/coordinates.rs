//! The symbols as vectors over prime fields, in which a T-quasigroup is affine.
//!
//! An automorphism of an abelian group acts on the part for each prime separately. If no square
//! divides the order of a cyclic factor, each such part is a vector space over Z_p.

use crate::algebra::{AbelianGroup, Zp};
use crate::error::{Advice, Error, Result};

#[derive(Clone)]
pub struct Coordinates {
    pub(super) spaces: Vec<Space>,
    /// For a group, the element at each [index](Self::element). Empty for Z_p.
    elements: Vec<u64>,
}

/// The part of the group for one prime.
#[derive(Clone)]
pub(super) struct Space {
    pub zp: Zp,
    /// The generators of the cyclic factors whose order p divides, one for each dimension.
    generators: Vec<u64>,
}

impl Space {
    pub fn dimension(&self) -> usize {
        self.generators.len()
    }

    pub fn bits(&self) -> f64 {
        (self.zp.p() as f64).log2()
    }

    /// The coordinates of each symbol in turn.
    pub fn expand(&self, symbols: &[u64]) -> Vec<u64> {
        let mut all = Vec::with_capacity(symbols.len() * self.dimension());
        for symbol in symbols {
            all.extend(self.generators.iter().map(|place| symbol / place % self.zp.p()));
        }
        all
    }
}

impl Coordinates {
    pub fn of_prime(zp: Zp) -> Self {
        Self { spaces: vec![Space { zp, generators: vec![1] }], elements: Vec::new() }
    }

    pub fn of_group(group: &AbelianGroup) -> Result<Self> {
        let (order, factors) = (group.order(), &group.0.factors);
        let mut spaces = Vec::new();
        for zp in (2..=order).filter(|p| order % p == 0).filter_map(|p| Zp::new(p).ok()) {
            let p = zp.p();
            if let Some(&n) = factors.iter().find(|&n| n % (p * p) == 0) {
                let power = (1..).map(|k| p.pow(k)).take_while(|power| n % power == 0).last();
                return Err(Error::usage(format!(
                    "{} has the factor Z{}, and equations need factors of prime order",
                    group.name(),
                    power.unwrap_or(n)
                ))
                .with_hint(format!("attack it as tables of order {order}"))
                .advising(Advice::Order));
            }
            let divided = factors.iter().zip(group.generators()).filter(|(n, _)| *n % p == 0);
            spaces.push(Space { zp, generators: divided.map(|(_, &place)| place).collect() });
        }
        let mut elements: Vec<u64> = (0..order).collect();
        elements.sort_by_cached_key(|&x| spaces.iter().map(|s| s.expand(&[x])).collect::<Vec<_>>());
        Ok(Self { spaces, elements })
    }

    pub fn is_prime(&self) -> bool {
        self.elements.is_empty()
    }

    /// The element whose coordinates, in all spaces in turn, are the digits of `index`.
    pub(super) fn element(&self, index: u64) -> u64 {
        if self.is_prime() { index } else { self.elements[index as usize] }
    }

    /// In bits, roughly, the chance that two random translations agree under every leader on one
    /// plaintext symbol.
    pub fn step_bits(&self) -> f64 {
        let bits = |space: &Space| {
            let (p, d) = (space.zp.p() as f64, space.dimension() as f64);
            d * d * (p - 1.0).max(1.5).log2() + d * space.bits()
        };
        self.spaces.iter().map(bits).sum()
    }
}
