//! Padding: a marker and then zeros.

use super::undecodable;
use crate::error::Result;
use crate::simd::Word;

/// Appends the symbol 1 and then zeros, up to a whole number of steps.
pub(crate) fn pad<W: Word>(symbols: &mut Vec<W>, width: usize) {
    symbols.push(W::new(1));
    symbols.resize(symbols.len().next_multiple_of(width), W::new(0));
}

pub(crate) fn unpad<W: Word>(symbols: &[W], width: usize) -> Result<&[W]> {
    let last_step = symbols.len().saturating_sub(width);
    Ok(&symbols[..last_step + marker_position(&symbols[last_step..], W::new(1))?])
}

/// The index of the padding marker, if only zeros follow it.
pub(super) fn marker_position<T: Copy + Default + Eq>(items: &[T], marker: T) -> Result<usize> {
    let last = items.iter().rposition(|&item| item != T::default());
    last.filter(|&at| items[at] == marker).ok_or_else(|| undecodable("do not end in padding"))
}
