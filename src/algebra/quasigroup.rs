//! A quasigroup of any family.

use std::fmt;

use super::{
    AbelianGroup, AlgebraError, Group, Groupoid, LatinSquare, Parastrophe, TQuasigroup,
    Translation, Zp, permutation,
};

/// A finite binary quasigroup: a T-quasigroup over Z_p, or a Latin square.
#[derive(Clone)]
pub struct Quasigroup(Product);

#[derive(Clone)]
enum Product {
    T(TQuasigroup),
    Table(LatinSquare),
}

impl Quasigroup {
    /// The T-quasigroup x·y = φx + ψy + c over Z_p.
    pub fn t(p: u64, phi: u64, psi: u64, c: u64) -> Result<Self, AlgebraError> {
        TQuasigroup::new(Zp::new(p)?, [phi, psi, c]).map(Self::from)
    }

    /// The quasigroup with this Cayley table, the left operand choosing the row.
    pub fn from_table(rows: &[impl AsRef<[u8]>]) -> Result<Self, AlgebraError> {
        Groupoid::from_table(rows)?.to_quasigroup()
    }

    /// The linear quasigroup x·y = φ(x) ψ(y) c over a group. An automorphism is given by its
    /// images of [`Group::generators`].
    pub fn linear(
        group: &Group,
        phi: [u64; 2],
        psi: [u64; 2],
        c: u64,
    ) -> Result<Self, AlgebraError> {
        group.generated.linear(&phi, &psi, c).map(Self::from)
    }

    /// The T-quasigroup x·y = φx + ψy + c over an abelian group. An automorphism is given by its
    /// images of [`AbelianGroup::generators`].
    pub fn t_over(
        group: &AbelianGroup,
        phi: &[u64],
        psi: &[u64],
        c: u64,
    ) -> Result<Self, AlgebraError> {
        group.0.linear(phi, psi, c).map(Self::from)
    }

    /// The number of elements.
    pub fn order(&self) -> u64 {
        match &self.0 {
            Product::T(t) => t.zp().p(),
            Product::Table(square) => square.order() as u64,
        }
    }

    /// φ, ψ and c, if this was built as a T-quasigroup over Z_p.
    pub fn t_coefficients(&self) -> Option<[u64; 3]> {
        self.as_t().map(TQuasigroup::coefficients)
    }

    /// x·y.
    pub fn mul(&self, x: u64, y: u64) -> u64 {
        let (x, y) = (x % self.order(), y % self.order());
        match &self.0 {
            Product::T(t) => t.mul(x, y),
            Product::Table(square) => square.mul(x as usize, y as usize) as u64,
        }
    }

    /// x\y: the z with x·z = y.
    pub fn left_div(&self, x: u64, y: u64) -> u64 {
        self.solve(|z| self.mul(x, z), y)
    }

    /// x/y: the z with z·y = x.
    pub fn right_div(&self, x: u64, y: u64) -> u64 {
        self.solve(|z| self.mul(z, y), x)
    }

    /// The z that the translation `f` sends to `image`.
    fn solve(&self, f: impl Fn(u64) -> u64, image: u64) -> u64 {
        let image = image % self.order();
        match self.as_t().map(TQuasigroup::zp) {
            Some(zp) => zp.mul(zp.sub(image, f(0)), zp.inv(zp.sub(f(1), f(0)))),
            None => (0..self.order()).take_while(|&z| f(z) != image).count() as u64,
        }
    }

    /// One of the five parastrophes.
    #[must_use]
    pub fn parastrophe(&self, which: Parastrophe) -> Self {
        match &self.0 {
            Product::T(t) => t.parastrophe(which).into(),
            Product::Table(square) => square.parastrophe(which).into(),
        }
    }

    /// Whether the quasigroup is orthogonal to this parastrophe of its own.
    pub fn is_orthogonal_to(&self, which: Parastrophe) -> bool {
        match &self.0 {
            Product::T(t) => t.is_orthogonal_to(which),
            Product::Table(square) => square.is_orthogonal_to(which),
        }
    }

    /// Whether it is orthogonal to all five parastrophes. For a T-quasigroup this is exactly the
    /// condition of the paper's Corollary.
    pub fn meets_corollary(&self) -> bool {
        self.orthogonal_parastrophes().count() == Parastrophe::ALL.len()
    }

    pub(crate) fn orthogonal_parastrophes(&self) -> impl Iterator<Item = Parastrophe> {
        Parastrophe::ALL.into_iter().filter(|&which| self.is_orthogonal_to(which))
    }

    /// The image of `x` under a power of the translation by `leader`. Large powers are cheap.
    pub fn translate(&self, kind: Translation, leader: u64, power: i64, x: u64) -> u64 {
        let (l, x) = (leader % self.order(), x % self.order());
        let once = |x: u64| match kind {
            Translation::L => self.mul(l, x),
            Translation::R => self.mul(x, l),
            Translation::P => self.left_div(x, l),
            Translation::LInverse => self.left_div(l, x),
            Translation::RInverse => self.right_div(x, l),
            Translation::PInverse => self.right_div(l, x),
        };
        match &self.0 {
            _ if power == 1 => once(x),
            _ if power == -1 => self.translate(kind.inverse(), l, 1, x),
            Product::T(t) => t.translation(kind, power).apply(&[x, l])[0],
            Product::Table(_) => {
                permutation::power_at(|x| once(x.into()) as u32, power, x as u32).into()
            }
        }
    }

    pub(crate) fn as_t(&self) -> Option<&TQuasigroup> {
        match &self.0 {
            Product::T(t) => Some(t),
            Product::Table(_) => None,
        }
    }

    /// The Cayley table. The order must be at most `MAX_TABLE_ORDER`.
    pub(crate) fn to_square(&self) -> LatinSquare {
        match &self.0 {
            Product::T(t) => LatinSquare::from_fn(self.order() as usize, |x, y| {
                t.mul(x as u64, y as u64) as usize
            }),
            Product::Table(square) => square.clone(),
        }
    }
}

impl From<TQuasigroup> for Quasigroup {
    fn from(t: TQuasigroup) -> Self {
        Self(Product::T(t))
    }
}

impl From<LatinSquare> for Quasigroup {
    fn from(square: LatinSquare) -> Self {
        Self(Product::Table(square))
    }
}

impl fmt::Debug for Quasigroup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Quasigroup").field("order", &self.order()).finish_non_exhaustive()
    }
}
