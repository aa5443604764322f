//! Two ways to compute d + Σ k·x modulo p for constant d and k, with no division and no branch.

use zeroize::Zeroize;

use crate::simd::{Arithmetic, Vector, Word};

/// A constant k, as the two words that a method derives from it.
#[derive(Clone, Copy, Zeroize)]
pub(super) struct Factor<V>(V, V);

impl<W: Word> Factor<W> {
    #[inline(always)]
    pub fn splat<I: Copy, V: Vector<I, W>>(self, isa: I) -> Factor<V> {
        Factor(V::splat(isa, self.0), V::splat(isa, self.1))
    }
}

/// A sum starts from a `constant`, takes terms with x below 2p, and then gives its `residue`.
pub(super) trait Method {
    /// Whether x may in fact be any word.
    const TAKES_ANY_WORD: bool;
    fn factor<W: Word>(k: u64, p: u64) -> Factor<W>;
    fn constant<W: Word>(d: u64, p: u64) -> W;
    fn add<V: Arithmetic>(sum: V, k: Factor<V>, x: V, p: V) -> V;
    fn residue<V: Arithmetic>(sum: V, p: V) -> V;
}

/// The fraction k/p in fixed point, ⌊k·2^B/p⌋ for a word of B bits, and the remainder.
fn divide<W: Word>(k: u64, p: u64) -> (W, u64) {
    let scaled = u128::from(k) << W::BITS;
    (W::new((scaled / u128::from(p)) as u64), (scaled % u128::from(p)) as u64)
}

/// Shoup's multiplication, for any p up to half a word: nine operations a term.
pub(super) struct Shoup;

impl Method for Shoup {
    const TAKES_ANY_WORD: bool = false;

    fn factor<W: Word>(k: u64, p: u64) -> Factor<W> {
        Factor(W::new(k), divide(k, p).0)
    }

    fn constant<W: Word>(d: u64, _: u64) -> W {
        W::new(d)
    }

    /// The estimate of kx/p is at most one too low.
    #[inline(always)]
    fn add<V: Arithmetic>(sum: V, Factor(k, quotient): Factor<V>, x: V, p: V) -> V {
        let product = x.times(k).minus(x.times_high(quotient).times(p));
        sum.plus(product.reduce(p)).reduce(p)
    }

    #[inline(always)]
    fn residue<V: Arithmetic>(sum: V, _: V) -> V {
        sum
    }
}

/// Keeps the sum as the fractional part of sum/p in fixed point, so that overflow does the
/// reduction: four operations a term.
///
/// Each residue is an interval of 2^B/p words, and truncation makes a term less than 2 too low. The
/// constant starts at the top of its interval, so the sum stays inside if the interval is wide enough.
pub(super) struct Fraction;

impl Fraction {
    pub fn suits<W: Word>(p: u64, terms: usize) -> bool {
        u128::from(p) * (2 * terms as u128 + 1) <= 1 << W::BITS
    }
}

impl Method for Fraction {
    const TAKES_ANY_WORD: bool = true;

    fn factor<W: Word>(k: u64, p: u64) -> Factor<W> {
        let (first, remainder) = divide(k, p);
        Factor(first, divide(remainder, p).0)
    }

    fn constant<W: Word>(d: u64, p: u64) -> W {
        W::new((((u128::from(d + 1) << W::BITS) - 1) / u128::from(p)) as u64)
    }

    #[inline(always)]
    fn add<V: Arithmetic>(sum: V, Factor(first, second): Factor<V>, x: V, _: V) -> V {
        sum.plus(x.times(first)).plus(x.times_high(second))
    }

    #[inline(always)]
    fn residue<V: Arithmetic>(sum: V, p: V) -> V {
        sum.times_high(p)
    }
}

/// A product that is left unreduced, where it fits a word with a residue added: two operations.
///
/// Of k and k - p it takes the one nearer to zero, and a multiple of p keeps the result positive.
pub(super) struct Unreduced;

impl Unreduced {
    pub fn suits<W: Word>(p: u64) -> bool {
        u128::from(p / 2 + 1) * u128::from(p) <= 1 << W::BITS
    }

    pub fn factor<W: Word>(k: u64, p: u64) -> Factor<W> {
        match k <= p / 2 {
            true => Factor(W::new(k), W::new(0)),
            false => Factor(W::new(k.wrapping_sub(p)), W::new((p - k) * p)),
        }
    }

    #[inline(always)]
    pub fn product<V: Arithmetic>(Factor(k, multiple): Factor<V>, x: V) -> V {
        x.times(k).plus(multiple)
    }
}

/// A [`Fraction`] term whose factor is rounded to one word: two operations. With x below p it is at
/// most p/2 units too low, so a sum at a small prime has room for one such term.
pub(super) struct Rounded;

impl Rounded {
    pub fn suits<W: Word>(p: u64, other_terms: usize) -> bool {
        u128::from(p) * (u128::from(p / 2) + 2 * other_terms as u128 + 1) <= 1 << W::BITS
    }

    /// The factor, and what must be taken from the sum's constant if it was rounded up.
    pub fn factor<W: Word>(k: u64, p: u64) -> (Factor<W>, W) {
        let (first, remainder) = divide::<W>(k, p);
        let up = u64::from(remainder > p / 2);
        (Factor(first.plus(W::new(up)), W::new(0)), W::new(up * (p / 2)))
    }

    #[inline(always)]
    pub fn add<V: Arithmetic>(sum: V, Factor(first, _): Factor<V>, x: V) -> V {
        sum.plus(x.times(first))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Equal terms make the rounding errors add up.
    fn check<M: Method, W: Word>(p: u64, terms: u64) {
        let samples = |n: u64| (0..200.min(n)).flat_map(move |i| [i, n - 1 - i, n / 200 * i]);
        let any_word = if M::TAKES_ANY_WORD { u64::MAX >> (64 - W::BITS) } else { 0 };
        let inputs = || samples(2 * p).chain(samples(any_word));
        for (k, x) in samples(p).flat_map(|k| inputs().map(move |x| (k, x))) {
            let (d, factor) = ((k ^ x) % p, M::factor::<W>(k, p));
            let sum = (0..terms)
                .fold(M::constant(d, p), |sum, _| M::add(sum, factor, W::new(x), W::new(p)));
            let product = u128::from(k) * u128::from(x) % u128::from(p);
            let expected = (product * u128::from(terms) + u128::from(d)) % u128::from(p);
            assert_eq!(u128::from(M::residue(sum, W::new(p)).get()), expected, "p = {p}");
        }
    }

    fn check_at_the_limits<W: Word>() {
        for terms in [2, 3, 17] {
            let largest = ((1_u128 << W::BITS) / (2 * terms as u128 + 1)) as u64;
            assert!(
                Fraction::suits::<W>(largest, terms) && !Fraction::suits::<W>(largest + 1, terms)
            );
            for p in [2, 3, 313, largest] {
                check::<Fraction, W>(p, terms as u64);
            }
        }
        check::<Shoup, W>((1 << (W::BITS - 1)) - 1, 3);
        check::<Shoup, W>(2, 3);
    }

    #[test]
    fn both_methods_agree_with_division_up_to_their_limits() {
        check_at_the_limits::<u16>();
        check_at_the_limits::<u32>();
        check_at_the_limits::<u64>();
    }

    fn check_rounded<W: Word>(largest: u64) {
        assert!(Rounded::suits::<W>(largest, 2) && !Rounded::suits::<W>(largest + 1, 2));
        for p in [2, 3, 313, largest] {
            let samples = || (0..p.min(400)).flat_map(|i| [i, p - 1 - i]);
            for (k, x) in samples().flat_map(|k| samples().step_by(7).map(move |x| (k, x))) {
                let ((factor, excess), d) = (Rounded::factor::<W>(k, p), (k ^ x) % p);
                let sum =
                    Rounded::add(Fraction::constant::<W>(d, p).minus(excess), factor, W::new(x));
                let add = |sum| Fraction::add(sum, Fraction::factor(d, p), W::new(k), W::new(p));
                let [k, x, d] = [k, x, d].map(u128::from);
                let residue = Fraction::residue(add(add(sum)), W::new(p)).get();
                assert_eq!(u128::from(residue), (d + k * x + 2 * d * k) % u128::from(p), "p = {p}");
            }
        }
    }

    #[test]
    fn a_rounded_term_keeps_the_residue_up_to_its_limit() {
        check_rounded::<u16>(357);
        check_rounded::<u32>(92_677);
        check_rounded::<u64>(6_074_000_995);
    }

    fn check_unreduced<W: Word>(largest: u64) {
        assert!(Unreduced::suits::<W>(largest) && !Unreduced::suits::<W>(largest + 1));
        for p in [2, 3, 313, largest] {
            let edges = [0, 1, p / 2, p.div_ceil(2), p - 1];
            for (k, x) in edges.into_iter().flat_map(|k| edges.map(|x| (k, x))) {
                let sum = Unreduced::product(Unreduced::factor::<W>(k, p), W::new(x));
                let expected = (u128::from(k) * u128::from(x) + u128::from(p - 1)) % u128::from(p);
                assert_eq!(u128::from(sum.plus(W::new(p - 1)).get() % p), expected, "p = {p}");
            }
        }
    }

    #[test]
    fn an_unreduced_product_keeps_its_residue_up_to_its_limit() {
        check_unreduced::<u16>(361);
        check_unreduced::<u32>(92_681);
        check_unreduced::<u64>(6_074_000_999);
    }
}
