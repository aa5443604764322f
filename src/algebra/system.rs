//! Systems of orthogonal operations: the paper's F.

use std::fmt;
use std::sync::Arc;

use zeroize::Zeroizing;

use super::permutation::{self, Permutation, is_permutation};
use super::{
    AffineMap, AlgebraError, LatinSquare, MAX_TABLE_ORDER, Quasigroup, TQuasigroup, Table, Zp,
};

/// The limit on q^w for a system that is not affine, since its powers are tabulated.
pub(crate) const MAX_TUPLES: usize = 1 << 18;

/// q^w, if a system on that many tuples can be tabulated.
pub(crate) fn tuple_count(order: usize, width: usize) -> Option<usize> {
    let count = order.checked_pow(width.try_into().ok()?)?;
    (width > 0 && (1..=MAX_TABLE_ORDER).contains(&order) && count <= MAX_TUPLES).then_some(count)
}

/// w orthogonal w-ary operations, that is, a permutation of Q^w.
#[derive(Clone)]
pub struct OrthogonalSystem(Operations);

#[derive(Clone)]
enum Operations {
    Affine { forward: AffineMap, inverse: AffineMap, determinant: u64 },
    Tables { order: usize, operations: Vec<Table> },
    Cascade(Vec<LatinSquare>),
}

impl OrthogonalSystem {
    /// Affine operations over Z_p. Each of the w rows holds w coefficients and then a constant.
    pub fn affine(p: u64, rows: &[impl AsRef<[u64]>]) -> Result<Self, AlgebraError> {
        let zp = Zp::new(p)?;
        if rows.is_empty() || rows.iter().any(|row| row.as_ref().len() != rows.len() + 1) {
            return Err(AlgebraError::Shape);
        }
        Self::from_map(AffineMap::from_fn(zp, rows.len(), |i, j| rows[i].as_ref()[j] % p))
    }

    /// Two orthogonal quasigroups of one order.
    pub fn pair(a: &Quasigroup, b: &Quasigroup) -> Result<Self, AlgebraError> {
        match (a.t_coefficients(), b.t_coefficients()) {
            _ if a.order() != b.order() => Err(AlgebraError::Shape),
            (Some(first), Some(second)) => Self::affine(a.order(), &[first, second]),
            _ => {
                let tables = [a, b].map(|g| g.to_square().cells().clone());
                Self::from_shared(a.order() as usize, tables.into())
            }
        }
    }

    /// Any orthogonal groupoids. Each of the w tables lists the q^w values of one operation, the
    /// last operand running fastest. q^w is at most 2^18.
    pub fn from_tables(order: usize, tables: &[impl AsRef<[u8]>]) -> Result<Self, AlgebraError> {
        let shared = tables.iter().map(|table| Arc::new(Zeroizing::new(table.as_ref().to_vec())));
        Self::from_shared(order, shared.collect())
    }

    /// a1 = x1·x2 in the first quasigroup, and a(i) = a(i-1)·x(i) in the i-th. Any two or more
    /// quasigroups of one order give an orthogonal system in this way. q^w is at most 2^18.
    pub fn cascade(quasigroups: &[Quasigroup]) -> Result<Self, AlgebraError> {
        let [first, _, ..] = quasigroups else { return Err(AlgebraError::Shape) };
        let order = usize::try_from(first.order()).ok();
        if order.and_then(|order| tuple_count(order, quasigroups.len())).is_none()
            || quasigroups.iter().any(|g| g.order() != first.order())
        {
            return Err(AlgebraError::Shape);
        }
        Ok(Self(Operations::Cascade(quasigroups.iter().map(Quasigroup::to_square).collect())))
    }

    pub(crate) fn from_map(forward: AffineMap) -> Result<Self, AlgebraError> {
        let (determinant, inverse) = forward.invert().ok_or(AlgebraError::NotOrthogonal)?;
        Ok(Self(Operations::Affine { forward, inverse, determinant }))
    }

    pub(crate) fn from_shared(order: usize, operations: Vec<Table>) -> Result<Self, AlgebraError> {
        let count = tuple_count(order, operations.len()).ok_or(AlgebraError::Shape)?;
        let fits = |t: &Table| t.len() == count && t.iter().all(|&x| usize::from(x) < order);
        if !operations.iter().all(fits) {
            return Err(AlgebraError::Shape);
        }
        let system = Self(Operations::Tables { order, operations });
        let images = (0..count).map(|x| system.image(x as u32) as usize);
        if is_permutation(count, images) { Ok(system) } else { Err(AlgebraError::NotOrthogonal) }
    }

    /// The number of elements of Q.
    pub fn order(&self) -> u64 {
        match &self.0 {
            Operations::Affine { forward, .. } => forward.zp().p(),
            Operations::Tables { order, .. } => *order as u64,
            Operations::Cascade(squares) => squares[0].order() as u64,
        }
    }

    /// The number of operations, and of operands of each.
    pub fn width(&self) -> usize {
        match &self.0 {
            Operations::Affine { forward, .. } => forward.width(),
            Operations::Tables { operations, .. } => operations.len(),
            Operations::Cascade(squares) => squares.len(),
        }
    }

    /// The determinant of an affine system.
    pub fn determinant(&self) -> Option<u64> {
        match self.0 {
            Operations::Affine { determinant, .. } => Some(determinant),
            _ => None,
        }
    }

    /// A power of an affine system, as the rows that [`OrthogonalSystem::affine`] takes.
    pub fn affine_rows(&self, power: i64) -> Option<Vec<Vec<u64>>> {
        Some(self.affine_power(power)?.rows().map(<[u64]>::to_vec).collect())
    }

    /// The image of a w-tuple under a power of the system; the power -1 solves its equations.
    pub fn apply(&self, power: i64, tuple: &[u64]) -> Result<Vec<u64>, AlgebraError> {
        if tuple.len() != self.width() {
            return Err(AlgebraError::Shape);
        }
        Ok(self.apply_unchecked(power, tuple))
    }

    /// `apply` for a tuple that is known to have the right width.
    pub(crate) fn apply_unchecked(&self, power: i64, tuple: &[u64]) -> Vec<u64> {
        if let Some(map) = self.affine_power(power) {
            return map.apply(tuple);
        }
        let q = self.order();
        let code = tuple.iter().fold(0, |code, x| code * q + x % q);
        let image = u64::from(permutation::power_at(|x| self.image(x), power, code as u32));
        (0..tuple.len() as u32).rev().map(|i| image / q.pow(i) % q).collect()
    }

    /// A power of the system, if it is affine.
    pub(crate) fn affine_power(&self, power: i64) -> Option<AffineMap> {
        let Operations::Affine { forward, inverse, .. } = &self.0 else { return None };
        Some(if power < 0 { inverse } else { forward }.pow(power.unsigned_abs()))
    }

    /// A system that is not affine, as a permutation of tuples read as base-q numbers with the
    /// first operand most significant.
    pub(crate) fn to_permutation(&self) -> Permutation {
        let count = self.order().pow(self.width() as u32) as u32;
        let Operations::Cascade(squares) = &self.0 else {
            return Zeroizing::new((0..count).map(|x| self.image(x)).collect());
        };
        // Counting in base q is several times as fast as dividing each code into its digits.
        let (q, mut digits) = (self.order() as usize, vec![0; self.width()]);
        let next = |_| {
            let image = cascade_image(squares, |i| digits[i]);
            for digit in digits.iter_mut().rev() {
                *digit = if *digit + 1 == q { 0 } else { *digit + 1 };
                if *digit > 0 {
                    break;
                }
            }
            image
        };
        Zeroizing::new((0..count).map(next).collect())
    }

    /// The binary quasigroups that the system is built from, each with its position.
    pub(crate) fn quasigroups(&self) -> Vec<(usize, Quasigroup)> {
        let found: Vec<Option<Quasigroup>> = match &self.0 {
            Operations::Affine { forward, .. } => {
                let t = |row: &[u64]| TQuasigroup::new(forward.zp(), row.try_into().ok()?).ok();
                forward.rows().map(|row| t(row).map(Into::into)).collect()
            }
            Operations::Tables { order, operations } => {
                let square = |table: &Table| LatinSquare::new(*order, table.clone()).ok();
                operations.iter().map(|table| square(table).map(Into::into)).collect()
            }
            Operations::Cascade(squares) => {
                squares.iter().map(|s| Some(s.clone().into())).collect()
            }
        };
        found.into_iter().enumerate().filter_map(|(i, found)| Some((i, found?))).collect()
    }

    pub(crate) fn power_is_identity(&self, power: i64) -> bool {
        match self.affine_power(power) {
            Some(map) => map.is_identity(),
            None => permutation::is_identity(&permutation::power(&self.to_permutation(), power)),
        }
    }

    fn image(&self, code: u32) -> u32 {
        let q = self.order() as u32;
        match &self.0 {
            Operations::Affine { .. } => unreachable!("affine systems are never tabulated"),
            Operations::Tables { operations, .. } => {
                operations.iter().fold(0, |image, t| image * q + u32::from(t[code as usize]))
            }
            Operations::Cascade(squares) => cascade_image(squares, |i| {
                (code / q.pow((squares.len() - 1 - i) as u32) % q) as usize
            }),
        }
    }
}

/// The code of a cascade's image of the tuple whose member i is `x(i)`.
fn cascade_image(squares: &[LatinSquare], x: impl Fn(usize) -> usize) -> u32 {
    let (mut a, mut image) = (x(0), 0);
    for (i, square) in squares.iter().enumerate() {
        a = square.mul(a, x(i.max(1)));
        image = image * square.order() + a;
    }
    image as u32
}

impl fmt::Debug for OrthogonalSystem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OrthogonalSystem")
            .field("order", &self.order())
            .field("width", &self.width())
            .finish_non_exhaustive()
    }
}
