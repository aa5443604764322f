//! Transversals: sets of cells that have each row, each column and each symbol once.

use std::ops::Range;

use crate::algebra::{LatinSquare, Parastrophe};
use crate::random::Sampler;

/// Order 16 takes seconds, and each further order over five times as long.
pub(super) const MAX_COUNTED_ORDER: usize = 16;

/// Meets in the middle. For each set of columns that the upper rows may take, their partial
/// transversals are tallied by symbols, and the lower rows must supply the other symbols.
pub(super) fn count(square: &LatinSquare) -> u64 {
    let q = square.order();
    let (all, half) = ((1 << q) - 1, q / 2);
    let (mut tally, mut total) = (vec![0_u16; 1 << q], 0);
    for columns in (0..=all).filter(|columns: &usize| columns.count_ones() as usize == half) {
        tally.fill(0);
        for_each(square, 0..half, columns, &mut |_, symbols| tally[symbols] += 1);
        for_each(square, half..q, all ^ columns, &mut |_, symbols| {
            total += u64::from(tally[all ^ symbols]);
        });
    }
    total
}

/// Visits each partial transversal of some rows within a set of columns. `visit` gets the column
/// of each row, and the set of symbols. Sets are bit masks.
pub(super) fn for_each(
    square: &LatinSquare,
    rows: Range<usize>,
    columns: usize,
    visit: &mut impl FnMut(&[u8], usize),
) {
    fn extend(
        square: &LatinSquare,
        mut rows: Range<usize>,
        [columns, symbols]: [usize; 2],
        chosen: &mut [u8; MAX_COUNTED_ORDER],
        visit: &mut impl FnMut(&[u8], usize),
    ) {
        let Some(x) = rows.next() else { return visit(chosen, symbols) };
        let mut untried = columns;
        while untried != 0 {
            let y = untried.trailing_zeros() as usize;
            untried &= untried - 1;
            let symbol = 1 << square.mul(x, y);
            if symbols & symbol == 0 {
                chosen[x] = y as u8;
                extend(square, rows.clone(), [columns ^ 1 << y, symbols | symbol], chosen, visit);
            }
        }
    }
    extend(square, rows, [columns, 0], &mut [0; MAX_COUNTED_ORDER], visit);
}

/// Looks for one transversal by a random walk, and gives the row of each column. A step adds a
/// cell in which two of the row, column and symbol are free, and evicts the cell that has the third.
pub(super) fn find(square: &LatinSquare) -> Option<Vec<usize>> {
    const RESTARTS: usize = 200;
    let (q, mut sampler) = (square.order(), Sampler::seeded(0));
    // The one at index k gives coordinate k of a cell from the next two, in cyclic order.
    let solve = [
        square.parastrophe(Parastrophe::P123),
        square.parastrophe(Parastrophe::P132),
        square.clone(),
    ];
    (0..RESTARTS).find_map(|_| {
        let mut free: [Vec<usize>; 3] = [(); 3].map(|()| (0..q).collect());
        let mut owners: [Vec<Option<[usize; 3]>>; 3] = [(); 3].map(|()| vec![None; q]);
        for _ in 0..8 * q * q {
            let k = sampler.index(3);
            let [i, j] = [(k + 1) % 3, (k + 2) % 3];
            let mut cell = [0; 3];
            (cell[i], cell[j]) = (*sampler.choose(&free[i]), *sampler.choose(&free[j]));
            cell[k] = solve[k].mul(cell[i], cell[j]);
            let evicted = owners[k][cell[k]];
            for kind in 0..3 {
                if let Some(evicted) = evicted {
                    owners[kind][evicted[kind]] = None;
                    free[kind].push(evicted[kind]);
                }
                owners[kind][cell[kind]] = Some(cell);
                free[kind].retain(|&point| point != cell[kind]);
            }
            if free[0].is_empty() {
                return Some(owners[1].iter().flatten().map(|cell| cell[0]).collect());
            }
        }
        None
    })
}
