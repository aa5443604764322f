//! A step as look-up tables, with its powers folded in. Look-ups are not constant-time.

use zeroize::Zeroizing;

use super::{Direction, Lanes};
use crate::algebra::permutation;
use crate::key::{Step, SystemPower, TranslationPower};
use crate::simd::Word;

pub(super) struct LookupStep {
    order: u32,
    /// For each translation, the image of x under leader l at l·q + x.
    translations: Vec<Zeroizing<Vec<u8>>>,
    system: Option<Tuples>,
}

/// The image of each tuple, its symbols in bit fields. Narrow entries halve the cache misses.
enum Tuples {
    Narrow(Zeroizing<Vec<u16>>),
    Wide(Zeroizing<Vec<u32>>),
}

fn field_bits(order: u32) -> u32 {
    (order - 1).ilog2() + 1
}

fn translation_table(t: &TranslationPower, direction: Direction) -> Zeroizing<Vec<u8>> {
    let kind = if direction == Direction::Encrypt { t.kind } else { t.kind.inverse() };
    let square = t.quasigroup.to_square();
    let mut table = Zeroizing::new(Vec::with_capacity(square.cells().len()));
    for images in square.translations(kind, t.power) {
        table.extend(images.iter().map(|&image| image as u8));
    }
    table
}

fn system_table(f: &SystemPower, direction: Direction) -> Tuples {
    let mut images = permutation::power(&f.system.to_permutation(), f.power);
    if direction == Direction::Decrypt {
        images = permutation::power(&images, -1);
    }
    let (q, w) = (f.system.order() as u32, f.system.width() as u32);
    let fields = |&image: &u32| {
        let next = |(fields, rest): (u32, u32), _| (fields << field_bits(q) | (rest % q), rest / q);
        (0..w).fold((0, image), next).0
    };
    if w * field_bits(q) <= u16::BITS {
        Tuples::Narrow(Zeroizing::new(images.iter().map(|image| fields(image) as u16).collect()))
    } else {
        Tuples::Wide(Zeroizing::new(images.iter().map(fields).collect()))
    }
}

impl LookupStep {
    pub fn compile(step: &Step, direction: Direction) -> Self {
        Self {
            order: step.translations[0].quasigroup.order() as u32,
            translations: step
                .translations
                .iter()
                .map(|t| translation_table(t, direction))
                .collect(),
            system: step.system.as_ref().map(|f| system_table(f, direction)),
        }
    }

    #[inline(always)]
    pub fn apply<W: Word>(&self, direction: Direction, row: &mut [W], lanes: &mut Lanes<W>) {
        match direction {
            Direction::Encrypt => {
                self.translate(row, lanes);
                self.permute(row, &mut lanes.indices);
                lanes.leaders.copy_from_slice(row);
            }
            Direction::Decrypt => {
                lanes.spare_row.copy_from_slice(row);
                self.permute(row, &mut lanes.indices);
                self.translate(row, lanes);
                std::mem::swap(&mut lanes.leaders, &mut lanes.spare_row);
            }
        }
    }

    #[inline(always)]
    fn translate<W: Word>(&self, row: &mut [W], lanes: &mut Lanes<W>) {
        let count = lanes.count;
        for (i, table) in self.translations.iter().enumerate() {
            let plane = &mut row[i * count..][..count];
            for (x, leader) in plane.iter_mut().zip(&lanes.leaders[i * count..]) {
                *x = leader.times(W::new(self.order.into())).plus(*x);
            }
            let table = table.as_slice();
            for x in plane {
                *x = W::new(table[x.get() as usize].into());
            }
        }
    }

    #[inline(always)]
    fn permute<W: Word>(&self, row: &mut [W], indices: &mut [u32]) {
        let Some(system) = &self.system else { return };
        let (count, q) = (indices.len(), self.order);
        indices.fill(0);
        for i in 0..self.translations.len() {
            for (index, x) in indices.iter_mut().zip(&row[i * count..]) {
                *index = index.wrapping_mul(q).wrapping_add(x.get() as u32);
            }
        }
        match system {
            Tuples::Narrow(table) => gather(table, indices),
            Tuples::Wide(table) => gather(table, indices),
        }
        let bits = field_bits(q);
        for i in 0..self.translations.len() {
            for (x, fields) in row[i * count..].iter_mut().zip(&*indices) {
                *x = W::new((fields >> (i as u32 * bits) & ((1 << bits) - 1)).into());
            }
        }
    }
}

/// A loop of nothing but loads keeps many cache misses in flight.
#[inline(always)]
fn gather<T: Copy + Into<u32>>(table: &[T], indices: &mut [u32]) {
    for index in indices {
        *index = table[*index as usize].into();
    }
}
