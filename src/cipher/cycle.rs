//! A cyclic index into a round's steps.

use std::ops::Range;

/// Like `Range::cycle`, but simple enough for the compiler to keep in registers.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Cycle {
    start: usize,
    end: usize,
    /// The next step, as an index into the key's steps.
    pub step: usize,
}

impl Cycle {
    pub fn new(steps: Range<usize>) -> Self {
        Self { start: steps.start, end: steps.end, step: steps.start }
    }

    pub fn len(self) -> usize {
        self.end - self.start
    }

    /// The index so many steps later.
    pub fn after(self, steps: u64) -> Self {
        let offset = ((self.step - self.start) as u64 + steps) % self.len() as u64;
        Self { step: self.start + offset as usize, ..self }
    }

    /// Gives the next step, and moves past it.
    #[inline(always)]
    pub fn take(&mut self) -> usize {
        let step = self.step;
        self.step = if step + 1 == self.end { self.start } else { step + 1 };
        step
    }
}
