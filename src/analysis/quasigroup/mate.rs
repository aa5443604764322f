//! Orthogonal mates. The cells that hold one symbol of a mate are a transversal, so a square has a
//! mate exactly if it splits into q transversals.

use super::{Limit, transversals};
use crate::algebra::property::{associative_triples, principal_loop};
use crate::algebra::{LatinSquare, Parastrophe, Quasigroup, TQuasigroup};

/// A random square of order 12 has some 16,000 transversals, and the search is seldom in time.
const MAX_SEARCHED_ORDER: usize = 12;
/// A step looks at one transversal. This many take about a minute.
const MAX_STEPS: u64 = 1 << 32;

/// A quasigroup that is orthogonal to this one. `None` is a proof that there is none.
///
/// # Errors
///
/// Isotopes of groups, and squares that are orthogonal to a parastrophe, are settled at any order.
/// Others need a search, which has a [`Limit`] of order 12 and 2³² steps.
pub fn orthogonal_mate(quasigroup: &Quasigroup) -> Result<Option<Quasigroup>, Limit> {
    if let Some(t) = quasigroup.as_t() {
        // The sum and the difference of φx and ψy determine both, unless p = 2.
        let (zp, [phi, psi, _]) = (t.zp(), t.coefficients());
        let mate = TQuasigroup::new(zp, [phi, zp.neg(psi), 0]).ok().filter(|_| zp.p() > 2);
        return Ok(mate.map(Quasigroup::from));
    }
    if let Some(which) = quasigroup.orthogonal_parastrophes().next() {
        return Ok(Some(quasigroup.parastrophe(which)));
    }
    let square = quasigroup.to_square();
    let (q, sum) = (square.order(), principal_loop(&square));
    let mate = if associative_triples(&sum) == q.pow(3) {
        of_group_isotope(&square, &sum)
    } else if q <= MAX_SEARCHED_ORDER {
        by_exact_cover(&square)
    } else {
        Err(Limit::Order(MAX_SEARCHED_ORDER))
    };
    Ok(mate?.map(Quasigroup::from))
}

/// In a group, the translates of one transversal cover the table. There is none if the Sylow
/// 2-subgroups are cyclic and not trivial (Hall and Paige).
fn of_group_isotope(
    square: &LatinSquare,
    group: &LatinSquare,
) -> Result<Option<LatinSquare>, Limit> {
    let (q, zero) = (square.order(), square.mul(0, 0));
    let order_of = |x: usize| {
        std::iter::successors(Some(x), |&power| (power != zero).then(|| group.mul(power, x)))
            .count()
    };
    if q.is_multiple_of(2) && (0..q).any(|x| order_of(x) == 1 << q.trailing_zeros()) {
        return Ok(None);
    }
    let rows = transversals::find(square).ok_or(Limit::Steps)?;
    let quotient = group.parastrophe(Parastrophe::P13);
    Ok(Some(LatinSquare::from_fn(q, |x, y| quotient.mul(square.mul(x, 0), square.mul(rows[y], 0)))))
}

#[derive(Clone, Copy)]
struct Transversal {
    /// The index xq + y of its cell in each row.
    cells: [u8; MAX_SEARCHED_ORDER],
    /// The same cells as a bit set.
    mask: [u64; 3],
}

fn by_exact_cover(square: &LatinSquare) -> Result<Option<LatinSquare>, Limit> {
    let (q, mut all) = (square.order(), Vec::new());
    transversals::for_each(square, 0..q, (1 << q) - 1, &mut |columns, _| {
        let mut transversal = Transversal { cells: [0; MAX_SEARCHED_ORDER], mask: [0; 3] };
        for (x, cell) in transversal.cells[..q].iter_mut().enumerate() {
            *cell = (x * q) as u8 + columns[x];
            transversal.mask[usize::from(*cell / 64)] |= 1 << (*cell % 64);
        }
        all.push(transversal);
    });
    let mut cover = Cover { order: q, chosen: Vec::new(), steps_left: MAX_STEPS };
    let is_found = cover.extend(&all)?;
    // The symbol of a transversal is its column in the first row.
    let symbol = |x: usize, y: usize| {
        let owner = cover.chosen.iter().find(|it| usize::from(it.cells[x]) == x * q + y);
        owner.map_or(0, |it| it.cells[0].into())
    };
    Ok(is_found.then(|| LatinSquare::from_fn(q, symbol)))
}

/// Knuth's Algorithm X, which branches on the cell that lies in the fewest transversals.
struct Cover {
    order: usize,
    chosen: Vec<Transversal>,
    steps_left: u64,
}

impl Cover {
    /// The candidates are the transversals that are disjoint from the chosen ones.
    fn extend(&mut self, candidates: &[Transversal]) -> Result<bool, Limit> {
        let q = self.order;
        if self.chosen.len() == q || candidates.len() < q - self.chosen.len() {
            return Ok(self.chosen.len() == q);
        }
        let mut counts = [0_u32; 256];
        candidates.iter().flat_map(|it| &it.cells[..q]).for_each(|&c| counts[usize::from(c)] += 1);
        let covered = self.chosen.iter().flat_map(|it| &it.cells[..q]);
        covered.for_each(|&cell| counts[usize::from(cell)] = u32::MAX);
        let rarest = (0..q * q).min_by_key(|&cell| counts[cell]).unwrap_or_default();
        let mut disjoint = Vec::new();
        for next in candidates.iter().filter(|it| usize::from(it.cells[rarest / q]) == rarest) {
            self.steps_left =
                self.steps_left.checked_sub(candidates.len() as u64).ok_or(Limit::Steps)?;
            let overlap =
                |it: &Transversal| (0..3).fold(0, |bits, i| bits | it.mask[i] & next.mask[i]);
            disjoint.clear();
            disjoint.extend(candidates.iter().filter(|it| overlap(it) == 0));
            self.chosen.push(*next);
            if self.extend(&disjoint)? {
                return Ok(true);
            }
            self.chosen.pop();
        }
        Ok(false)
    }
}
