//! The rows of small Latin squares, as bit masks.

use crate::algebra::{LatinSquare, Quasigroup};

pub(super) const MAX_ORDER: usize = 8;

/// A permutation, with one byte for each column and in it one bit for the entry.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Row(u64);

impl Row {
    pub fn new(entries: &[u8]) -> Self {
        Self(entries.iter().rev().fold(0, |mask, entry| mask << 8 | 1 << entry))
    }

    /// Past the order, the entries mean nothing.
    pub fn entries(self) -> [u8; MAX_ORDER] {
        self.0.to_le_bytes().map(|bit| (bit.trailing_zeros() % 8) as u8)
    }

    pub fn first(self) -> usize {
        self.0.trailing_zeros() as usize
    }

    /// Whether the two differ in every column.
    pub fn fits(self, other: Self) -> bool {
        self.0 & other.0 == 0
    }
}

/// Every row of an order, sorted.
pub(super) fn all(order: usize) -> Vec<Row> {
    let every_column = u64::from_le_bytes([1; 8]);
    (0..order).fold(vec![Row(0)], |starts, column| {
        let extend = |Row(start)| {
            let unused = (0..order).filter(move |entry| start & every_column << entry == 0);
            unused.map(move |entry| Row(start | 1 << (8 * column + entry)))
        };
        starts.into_iter().flat_map(extend).collect()
    })
}

pub(super) fn square(rows: &[Row]) -> Quasigroup {
    LatinSquare::from_fn(rows.len(), |x, y| (rows[x].0 >> (8 * y)).trailing_zeros() as usize).into()
}

/// Pushes those of `stack[range]` that fit `row`.
pub(super) fn push_fitting(stack: &mut Vec<Row>, range: std::ops::Range<usize>, row: Row) {
    let mut end = stack.len();
    stack.resize(end + range.len(), row);
    // A branch here would be mispredicted half of the time.
    for i in range {
        stack[end] = stack[i];
        end += usize::from(stack[i].fits(row));
    }
    stack.truncate(end);
}

/// The number of sets of `left` rows that complete a Latin rectangle. `stack[start..]` holds the
/// rows that fit it, sorted.
pub(super) fn count_sets(stack: &mut Vec<Row>, start: usize, left: usize) -> u64 {
    // Every Latin rectangle can be completed, and the last row is forced.
    if left < 2 {
        return 1;
    }
    let end = stack.len();
    let others = start + stack[start..].partition_point(|row| row.first() == stack[start].first());
    if left == 2 {
        return (others - start) as u64;
    }
    let with_row = |i: usize| {
        let row = stack[i];
        push_fitting(stack, others..end, row);
        let count = count_sets(stack, end, left - 1);
        stack.truncate(end);
        count
    };
    (start..others).map(with_row).sum()
}
