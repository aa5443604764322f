//! The laws, units, subquasigroups and affine form of a Latin square.

use crate::algebra::{LatinSquare, Parastrophe};

fn pairs(q: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..q).flat_map(move |x| (0..q).map(move |y| (x, y)))
}

pub(crate) fn is_commutative(s: &LatinSquare) -> bool {
    pairs(s.order()).all(|(x, y)| s.mul(x, y) == s.mul(y, x))
}

pub(crate) fn associative_triples(s: &LatinSquare) -> usize {
    let rows: Vec<&[u8]> = s.cells().chunks(s.order()).collect();
    let count = |(x, y): (usize, usize)| {
        let (left, row_x) = (rows[s.mul(x, y)], rows[x]);
        left.iter().zip(rows[y]).filter(|&(&xy_z, &yz)| xy_z == row_x[usize::from(yz)]).count()
    };
    pairs(s.order()).map(count).sum()
}

/// The principal isotope x + y = (x/0)·(0\y). It is a loop with zero 0·0, and x·y = x·0 + 0·y.
///
/// Every loop isotopic to a group is isomorphic to it, so this one tells whether the square is
/// isotopic to a group.
pub(crate) fn principal_loop(s: &LatinSquare) -> LatinSquare {
    let (right, left) = (s.parastrophe(Parastrophe::P13), s.parastrophe(Parastrophe::P23));
    LatinSquare::from_fn(s.order(), |x, y| s.mul(right.mul(x, 0), left.mul(0, y)))
}

/// φ and ψ with x·y = φx + ψy + c, if there are any.
pub(crate) fn affine_form(s: &LatinSquare) -> Option<[Vec<usize>; 2]> {
    let (q, sum) = (s.order(), principal_loop(s));
    if !is_commutative(&sum) || associative_triples(&sum) != q.pow(3) {
        return None;
    }
    let (difference, zero) = (sum.parastrophe(Parastrophe::P13), s.mul(0, 0));
    let linear_part = |f: &dyn Fn(usize) -> usize| {
        let map: Vec<usize> = (0..q).map(|x| difference.mul(f(x), f(zero))).collect();
        pairs(q).all(|(x, y)| map[sum.mul(x, y)] == sum.mul(map[x], map[y])).then_some(map)
    };
    Some([linear_part(&|x| s.mul(x, 0))?, linear_part(&|y| s.mul(0, y))?])
}

/// The left unit and the right unit.
pub(crate) fn units(s: &LatinSquare) -> [Option<usize>; 2] {
    let q = s.order();
    [
        (0..q).find(|&e| (0..q).all(|x| s.mul(e, x) == x)),
        (0..q).find(|&e| (0..q).all(|x| s.mul(x, e) == x)),
    ]
}

/// What a closed set generates with one more element, unless that is everything. In a finite
/// quasigroup closure under the product is enough, and a proper subquasigroup is at most half.
pub(crate) fn proper_closure(
    square: &LatinSquare,
    closed: &[usize],
    extra: usize,
) -> Option<Vec<usize>> {
    let (mut set, mut is_member) = ([closed, &[extra]].concat(), vec![false; square.order()]);
    set.iter().for_each(|&x| is_member[x] = true);
    let mut done = closed.len();
    while done < set.len() && 2 * set.len() <= square.order() {
        for i in 0..=done {
            for product in [square.mul(set[done], set[i]), square.mul(set[i], set[done])] {
                if !std::mem::replace(&mut is_member[product], true) {
                    set.push(product);
                }
            }
        }
        done += 1;
    }
    set.sort_unstable();
    (2 * set.len() <= square.order()).then_some(set)
}
