//! Steps whose tables are small enough for [`Vector::look_up`], which takes a byte shuffle to do a
//! whole vector of look-ups, and indexes no memory by data.
//!
//! A symbol needs only a byte, so each word of a vector carries two lanes.

use std::marker::PhantomData;

use super::Direction;
use super::cycle::Cycle;
use crate::simd::{Backend, Isa, Vector, Word, nibbles, vectorised};
use crate::stream::Buffer;

/// The lanes of the widest vector. The lane count must be a multiple of it.
pub(super) const LANES: usize = 64;
/// At order 2, the system of this width is the largest table.
const MOST_WIDTH: usize = nibbles::MOST_ENTRIES.ilog2() as usize;
/// The blocks of leaders that are tried together, which hides the latency of a shuffle.
const TRIALS: usize = 4;

pub(super) struct Shuffles {
    order: usize,
    width: usize,
    /// The bytes of each table.
    size: usize,
    /// For each step, its translations; and then, unless the width is 1, each operation of F.
    tables: Buffer<u8>,
}

/// Evaluates an expression with the [`Kernel`] for the tables. The common widths are constants,
/// which keeps their blocks in registers.
macro_rules! with_kernel {
    ($shuffles:expr, $backend:expr, $kernel:ident => $body:expr) => {
        with_kernel!($shuffles, $backend, $kernel, $body,
            (nibbles::FEW, 1) => nibbles::FEW, 1; (nibbles::FEW, 2) => nibbles::FEW, 2;
            (_, 1) => nibbles::MANY, 1; (_, 2) => nibbles::MANY, 2; _ => nibbles::MANY, MOST_WIDTH)
    };
    ($shuffles:expr, $backend:expr, $kernel:ident, $body:expr, $($shape:pat => $size:expr, $room:expr);*) => {
        match ($shuffles.size, $shuffles.width) {
            // Small orders always use 16-bit words, so no kernel is compiled for wider ones.
            _ if W::BITS != 16 => unreachable!("small symbols are in 16-bit words"),
            $($shape => vectorised!($backend, isa => {
                let $kernel = Kernel::<_, W, W::Vector<_>, { $size }, { $room }>::new(isa, $shuffles);
                $body
            }),)*
        }
    };
}

impl Shuffles {
    /// `None` if the tables are too large. `translation(step, i)` has an entry for each pair of
    /// symbols, and `system(step, i, tuple)` is operation i of F.
    pub fn new<'a>(
        (order, width, steps): (usize, usize, usize),
        translation: impl Fn(usize, usize) -> &'a [u8],
        system: impl Fn(usize, usize, usize) -> u8,
    ) -> Option<Self> {
        let entries = order.checked_pow(width.max(2) as u32);
        let entries = entries.filter(|&entries| entries <= nibbles::MOST_ENTRIES)?;
        let size = if entries <= nibbles::FEW && width <= 2 { nibbles::FEW } else { nibbles::MANY };
        let mut tables = Buffer::new(vec![0; steps * tables_in_step(width) * size]);
        for (step, tables) in tables.chunks_mut(tables_in_step(width) * size).enumerate() {
            for (i, table) in tables.chunks_mut(size).enumerate() {
                match i.checked_sub(width) {
                    None => nibbles::pack(translation(step, i).iter().copied(), table),
                    Some(i) => nibbles::pack((0..entries).map(|x| system(step, i, x)), table),
                }
            }
        }
        Some(Self { order, width, size, tables })
    }

    /// Whether one shuffle covers each table.
    pub fn are_single(&self) -> bool {
        self.size == nibbles::FEW
    }

    /// Takes rows through the `steps` in turn. `leaders` is a row.
    pub fn run<W: Word>(
        &self,
        backend: Backend,
        direction: Direction,
        steps: Cycle,
        rows: &mut [W],
        leaders: &mut [W],
    ) {
        with_kernel!(self, backend, kernel => {
            match direction {
                Direction::Encrypt => kernel.run::<true>(steps, rows, leaders),
                Direction::Decrypt => kernel.run::<false>(steps, rows, leaders),
            }
        });
    }

    /// [`Tables::try_all`](super::lookup::Tables::try_all), for tables that [`Self::are_single`].
    pub fn try_all<W: Word>(&self, backend: Backend, steps: Cycle, rows: &[W], ends: &mut [W]) {
        let row_length = ends.len() / self.order.pow(self.width as u32);
        with_kernel!(self, backend, kernel => {
            kernel.try_all(steps, rows, row_length, ends);
        });
    }
}

#[inline(always)]
fn tables_in_step(width: usize) -> usize {
    if width == 1 { 1 } else { 2 * width }
}

/// The loops, for tables of `SIZE` bytes and blocks with `ROOM` for the width.
struct Kernel<'a, I, W, V, const SIZE: usize, const ROOM: usize> {
    isa: I,
    shuffles: &'a Shuffles,
    order: V,
    word: PhantomData<W>,
}

impl<'a, I: Isa, W: Word, V: Vector<I, W>, const SIZE: usize, const ROOM: usize>
    Kernel<'a, I, W, V, SIZE, ROOM>
{
    const LANES: usize = 2 * V::LEN;

    #[inline(always)]
    fn new(isa: I, shuffles: &'a Shuffles) -> Self {
        let order = V::splat(isa, W::new(shuffles.order as u64));
        Self { isa, shuffles, order, word: PhantomData }
    }

    #[inline(always)]
    fn width(&self) -> usize {
        if ROOM == MOST_WIDTH { self.shuffles.width } else { ROOM }
    }

    #[inline(always)]
    fn tables(&self, step: usize) -> &'a [[u8; SIZE]] {
        let each = tables_in_step(self.width());
        &self.shuffles.tables.as_chunks().0[step * each..][..each]
    }

    /// The blocks of one vector of a row's lanes, from lane `at`.
    #[inline(always)]
    fn load(&self, row: &[W], lanes: usize, at: usize) -> [V; ROOM] {
        let mut block = [self.order; ROOM];
        for (i, symbols) in block[..self.width()].iter_mut().enumerate() {
            let words = &row[i * lanes..][..lanes][at..][..Self::LANES];
            *symbols = V::load(self.isa, words).or(V::load(self.isa, &words[V::LEN..]).up(8));
        }
        block
    }

    #[inline(always)]
    fn store(&self, block: [V; ROOM], row: &mut [W], lanes: usize, at: usize) {
        for (i, symbols) in block[..self.width()].iter().enumerate() {
            let words = &mut row[i * lanes..][..lanes][at..][..Self::LANES];
            symbols.and(V::splat(self.isa, W::new(0xFF))).store(words);
            symbols.down(8).store(&mut words[V::LEN..]);
        }
    }

    #[inline(always)]
    fn translate(
        &self,
        step: &[[u8; SIZE]],
        mut block: [V; ROOM],
        leaders: [V; ROOM],
    ) -> [V; ROOM] {
        for i in 0..self.width() {
            block[i] = block[i].times(self.order).plus(leaders[i]).look_up(self.isa, &step[i]);
        }
        block
    }

    #[inline(always)]
    fn permute(&self, step: &[[u8; SIZE]], mut block: [V; ROOM]) -> [V; ROOM] {
        let (w, mut tuple) = (self.width(), block[0]);
        if w > 1 {
            for symbol in &block[1..w] {
                tuple = tuple.times(self.order).plus(*symbol);
            }
            for i in 0..w {
                block[i] = tuple.look_up(self.isa, &step[w + i]);
            }
        }
        block
    }

    #[inline(always)]
    fn run<const ENCRYPT: bool>(&self, mut steps: Cycle, rows: &mut [W], leaders: &mut [W]) {
        let lanes = leaders.len() / self.width();
        for row in rows.chunks_exact_mut(leaders.len()) {
            let step = self.tables(steps.take());
            for at in (0..lanes / Self::LANES).map(|i| i * Self::LANES) {
                let (input, l) = (self.load(row, lanes, at), self.load(leaders, lanes, at));
                let output = match ENCRYPT {
                    true => self.permute(step, self.translate(step, input, l)),
                    false => self.translate(step, self.permute(step, input), l),
                };
                self.store(output, row, lanes, at);
                self.store(if ENCRYPT { output } else { input }, leaders, lanes, at);
            }
        }
    }

    #[inline(always)]
    fn try_all(&self, steps: Cycle, rows: &[W], row_length: usize, ends: &mut [W]) {
        assert!(SIZE == nibbles::FEW);
        let (q, lanes) = (self.shuffles.order, row_length / self.width());
        for (group, ends) in ends.chunks_mut(TRIALS * row_length).enumerate() {
            let mut starts = [[self.order; ROOM]; TRIALS];
            for (trial, leaders) in starts.iter_mut().enumerate() {
                let mut state = group * TRIALS + trial;
                for leader in leaders[..self.width()].iter_mut().rev() {
                    *leader = V::splat(self.isa, W::new((state % q * 0x0101) as u64));
                    state /= q;
                }
            }
            for at in (0..lanes / Self::LANES).map(|i| i * Self::LANES) {
                let (mut trials, mut steps) = (starts, steps);
                for row in rows.chunks_exact(row_length) {
                    let (block, step) = (self.load(row, lanes, at), self.tables(steps.take()));
                    for leaders in &mut trials {
                        *leaders = self.permute(step, self.translate(step, block, *leaders));
                    }
                }
                for (leaders, end) in trials.into_iter().zip(ends.chunks_exact_mut(row_length)) {
                    self.store(leaders, end, lanes, at);
                }
            }
        }
    }
}
