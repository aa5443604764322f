//! Random linear quasigroups over a group, which are T-quasigroups if it is abelian.

use super::over_tables::{SHARED, cascade, tuples};
use super::{KeyOptions, Parts, Text, text};
use crate::algebra::{GeneratedGroup, OrthogonalSystem, Quasigroup, find_with};
use crate::error::Result;
use crate::random::Sampler;

pub(super) struct Linear<'a> {
    group: &'a GeneratedGroup,
    width: usize,
    /// With required properties, which are slow to test, the steps share these.
    chosen: Vec<(Quasigroup, Text)>,
}

impl<'a> Linear<'a> {
    pub fn new(group: &'a GeneratedGroup, options: &KeyOptions, rng: &mut Sampler) -> Result<Self> {
        tuples(group.order() as usize, options)?;
        let free = Self { group, width: options.width, chosen: Vec::new() };
        let count = if options.required.is_empty() { 0 } else { SHARED };
        let find = |_| find_with(&options.required, || free.quasigroup(rng));
        Ok(Self { chosen: (0..count).map(find).collect::<Result<_>>()?, ..free })
    }
}

impl Parts for Linear<'_> {
    fn order(&self) -> u64 {
        self.group.order()
    }

    fn heading(&self) -> String {
        let GeneratedGroup { name, generators, factors, .. } = self.group;
        let product = if factors.is_empty() { "phi(x) psi(y) c" } else { "phi x + psi y + c" };
        let images = match generators.len() {
            1 => String::new(),
            _ => format!("; phi and psi list the images of {generators:?}"),
        };
        format!("group = \"{name}\"  # x*y = {product}{images}")
    }

    fn quasigroup(&self, rng: &mut Sampler) -> (Quasigroup, Text) {
        if !self.chosen.is_empty() {
            return rng.choose(&self.chosen).clone();
        }
        let [phi, psi] = [(); 2].map(|()| self.group.random_automorphism(rng));
        let c = rng.below(self.order());
        let square = self.group.linear(&phi, &psi, c).expect("both are automorphisms");
        let [phi, psi] = [phi, psi].map(|images| match &images[..] {
            [multiplier] => text!("{multiplier}"),
            images => text!("{images:?}"),
        });
        (square.into(), text!("phi = {}, psi = {}, c = {c}", *phi, *psi))
    }

    /// A cascade needs no search. Orthogonal linear pairs need an automorphism that moves every
    /// element but the identity, and neither A5 nor Z26 has one.
    fn system(&self, rng: &mut Sampler) -> Option<(OrthogonalSystem, Text)> {
        cascade(self, self.width, rng)
    }
}
