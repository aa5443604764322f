//! A step over Z_p as one affine map, with its powers folded in.
//!
//! Translation i is u ↦ αu + βl + γ = α(u + (β/α)l) + γ. So with e = β/α a step is
//! c = A(u + e·l) + d, and its inverse is u = A⁻¹(c - d) - e·l: w² + w products either way.

use zeroize::Zeroizing;

use super::{Direction, Lanes};
use crate::algebra::AffineMap;
use crate::key::Step;
use crate::simd::{Isa, Multiplier, Vector, Word};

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
    pub fn apply(
        &self,
        isa: impl Isa,
        direction: Direction,
        p: W,
        row: &mut [W],
        lanes: &mut Lanes<W>,
    ) {
        let planes = Planes { isa, p, length: lanes.count };
        let (leaders, spare) = (&mut lanes.leaders, &mut lanes.spare_row);
        match direction {
            Direction::Encrypt => {
                self.feed_back(planes, leaders, row);
                self.mix(planes, row, leaders);
                row.copy_from_slice(leaders);
            }
            Direction::Decrypt => {
                spare.copy_from_slice(row);
                self.mix(planes, spare, row);
                self.feed_back(planes, leaders, row);
                std::mem::swap(leaders, spare);
            }
        }
    }

    /// row += e·leaders.
    #[inline(always)]
    fn feed_back(&self, planes: Planes<impl Isa, W>, leaders: &[W], row: &mut [W]) {
        let n = planes.length;
        for (i, &e) in self.feedback.iter().enumerate() {
            planes.multiply_add(&mut row[i * n..], None, e, &leaders[i * n..]);
        }
    }

    /// output = matrix·input + constants.
    #[inline(always)]
    fn mix(&self, planes: Planes<impl Isa, W>, input: &[W], output: &mut [W]) {
        let (w, n) = (self.constants.len(), planes.length);
        for (i, &constant) in self.constants.iter().enumerate() {
            let (sums, factors) = (&mut output[i * n..], &self.matrix[i * w..][..w]);
            planes.multiply_add(sums, Some(constant), factors[0], input);
            for (j, &k) in factors.iter().enumerate().skip(1) {
                planes.multiply_add(sums, None, k, &input[j * n..]);
            }
        }
    }
}

/// Arithmetic modulo p on planes of one length.
#[derive(Clone, Copy)]
struct Planes<I, W> {
    isa: I,
    p: W,
    length: usize,
}

impl<I: Isa, W: Word> Planes<I, W> {
    /// Adds k·plane to `sums`, or to `start` in their place.
    #[inline(always)]
    fn multiply_add(self, sums: &mut [W], start: Option<W>, k: Multiplier<W>, plane: &[W]) {
        let (n, whole) = (self.length, self.length - self.length % <W::Vector<I>>::LEN);
        self.multiply_add_as::<W::Vector<I>>(&mut sums[..whole], start, k, &plane[..whole]);
        if whole < n {
            self.multiply_add_as::<W>(&mut sums[whole..n], start, k, &plane[whole..n]);
        }
    }

    #[inline(always)]
    fn multiply_add_as<V: Vector<I, W>>(
        self,
        sums: &mut [W],
        start: Option<W>,
        k: Multiplier<W>,
        plane: &[W],
    ) {
        let (isa, p, k) = (self.isa, V::splat(self.isa, self.p), k.splat(self.isa));
        for (sums, x) in sums.chunks_exact_mut(V::LEN).zip(plane.chunks_exact(V::LEN)) {
            let sum = match start {
                Some(start) => V::splat(isa, start),
                None => V::load(isa, sums),
            };
            k.add_to(sum, V::load(isa, x), p).store(sums);
        }
    }
}
