//! The names of parastrophes and translations, and how they correspond.

use std::fmt;

use crate::names;

/// One of the five other quasigroups that A(x1, x2) = x3 defines, in the paper's naming.
/// Some authors swap (123) and (132).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Parastrophe {
    /// (x2, x1) ↦ x3.
    P12,
    /// (x3, x2) ↦ x1, the division x/y.
    P13,
    /// (x1, x3) ↦ x2, the division x\y.
    P23,
    /// (x2, x3) ↦ x1.
    P123,
    /// (x3, x1) ↦ x2.
    P132,
}

impl Parastrophe {
    /// All five, in the paper's order.
    pub const ALL: [Self; 5] = [Self::P12, Self::P13, Self::P23, Self::P123, Self::P132];

    /// The parastrophe that is written so: `23`, `(23)` or `(2 3)`.
    pub fn named(name: &str) -> Option<Self> {
        let digits = names::unmarked(name);
        Self::ALL.into_iter().find(|which| which.to_string() == digits)
    }

    /// Reorders `[x1, x2, x3]` into this parastrophe's two operands and its result.
    pub(crate) fn arrange<T>(self, [x1, x2, x3]: [T; 3]) -> [T; 3] {
        match self {
            Self::P12 => [x2, x1, x3],
            Self::P13 => [x3, x2, x1],
            Self::P23 => [x1, x3, x2],
            Self::P123 => [x2, x3, x1],
            Self::P132 => [x3, x1, x2],
        }
    }
}

impl fmt::Display for Parastrophe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["12", "13", "23", "123", "132"][*self as usize])
    }
}

/// A kind of translation by a leader l.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Translation {
    /// x ↦ l·x.
    L,
    /// x ↦ x·l.
    R,
    /// x ↦ the y with x·y = l.
    P,
    /// The inverse of `L`.
    LInverse,
    /// The inverse of `R`.
    RInverse,
    /// The inverse of `P`.
    PInverse,
}

impl Translation {
    /// All six kinds.
    pub const ALL: [Self; 6] =
        [Self::L, Self::R, Self::P, Self::LInverse, Self::RInverse, Self::PInverse];

    /// The kind that undoes this one.
    #[must_use]
    pub fn inverse(self) -> Self {
        Self::ALL[(self as usize + 3) % 6]
    }

    /// The kind that a power applies repeatedly: the inverse if the power is negative.
    pub(crate) fn signed(self, power: i64) -> Self {
        if power < 0 { self.inverse() } else { self }
    }

    /// The division that this kind is written with: (23) for x\y and (13) for x/y. `L` and `R`
    /// are products, and have none.
    pub fn division(self) -> Option<Parastrophe> {
        match self {
            Self::L | Self::R => None,
            Self::P | Self::LInverse => Some(Parastrophe::P23),
            Self::RInverse | Self::PInverse => Some(Parastrophe::P13),
        }
    }

    /// The parastrophe whose right translation this is: the first row of the paper's Table 1.
    pub(crate) fn as_right(self) -> Option<Parastrophe> {
        match self {
            Self::R => None,
            Self::L => Some(Parastrophe::P12),
            Self::RInverse => Some(Parastrophe::P13),
            Self::P => Some(Parastrophe::P23),
            Self::PInverse => Some(Parastrophe::P123),
            Self::LInverse => Some(Parastrophe::P132),
        }
    }
}

impl fmt::Display for Translation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["L", "R", "P", "L^-1", "R^-1", "P^-1"][*self as usize])
    }
}
