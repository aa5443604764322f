//! Random T-quasigroups and affine systems.

use super::{Parts, Text, list, text};
use crate::algebra::{AffineMap, OrthogonalSystem, Parastrophe, Quasigroup, TQuasigroup, Zp};
use crate::random::Sampler;

pub(super) struct TQuasigroups {
    pub zp: Zp,
    pub width: usize,
}

impl TQuasigroups {
    /// Below 7 no T-quasigroup meets the Corollary.
    fn corollary_can_hold(&self) -> bool {
        self.zp.p() >= 7
    }
}

impl Parts for TQuasigroups {
    fn order(&self) -> u64 {
        self.zp.p()
    }

    fn heading(&self) -> String {
        format!("modulus = {}  # x*y = phi x + psi y + c, modulo this prime", self.zp.p())
    }

    fn quasigroup(&self, rng: &mut Sampler) -> (Quasigroup, Text) {
        loop {
            let [phi, psi, c] = [(); 3].map(|()| rng.below(self.zp.p()));
            if let Ok(quasigroup) = TQuasigroup::new(self.zp, [phi, psi, c]).map(Quasigroup::from)
                && (quasigroup.meets_corollary() || !self.corollary_can_hold())
            {
                return (quasigroup, text!("phi = {phi}, psi = {psi}, c = {c}"));
            }
        }
    }

    fn system(&self, rng: &mut Sampler) -> Option<(OrthogonalSystem, Text)> {
        let w = self.width;
        if w == 2 && self.corollary_can_hold() {
            let which = *rng.choose(&Parastrophe::ALL);
            // A parastrophe does not inherit the Corollary.
            let (first, fields) = std::iter::repeat_with(|| self.quasigroup(rng))
                .find(|(first, _)| first.parastrophe(which).meets_corollary())?;
            let system = OrthogonalSystem::pair(&first, &first.parastrophe(which)).ok()?;
            return Some((system, text!("[{{ {} }}, {{ parastrophe = \"{which}\" }}]", *fields)));
        }
        // Non-zero coefficients make each operation a w-ary quasigroup. Z_2 has too few of those.
        let least = u64::from(self.zp.p() > 2);
        loop {
            let cell = |_, j| {
                let least = if j < w { least } else { 0 };
                least + rng.below(self.zp.p() - least)
            };
            let map = AffineMap::from_fn(self.zp, w, cell);
            let operation =
                |row: &[u64]| text!("{{ coefficients = {:?}, c = {} }}", &row[..w], row[w]);
            let value = list(&map.rows().map(operation).collect::<Vec<_>>());
            if let Ok(system) = OrthogonalSystem::from_map(map) {
                return Some((system, value));
            }
        }
    }
}
