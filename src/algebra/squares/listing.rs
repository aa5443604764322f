//! Lists squares by backtracking, a row at a time.

use std::fmt;
use std::ops::Range;

use super::Squares;
use super::least::{self, Relabelling};
use super::rows::{self, Row};
use crate::algebra::{Classes, Equivalence, Quasigroup};

/// The iterator of [`Squares::list`].
pub struct Listing {
    squares: Squares,
    /// A branch ends once a relabelling makes its rows smaller (orderly generation).
    pruning: Option<Relabelling>,
    /// Pruning knows no parastrophes, so paratopy needs canonical forms as well.
    main_classes: Option<Classes>,
    estimate: u64,
    /// The rows chosen so far.
    rows: Vec<Row>,
    /// For each depth in turn, the rows that fit those above it.
    candidates: Vec<Row>,
    levels: Vec<Level>,
}

/// The candidates of one depth.
struct Level {
    all: Range<usize>,
    untried: Range<usize>,
}

impl Listing {
    pub(super) fn new(mut squares: Squares, up_to: Option<Equivalence>, estimate: u64) -> Self {
        let pruning = up_to.map(|equivalence| match equivalence {
            Equivalence::Isomorphism if squares.reduced => Relabelling::LoopIsomorphism,
            Equivalence::Isomorphism => Relabelling::Isomorphism,
            Equivalence::Isotopy | Equivalence::Paratopy => Relabelling::Isotopy,
        });
        // The first square of an isotopy class is reduced.
        squares.reduced |= pruning == Some(Relabelling::Isotopy);
        let main_classes = up_to.filter(|&it| it == Equivalence::Paratopy).map(Classes::new);
        let candidates = rows::all(squares.order);
        let all = 0..candidates.len();
        let levels = vec![Level { untried: if squares.reduced { 0..1 } else { all.clone() }, all }];
        Self { squares, pruning, main_classes, estimate, rows: Vec::new(), candidates, levels }
    }

    /// The length of the whole list. For classes it is an estimate from below.
    pub fn estimate(&self) -> u64 {
        self.estimate
    }

    /// Moves `rows` to the next square, if there is one.
    fn advance(&mut self) -> Option<()> {
        let Squares { order, reduced } = self.squares;
        loop {
            let depth = self.levels.len().checked_sub(1)?;
            let level = &mut self.levels[depth];
            let Some(row) = level.untried.next().map(|i| self.candidates[i]) else {
                self.levels.pop();
                continue;
            };
            self.rows.truncate(depth);
            self.rows.push(row);
            // The last row is forced, so the test before it can wait.
            if let Some(relabelling) = self.pruning.filter(|_| depth + 2 != order)
                && least::has_smaller_image(&self.rows, order, relabelling)
            {
                continue;
            }
            if depth + 1 == order {
                if self.is_new_main_class() {
                    return Some(());
                }
                continue;
            }
            let start = level.all.end;
            let rest = if reduced { level.untried.end..start } else { level.all.clone() };
            self.candidates.truncate(start);
            rows::push_fitting(&mut self.candidates, rest, row);
            let is_allowed = |row: &Row| !reduced || row.first() == depth + 1;
            let untried = start..start + self.candidates[start..].partition_point(is_allowed);
            self.levels.push(Level { all: start..self.candidates.len(), untried });
        }
    }

    fn is_new_main_class(&mut self) -> bool {
        self.main_classes.as_mut().is_none_or(|classes| {
            let is_new = classes.insert(&rows::square(&self.rows));
            is_new.expect("at order 8 the whole search tree is smaller than the limit")
        })
    }
}

impl Iterator for Listing {
    type Item = Quasigroup;

    fn next(&mut self) -> Option<Quasigroup> {
        self.nth(0)
    }

    fn nth(&mut self, skipped: usize) -> Option<Quasigroup> {
        (0..=skipped).try_for_each(|_| self.advance())?;
        Some(rows::square(&self.rows))
    }
}

impl fmt::Debug for Listing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Listing").field("squares", &self.squares).finish_non_exhaustive()
    }
}
