//! A step over Z_p as one affine map, with its powers folded in.
//!
//! Translation i is u ↦ αu + βl + γ = α(u + (β/α)l) + γ. So with e = β/α a step is
//! c = A(u + e·l) + d, and its inverse is u = A⁻¹(c - d) - e·l: w² + w products either way.

use zeroize::Zeroizing;

use super::{Direction, Lanes};
use crate::algebra::AffineMap;
use crate::key::Step;
use crate::simd::{Multiplier, Word};

pub(super) struct AffineStep<W: Word> {
    /// e, or -e for decryption.
    feedback: Zeroizing<Vec<Multiplier<W>>>,
    matrix: Zeroizing<Vec<Multiplier<W>>>,
    constants: Zeroizing<Vec<W>>,
}

impl<W: Word> AffineStep<W> {
    /// `None` unless the step is made of T-quasigroups.
    pub fn compile(step: &Step, direction: Direction) -> Option<Self> {
        let (zp, w) = (step.translations[0].quasigroup.as_t()?.zp(), step.translations.len());
        let powers = step
            .translations
            .iter()
            .map(|t| Some(t.quasigroup.as_t()?.translation(t.kind, t.power)));
        let powers: Vec<AffineMap> = powers.collect::<Option<_>>()?;
        let mut map = AffineMap::from_fn(zp, w, |i, j| match *powers[i].row(0) {
            [alpha, _, _] if i == j => alpha,
            [_, _, gamma] if j == w => gamma,
            _ => 0,
        });
        if let Some(f) = &step.system {
            map = f.system.affine_power(f.power)?.after(&map);
        }
        let mut sign = 1;
        if direction == Direction::Decrypt {
            (map, sign) = (map.invert()?.1, zp.neg(1));
        }
        let e = |t: &AffineMap| zp.mul(sign, zp.mul(t.row(0)[1], zp.inv(t.row(0)[0])));
        let multiplier = |k: u64| Multiplier::new(k, zp.p());
        Some(Self {
            feedback: Zeroizing::new(powers.iter().map(e).map(multiplier).collect()),
            matrix: Zeroizing::new((0..w * w).map(|k| multiplier(map.row(k / w)[k % w])).collect()),
            constants: Zeroizing::new(map.rows().map(|row| W::new(row[w])).collect()),
        })
    }

    #[inline(always)]
    pub fn apply(&self, direction: Direction, p: W, row: &mut [W], lanes: &mut Lanes<W>) {
        let (count, leaders, spare) = (lanes.count, &mut lanes.leaders, &mut lanes.spare_row);
        match direction {
            Direction::Encrypt => {
                self.feed_back(p, count, leaders, row);
                self.mix(p, count, row, leaders);
                row.copy_from_slice(leaders);
            }
            Direction::Decrypt => {
                spare.copy_from_slice(row);
                self.mix(p, count, spare, row);
                self.feed_back(p, count, leaders, row);
                std::mem::swap(leaders, spare);
            }
        }
    }

    /// row += e·leaders.
    #[inline(always)]
    fn feed_back(&self, p: W, count: usize, leaders: &[W], row: &mut [W]) {
        for (i, &e) in self.feedback.iter().enumerate() {
            add_multiple(&mut row[i * count..][..count], e, &leaders[i * count..], p);
        }
    }

    /// output = matrix·input + constants.
    #[inline(always)]
    fn mix(&self, p: W, count: usize, input: &[W], output: &mut [W]) {
        let w = self.constants.len();
        for (i, &constant) in self.constants.iter().enumerate() {
            let (plane, factors) = (&mut output[i * count..][..count], &self.matrix[i * w..][..w]);
            let first = factors[0];
            for (sum, &x) in plane.iter_mut().zip(input) {
                *sum = first.add_to(constant, x, p);
            }
            for (j, &k) in factors.iter().enumerate().skip(1) {
                add_multiple(plane, k, &input[j * count..], p);
            }
        }
    }
}

#[inline(always)]
fn add_multiple<W: Word>(sums: &mut [W], k: Multiplier<W>, plane: &[W], p: W) {
    for (sum, &x) in sums.iter_mut().zip(plane) {
        *sum = k.add_to(*sum, x, p);
    }
}
