//! What kernels are written in: wrapping arithmetic on one word, or on a vector of them.

use super::{Backend, Word, nibbles};

pub(crate) trait Arithmetic: Copy {
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    fn times(self, other: Self) -> Self;
    /// The upper half of the product.
    fn times_high(self, other: Self) -> Self;
    /// The minimum and the maximum, with no branch.
    fn least(self, other: Self) -> Self;
    fn greatest(self, other: Self) -> Self;
    /// Saturating subtraction.
    fn excess(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    /// Shifts by less than a word.
    fn up(self, bits: u32) -> Self;
    fn down(self, bits: u32) -> Self;

    /// Reduces a value below 2p. If it is below p, the difference wraps round and is the larger.
    #[inline(always)]
    fn reduce(self, p: Self) -> Self {
        self.least(self.minus(p))
    }
}

/// An instruction set. A value of the type is proof that the processor has it.
pub(crate) trait Isa: Copy {
    type U16: Vector<Self, u16>;
    type U32: Vector<Self, u32>;

    fn backend(self) -> Backend;
}

/// `LEN` words side by side. Loads and stores use the start of their slice.
pub(crate) trait Vector<I, W>: Arithmetic {
    const LEN: usize;

    fn splat(isa: I, word: W) -> Self;
    fn load(isa: I, words: &[W]) -> Self;
    fn store(self, words: &mut [W]);
    /// The words of both vectors, taken in turn.
    fn zip(self, other: Self) -> [Self; 2];
    fn load_le(isa: I, bytes: &[u8]) -> Self;
    fn store_le(self, bytes: &mut [u8]);
    /// Replaces each byte with that entry of a table of [`nibbles`].
    fn look_up<const SIZE: usize>(self, isa: I, table: &[u8; SIZE]) -> Self;
}

/// Vectors of one word, so that a kernel becomes a plain loop for the compiler to vectorise.
#[derive(Clone, Copy)]
pub(crate) struct Portable;

impl Isa for Portable {
    type U16 = u16;
    type U32 = u32;

    fn backend(self) -> Backend {
        Backend::Portable
    }
}

impl<I, W: Word> Vector<I, W> for W {
    const LEN: usize = 1;

    #[inline(always)]
    fn splat(_: I, word: W) -> Self {
        word
    }
    #[inline(always)]
    fn load(_: I, words: &[W]) -> Self {
        words[0]
    }
    #[inline(always)]
    fn store(self, words: &mut [W]) {
        words[0] = self;
    }
    #[inline(always)]
    fn zip(self, other: Self) -> [Self; 2] {
        [self, other]
    }
    #[inline(always)]
    fn load_le(_: I, bytes: &[u8]) -> Self {
        W::from_bytes(&bytes[..W::BYTES])
    }
    #[inline(always)]
    fn store_le(self, bytes: &mut [u8]) {
        self.to_bytes(&mut bytes[..W::BYTES]);
    }
    #[inline(always)]
    fn look_up<const SIZE: usize>(self, _: I, table: &[u8; SIZE]) -> Self {
        W::from_bytes(&self.get().to_le_bytes().map(|i| nibbles::entry(table, i))[..W::BYTES])
    }
}
