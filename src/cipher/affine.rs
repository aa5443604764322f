//! A step over Z_p as one affine map, with its powers folded in.
//!
//! Translation i is u ↦ αu + βl + γ = α(u + (β/α)l) + γ. So with e = β/α a step is
//! c = A(u + e·l) + d, and its inverse is u = A⁻¹(c - d) - e·l: w² + w products either way.

use std::marker::PhantomData;

use zeroize::Zeroizing;

use super::Direction::{self, Decrypt, Encrypt};
use super::modular::{Factor, Method, Rounded, Unreduced};
use crate::algebra::AffineMap;
use crate::key::parts::Step;
use crate::simd::{Arithmetic, Isa, Vector, Word};

pub(super) struct AffineStep<W: Word, M> {
    p: W,
    zero: W,
    /// e, or -e for decryption.
    feedback: Zeroizing<Vec<Factor<W>>>,
    /// Whether p is small enough for e·l to take one multiplication: [`Unreduced`] in encryption,
    /// and [`Rounded`] in decryption.
    short_feedback: bool,
    matrix: Zeroizing<Vec<Factor<W>>>,
    constants: Zeroizing<Vec<W>>,
    method: PhantomData<M>,
}

impl<W: Word, M: Method> AffineStep<W, M> {
    /// `None` unless the step is made of T-quasigroups.
    pub fn compile(step: &Step, direction: Direction) -> Option<Self> {
        let (zp, w) = (step.translations[0].as_t()?.zp(), step.translations.len());
        let powers = step.translations.iter().map(|t| Some(t.as_t()?.translation(t.kind, t.power)));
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
        if direction == Decrypt {
            (map, sign) = (map.invert()?.1, zp.neg(1));
        }
        let e = |t: &AffineMap| zp.mul(sign, zp.mul(t.row(0)[1], zp.inv(t.row(0)[0])));
        let (factor, constant) = (|k| M::factor(k, zp.p()), |d| M::constant::<W>(d, zp.p()));
        let short_feedback = M::TAKES_ANY_WORD
            && match direction {
                Encrypt => Unreduced::suits::<W>(zp.p()),
                Decrypt => Rounded::suits::<W>(zp.p(), w),
            };
        // Each factor, and what it takes from its row's constant.
        let feedback = |t| match (short_feedback, direction) {
            (true, Encrypt) => (Unreduced::factor(e(t), zp.p()), W::new(0)),
            (true, Decrypt) => Rounded::factor(e(t), zp.p()),
            (false, _) => (factor(e(t)), W::new(0)),
        };
        let constants =
            map.rows().zip(&powers).map(|(row, t)| constant(row[w]).minus(feedback(t).1));
        Some(Self {
            p: W::new(zp.p()),
            zero: constant(0),
            feedback: Zeroizing::new(powers.iter().map(|t| feedback(t).0).collect()),
            short_feedback,
            matrix: Zeroizing::new((0..w * w).map(|k| factor(map.row(k / w)[k % w])).collect()),
            constants: Zeroizing::new(constants.collect()),
            method: PhantomData,
        })
    }

    /// Encrypts a row in place, with `spare` as room for one more.
    #[inline(always)]
    pub fn encrypt<I: Isa>(
        &self,
        isa: I,
        lanes: usize,
        leaders: &[W],
        row: &mut [W],
        spare: &mut [W],
    ) {
        let whole = lanes - lanes % <W::Vector<I>>::LEN;
        Pass::<I, W, W::Vector<I>>::new(isa, lanes, 0, whole).encrypt(self, leaders, row, spare);
        if whole < lanes {
            Pass::<I, W, W>::new(isa, lanes, whole, lanes).encrypt(self, leaders, row, spare);
        }
    }

    #[inline(always)]
    pub fn decrypt<I: Isa>(
        &self,
        isa: I,
        lanes: usize,
        leaders: &[W],
        ciphertext: &[W],
        row: &mut [W],
    ) {
        let whole = lanes - lanes % <W::Vector<I>>::LEN;
        Pass::<I, W, W::Vector<I>>::new(isa, lanes, 0, whole).mix(
            self,
            ciphertext,
            Some(leaders),
            row,
        );
        if whole < lanes {
            Pass::<I, W, W>::new(isa, lanes, whole, lanes).mix(
                self,
                ciphertext,
                Some(leaders),
                row,
            );
        }
    }

    /// Does a row of width 2, whose step fits the registers, in one loop. The ciphertext is left in
    /// `leaders`.
    #[inline(always)]
    pub fn apply_to_pairs<I: Isa>(
        &self,
        isa: I,
        direction: Direction,
        leaders: &mut [W],
        row: &mut [W],
    ) {
        let lanes = row.len() / 2;
        let whole = lanes - lanes % <W::Vector<I>>::LEN;
        let (pass, is_short) =
            (Pass::<I, W, W::Vector<I>>::new(isa, lanes, 0, whole), self.short_feedback);
        // The compiler leaves these tests inside the loop, where they slow it down.
        match (direction, M::TAKES_ANY_WORD && is_short) {
            _ if whole == 0 => {}
            (Encrypt, true) => pass.pairs(self, Encrypt, true, leaders, row),
            (Encrypt, false) => pass.pairs(self, Encrypt, false, leaders, row),
            (Decrypt, true) => pass.pairs(self, Decrypt, true, leaders, row),
            (Decrypt, false) => pass.pairs(self, Decrypt, false, leaders, row),
        }
        if whole < lanes {
            Pass::<I, W, W>::new(isa, lanes, whole, lanes)
                .pairs(self, direction, is_short, leaders, row);
        }
    }
}

/// e·l, as encryption adds it to u.
#[inline(always)]
fn fed_back<M: Method, V: Arithmetic>(is_short: bool, e: Factor<V>, l: V, zero: V, p: V) -> V {
    if is_short { Unreduced::product(e, l) } else { M::residue(M::add(zero, e, l, p), p) }
}

/// Works on some of a row's lanes, in vectors of type `V`.
struct Pass<I, W, V> {
    isa: I,
    lanes: usize,
    first: usize,
    length: usize,
    vector: PhantomData<(W, V)>,
}

impl<I: Isa, W: Word, V: Vector<I, W>> Pass<I, W, V> {
    #[inline(always)]
    fn new(isa: I, lanes: usize, first: usize, end: usize) -> Self {
        Self { isa, lanes, first, length: end - first, vector: PhantomData }
    }

    /// Where each vector starts in a plane. Zipped chunks would cost more to set up than to run.
    #[inline(always)]
    fn vectors(&self) -> impl Iterator<Item = usize> + use<I, W, V> {
        (0..self.length / V::LEN).map(|i| i * V::LEN)
    }

    #[inline(always)]
    fn plane<'a>(&self, row: &'a [W], i: usize) -> &'a [W] {
        &row[i * self.lanes + self.first..][..self.length]
    }

    #[inline(always)]
    fn plane_mut<'a>(&self, row: &'a mut [W], i: usize) -> &'a mut [W] {
        &mut row[i * self.lanes + self.first..][..self.length]
    }

    /// The vectors of a row of width 2, one from each plane at a time.
    #[inline(always)]
    fn both_planes<'a>(
        &self,
        row: &'a mut [W],
    ) -> impl Iterator<Item = (&'a mut [W], &'a mut [W])> {
        let (first, second) = row.split_at_mut(self.lanes);
        let (first, second) = (self.plane_mut(first, 0), self.plane_mut(second, 0));
        first.chunks_exact_mut(V::LEN).zip(second.chunks_exact_mut(V::LEN))
    }

    #[inline(always)]
    fn pairs<M: Method>(
        &self,
        step: &AffineStep<W, M>,
        direction: Direction,
        is_short: bool,
        leaders: &mut [W],
        row: &mut [W],
    ) {
        let isa = self.isa;
        let (p, zero) = (V::splat(isa, step.p), V::splat(isa, step.zero));
        let (e, a, d) = (&step.feedback, &step.matrix, &step.constants);
        let (e0, e1) = (e[0].splat(isa), e[1].splat(isa));
        let (a0, a1, a2, a3) = (a[0].splat(isa), a[1].splat(isa), a[2].splat(isa), a[3].splat(isa));
        let (d0, d1) = (V::splat(isa, d[0]), V::splat(isa, d[1]));
        for ((x0, x1), (l0, l1)) in self.both_planes(row).zip(self.both_planes(leaders)) {
            let (mut v0, mut v1) = (V::load(isa, x0), V::load(isa, x1));
            let (k0, k1) = (V::load(isa, l0), V::load(isa, l1));
            let (mut sum0, mut sum1) = (d0, d1);
            if direction == Encrypt {
                v0 = v0.plus(fed_back::<M, _>(is_short, e0, k0, zero, p));
                v1 = v1.plus(fed_back::<M, _>(is_short, e1, k1, zero, p));
            } else if is_short {
                (sum0, sum1) = (Rounded::add(d0, e0, k0), Rounded::add(d1, e1, k1));
            } else {
                (sum0, sum1) = (M::add(d0, e0, k0, p), M::add(d1, e1, k1, p));
            }
            let y0 = M::residue(M::add(M::add(sum0, a0, v0, p), a1, v1, p), p);
            let y1 = M::residue(M::add(M::add(sum1, a2, v0, p), a3, v1, p), p);
            let (c0, c1) = if direction == Encrypt { (y0, y1) } else { (v0, v1) };
            y0.store(x0);
            y1.store(x1);
            c0.store(l0);
            c1.store(l1);
        }
    }

    #[inline(always)]
    fn encrypt<M: Method>(
        &self,
        step: &AffineStep<W, M>,
        leaders: &[W],
        row: &mut [W],
        spare: &mut [W],
    ) {
        let (isa, p, zero) = (self.isa, V::splat(self.isa, step.p), V::splat(self.isa, step.zero));
        for (i, e) in step.feedback.iter().enumerate() {
            let (e, sums) = (e.splat(isa), self.plane_mut(spare, i));
            let (u, l) = (self.plane(row, i), self.plane(leaders, i));
            for at in self.vectors() {
                let product =
                    fed_back::<M, _>(step.short_feedback, e, V::load(isa, &l[at..]), zero, p);
                product.plus(V::load(isa, &u[at..])).store(&mut sums[at..]);
            }
        }
        self.mix(step, spare, None, row);
    }

    /// output = matrix·input + constants, plus e·leaders if they are given. Up to three terms
    /// share a loop.
    #[inline(always)]
    fn mix<M: Method>(
        &self,
        step: &AffineStep<W, M>,
        input: &[W],
        leaders: Option<&[W]>,
        output: &mut [W],
    ) {
        let w = step.constants.len();
        for i in 0..w {
            let (sums, p, constant) = (self.plane_mut(output, i), step.p, step.constants[i]);
            let (lanes, at, length) = (self.lanes, self.first, self.length);
            let (factors, e) = (&step.matrix[i * w..][..w], step.feedback[i]);
            let term = |j: usize| (factors[j], &input[j * lanes + at..][..length]);
            let extra = leaders.map(|leaders| (e, &leaders[i * lanes + at..][..length]));
            let (mut start, mut j) = (Some(constant), 0);
            while w - j > 2 {
                self.add::<M, 2>(p, sums, start.take(), [term(j), term(j + 1)], false);
                j += 2;
            }
            let a = term(j);
            match ((w - j == 2).then(|| term(j + 1)), extra) {
                (None, None) => self.add::<M, 1>(p, sums, start, [a], true),
                (Some(b), None) | (None, Some(b)) => self.add::<M, 2>(p, sums, start, [a, b], true),
                (Some(b), Some(c)) => self.add::<M, 3>(p, sums, start, [a, b, c], true),
            }
        }
    }

    /// Adds terms to `sums`, or to `start` in their place, and takes residues if they are the last.
    #[inline(always)]
    fn add<M: Method, const N: usize>(
        &self,
        p: W,
        sums: &mut [W],
        start: Option<W>,
        terms: [(Factor<W>, &[W]); N],
        last: bool,
    ) {
        let (isa, p) = (self.isa, V::splat(self.isa, p));
        let factors =
            [terms[0].0.splat(isa), terms[1.min(N - 1)].0.splat(isa), terms[N - 1].0.splat(isa)];
        let sums = &mut sums[..self.length];
        for at in self.vectors() {
            let out = &mut sums[at..];
            let mut sum = match start {
                Some(start) => V::splat(isa, start),
                None => V::load(isa, out),
            };
            for j in 0..N {
                sum = M::add(sum, factors[j], V::load(isa, &terms[j].1[at..]), p);
            }
            if last { M::residue(sum, p) } else { sum }.store(out);
        }
    }
}
