//! Draws random squares.

use std::fmt;

use super::Squares;
use crate::algebra::{
    LatinSquare, Parastrophe, Property, Quasigroup, find_with, random_latin_square,
};
use crate::error::Result;
use crate::random::Sampler;

/// The source of [`Squares::random`]. It runs the Markov chain of Jacobson and Matthews, for about
/// q³ moves a square.
pub struct Random {
    squares: Squares,
    sampler: Sampler,
}

impl Random {
    pub(super) fn new(squares: Squares, seed: Option<u64>) -> Result<Self> {
        Ok(Self { squares, sampler: Sampler::new(seed)? })
    }

    /// Draws squares until one has all these properties.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`](crate::Error::Usage) if 2,000 in a row do not.
    pub fn draw(&mut self, required: &[Property]) -> Result<Quasigroup> {
        let draw = || {
            let square = random_latin_square(self.squares.order, &mut self.sampler);
            (if self.squares.reduced { reduce(&square) } else { square }.into(), ())
        };
        Ok(find_with(required, draw)?.0)
    }
}

/// Sorts the columns and then the rows. Every reduced square comes from as many squares as any
/// other, so a uniform draw stays uniform.
fn reduce(s: &LatinSquare) -> LatinSquare {
    let (right, left) = (s.parastrophe(Parastrophe::P13), s.parastrophe(Parastrophe::P23));
    LatinSquare::from_fn(s.order(), |x, y| s.mul(right.mul(x, left.mul(0, 0)), left.mul(0, y)))
}

impl fmt::Debug for Random {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Random").field("squares", &self.squares).finish_non_exhaustive()
    }
}
