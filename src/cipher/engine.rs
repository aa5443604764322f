//! A key compiled for one direction, running many messages side by side.
//!
//! The messages are *lanes*. A *row* holds one step of every lane as w *planes*: the first symbol
//! of each lane, then the second of each, and so on. Nothing in a plane depends on its
//! neighbours, so every loop over a plane vectorises.

use super::Direction;
use super::affine::AffineStep;
use super::lookup::LookupStep;
use crate::key::Key;
use crate::simd::{Backend, Word, vectorised};
use crate::stream::Buffer;

pub(crate) struct Engine<W: Word> {
    steps: Steps<W>,
    pub(super) order: u64,
    pub(super) leaders: Buffer<W>,
    pub(super) direction: Direction,
    pub(super) backend: Backend,
}

enum Steps<W: Word> {
    Affine(Vec<AffineStep<W>>),
    Lookup(Vec<LookupStep>),
}

/// The state of the lanes between rows.
#[derive(Default)]
pub(crate) struct Lanes<W: Word> {
    pub(super) count: usize,
    /// One row: the next leaders of every lane.
    pub(super) leaders: Buffer<W>,
    pub(super) spare_row: Buffer<W>,
    pub(super) indices: Buffer<u32>,
}

impl<W: Word> Lanes<W> {
    /// Starts `count` lanes; `leader(i, lane)` is leader i of that lane.
    pub fn start(&mut self, count: usize, width: usize, leader: impl Fn(usize, usize) -> W) {
        self.leaders.clear();
        for i in 0..width {
            self.leaders.extend((0..count).map(|lane| leader(i, lane)));
        }
        self.resize(count, width);
    }

    fn keep_first(&mut self, count: usize, width: usize) {
        for i in 0..width {
            self.leaders.copy_within(i * self.count..i * self.count + count, i * count);
        }
        self.resize(count, width);
    }

    fn resize(&mut self, count: usize, width: usize) {
        self.count = count;
        self.leaders.truncate(count * width);
        self.spare_row.resize(count * width, W::new(0));
        self.indices.resize(count, 0);
    }

    pub(super) fn leader(&self, i: usize, lane: usize) -> W {
        self.leaders[i * self.count + lane]
    }
}

impl<W: Word> Engine<W> {
    pub fn new(key: &Key, direction: Direction, backend: Backend) -> Self {
        let affine = key.steps.iter().map(|step| AffineStep::compile(step, direction));
        let steps = affine.collect::<Option<_>>().map(Steps::Affine).unwrap_or_else(|| {
            Steps::Lookup(
                key.steps.iter().map(|step| LookupStep::compile(step, direction)).collect(),
            )
        });
        let leaders = Buffer::new(key.leaders.iter().map(|&leader| W::new(leader)).collect());
        Self { steps, order: key.order(), leaders, direction, backend }
    }

    pub fn width(&self) -> usize {
        self.leaders.len()
    }

    pub(super) fn step_count(&self) -> usize {
        match &self.steps {
            Steps::Affine(steps) => steps.len(),
            Steps::Lookup(steps) => steps.len(),
        }
    }

    pub(super) fn is_affine(&self) -> bool {
        matches!(self.steps, Steps::Affine(_))
    }

    /// Transforms whole rows in place, the first with step `first` (counted from 0, cyclically).
    pub(super) fn run_rows(&self, first: usize, rows: &mut [W], lanes: &mut Lanes<W>) {
        let rows = rows.chunks_exact_mut(lanes.leaders.len());
        let (first, direction) = (first % self.step_count(), self.direction);
        match &self.steps {
            Steps::Affine(steps) => vectorised!(self.backend, isa => {
                for (row, step) in rows.zip(steps.iter().cycle().skip(first)) {
                    step.apply(isa, direction, W::new(self.order), row, lanes);
                }
            }),
            Steps::Lookup(steps) if lanes.count == 1 && direction == Direction::Encrypt => {
                for (block, step) in rows.zip(steps.iter().cycle().skip(first)) {
                    step.encrypt_block(block, &mut lanes.leaders);
                }
            }
            Steps::Lookup(steps) => vectorised!(self.backend, _ => {
                for (row, step) in rows.zip(steps.iter().cycle().skip(first)) {
                    step.apply(direction, row, lanes);
                }
            }),
        }
    }

    /// Transforms `count` messages that each start from the key's leaders. If the steps do not
    /// fill the last row, it has fewer lanes: the first few messages are one step longer.
    pub fn run_interleaved(&self, count: usize, symbols: &mut [W], lanes: &mut Lanes<W>) {
        let width = self.width();
        let full_rows = symbols.len() / (count * width);
        let (rows, short_row) = symbols.split_at_mut(full_rows * count * width);
        lanes.start(count, width, |i, _| self.leaders[i]);
        self.run_rows(0, rows, lanes);
        if !short_row.is_empty() {
            lanes.keep_first(short_row.len() / width, width);
            self.run_rows(full_rows, short_row, lanes);
        }
    }
}
