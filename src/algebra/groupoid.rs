//! Groupoids: what a translation needs of an operation can be less than a quasigroup.

use std::fmt;
use std::sync::Arc;

use zeroize::Zeroizing;

use super::permutation::{self, Permutation, is_permutation};
use super::{AlgebraError, LatinSquare, MAX_TABLE_ORDER, Quasigroup, Table, Translation};

/// A finite set with a binary operation: a quasigroup, or any Cayley table.
///
/// `L` and `L^-1` are permutations if every row is one, and `R` and `R^-1` if every column is. `P`
/// and `P^-1` need both, and so a quasigroup.
///
/// ```
/// use qcrypt::algebra::{Groupoid, Translation};
///
/// let g = Groupoid::from_table(&[[1, 2, 0], [1, 0, 2], [0, 2, 1]])?;
/// assert!(g.as_quasigroup().is_none());
/// assert_eq!(g.kinds(), [Translation::L, Translation::LInverse]);
/// # Ok::<(), qcrypt::algebra::AlgebraError>(())
/// ```
#[derive(Clone)]
pub struct Groupoid(Class);

#[derive(Clone)]
enum Class {
    Quasigroup(Quasigroup),
    Proper(Proper),
}

/// A table that is not a Latin square, with the first row and column that repeat an entry.
#[derive(Clone)]
struct Proper {
    order: usize,
    cells: Table,
    row: Option<usize>,
    column: Option<usize>,
}

impl Groupoid {
    /// The groupoid with this Cayley table, the left operand choosing the row.
    pub fn from_table(rows: &[impl AsRef<[u8]>]) -> Result<Self, AlgebraError> {
        if rows.iter().any(|row| row.as_ref().len() != rows.len()) {
            return Err(AlgebraError::Shape);
        }
        let mut cells = Zeroizing::new(Vec::with_capacity(rows.len() * rows.len()));
        rows.iter().for_each(|row| cells.extend(row.as_ref()));
        Self::from_cells(rows.len(), Arc::new(cells))
    }

    pub(crate) fn from_cells(order: usize, cells: Table) -> Result<Self, AlgebraError> {
        if !(1..=MAX_TABLE_ORDER).contains(&order)
            || cells.len() != order * order
            || cells.iter().any(|&x| usize::from(x) >= order)
        {
            return Err(AlgebraError::Shape);
        }
        let repeating = |along: usize, across: usize| {
            let entry = |i: usize, j: usize| usize::from(cells[i * along + j * across]);
            (0..order).find(|&i| !is_permutation(order, (0..order).map(|j| entry(i, j))))
        };
        Ok(match (repeating(order, 1), repeating(1, order)) {
            (None, None) => Quasigroup::from(LatinSquare::known(order, cells)).into(),
            (row, column) => Self(Class::Proper(Proper { order, cells, row, column })),
        })
    }

    /// The number of elements.
    pub fn order(&self) -> u64 {
        match &self.0 {
            Class::Quasigroup(g) => g.order(),
            Class::Proper(g) => g.order as u64,
        }
    }

    /// x·y.
    pub fn mul(&self, x: u64, y: u64) -> u64 {
        match &self.0 {
            Class::Quasigroup(g) => g.mul(x, y),
            Class::Proper(g) => {
                let q = self.order();
                g.cells[(x % q * q + y % q) as usize].into()
            }
        }
    }

    /// The quasigroup that this is, unless it is a proper groupoid.
    pub fn as_quasigroup(&self) -> Option<&Quasigroup> {
        match &self.0 {
            Class::Quasigroup(g) => Some(g),
            Class::Proper(_) => None,
        }
    }

    /// The kinds of translation that are permutations for every leader.
    pub fn kinds(&self) -> Vec<Translation> {
        Translation::ALL.into_iter().filter(|&kind| self.obstacle(kind).is_none()).collect()
    }

    /// What keeps this kind of translation from being a permutation.
    pub(crate) fn obstacle(&self, kind: Translation) -> Option<AlgebraError> {
        let Class::Proper(g) = &self.0 else { return None };
        let (row, column) =
            (g.row.map(AlgebraError::RowRepeats), g.column.map(AlgebraError::ColumnRepeats));
        match kind {
            Translation::L | Translation::LInverse => row,
            Translation::R | Translation::RInverse => column,
            Translation::P | Translation::PInverse => row.or(column),
        }
    }

    /// The quasigroup that this is, or why it is none.
    pub(crate) fn to_quasigroup(&self) -> Result<Quasigroup, AlgebraError> {
        let why = || self.obstacle(Translation::P).unwrap_or(AlgebraError::Shape);
        self.as_quasigroup().cloned().ok_or_else(why)
    }

    /// The Cayley table. The order must be at most `MAX_TABLE_ORDER`.
    pub(crate) fn cells(&self) -> Table {
        match &self.0 {
            Class::Quasigroup(g) => g.to_square().cells().clone(),
            Class::Proper(g) => g.cells.clone(),
        }
    }

    /// The image of `x` under a power of a translation of one of [`Self::kinds`].
    pub(crate) fn translate(&self, kind: Translation, leader: u64, power: i64, x: u64) -> u64 {
        match &self.0 {
            Class::Quasigroup(g) => g.translate(kind, leader, power, x),
            Class::Proper(g) => g.translation(kind, leader as usize, power)[x as usize].into(),
        }
    }

    /// A power of a translation of one of [`Self::kinds`], as a permutation for each leader in
    /// turn. The order must be at most `MAX_TABLE_ORDER`.
    pub(crate) fn translations(
        &self,
        kind: Translation,
        power: i64,
    ) -> Box<dyn Iterator<Item = Permutation> + '_> {
        match &self.0 {
            Class::Quasigroup(g) => Box::new(g.to_square().translations(kind, power)),
            Class::Proper(g) => Box::new((0..g.order).map(move |l| g.translation(kind, l, power))),
        }
    }

    /// Whether this power of a translation is the identity for every leader.
    pub(crate) fn power_is_identity(&self, kind: Translation, power: i64) -> bool {
        match self.as_quasigroup().and_then(Quasigroup::as_t) {
            Some(t) => t.translation(kind, power).is_identity(),
            None => self.translations(kind, power).all(|images| permutation::is_identity(&images)),
        }
    }
}

impl Proper {
    fn translation(&self, kind: Translation, leader: usize, power: i64) -> Permutation {
        let q = self.order;
        let is_left = matches!(kind, Translation::L | Translation::LInverse);
        let image =
            |x: usize| self.cells[if is_left { leader * q + x } else { x * q + leader }].into();
        let images = permutation::power(&Permutation::new((0..q).map(image).collect()), power);
        match kind {
            Translation::L | Translation::R => images,
            _ => permutation::power(&images, -1),
        }
    }
}

impl From<Quasigroup> for Groupoid {
    fn from(quasigroup: Quasigroup) -> Self {
        Self(Class::Quasigroup(quasigroup))
    }
}

impl fmt::Debug for Groupoid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Groupoid").field("order", &self.order()).finish_non_exhaustive()
    }
}
