//! Finite abelian groups, as products of cyclic groups.

use std::fmt;

use super::{GeneratedGroup, LatinSquare, MAX_TABLE_ORDER};
use crate::names;

/// A product of cyclic groups, of order at most 256.
///
/// An element is a tuple with one coordinate for each factor. The tuples are numbered in
/// lexicographic order, so in Z4xZ2 the element (a, b) is 2a + b.
///
/// ```
/// use qcrypt::algebra::{AbelianGroup, Quasigroup};
///
/// let z26 = AbelianGroup::named("Z26").unwrap();
/// let g = Quasigroup::t_over(&z26, &[3], &[5], 1)?;
/// assert_eq!(g.mul(3, 2), 3 * 3 + 5 * 2 + 1);
/// # Ok::<(), qcrypt::algebra::AlgebraError>(())
/// ```
#[derive(Clone)]
pub struct AbelianGroup(pub(crate) GeneratedGroup);

impl AbelianGroup {
    /// The group with a name such as `Z26`, `Z2^8` or `Z4xZ2`. Letter case, spaces, subscripts
    /// and LaTeX's braces do not matter, and `C` may stand for `Z`.
    pub fn named(name: &str) -> Option<Self> {
        let mut factors = Vec::new();
        for term in formula(name)?.split(['x', '×', '*', '+', '⊕']) {
            let (base, exponent) = term.split_once('^').unwrap_or((term, "1"));
            let order = number(unwrapped(base).strip_prefix(['z', 'c'])?).filter(|&n| n > 1)?;
            let count = number(exponent).filter(|&count| count > 0)?;
            factors.extend(std::iter::repeat_n(order, count as usize));
        }
        let order = factors.iter().try_fold(1_u64, |order, &n| order.checked_mul(n))?;
        (order <= MAX_TABLE_ORDER as u64).then(|| Self::product(factors, order))
    }

    fn product(factors: Vec<u64>, order: u64) -> Self {
        let generators: Vec<u64> =
            (1..=factors.len()).map(|i| factors[i..].iter().product()).collect();
        let add = |x: usize, y: usize| {
            let digit =
                |(n, place): (&u64, &u64)| (x as u64 / place + y as u64 / place) % n * place;
            factors.iter().zip(&generators).map(digit).sum::<u64>() as usize
        };
        let table = LatinSquare::from_fn(order as usize, add);
        let term = |run: &[u64]| match run.len() {
            1 => format!("Z{}", run[0]),
            count => format!("Z{}^{count}", run[0]),
        };
        let name = factors.chunk_by(u64::eq).map(term).collect::<Vec<_>>().join("x");
        Self(GeneratedGroup { name, generators, factors, table })
    }

    /// The group's name in its usual spelling.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The number of elements.
    pub fn order(&self) -> u64 {
        self.0.order()
    }

    /// One generator for each factor: the tuple that has 1 there and 0 elsewhere.
    pub fn generators(&self) -> &[u64] {
        &self.0.generators
    }

    /// x + y.
    pub fn add(&self, x: u64, y: u64) -> u64 {
        self.0.mul(x, y)
    }

    /// Whether some automorphism sends the generators to `images`.
    pub fn is_automorphism(&self, images: &[u64]) -> bool {
        self.0.is_automorphism(images)
    }
}

/// The name without its LaTeX. A superscript keeps its meaning: Z2⁸ is not Z28.
fn formula(name: &str) -> Option<String> {
    const RAISED: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";
    if name.len() > 256 {
        return None;
    }
    let mut text = name.replace("\\mathbb{Z}", "Z").replace("\\times", "x").replace("\\oplus", "x");
    for (digit, raised) in RAISED.chars().enumerate() {
        text = text.replace(raised, &format!("^{digit}"));
    }
    Some(names::plain(&text))
}

fn unwrapped(text: &str) -> &str {
    let within = |(open, close)| text.strip_prefix(open)?.strip_suffix(close);
    [('(', ')'), ('{', '}')].into_iter().find_map(within).unwrap_or(text)
}

fn number(text: &str) -> Option<u64> {
    unwrapped(text).parse().ok().filter(|&n| n <= MAX_TABLE_ORDER as u64)
}

impl fmt::Debug for AbelianGroup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("AbelianGroup").field(&self.name()).finish()
    }
}
