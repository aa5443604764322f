//! Spots whole numbers that were written with a decimal comma, such as `56,00`.

use super::Number;
use crate::stream::Position;

/// Only the whole list tells `56,0` from two symbols, so the verdict comes at its end.
#[derive(Default)]
pub(super) struct DecimalCommas {
    count: u64,
    /// The index of the last number among those that bare commas join.
    index: u64,
    /// The first `,0` and the first `,00`.
    one_zero: Option<Position>,
    two_zeros: Option<Position>,
    /// Whether a would-be integer part has a leading zero, as in `07,00,12`.
    is_zero_padded: bool,
    /// Whether anything but separate pairs of the form `N,0` has been seen.
    has_other: bool,
}

impl DecimalCommas {
    pub fn note(&mut self, number: &Number, in_brackets: bool) {
        self.index = if number.follows_comma { self.index + 1 } else { 0 };
        let is_zero_fraction = self.index % 2 == 1 && number.value == 0;
        if is_zero_fraction {
            let first = if number.digits > 1 { &mut self.two_zeros } else { &mut self.one_zero };
            first.get_or_insert(number.start);
        }
        let needed_digits = number.value.checked_ilog10().unwrap_or(0) as usize + 1;
        self.is_zero_padded |= self.index.is_multiple_of(2) && number.digits > needed_digits;
        self.has_other |=
            in_brackets || self.index != self.count % 2 || self.index == 1 && !is_zero_fraction;
        self.count += 1;
    }

    /// Notes `count` more one-digit numbers, each with the same separator as the last few.
    pub fn skip(&mut self, count: u64) {
        self.index += if self.index > 0 { count } else { 0 };
        self.count += count;
    }

    /// The first fraction, if the list reads as well with decimal commas.
    pub fn ambiguity(&self) -> Option<Position> {
        let is_column = !self.has_other && self.count >= 4 && self.count.is_multiple_of(2);
        self.two_zeros.filter(|_| !self.is_zero_padded).or(self.one_zero.filter(|_| is_column))
    }
}
