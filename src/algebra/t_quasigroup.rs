//! T-quasigroups over Z_p, where every question has a closed form.

use zeroize::ZeroizeOnDrop;

use super::{AffineMap, AlgebraError, Parastrophe, Translation, Zp};

/// x·y = φx + ψy + c.
#[derive(Clone, PartialEq, Eq, ZeroizeOnDrop)]
pub(crate) struct TQuasigroup {
    #[zeroize(skip)]
    zp: Zp,
    coefficients: [u64; 3],
}

impl TQuasigroup {
    pub fn new(zp: Zp, coefficients: [u64; 3]) -> Result<Self, AlgebraError> {
        match coefficients.map(|x| x % zp.p()) {
            [0, _, _] | [_, 0, _] => Err(AlgebraError::NotAutomorphism),
            coefficients => Ok(Self { zp, coefficients }),
        }
    }

    pub fn zp(&self) -> Zp {
        self.zp
    }

    /// φ, ψ and c.
    pub fn coefficients(&self) -> [u64; 3] {
        self.coefficients
    }

    pub fn mul(&self, x: u64, y: u64) -> u64 {
        let (zp, [phi, psi, c]) = (self.zp, self.coefficients);
        zp.add(zp.add(zp.mul(phi, x), zp.mul(psi, y)), c)
    }

    /// The paper's five formulas.
    pub fn parastrophe(&self, which: Parastrophe) -> Self {
        let (zp, [phi, psi, c]) = (self.zp, self.coefficients);
        let divide = |by: u64, other: u64| {
            let inverse = zp.inv(by);
            [inverse, zp.neg(zp.mul(inverse, other)), zp.neg(zp.mul(inverse, c))]
        };
        let swap = |[a, b, c]: [u64; 3]| [b, a, c];
        let coefficients = match which {
            Parastrophe::P12 => [psi, phi, c],
            Parastrophe::P13 => divide(phi, psi),
            Parastrophe::P23 => swap(divide(psi, phi)),
            Parastrophe::P123 => swap(divide(phi, psi)),
            Parastrophe::P132 => divide(psi, phi),
        };
        Self { zp, coefficients }
    }

    /// The paper's theorem on the orthogonality of a T-quasigroup and its parastrophe.
    pub fn is_orthogonal_to(&self, which: Parastrophe) -> bool {
        let (zp, [phi, psi, _]) = (self.zp, self.coefficients);
        0 != match which {
            Parastrophe::P12 => zp.mul(zp.sub(phi, psi), zp.add(phi, psi)),
            Parastrophe::P13 => zp.add(1, phi),
            Parastrophe::P23 => zp.add(1, psi),
            Parastrophe::P123 => zp.add(phi, zp.mul(psi, psi)),
            Parastrophe::P132 => zp.add(zp.mul(phi, phi), psi),
        }
    }

    /// A power of a translation as the map (x, l) ↦ (αx + βl + γ, l).
    pub fn translation(&self, kind: Translation, power: i64) -> AffineMap {
        let right = kind.signed(power).as_right();
        let once = right.map_or_else(|| self.clone(), |which| self.parastrophe(which));
        let rows = [once.coefficients, [0, 1, 0]];
        AffineMap::from_fn(self.zp, 2, |i, j| rows[i][j]).pow(power.unsigned_abs())
    }
}
