//! A buffer that starts on a cache line, so that no vector straddles two.

use std::ops::{Deref, DerefMut};

use zeroize::{DefaultIsZeroes, Zeroizing};

const LINE: usize = 64;

#[derive(Default)]
pub(crate) struct Aligned<T: DefaultIsZeroes> {
    storage: Zeroizing<Vec<T>>,
    start: usize,
    end: usize,
}

impl<T: DefaultIsZeroes> Aligned<T> {
    /// Shrinking keeps the contents. After growing they are unspecified.
    pub fn set_len(&mut self, length: usize) {
        if self.start + length > self.storage.len() {
            self.storage = Zeroizing::new(vec![T::default(); length + 2 * LINE]);
            self.start = self.first_line();
        }
        self.end = self.start + length;
    }

    /// Starts the buffer as far into a cache line as `offset` is, in items. The contents are then
    /// unspecified.
    pub fn set_len_at(&mut self, length: usize, offset: u64) {
        let skew = offset as usize % (LINE / size_of::<T>());
        self.start = self.first_line();
        self.set_len(skew + length);
        self.start += skew;
    }

    fn first_line(&self) -> usize {
        self.storage.as_ptr().addr().wrapping_neg() % LINE / size_of::<T>()
    }

    pub fn assign(&mut self, items: &[T]) {
        self.set_len(items.len());
        self.copy_from_slice(items);
    }
}

impl<T: DefaultIsZeroes> Deref for Aligned<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.storage[self.start..self.end]
    }
}

impl<T: DefaultIsZeroes> DerefMut for Aligned<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.storage[self.start..self.end]
    }
}
