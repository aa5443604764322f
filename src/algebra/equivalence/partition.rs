//! Ordered partitions of the points, and their refinement.

use super::invariants::{Structure, mix};

/// The points, in classes that no invariant has told apart yet. Nothing about it depends on how the
/// points are numbered, except their order within a class.
#[derive(Clone)]
pub(super) struct Partition {
    /// Class after class.
    points: Vec<u16>,
    /// For each point, the index in `points` where its class starts.
    colours: Vec<u16>,
    class_count: usize,
    /// A hash of all the splits that led here.
    trace: u64,
}

impl Partition {
    /// The refinement of one class for each kind of point.
    pub fn new(structure: &Structure) -> Self {
        let q = structure.square.order() as u16;
        let points: Vec<u16> = (0..structure.point_count() as u16).collect();
        let colours = points.iter().map(|point| point / q * q).collect();
        Self { points, colours, class_count: structure.pairs.len(), trace: 0 }.refined(structure)
    }

    pub fn trace(&self) -> u64 {
        self.trace
    }

    /// A numbering of the points, once each has a class of its own.
    pub fn colours(&self) -> &[u16] {
        &self.colours
    }

    fn classes(&self) -> impl Iterator<Item = &[u16]> {
        self.points.chunk_by(|&a, &b| self.colours[usize::from(a)] == self.colours[usize::from(b)])
    }

    /// The class to branch on, unless all are single points. Points of one kind generate nothing,
    /// so the first two that are fixed must be of different kinds.
    pub fn target(&self, q: usize) -> Option<&[u16]> {
        let kind = |class: &[u16]| 1_u8 << (usize::from(class[0]) / q);
        let single = self.classes().filter(|class| class.len() == 1);
        let fixed = single.fold(0, |kinds, class| kinds | kind(class));
        (self.classes().filter(|class| class.len() > 1))
            .min_by_key(|class| (kind(class) == fixed, class.len()))
    }

    /// The refinement in which this point has a class of its own.
    pub fn individualised(&self, point: u16, structure: &Structure) -> Self {
        let mut child = self.clone();
        child
            .split(&(0..self.points.len() as u16).map(|p| (p != point).into()).collect::<Vec<_>>());
        child.refined(structure)
    }

    fn refined(mut self, structure: &Structure) -> Self {
        while self.class_count < self.points.len() && self.split(&self.signatures(structure)) {}
        self
    }

    /// For each point, a hash of the colours in its cells, and of the colours of the other points
    /// of its kind with their invariants. Sums do not depend on the order of their terms.
    fn signatures(&self, structure: &Structure) -> Vec<u32> {
        let (q, offsets) = (structure.square.order(), structure.offsets());
        // Each use of a colour has its own weight, so that x·y differs from y·x.
        let weights = |offset: usize, role: u64| -> Vec<u32> {
            self.colours[offset..][..q]
                .iter()
                .map(|&c| mix(role << 16 | u64::from(c)) as u32)
                .collect()
        };
        let [row, column, symbol] = [0, 1, 2].map(|role| weights(offsets[role], role as u64));
        let [mut rows, mut columns, mut symbols] = [(); 3].map(|()| vec![0; q]);
        for (x, entries) in structure.square.cells().chunks(q).enumerate() {
            let (of_row, mut sum) = (row[x], 0);
            for ((&z, &of_column), column_sum) in entries.iter().zip(&column).zip(&mut columns) {
                let of_symbol = symbol[usize::from(z)];
                add_product(&mut sum, of_column, of_symbol);
                add_product(column_sum, of_row, of_symbol);
                add_product(&mut symbols[usize::from(z)], of_row, of_column);
            }
            rows[x] = sum;
        }
        let mut signatures = Vec::with_capacity(self.points.len());
        for (pairs, offset) in structure.pairs.iter().zip(offsets) {
            let others = weights(offset, 3);
            signatures.extend(pairs.chunks(q).map(|invariants| {
                let terms = invariants.iter().zip(&others).map(|(a, &b)| a.wrapping_mul(b));
                terms.fold(0, u32::wrapping_add)
            }));
        }
        for (sums, offset) in [rows, columns, symbols].into_iter().zip(offsets) {
            signatures[offset..]
                .iter_mut()
                .zip(sums)
                .for_each(|(all, sum)| add_product(all, sum, 1));
        }
        signatures
    }

    /// Sorts each class by signature and splits it there. Tells whether any was split.
    fn split(&mut self, signatures: &[u32]) -> bool {
        let key = |&point: &u16| {
            let (colour, signature) =
                (self.colours[usize::from(point)], signatures[usize::from(point)]);
            u64::from(colour) << 48 | u64::from(signature) << 16 | u64::from(point)
        };
        let mut keys: Vec<u64> = self.points.iter().map(key).collect();
        keys.sort_unstable();
        let before = std::mem::take(&mut self.class_count);
        self.points.clear();
        for class in keys.chunk_by(|a, b| a >> 16 == b >> 16) {
            let colour = self.points.len() as u16;
            for point in class.iter().map(|&key| key as u16) {
                self.points.push(point);
                self.colours[usize::from(point)] = colour;
            }
            self.class_count += 1;
            self.trace = mix(self.trace ^ (class[0] >> 16 << 16 | u64::from(colour)));
        }
        self.class_count > before
    }
}

fn add_product(sum: &mut u32, a: u32, b: u32) {
    *sum = sum.wrapping_add(a.wrapping_mul(b));
}
