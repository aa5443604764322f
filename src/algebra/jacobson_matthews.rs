//! Random Latin squares by the Markov chain of Jacobson and Matthews.

use zeroize::Zeroizing;

use super::LatinSquare;
use crate::random::Sampler;

/// A nearly uniform Latin square: the chain's state at its `max(q², 256)`-th visit to a proper
/// square, about q³ moves in all.
///
/// The chain watched only at proper squares has the uniform distribution as its limit. Stopping
/// at the first proper square after a fixed number of moves would favour the squares that end
/// long improper runs.
pub(crate) fn random_latin_square(order: usize, rng: &mut Sampler) -> LatinSquare {
    if order == 1 {
        return LatinSquare::from_fn(1, |_, _| 0);
    }
    let mut cube = Cube::cyclic(order);
    // At order 2 each move flips the square, so the number of visits must be of random parity.
    for _ in 0..(order * order).max(256) + rng.index(2) {
        cube.walk_to_proper_square(rng);
    }
    LatinSquare::from_fn(order, |x, y| cube.symbol.get(x, y))
}

/// For each line of the incidence cube in one direction, where its 1 is.
struct Lines(Zeroizing<Vec<u8>>, usize);

impl Lines {
    fn new(q: usize, position: impl Fn(usize, usize) -> usize) -> Self {
        Self(Zeroizing::new((0..q * q).map(|i| position(i / q, i % q) as u8).collect()), q)
    }

    fn get(&self, a: usize, b: usize) -> usize {
        self.0[a * self.1 + b].into()
    }

    fn set(&mut self, a: usize, b: usize, position: usize) {
        self.0[a * self.1 + b] = position as u8;
    }

    /// Updates the three lines of a move that end up proper. The move takes the 1 at `from` on
    /// the line (a, b) and leaves one at `kept`.
    fn shift(&mut self, [a, a1]: [usize; 2], [b, b1]: [usize; 2], from: usize, kept: usize) {
        self.set(a, b, kept);
        self.set(a, b1, from);
        self.set(a1, b, from);
    }
}

struct Cube {
    order: usize,
    symbol: Lines,
    column: Lines,
    row: Lines,
}

impl Cube {
    fn cyclic(q: usize) -> Self {
        let difference = || Lines::new(q, |a, z| (q + z - a) % q);
        let symbol = Lines::new(q, |x, y| (x + y) % q);
        Self { order: q, symbol, column: difference(), row: difference() }
    }

    fn walk_to_proper_square(&mut self, rng: &mut Sampler) {
        let q = self.order;
        let (mut x, mut y) = (rng.index(q), rng.index(q));
        let mut z = (self.symbol.get(x, y) + 1 + rng.index(q - 1)) % q;
        // The move raises the cell (x, y, z). On each line through it, it lowers the first of
        // these positions and leaves a 1 at the second.
        let mut lines =
            [[self.row.get(y, z), x], [self.column.get(x, z), y], [self.symbol.get(x, y), z]];
        loop {
            let [[x1, kept_x], [y1, kept_y], [z1, kept_z]] = lines;
            let far = [self.row.get(y1, z1), self.column.get(x1, z1), self.symbol.get(x1, y1)];
            self.symbol.shift([x, x1], [y, y1], z1, kept_z);
            self.column.shift([x, x1], [z, z1], y1, kept_y);
            self.row.shift([y, y1], [z, z1], x1, kept_x);
            if far[2] == z1 {
                self.symbol.set(x1, y1, z);
                self.column.set(x1, z1, y);
                self.row.set(y1, z1, x);
                return;
            }
            // The far corner is now -1, and each line through it has two 1s to choose from.
            let coins = rng.bits();
            let choices = [[far[0], x], [far[1], y], [far[2], z]];
            lines = std::array::from_fn(|i| {
                let coin = (coins >> i & 1) as usize;
                [choices[i][coin], choices[i][1 - coin]]
            });
            (x, y, z) = (x1, y1, z1);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    fn subsquares(s: &LatinSquare) -> usize {
        let pairs = || (0..4).flat_map(|a| (0..a).map(move |b| (a, b)));
        let swaps = |(a, b), (c, d)| s.mul(a, c) == s.mul(b, d) && s.mul(a, d) == s.mul(b, c);
        pairs().map(|rows| pairs().filter(|&columns| swaps(rows, columns)).count()).sum()
    }

    #[test]
    fn order_four_is_uniform() {
        let mut rng = Sampler::seeded(4);
        let mut counts = HashMap::new();
        let mut with_twelve = 0;
        for _ in 0..11_520 {
            let square = random_latin_square(4, &mut rng);
            with_twelve += usize::from(subsquares(&square) == 12);
            *counts.entry(square.cells().to_vec()).or_insert(0.0) += 1.0;
        }
        // A quarter is 2880, with a standard deviation of 46.
        assert!((2700..3060).contains(&with_twelve), "{with_twelve}");
        assert_eq!(counts.len(), 576);
        let chi_square: f64 = counts.values().map(|n: &f64| (n - 20.0).powi(2) / 20.0).sum();
        assert!(chi_square < 720.0, "{chi_square} with 575 degrees of freedom");
    }

    #[test]
    fn the_smallest_orders_reach_every_square() {
        let mut rng = Sampler::seeded(2);
        for (order, total) in [(2, 2), (3, 12)] {
            let draws = (0..300).map(|_| random_latin_square(order, &mut rng).cells().to_vec());
            assert_eq!(draws.collect::<std::collections::HashSet<_>>().len(), total);
        }
    }

    #[test]
    fn larger_squares_are_latin() {
        let mut rng = Sampler::seeded(1);
        for order in [5, 6, 17, 64] {
            let square = random_latin_square(order, &mut rng);
            assert!(LatinSquare::new(order, square.cells().clone()).is_ok());
        }
    }
}
