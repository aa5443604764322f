//! The tables of [`Vector::look_up`](super::Vector::look_up), whose entries are four bits each.
//!
//! The first 128 entries are the low halves of the bytes, and any others are the high halves.

/// The bytes of a table that one shuffle covers. It has as many entries.
pub(crate) const FEW: usize = 16;
/// The bytes of any larger table.
pub(crate) const MANY: usize = 128;
pub(crate) const MOST_ENTRIES: usize = 2 * MANY;

/// Writes the entries into a table of zeros.
pub(crate) fn pack(entries: impl Iterator<Item = u8>, table: &mut [u8]) {
    entries.enumerate().for_each(|(i, entry)| table[i % MANY] |= entry << (i / MANY * 4));
}

#[inline(always)]
pub(super) fn entry<const SIZE: usize>(table: &[u8; SIZE], index: u8) -> u8 {
    let byte = table[usize::from(index) % SIZE];
    if SIZE == FEW { byte } else { byte >> (index >> 7 << 2) & 0xF }
}
