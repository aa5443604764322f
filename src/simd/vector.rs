//! What kernels are written in: wrapping arithmetic on one word, or on a vector of them.

use zeroize::Zeroize;

use super::{Backend, Word};

pub(crate) trait Arithmetic: Copy {
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    fn times(self, other: Self) -> Self;
    /// The upper half of the product.
    fn times_high(self, other: Self) -> Self;
    /// The minimum, with no branch.
    fn least(self, other: Self) -> Self;
    fn greatest(self, other: Self) -> Self;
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
    /// `T` is `W`, or `u16` for a vector of `u32`.
    fn load<T: Word>(isa: I, words: &[T]) -> Self;
    /// The values must fit `T`.
    fn store<T: Word>(self, words: &mut [T]);
    /// The words of both vectors, taken in turn.
    fn zip(self, other: Self) -> [Self; 2];
    fn load_le(isa: I, bytes: &[u8]) -> Self;
    fn store_le(self, bytes: &mut [u8]);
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
    fn load<T: Word>(_: I, words: &[T]) -> Self {
        W::new(words[0].get())
    }
    #[inline(always)]
    fn store<T: Word>(self, words: &mut [T]) {
        words[0] = T::new(self.get());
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
}

/// A constant factor k modulo p, with the quotient that Shoup's multiplication precomputes.
#[derive(Clone, Copy, Zeroize)]
pub(crate) struct Multiplier<V> {
    k: V,
    quotient: V,
}

impl<W: Word> Multiplier<W> {
    pub fn new(k: u64, p: u64) -> Self {
        Self { k: W::new(k), quotient: W::new(((u128::from(k) << W::BITS) / u128::from(p)) as u64) }
    }

    #[inline(always)]
    pub fn splat<I: Copy, V: Vector<I, W>>(self, isa: I) -> Multiplier<V> {
        Multiplier { k: V::splat(isa, self.k), quotient: V::splat(isa, self.quotient) }
    }
}

impl<V: Arithmetic> Multiplier<V> {
    /// (sum + kx) mod p, with no division: the estimate of kx/p is at most one too low.
    #[inline(always)]
    pub fn add_to(self, sum: V, x: V, p: V) -> V {
        let product = x.times(self.k).minus(x.times_high(self.quotient).times(p));
        sum.plus(product.reduce(p)).reduce(p)
    }
}
