//! Draws powers that all differ, as the paper asks.

use crate::random::Sampler;
use std::collections::HashSet;

pub(super) struct Powers {
    /// Powers come from `-bound..=bound`.
    bound: i64,
    used: HashSet<i64>,
}

impl Powers {
    /// Powers stay short enough to read. Where `count` leaves room they also differ modulo
    /// q - 1, the period of a translation over Z_q.
    pub fn new(order: u64, count: usize) -> Self {
        let (count, room) = (count as i64, (order as i64 - 2) / 2);
        let bound = if count <= 2 * room { room.min(count.max(999)) } else { count };
        Self { bound, used: HashSet::new() }
    }

    /// An unused power that passes `accept`, or `None` if a few tries find none.
    pub fn draw(&mut self, rng: &mut Sampler, accept: impl Fn(i64) -> bool) -> Option<i64> {
        let unused =
            std::iter::repeat_with(|| rng.below(2 * self.bound as u64 + 1) as i64 - self.bound)
                .take(10_000)
                .filter(|power| *power != 0 && !self.used.contains(power));
        let found = unused.take(16).find(|&power| accept(power));
        match found {
            Some(power) => _ = self.used.insert(power),
            // The powers that are left may suit no quasigroup, as even ones at order 2.
            None => self.bound += 1,
        }
        found
    }
}
