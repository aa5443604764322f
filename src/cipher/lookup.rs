//! A key's steps as look-up tables, with their powers folded in. Look-ups in memory are not
//! constant-time.

use zeroize::Zeroizing;

use super::shuffle::Shuffles;
use super::{Direction, Lanes};
use crate::algebra::permutation::{self, Permutation};
use crate::key::Key;
use crate::key::parts::SystemPower;
use crate::simd::{Aligned, Backend, Word};

/// Follows the last translation, so that a row or a small table can be read as a larger one.
const SLACK: usize = 512;

/// Every table is padded to a power of two, so that a mask can stand in for the bounds check.
pub(super) struct Tables {
    pub order: usize,
    pub width: usize,
    /// The bits of a symbol.
    pub bits: u32,
    /// The bytes of a translation.
    pub size: usize,
    /// Those of each step in turn. The image of x under leader l is at x·q + l.
    pub translations: Aligned<u8>,
    /// One for each step. At width 1 a system is folded into its translation.
    pub systems: Vec<Option<Tuples>>,
    /// The same steps once more, if they fit the registers and the back end has shuffles.
    pub shuffles: Option<Shuffles>,
}

/// The image of each tuple, its symbols in bit fields. Narrow entries halve the cache misses.
pub(super) enum Tuples {
    Narrow(Zeroizing<Vec<u16>>),
    Wide(Zeroizing<Vec<u32>>),
}

impl Tuples {
    fn new(images: &[u32], q: u32, w: u32, bits: u32) -> Self {
        let fields = |i: usize| {
            let next = |(fields, rest): (u32, u32), _| (fields << bits | (rest % q), rest / q);
            images.get(i).map_or(0, |&image| (0..w).fold((0, image), next).0)
        };
        let entries = (0..images.len().next_power_of_two()).map(fields);
        match w * bits <= u16::BITS {
            true => Self::Narrow(Zeroizing::new(entries.map(|fields| fields as u16).collect())),
            false => Self::Wide(Zeroizing::new(entries.collect())),
        }
    }

    #[inline(always)]
    pub fn get(&self, tuple: usize) -> u32 {
        match self {
            Self::Narrow(table) => table[tuple].into(),
            Self::Wide(table) => table[tuple],
        }
    }
}

/// Symbol i of an entry of [`Tuples`].
#[inline(always)]
pub(super) fn field(fields: u32, i: usize, bits: u32) -> u32 {
    fields >> (i as u32 * bits) & ((1 << bits) - 1)
}

fn system_images(f: &SystemPower, direction: Direction) -> Permutation {
    let images = permutation::power(&f.system.to_permutation(), f.power);
    if direction == Direction::Encrypt { images } else { permutation::power(&images, -1) }
}

impl Tables {
    pub fn compile(key: &Key, direction: Direction, backend: Backend) -> Self {
        let (q, w, steps) = (key.order() as usize, key.width(), key.steps());
        let (bits, size) = ((q - 1).ilog2() + 1, (q * q).next_power_of_two());
        let (mut translations, mut systems) = (Aligned::default(), Vec::new());
        translations.set_len(steps.len() * w * size + SLACK);
        for (step, tables) in steps.iter().zip(translations.chunks_exact_mut(w * size)) {
            let mut system = step.system.as_ref().map(|f| system_images(f, direction));
            let folded = system.take_if(|_| w == 1);
            let f = |x: usize| folded.as_ref().map_or(x, |images| images[x] as usize);
            for (t, table) in step.translations.iter().zip(tables.chunks_exact_mut(size)) {
                let kind = if direction == Direction::Encrypt { t.kind } else { t.kind.inverse() };
                for (l, images) in t.groupoid.translations(kind, t.power).enumerate() {
                    for x in 0..q {
                        table[x * q + l] = match direction {
                            Direction::Encrypt => f(images[x] as usize) as u8,
                            Direction::Decrypt => images[f(x)] as u8,
                        };
                    }
                }
            }
            systems.push(system.map(|images| Tuples::new(&images, q as u32, w as u32, bits)));
        }
        let tables = Self { order: q, width: w, bits, size, translations, systems, shuffles: None };
        if backend == Backend::Portable {
            return tables;
        }
        let operation = |step: usize, i: usize, tuple: usize| match &tables.systems[step] {
            Some(system) => field(system.get(tuple), i, bits) as u8,
            None => (tuple / q.pow((w - 1 - i) as u32) % q) as u8,
        };
        let translation = |step, i| &tables.translation(step, i)[..q * q];
        Self { shuffles: Shuffles::new((q, w, steps.len()), translation, operation), ..tables }
    }

    #[inline(always)]
    fn translation(&self, step: usize, i: usize) -> &[u8] {
        &self.translations[(step * self.width + i) * self.size..][..self.size]
    }

    /// Takes one row through a step.
    #[inline(always)]
    pub fn apply<W: Word>(
        &self,
        step: usize,
        direction: Direction,
        row: &mut [W],
        lanes: &mut Lanes<W>,
    ) {
        if direction == Direction::Encrypt {
            self.translate(step, row, lanes);
            self.permute(step, row, &mut lanes.indices);
            lanes.leaders.copy_from_slice(row);
        } else {
            lanes.spare_row.copy_from_slice(row);
            self.permute(step, row, &mut lanes.indices);
            self.translate(step, row, lanes);
            std::mem::swap(&mut lanes.leaders, &mut lanes.spare_row);
        }
    }

    #[inline(always)]
    fn translate<W: Word>(&self, step: usize, row: &mut [W], lanes: &mut Lanes<W>) {
        let (count, q) = (lanes.count, W::new(self.order as u64));
        for i in 0..self.width {
            let plane = &mut row[i * count..][..count];
            for (x, &leader) in plane.iter_mut().zip(&lanes.leaders[i * count..]) {
                *x = x.times(q).plus(leader);
            }
            gather(self.translation(step, i), plane);
        }
    }

    #[inline(always)]
    fn permute<W: Word>(&self, step: usize, row: &mut [W], indices: &mut [u32]) {
        let Some(system) = &self.systems[step] else { return };
        let (count, q, bits) = (indices.len(), self.order as u32, self.bits);
        indices.fill(0);
        for i in 0..self.width {
            for (index, x) in indices.iter_mut().zip(&row[i * count..]) {
                *index = index.wrapping_mul(q).wrapping_add(x.get() as u32);
            }
        }
        match system {
            Tuples::Narrow(table) => gather(table, indices),
            Tuples::Wide(table) => gather(table, indices),
        }
        for i in 0..self.width {
            for (x, &fields) in row[i * count..].iter_mut().zip(&*indices) {
                *x = W::new(field(fields, i, bits).into());
            }
        }
    }
}

/// A loop of nothing but loads keeps many cache misses in flight.
#[inline(always)]
fn gather<T: Copy + Into<u64>, W: Word>(table: &[T], indices: &mut [W]) {
    let Some(mask) = table.len().checked_sub(1) else { return };
    for index in indices {
        *index = W::new(table[index.get() as usize & mask].into());
    }
}
