//! A key compiled for one direction, running many messages side by side.
//!
//! The messages are *lanes*. A *row* holds one step of every lane as w *planes*: the first symbol
//! of each lane, then the second of each, and so on. Nothing in a plane depends on its
//! neighbours, so every loop over a plane vectorises. Rounds take the same rows one after
//! another, while they are in the cache.

use super::affine::AffineStep;
use super::cycle::Cycle;
use super::lookup::Tables;
use super::modular::{Fraction, Method, Shoup};
use super::shuffle::LANES;
use super::{Direction, serial};
use crate::key::Key;
use crate::simd::{Aligned, Backend, Isa, Word, vectorised};
use crate::stream::Buffer;

pub(crate) struct Engine<W: Word> {
    steps: Steps<W>,
    pub(super) order: u64,
    /// In the order in which they run.
    pub(super) rounds: Vec<CompiledRound<W>>,
    pub(super) direction: Direction,
    pub(super) backend: Backend,
}

pub(super) struct CompiledRound<W: Word> {
    pub leaders: Buffer<W>,
    pub steps: Cycle,
}

enum Steps<W: Word> {
    Fraction(Vec<AffineStep<W, Fraction>>),
    Shoup(Vec<AffineStep<W, Shoup>>),
    Lookup(Tables),
}

/// The state of the lanes between rows.
#[derive(Default)]
pub(crate) struct Lanes<W: Word> {
    pub(super) count: usize,
    rows_done: usize,
    /// One row: the next leaders of every lane, in the round that is running.
    pub(super) leaders: Aligned<W>,
    /// Each round's `leaders` while other rounds run.
    waiting: Vec<Aligned<W>>,
    pub(super) spare_row: Aligned<W>,
    /// A short row, filled up to whole vectors.
    filled_row: Aligned<W>,
    pub(super) indices: Aligned<u32>,
}

impl<W: Word> Lanes<W> {
    /// Starts `count` lanes; `leader(i, lane)` is leader i of that lane.
    pub(super) fn start(&mut self, count: usize, width: usize, leader: impl Fn(usize, usize) -> W) {
        self.resize(count, width);
        fill(&mut self.leaders, count, width, leader);
    }

    fn keep_first(&mut self, count: usize, width: usize) {
        for leaders in &mut self.waiting {
            for i in 0..width {
                leaders.copy_within(i * self.count..i * self.count + count, i * count);
            }
            leaders.set_len(count * width);
        }
        self.resize(count, width);
    }

    fn resize(&mut self, count: usize, width: usize) {
        self.count = count;
        self.spare_row.set_len(count * width);
        self.indices.set_len(count);
    }

    pub(super) fn leader(&self, i: usize, lane: usize) -> W {
        self.leaders[i * self.count + lane]
    }
}

fn fill<W: Word>(
    row: &mut Aligned<W>,
    count: usize,
    width: usize,
    leader: impl Fn(usize, usize) -> W,
) {
    row.set_len(count * width);
    for (i, plane) in row.chunks_exact_mut(count).enumerate() {
        plane.iter_mut().enumerate().for_each(|(lane, slot)| *slot = leader(i, lane));
    }
}

impl<W: Word> Engine<W> {
    pub fn new(key: &Key, direction: Direction, backend: Backend) -> Self {
        let affine = match Fraction::suits::<W>(key.order(), key.width() + 1) {
            true => compile_affine(key, direction).map(Steps::Fraction),
            false => compile_affine(key, direction).map(Steps::Shoup),
        };
        let steps =
            affine.unwrap_or_else(|| Steps::Lookup(Tables::compile(key, direction, backend)));
        let round = |index: usize| {
            let round = &key.rounds()[index];
            let leaders = round.leaders().iter().map(|&leader| W::new(leader));
            CompiledRound {
                leaders: Buffer::new(leaders.collect()),
                steps: Cycle::new(round.steps()),
            }
        };
        let rounds = direction.rounds(key).map(round).collect();
        Self { steps, order: key.order(), rounds, direction, backend }
    }

    pub fn width(&self) -> usize {
        self.rounds[0].leaders.len()
    }

    /// `None` if the steps are affine.
    pub(super) fn tables(&self) -> Option<&Tables> {
        if let Steps::Lookup(tables) = &self.steps { Some(tables) } else { None }
    }

    /// Takes a single message through some rounds, as many as `leaders` has blocks. Only
    /// encryption with tables takes more than one.
    pub(super) fn run_alone(
        &self,
        rounds: &[CompiledRound<W>],
        steps_before: u64,
        symbols: &mut [W],
        leaders: &mut [W],
        lanes: &mut Lanes<W>,
    ) {
        if let (Steps::Lookup(tables), Direction::Encrypt) = (&self.steps, self.direction) {
            return serial::encrypt(tables, rounds, steps_before, symbols, leaders);
        }
        lanes.start(1, self.width(), |i, _| leaders[i]);
        self.run_rows(rounds[0].steps.after(steps_before), symbols, lanes);
        leaders.copy_from_slice(&lanes.leaders);
    }

    /// Takes whole rows through one round in place.
    pub(super) fn run_rows(&self, mut steps: Cycle, rows: &mut [W], lanes: &mut Lanes<W>) {
        let direction = self.direction;
        // 64-bit products are scalar, and the compiler's attempts to vectorise them only cost time.
        let backend = if W::BITS == 64 { Backend::Portable } else { self.backend };
        match &self.steps {
            Steps::Fraction(all) => {
                vectorised!(backend, isa => run_affine(isa, all, steps, direction, rows, lanes))
            }
            Steps::Shoup(all) => {
                vectorised!(backend, isa => run_affine(isa, all, steps, direction, rows, lanes))
            }
            Steps::Lookup(_) if W::BITS != 16 => {
                unreachable!("the symbols of tables are in 16-bit words")
            }
            Steps::Lookup(Tables { shuffles: Some(shuffles), .. })
                if lanes.count.is_multiple_of(LANES) =>
            {
                shuffles.run(backend, direction, steps, rows, &mut lanes.leaders);
            }
            Steps::Lookup(tables) => vectorised!(backend, _ => {
                for row in rows.chunks_exact_mut(lanes.leaders.len()) {
                    tables.apply(steps.take(), direction, row, lanes);
                }
            }),
        }
    }

    /// Starts `count` messages, each from the key's leaders.
    pub fn start(&self, count: usize, lanes: &mut Lanes<W>) {
        lanes.resize(count, self.width());
        lanes.waiting.resize_with(self.rounds.len(), Aligned::default);
        for (round, row) in self.rounds.iter().zip(&mut lanes.waiting) {
            fill(row, count, self.width(), |i, _| round.leaders[i]);
        }
        lanes.rows_done = 0;
    }

    /// Takes the messages further. Only their very last row may be short, and it then has fewer
    /// lanes: the first few messages are one step longer than the rest.
    pub fn advance(&self, symbols: &mut [W], lanes: &mut Lanes<W>) {
        let (width, row) = (self.width(), lanes.count * self.width());
        let (rows, short_row) = symbols.split_at_mut(symbols.len() / row * row);
        self.run_rounds(rows, lanes);
        if short_row.is_empty() {
            return;
        }
        // Idle lanes fill up the last vector, so that this row takes the same path as the others.
        let used = short_row.len() / width;
        let count = used.next_multiple_of(LANES).min(lanes.count);
        let mut row = std::mem::take(&mut lanes.filled_row);
        row.set_len(count * width);
        for (filled, plane) in row.chunks_exact_mut(count).zip(short_row.chunks_exact(used)) {
            filled[..used].copy_from_slice(plane);
            filled[used..].fill(W::new(0));
        }
        lanes.keep_first(count, width);
        self.run_rounds(&mut row, lanes);
        for (filled, plane) in row.chunks_exact(count).zip(short_row.chunks_exact_mut(used)) {
            plane.copy_from_slice(&filled[..used]);
        }
        lanes.filled_row = row;
    }

    fn run_rounds(&self, rows: &mut [W], lanes: &mut Lanes<W>) {
        for (i, round) in self.rounds.iter().enumerate() {
            std::mem::swap(&mut lanes.leaders, &mut lanes.waiting[i]);
            self.run_rows(round.steps.after(lanes.rows_done as u64), rows, lanes);
            std::mem::swap(&mut lanes.leaders, &mut lanes.waiting[i]);
        }
        lanes.rows_done += rows.len() / (lanes.count * self.width());
    }
}

fn compile_affine<W: Word, M: Method>(
    key: &Key,
    direction: Direction,
) -> Option<Vec<AffineStep<W, M>>> {
    key.steps().iter().map(|step| AffineStep::compile(step, direction)).collect()
}

#[inline(always)]
fn run_affine<W: Word, M: Method>(
    isa: impl Isa,
    all: &[AffineStep<W, M>],
    mut steps: Cycle,
    direction: Direction,
    rows: &mut [W],
    lanes: &mut Lanes<W>,
) {
    let Lanes { count, leaders, spare_row, .. } = lanes;
    let rows = rows.chunks_exact_mut(leaders.len());
    if leaders.len() == 2 * *count {
        for row in rows {
            all[steps.take()].apply_to_pairs(isa, direction, leaders, row);
        }
        return;
    }
    let mut previous: Option<&[W]> = None;
    for row in rows {
        let step = &all[steps.take()];
        if direction == Direction::Encrypt {
            step.encrypt(isa, *count, previous.unwrap_or(leaders), row, spare_row);
            previous = Some(row);
        } else {
            spare_row.copy_from_slice(row);
            step.decrypt(isa, *count, leaders, spare_row, row);
            std::mem::swap(leaders, spare_row);
        }
    }
    if let Some(row) = previous {
        leaders.copy_from_slice(row);
    }
}
