//! Encryption of segments from every block of leaders, which small tables make cheap.
//!
//! If a whole table fits one shuffle, the lanes are segments, and each trial is one more pass. A
//! larger table takes many shuffles. But at width 1 its row for one symbol still fits one, so then
//! the lanes are the trials, and a segment's symbol chooses the row.

use super::cycle::Cycle;
use super::lookup::Tables;
use super::shuffle::LANES;
use crate::simd::{Backend, Isa, Vector, Word, nibbles, vectorised};

/// The segments that advance together, which hides the latency of a shuffle.
const TOGETHER: usize = 8;

impl Tables {
    /// How many blocks of leaders there are, if it pays to try them all.
    pub fn trials(&self) -> Option<usize> {
        let pays = self.shuffles.as_ref().is_some_and(|s| s.are_single() || self.width == 1);
        pays.then(|| self.order.pow(self.width as u32))
    }

    /// Keeps only the last row of each trial. `ends` takes these in the order of their leaders.
    pub fn try_all<W: Word>(&self, backend: Backend, steps: Cycle, rows: &[W], ends: &mut [W]) {
        // A row fills only 16 bytes of a vector, so the widest vectors just take longer.
        let narrow = if backend == Backend::Avx512 { Backend::Avx2 } else { backend };
        match &self.shuffles {
            Some(shuffles) if shuffles.are_single() => shuffles.try_all(backend, steps, rows, ends),
            _ => vectorised!(narrow, isa => self.try_by_rows(isa, steps, rows, ends)),
        }
    }

    #[inline(always)]
    fn try_by_rows<I: Isa, W: Word>(&self, isa: I, steps: Cycle, rows: &[W], ends: &mut [W]) {
        let (q, lanes, translations) = (self.order, ends.len() / self.order, &*self.translations);
        let bytes: [u8; LANES] = std::array::from_fn(|leader| (leader % q) as u8);
        let every_leader = I::U16::load_le(isa, &bytes);
        for at in (0..lanes).step_by(TOGETHER) {
            let (mut segments, mut steps) = ([every_leader; TOGETHER], steps);
            for row in rows.chunks_exact(lanes) {
                let table =
                    &translations[steps.take() * self.size..][..(nibbles::FEW + 1) * nibbles::FEW];
                for (leaders, x) in segments.iter_mut().zip(&row[at..][..TOGETHER]) {
                    // The cast to a byte spares the bounds check.
                    let start = usize::from((x.get() as usize * q) as u8);
                    let images = &table[start..].as_chunks::<{ nibbles::FEW }>().0[0];
                    *leaders = leaders.look_up(isa, images);
                }
            }
            let mut lasts = [[0; LANES]; TOGETHER];
            for i in 0..TOGETHER {
                segments[i].store_le(&mut lasts[i]);
            }
            for (end, trial) in ends.chunks_exact_mut(lanes).zip(0..nibbles::FEW) {
                end[at..][..TOGETHER]
                    .copy_from_slice(&lasts.map(|last| W::new(last[trial].into())));
            }
        }
    }
}
