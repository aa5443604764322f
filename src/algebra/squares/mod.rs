//! Lists, numbers and draws the Latin squares of an order.
//!
//! Squares are sorted by their entries, row by row, and numbered from 1. A square is reduced if its
//! first row and its first column are in order.
//!
//! ```
//! use qcrypt::algebra::Equivalence;
//! use qcrypt::algebra::squares::{self, Squares};
//!
//! let order_four = Squares::all(4)?;
//! assert_eq!(order_four.list(None)?.count(), 576);
//! assert_eq!(order_four.list(Some(Equivalence::Isomorphism))?.count(), 35);
//! assert_eq!(squares::number(&order_four.numbered(61)?), Some(61));
//! # Ok::<(), qcrypt::Error>(())
//! ```

mod least;
mod listing;
mod random;
mod rows;

pub use self::listing::Listing;
pub use self::random::Random;
use self::rows::{MAX_ORDER, Row};
use super::{Equivalence, MAX_TABLE_ORDER, Quasigroup};
use crate::error::{Error, Result};

/// The reduced squares of orders 1 to 9 (OEIS A000315). This only tells the size of a job.
const REDUCED: [u128; 9] =
    [1, 1, 1, 4, 56, 9408, 16_942_080, 535_281_401_856, 377_597_570_964_258_816];
/// Listing this many squares takes some minutes, and printing or testing them some hours.
const MAX_LISTED: u128 = 2_000_000_000;
/// Up to this order, counting the completions of some rows takes seconds.
const MAX_COUNTED_ORDER: usize = 7;

/// The Latin squares of one order on the symbols `0..order`, or the reduced ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Squares {
    order: usize,
    reduced: bool,
}

impl Squares {
    /// All squares of an order.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] unless the order is from 1 to 256.
    pub fn all(order: usize) -> Result<Self> {
        if !(1..=MAX_TABLE_ORDER).contains(&order) {
            return Err(Error::usage(format!("the order must be from 1 to {MAX_TABLE_ORDER}")));
        }
        Ok(Self { order, reduced: false })
    }

    /// Only the reduced ones.
    #[must_use]
    pub fn reduced(self) -> Self {
        Self { reduced: true, ..self }
    }

    /// The squares in order. With an equivalence, only the first of each class.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`], with their number, if there are more than 2·10⁹.
    pub fn list(self, up_to: Option<Equivalence>) -> Result<Listing> {
        match self.estimate(up_to) {
            Some(size @ ..=MAX_LISTED) => Ok(Listing::new(self, up_to, size as u64)),
            _ => Err(self.too_many("list", up_to)),
        }
    }

    /// Counts them, which is much faster than listing them.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] above order 7.
    pub fn count(self) -> Result<u64> {
        if self.order > MAX_COUNTED_ORDER {
            return Err(self.too_many("count", None));
        }
        let first_rows = if self.reduced { 1 } else { factorial(self.order) as u64 };
        let rows = rows::all(self.order);
        Ok(first_rows * self.completions(&rows, rows[0], 0))
    }

    /// The square with this number.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] if there is none. Order 8 has numbers up to 2·10⁹, and larger orders none.
    pub fn numbered(self, number: u64) -> Result<Quasigroup> {
        let Some(total) = self.estimate(None).filter(|_| self.order <= MAX_ORDER) else {
            return Err(self.too_many("number", None));
        };
        if !(1..=total).contains(&number.into()) {
            return Err(Error::usage(format!(
                "the {} have numbers from 1 to {total}",
                self.name()
            )));
        }
        if self.order > MAX_COUNTED_ORDER {
            let mut listing =
                (u128::from(number) <= MAX_LISTED).then(|| Listing::new(self, None, 0));
            let square = listing.as_mut().and_then(|listing| listing.nth(number as usize - 1));
            return square.ok_or_else(|| self.too_many("number", None));
        }
        // Every first row has as many completions as any other.
        let mut candidates = rows::all(self.order);
        let each = self.completions(&candidates, candidates[0], 0);
        let (mut chosen, mut before) =
            (vec![candidates[((number - 1) / each) as usize]], (number - 1) % each);
        for depth in 1..self.order {
            candidates.retain(|row| row.fits(chosen[depth - 1]));
            for &row in &candidates {
                let Some(rest) = before.checked_sub(self.completions(&candidates, row, depth))
                else {
                    chosen.push(row);
                    break;
                };
                before = rest;
            }
        }
        Ok(rows::square(&chosen))
    }

    /// Draws squares, nearly uniformly. A seed gives the same ones on every platform.
    ///
    /// # Errors
    ///
    /// [`Error::System`] if there is no seed and the system gives no random bytes.
    pub fn random(self, seed: Option<u64>) -> Result<Random> {
        Random::new(self, seed)
    }

    /// The number of ways to finish a square with `row` at this depth. The candidates are the rows
    /// that fit those above it.
    fn completions(self, candidates: &[Row], row: Row, depth: usize) -> u64 {
        let left = self.order - depth - 1;
        let mut fitting = candidates.iter().copied().filter(|other| other.fits(row)).collect();
        let orderings = if self.reduced { 1 } else { factorial(left) as u64 };
        orderings * rows::count_sets(&mut fitting, 0, left)
    }

    /// The number of squares. That of classes is a lower bound, which is close from order 5 on.
    fn estimate(self, up_to: Option<Equivalence>) -> Option<u128> {
        let reduced = *REDUCED.get(self.order - 1)?;
        let (all, fixing_zero) = (factorial(self.order), factorial(self.order - 1));
        let isotopes = all * self.order as u128;
        Some(match (up_to, self.reduced) {
            (None, true) => reduced,
            (None, false) => reduced * all * fixing_zero,
            (Some(Equivalence::Isomorphism), true) => reduced.div_ceil(fixing_zero),
            (Some(Equivalence::Isomorphism), false) => reduced * fixing_zero,
            (Some(Equivalence::Isotopy), _) => reduced.div_ceil(isotopes),
            (Some(Equivalence::Paratopy), _) => reduced.div_ceil(6 * isotopes),
        })
    }

    fn name(self) -> String {
        format!(
            "{}Latin squares of order {}",
            if self.reduced { "reduced " } else { "" },
            self.order
        )
    }

    fn too_many(self, verb: &str, up_to: Option<Equivalence>) -> Error {
        let size = self.estimate(None).map_or_else(|| self.lower_bound(), |size| size.to_string());
        let classes = match (up_to, self.estimate(up_to)) {
            (Some(Equivalence::Isomorphism), Some(n)) => {
                format!(", in at least {n} isomorphism classes")
            }
            (Some(_), Some(n)) => format!(", in at least {n} classes"),
            _ => String::new(),
        };
        Error::usage(format!("there are {size} {}{classes}: too many to {verb}", self.name()))
    }

    /// There are at least n!^(2n) / n^(n²) squares, by van der Waerden's bound on permanents.
    fn lower_bound(self) -> String {
        let n = self.order as f64;
        let log_factorial: f64 = (1..=self.order).map(|k| (k as f64).log10()).sum();
        let orderings = if self.reduced { 2.0 * log_factorial - n.log10() } else { 0.0 };
        format!(
            "more than 10^{}",
            (2.0 * n * log_factorial - n * n * n.log10() - orderings).floor()
        )
    }
}

/// The number of a square among all of its order, up to order 5.
pub fn number(quasigroup: &Quasigroup) -> Option<u64> {
    let square = (quasigroup.order() <= 5).then(|| quasigroup.to_square())?;
    let squares = Squares { order: square.order(), reduced: false };
    let (mut candidates, mut before) = (rows::all(squares.order), 0);
    for (depth, row) in square.cells().chunks(squares.order).map(Row::new).enumerate() {
        let earlier = candidates.iter().take_while(|&&other| other != row);
        before += match depth {
            0 => earlier.count() as u64 * squares.completions(&candidates, row, 0),
            _ => earlier.map(|&other| squares.completions(&candidates, other, depth)).sum(),
        };
        candidates.retain(|other| other.fits(row));
    }
    Some(before + 1)
}

/// Whether the first row and the first column are in order.
pub fn is_reduced(quasigroup: &Quasigroup) -> bool {
    (0..quasigroup.order()).all(|x| quasigroup.mul(0, x) == x && quasigroup.mul(x, 0) == x)
}

fn factorial(n: usize) -> u128 {
    (1..=n as u128).product()
}
