//! The maps between equivalent quasigroups.

use std::fmt;

use crate::algebra::permutation::{inverse, is_permutation};
use crate::algebra::{AlgebraError, LatinSquare, Parastrophe, Quasigroup};

/// An optional parastrophe, and then three permutations. Where A is the table of the parastrophe,
/// the result B has `B[rows[x]][columns[y]] = symbols[A[x][y]]`.
///
/// Without a parastrophe it is an isotopy, and with three equal permutations an isomorphism.
#[derive(Clone, PartialEq, Eq)]
pub struct Paratopy {
    pub(super) parastrophe: Option<Parastrophe>,
    pub(super) permutations: [Vec<u8>; 3],
}

impl Paratopy {
    /// The isotopy with these images of the rows, the columns and the symbols.
    ///
    /// # Errors
    ///
    /// [`AlgebraError::Shape`] unless they are permutations of the same `0..q`.
    pub fn isotopy(permutations: [Vec<u8>; 3]) -> Result<Self, AlgebraError> {
        let q = permutations[0].len();
        let is_valid = |images: &Vec<u8>| is_permutation(q, images.iter().map(|&x| x.into()));
        if !permutations.iter().all(is_valid) {
            return Err(AlgebraError::Shape);
        }
        Ok(Self { parastrophe: None, permutations })
    }

    /// The parastrophe that is taken first, if any.
    pub fn parastrophe(&self) -> Option<Parastrophe> {
        self.parastrophe
    }

    /// The images of the rows, the columns and the symbols.
    pub fn permutations(&self) -> &[Vec<u8>; 3] {
        &self.permutations
    }

    /// The image of a quasigroup.
    ///
    /// # Errors
    ///
    /// [`AlgebraError::Shape`] if it has another order.
    pub fn apply(&self, quasigroup: &Quasigroup) -> Result<Quasigroup, AlgebraError> {
        if quasigroup.order() != self.permutations[0].len() as u64 {
            return Err(AlgebraError::Shape);
        }
        Ok(self.image(&quasigroup.to_square()).into())
    }

    /// Whether `b` is the image of `a`. This checks the definition, cell by cell.
    pub fn takes(&self, a: &Quasigroup, b: &Quasigroup) -> bool {
        let ([rows, columns, symbols], q) = (&self.permutations, a.order());
        let agrees = |x: u64, y: u64| {
            let cell = [x, y, a.mul(x, y)].map(|point| point as usize);
            let [x, y, z] = self.parastrophe.map_or(cell, |which| which.arrange(cell));
            b.mul(rows[x].into(), columns[y].into()) == u64::from(symbols[z])
        };
        b.order() == q && rows.len() as u64 == q && (0..q * q).all(|i| agrees(i / q, i % q))
    }

    pub(crate) fn image(&self, square: &LatinSquare) -> LatinSquare {
        let square = self.parastrophe.map_or_else(|| square.clone(), |it| square.parastrophe(it));
        let [rows, columns, symbols] = &self.permutations;
        let (rows, columns) = (inverse(rows), inverse(columns));
        LatinSquare::from_fn(square.order(), |x, y| {
            symbols[square.mul(rows[x].into(), columns[y].into())].into()
        })
    }

    /// This map, and then an isotopy.
    pub(super) fn then(mut self, isotopy: &[Vec<u8>; 3]) -> Self {
        for (images, next) in self.permutations.iter_mut().zip(isotopy) {
            images.iter_mut().for_each(|x| *x = next[usize::from(*x)]);
        }
        self
    }

    /// This map, and then the inverse of an isotopy.
    pub(super) fn then_undo(self, isotopy: &Self) -> Self {
        self.then(&isotopy.permutations.each_ref().map(|images| inverse(images).to_vec()))
    }
}

impl fmt::Debug for Paratopy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let order = self.permutations[0].len();
        f.debug_struct("Paratopy").field("order", &order).finish_non_exhaustive()
    }
}
