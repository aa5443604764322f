//! Invariants of pairs of points. They tell the points of a Latin square apart where counting
//! cannot, since every point lies in q cells.
//!
//! They are hashes. A collision can only make a search longer, because it compares whole tables.

use std::sync::Arc;

use crate::algebra::{LatinSquare, Parastrophe};

/// For each pair of rows, the hashed cycle type of the permutation that takes one to the other.
pub(super) type CycleTypes = Arc<[u32]>;

/// The finaliser of SplitMix64.
pub(super) const fn mix(x: u64) -> u64 {
    let x = x.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}

/// A square, and the points that its maps permute.
pub(super) struct Structure {
    pub square: LatinSquare,
    /// A q × q matrix of invariants for each kind of point. An isotopy has three kinds, the rows,
    /// columns and symbols, and an isomorphism has one. Point x of kind k has the number kq + x.
    pub pairs: Vec<Arc<[u32]>>,
}

impl Structure {
    pub fn of_lines(square: LatinSquare, cycle_types: [CycleTypes; 3]) -> Self {
        Self { square, pairs: cycle_types.into() }
    }

    /// An isomorphism also keeps short laws, and the cycle type of each translation.
    pub fn of_elements(s: LatinSquare, cycle_types: &[CycleTypes; 3]) -> Self {
        let q = s.order();
        let invariant = |i: usize| {
            let (x, y) = (i / q, i % q);
            let (xy, xx) = (s.mul(x, y), s.mul(x, x));
            let laws = [xy == x, xy == y, xy == s.mul(y, x), xx == y, xx == s.mul(y, y)];
            let laws = laws.into_iter().fold(0, |bits, holds| 2 * bits + u64::from(holds));
            let types = match x == y {
                true => [cycle_type(q, |z| s.mul(x, z)), cycle_type(q, |z| s.mul(z, x)), 0],
                false => cycle_types.each_ref().map(|types| types[i]),
            };
            types.into_iter().fold(mix(laws), |hash, part| mix(hash ^ u64::from(part))) as u32
        };
        Self { pairs: vec![(0..q * q).map(invariant).collect()], square: s }
    }

    pub fn point_count(&self) -> usize {
        self.pairs.len() * self.square.order()
    }

    /// The number of the first row, of the first column and of the first symbol.
    pub fn offsets(&self) -> [usize; 3] {
        [0, 1, 2].map(|kind| kind % self.pairs.len() * self.square.order())
    }
}

/// The cycle types of the pairs of rows, of columns and of symbols.
pub(super) fn cycle_types(square: &LatinSquare) -> [CycleTypes; 3] {
    let [transpose, by_symbol] =
        [Parastrophe::P12, Parastrophe::P132].map(|p| square.parastrophe(p));
    [square, &transpose, &by_symbol].map(of_rows)
}

fn of_rows(square: &LatinSquare) -> CycleTypes {
    let q = square.order();
    let rows: Vec<&[u8]> = square.cells().chunks(q).collect();
    let (mut types, mut images) = (vec![0; q * q], [0; 256]);
    for x in 0..q {
        for y in 0..x {
            rows[x].iter().zip(rows[y]).for_each(|(&from, &to)| images[usize::from(from)] = to);
            types[x * q + y] = cycle_type(q, |z| images[z % 256].into());
            types[y * q + x] = types[x * q + y];
        }
    }
    types.into()
}

fn cycle_type(q: usize, permutation: impl Fn(usize) -> usize) -> u32 {
    let (mut seen, mut hash) = ([false; 256], 0_u32);
    for start in 0..q {
        let (mut x, mut length) = (start, 0);
        while !std::mem::replace(&mut seen[x % 256], true) {
            (x, length) = (permutation(x), length + 1);
        }
        if length > 0 {
            hash = hash.wrapping_add(mix(length) as u32);
        }
    }
    hash
}
