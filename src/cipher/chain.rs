//! One unbroken chain, computed a batch at a time on many threads and many lanes.
//!
//! A batch is cut into segments of whole key cycles, which run as lanes once their leaders are
//! known. In decryption those are just the preceding ciphertext. In encryption a first pass finds
//! each segment's map from its first leaders to its last, and a short serial scan then gives every
//! segment its leaders. An affine map is l ↦ Pl + z, so a pass from zero leaders finds each z. With
//! small tables the pass tries all leaders. With larger ones there are too many, and no segments.
//!
//! Each round is a chain of its own. A batch goes through them in *stages*: one round at a time,
//! or a few together where there are no segments.

use std::sync::{Condvar, Mutex, PoisonError};

use super::cycle::Cycle;
use super::engine::CompiledRound;
use super::modular::{Factor, Method, Shoup};
use super::shuffle::LANES;
use super::{Direction, Engine, Lanes, serial};
use crate::error::Result;
use crate::key::Key;
use crate::simd::{Aligned, Backend, Word, transpose};
use crate::stream::Buffer;

const MOST_SEGMENTS: usize = 256;

pub(crate) struct Chain<W: Word> {
    engine: Engine<W>,
    /// Whether batches are cut into segments.
    has_segments: bool,
    /// One for each stage.
    stage_progress: Mutex<Vec<Progress<W>>>,
    advanced: Condvar,
}

/// How far a stage has come.
struct Progress<W: Word> {
    steps_done: u64,
    /// The leaders that the next batch starts from, for each round in turn.
    leaders: Buffer<W>,
}

/// One batch's exclusive use of a stage. Dropping it admits the next batch, even during a panic.
struct StageGuard<'a, W: Word> {
    chain: &'a Chain<W>,
    stage: usize,
    progress: Progress<W>,
}

impl<W: Word> Drop for StageGuard<'_, W> {
    fn drop(&mut self) {
        let mut stage_progress =
            self.chain.stage_progress.lock().unwrap_or_else(PoisonError::into_inner);
        std::mem::swap(&mut stage_progress[self.stage], &mut self.progress);
        self.chain.advanced.notify_all();
    }
}

#[derive(Default)]
pub(crate) struct ChainScratch<W: Word> {
    rows: Aligned<W>,
    /// The first pass's copy of `rows`; with tables, the last row for each block of first leaders.
    trial: Aligned<W>,
    lanes: Lanes<W>,
    /// The leaders of each segment in turn, and then those of the steps left over.
    starts: Buffer<W>,
    /// One for each round.
    transfers: Vec<Transfer<W>>,
}

/// The matrix P of a segment's map l ↦ Pl + z, cached for one first step and segment length.
#[derive(Default)]
struct Transfer<W: Word> {
    matrix: Buffer<Factor<W>>,
    made_for: Option<(Cycle, usize)>,
}

/// How a batch is cut: so many segments of so many symbols, and then a tail.
#[derive(Clone, Copy, Default, PartialEq)]
struct Cut {
    segments: usize,
    length: usize,
}

impl Cut {
    fn body(self) -> usize {
        self.segments * self.length
    }
}

impl<W: Word> Chain<W> {
    pub fn new(key: &Key, direction: Direction, backend: Backend) -> Self {
        let engine = Engine::new(key, direction, backend);
        let has_segments = direction == Direction::Decrypt
            || engine.tables().is_none_or(|tables| tables.trials().is_some());
        let chain = Self {
            engine,
            has_segments,
            stage_progress: Mutex::default(),
            advanced: Condvar::new(),
        };
        let progress = |rounds: &[CompiledRound<W>]| {
            let mut leaders = Buffer::new(Vec::with_capacity(rounds.len() * key.width()));
            rounds.iter().for_each(|round| leaders.extend_from_slice(&round.leaders));
            Progress { steps_done: 0, leaders }
        };
        Self { stage_progress: Mutex::new(chain.stages().map(progress).collect()), ..chain }
    }

    fn stages(&self) -> impl ExactSizeIterator<Item = &[CompiledRound<W>]> {
        self.engine.rounds.chunks(if self.has_segments { 1 } else { serial::ROUNDS })
    }

    /// Whether only one batch at a time can be in the cipher.
    pub fn is_serial(&self) -> bool {
        !self.has_segments && self.stages().len() == 1
    }

    /// Transforms the batch that follows `steps_before` steps. `in_order` must run its argument
    /// after those of all earlier batches; the rest of the work can overlap with other batches.
    pub fn run(
        &self,
        steps_before: u64,
        symbols: &mut [W],
        scratch: &mut ChainScratch<W>,
        in_order: impl FnOnce(&mut dyn FnMut()) -> Result<()>,
    ) -> Result<()> {
        scratch.transfers.resize_with(self.engine.rounds.len(), Transfer::default);
        let (mut in_order, mut cut) = (Some(in_order), Cut::default());
        for (stage, rounds) in self.stages().enumerate() {
            let next = self.cut(&rounds[0], symbols.len());
            self.recut(std::mem::replace(&mut cut, next), next, symbols, &mut scratch.rows);
            // After the first stage every earlier batch is past its last chance to fail, so it is
            // safe to wait for it.
            let in_order = |section: &mut dyn FnMut()| match in_order.take() {
                Some(in_order) => in_order(section),
                None => at_once(section),
            };
            let tail = &mut symbols[cut.body()..];
            self.run_stage((stage, rounds), steps_before, cut, tail, scratch, in_order)?;
        }
        self.recut(cut, Cut::default(), symbols, &mut scratch.rows);
        Ok(())
    }

    fn cut(&self, round: &CompiledRound<W>, symbols: usize) -> Cut {
        let engine = &self.engine;
        let cycle = round.steps.len() * engine.width();
        let cycles = if self.has_segments { symbols / cycle } else { 0 };
        let mut segments = cycles / cycles.div_ceil(MOST_SEGMENTS).max(1);
        // Shuffles take whole vectors. Decryption can do without them.
        if engine.tables().is_some_and(|tables| tables.shuffles.is_some())
            && (segments > LANES || engine.direction == Direction::Encrypt)
        {
            segments -= segments % LANES;
        }
        Cut { segments, length: cycles.checked_div(segments).unwrap_or(0) * cycle }
    }

    /// Moves the segments of one cut from `rows` back to `symbols`, and those of another to `rows`.
    /// So rounds that cut alike need no transposition between them.
    fn recut(&self, from: Cut, to: Cut, symbols: &mut [W], rows: &mut Aligned<W>) {
        if from != to {
            let backend = self.engine.backend;
            transpose(backend, &rows[..from.body()], from.length, &mut symbols[..from.body()]);
            rows.set_len(to.body());
            transpose(backend, &symbols[..to.body()], to.segments, rows);
        }
    }

    /// Waits until earlier batches have passed a stage, and takes its leaders for the next `steps`
    /// steps. The caller's `in_order` does the waiting for the first stage.
    fn enter(&self, stage: usize, steps_before: u64, steps: u64) -> StageGuard<'_, W> {
        let stage_progress = self.stage_progress.lock().unwrap_or_else(PoisonError::into_inner);
        let is_early = |stage_progress: &mut Vec<Progress<W>>| {
            stage > 0 && stage_progress[stage].steps_done < steps_before
        };
        let mut stage_progress = self
            .advanced
            .wait_while(stage_progress, is_early)
            .unwrap_or_else(PoisonError::into_inner);
        let leaders = std::mem::take(&mut stage_progress[stage].leaders);
        StageGuard {
            chain: self,
            stage,
            progress: Progress { steps_done: steps_before + steps, leaders },
        }
    }

    /// Takes the segments in `scratch.rows`, and then the tail, through a stage.
    fn run_stage(
        &self,
        (stage, rounds): (usize, &[CompiledRound<W>]),
        steps_before: u64,
        cut: Cut,
        tail: &mut [W],
        scratch: &mut ChainScratch<W>,
        in_order: impl FnOnce(&mut dyn FnMut()) -> Result<()>,
    ) -> Result<()> {
        let (engine, segments) = (&self.engine, cut.segments);
        let (w, steps) = (engine.width(), rounds[0].steps.after(steps_before));
        if segments > 0 && engine.direction == Direction::Encrypt {
            if let Some(tables) = engine.tables()
                && let Some(trials) = tables.trials()
            {
                scratch.trial.set_len(trials * w * segments);
                tables.try_all(engine.backend, steps, &scratch.rows, &mut scratch.trial);
            } else {
                self.find_transfer(stage, steps, cut.length, scratch);
                scratch.trial.assign(&scratch.rows);
                scratch.lanes.start(segments, w, |_, _| W::new(0));
                engine.run_rows(steps, &mut scratch.trial, &mut scratch.lanes);
            }
        }
        in_order(&mut || {
            let mut guard = self.enter(stage, steps_before, ((cut.body() + tail.len()) / w) as u64);
            let leaders = &mut guard.progress.leaders;
            if segments > 0 {
                self.scan(stage, segments, leaders, scratch);
            }
            engine.run_alone(rounds, steps_before, tail, leaders, &mut scratch.lanes);
        })?;
        if segments > 0 {
            scratch.lanes.start(segments, w, |i, lane| scratch.starts[lane * w + i]);
            engine.run_rows(steps, &mut scratch.rows, &mut scratch.lanes);
        }
        Ok(())
    }

    /// Finds the leaders of every segment from those of the first, and leaves those of the tail in
    /// their place.
    fn scan(
        &self,
        stage: usize,
        segments: usize,
        leaders: &mut [W],
        scratch: &mut ChainScratch<W>,
    ) {
        let (ChainScratch { rows, trial, lanes, starts, transfers }, w) = (scratch, leaders.len());
        let order = self.engine.order;
        starts.resize((segments + 1) * w, W::new(0));
        starts[..w].copy_from_slice(leaders);
        if self.engine.direction == Direction::Decrypt {
            let last_row = &rows[rows.len() - w * segments..];
            follow(starts, w, |_, i, lane| last_row[i * segments + lane]);
        } else if self.engine.tables().is_none() {
            let (matrix, ends) = (&transfers[stage].matrix, &lanes.leaders[..]);
            follow(starts, w, |l, i, lane| {
                let add = |sum, (&k, &l)| Shoup::add(sum, k, l, W::new(order));
                matrix[i * w..][..w].iter().zip(l).fold(ends[i * segments + lane], add)
            });
        } else {
            let ends = &trial[..];
            let last = |w: usize, l: &[W], i: usize, lane: usize| {
                let trial = l.iter().fold(0, |trial, leader| trial * order + leader.get());
                ends[(trial as usize * w + i) * segments + lane]
            };
            // Width 1 is special-cased to a single load, as with many rounds this scan dominates.
            match w {
                1 => follow(starts, 1, |l, i, lane| last(1, l, i, lane)),
                _ => follow(starts, w, |l, i, lane| last(w, l, i, lane)),
            }
        }
        leaders.copy_from_slice(&starts[segments * w..]);
    }

    /// Computes P: lane j starts from the j-th unit vector, and lane w from zero.
    fn find_transfer(
        &self,
        stage: usize,
        steps: Cycle,
        length: usize,
        scratch: &mut ChainScratch<W>,
    ) {
        let transfer = &mut scratch.transfers[stage];
        if transfer.made_for.replace((steps, length)) == Some((steps, length)) {
            return;
        }
        let (w, p, lanes) = (self.engine.width(), self.engine.order, &mut scratch.lanes);
        lanes.start(w + 1, w, |i, lane| W::new((i == lane).into()));
        self.engine.run_rows(steps, &mut Buffer::new(vec![W::new(0); length * (w + 1)]), lanes);
        let entry = |i, j| (lanes.leader(i, j).get() + p - lanes.leader(i, w).get()) % p;
        transfer.matrix =
            Buffer::new((0..w * w).map(|k| Shoup::factor(entry(k / w, k % w), p)).collect());
    }
}

/// Fills in each block after the first. `last(l, i, lane)` is last leader i of a segment whose
/// first leaders are l.
#[inline(always)]
fn follow<W: Word>(starts: &mut [W], w: usize, last: impl Fn(&[W], usize, usize) -> W) {
    for lane in 0..starts.len() / w - 1 {
        let (l, next) = starts[lane * w..][..2 * w].split_at_mut(w);
        next.iter_mut().enumerate().for_each(|(i, leader)| *leader = last(l, i, lane));
    }
}

/// The `in_order` of a caller that takes its batches one after another.
pub(crate) fn at_once(section: &mut dyn FnMut()) -> Result<()> {
    section();
    Ok(())
}
