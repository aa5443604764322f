//! A key's steps as look-up tables, with their powers folded in. Look-ups in memory are not
//! constant-time.

use std::cell::LazyCell;

use zeroize::Zeroizing;

use super::shuffle::Shuffles;
use super::{Direction, Lanes};
use crate::algebra::permutation::{self, Permutation};
use crate::key::Key;
use crate::key::parts::SystemPower;
use crate::simd::{Aligned, Backend, Word};

/// Padding after the last translation, so that kernels can read a fixed length from any row.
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
    /// `fields` is from [`fields_of_tuples`].
    fn new(images: &[u32], fields: &[u32], is_narrow: bool) -> Self {
        let entry = |i: usize| images.get(i).map_or(0, |&image| fields[image as usize]);
        let entries = (0..images.len().next_power_of_two()).map(entry);
        match is_narrow {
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

/// Each tuple as an entry of [`Tuples`], in the order of the tuples' base-q codes.
fn fields_of_tuples(q: u32, w: u32, bits: u32) -> Vec<u32> {
    (0..w).fold(vec![0], |starts, i| {
        starts.iter().flat_map(|start| (0..q).map(move |x| start | x << (i * bits))).collect()
    })
}

/// Symbol i of an entry of [`Tuples`].
#[inline(always)]
pub(super) fn field(fields: u32, i: usize, bits: u32) -> u32 {
    fields >> (i as u32 * bits) & ((1 << bits) - 1)
}

fn system_images(f: &SystemPower, direction: Direction) -> Permutation {
    let images = permutation::power(&f.system.to_permutation(), f.power);
    if direction == Direction::Encrypt {
        return images;
    }
    let mut inverse = Permutation::new(vec![0; images.len()]);
    images.iter().zip(0..).for_each(|(&image, x)| inverse[image as usize] = x);
    inverse
}

impl Tables {
    pub fn compile(key: &Key, direction: Direction, backend: Backend) -> Self {
        let (q, w, steps) = (key.order() as usize, key.width(), key.steps());
        let (bits, size) = ((q - 1).ilog2() + 1, (q * q).next_power_of_two());
        let (mut translations, mut systems) = (Aligned::default(), Vec::new());
        translations.set_len(steps.len() * w * size + SLACK);
        // Lazy, because q^w is bounded only in a key that has systems.
        let fields = LazyCell::new(|| fields_of_tuples(q as u32, w as u32, bits));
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
            systems.push(
                system.map(|images| Tuples::new(&images, &fields, w as u32 * bits <= u16::BITS)),
            );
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
        let (count, q) = (lanes.count, self.order as u64);
        for i in 0..self.width {
            let plane = &mut row[i * count..][..count];
            append_digit(plane, q, &lanes.leaders[i * count..]);
            gather(self.translation(step, i), plane);
        }
    }

    #[inline(always)]
    fn permute<W: Word>(&self, step: usize, row: &mut [W], indices: &mut [u32]) {
        let Some(system) = &self.systems[step] else { return };
        let (count, q, bits) = (indices.len(), self.order as u64, self.bits);
        match system {
            // An index fits the symbols' own word, so it is built in the first plane.
            Tuples::Narrow(table) => {
                let (first, others) = row.split_at_mut(count);
                others.chunks_exact(count).for_each(|plane| append_digit(first, q, plane));
                gather(table, first);
                for (plane, i) in others.chunks_exact_mut(count).zip(1..) {
                    extract(first, i, bits, plane);
                }
                first.iter_mut().for_each(|x| *x = x.and(W::new((1 << bits) - 1)));
            }
            Tuples::Wide(table) => {
                indices.fill(0);
                row.chunks_exact(count).for_each(|plane| append_digit(indices, q, plane));
                gather(table, indices);
                for (plane, i) in row.chunks_exact_mut(count).zip(0..) {
                    extract(indices, i, bits, plane);
                }
            }
        }
    }
}

/// Appends a base-q digit to each index.
#[inline(always)]
fn append_digit<T: Word, W: Word>(indices: &mut [T], q: u64, digits: &[W]) {
    for (index, digit) in indices.iter_mut().zip(digits) {
        *index = index.times(T::new(q)).plus(T::new(digit.get()));
    }
}

/// [`field`] for a whole plane.
#[inline(always)]
fn extract<T: Word, W: Word>(entries: &[T], i: u32, bits: u32, plane: &mut [W]) {
    for (x, entry) in plane.iter_mut().zip(entries) {
        *x = W::new(entry.down(i * bits).and(T::new((1 << bits) - 1)).get());
    }
}

/// A loop of nothing but loads keeps many cache misses in flight. It is compiled apart, for the
/// baseline instruction set, because vector gathers are slower.
#[inline(never)]
fn gather<T: Copy + Into<u64>, W: Word>(table: &[T], indices: &mut [W]) {
    #[inline(always)]
    fn masked<T: Copy + Into<u64>, W: Word>(table: &[T], indices: &mut [W]) {
        let Some(mask) = table.len().checked_sub(1) else { return };
        let look_up = |index: W| W::new(table[index.get() as usize & mask].into());
        let (groups, rest) = indices.as_chunks_mut::<8>();
        for group in groups {
            *group = group.map(look_up);
        }
        rest.iter_mut().for_each(|index| *index = look_up(*index));
    }
    // Any 16-bit index is within a table of this size, so the mask compiles to nothing.
    match <&[T; 1 << 16]>::try_from(table) {
        Ok(table) => masked(table, indices),
        Err(_) => masked(table, indices),
    }
}
