//! Tests whether some rows can start the first square of a class. For a whole square it is exact.
//!
//! Each relabelling conjugates the rows, taken as permutations, by one permutation σ. The least
//! conjugate of a row numbers its cycles one after another, so σ is built a cycle at a time, and
//! dropped as soon as the row that it moves to the top is larger than the one that is there.

use std::cmp::Ordering;

use super::rows::{MAX_ORDER, Row};

type Entries = [u8; MAX_ORDER];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Relabelling {
    Isomorphism,
    /// An isomorphism that fixes 0, and so keeps a square reduced.
    LoopIsomorphism,
    /// An isotopy between reduced squares. It renames the symbols so that some row is in order,
    /// conjugates, and sorts the rows.
    Isotopy,
}

struct Search<'a> {
    order: usize,
    relabelling: Relabelling,
    rows: &'a [Entries],
    /// The first row that can differ between two squares: row 0 of a reduced square cannot.
    top: usize,
    /// The rows that σ conjugates.
    source: [Entries; MAX_ORDER],
    sigma: Entries,
    inverse: Entries,
}

/// Whether a relabelling makes every square that starts with these rows smaller.
pub(super) fn has_smaller_image(rows: &[Row], order: usize, relabelling: Relabelling) -> bool {
    let mut entries = [Entries::default(); MAX_ORDER];
    entries.iter_mut().zip(rows).for_each(|(entries, row)| *entries = row.entries());
    let (count, top) = (rows.len(), usize::from(relabelling != Relabelling::Isomorphism));
    let [sigma, inverse] = [Entries::default(); 2];
    let rows = &entries[..count];
    let mut search = Search { order, relabelling, rows, top, source: entries, sigma, inverse };
    // The newest row is the likeliest to give a smaller image.
    match relabelling {
        Relabelling::Isomorphism => (0..count).rev().any(|x| search.number_cycle(x, x, 0, 0)),
        Relabelling::LoopIsomorphism => (1..count).rev().any(|x| search.number_cycle(x, 0, 0, 0)),
        Relabelling::Isotopy => (0..count).rev().any(|in_order| {
            let mut names = Entries::default();
            (0..order).for_each(|y| names[usize::from(rows[in_order][y])] = y as u8);
            search.source = entries.map(|row| row.map(|z| names[usize::from(z)]));
            let mut others = (0..count).filter(|&x| x != in_order);
            others.any(|x| (0..order).any(|start| search.number_cycle(x, start, 0, 0)))
        }),
    }
}

impl Search<'_> {
    /// Extends σ along the cycle of `start` in row `x`, and then in every way. `done` points have
    /// their numbers, and `used` has a bit for each. Tells whether some σ gives a smaller image.
    fn number_cycle(&mut self, x: usize, start: usize, mut done: usize, mut used: u32) -> bool {
        let (first, mut point) = (done, start);
        while used >> point & 1 == 0 {
            (self.sigma[point], self.inverse[done]) = (done as u8, point as u8);
            (used, point) = (used | 1 << point, self.source[x][point].into());
            let entry = if point == start { first } else { done + 1 };
            match entry.cmp(&self.rows[self.top][done].into()) {
                Ordering::Equal => done += 1,
                unequal => return unequal.is_lt(),
            }
        }
        if done == self.order {
            return self.are_later_rows_smaller();
        }
        (0..self.order).any(|next| used >> next & 1 == 0 && self.number_cycle(x, next, done, used))
    }

    /// Compares up to the first row of the image that comes from a row not yet chosen.
    fn are_later_rows_smaller(&self) -> bool {
        let (source, inverse) = (&self.source[..self.rows.len()], &self.inverse[..self.order]);
        for (row, &preimage) in self.rows.iter().zip(inverse).skip(self.top + 1) {
            let from = match self.relabelling {
                Relabelling::Isotopy => {
                    source.iter().find(|it| it[usize::from(inverse[0])] == preimage)
                }
                _ => source.get(usize::from(preimage)),
            };
            let Some(from) = from else { return false };
            let image = inverse.iter().map(|&y| self.sigma[usize::from(from[usize::from(y)])]);
            match image.cmp(row[..self.order].iter().copied()) {
                Ordering::Equal => {}
                unequal => return unequal.is_lt(),
            }
        }
        false
    }
}
