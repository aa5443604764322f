//! Whole numbers as programs that use floating point print them.

/// The number that some digits and the text after them stand for, if it is certainly whole.
///
/// 7.0 is 7 everywhere, but 7.000 is seven thousand in much of the world. 5.6e+01 is 56, but
/// 5.6e+03 may have been rounded.
pub(crate) fn with_tail(digits: u64, tail: &str) -> Option<u64> {
    let Some((decimals, exponent)) = tail.split_once(['e', 'E']) else {
        return ["", ".", ".0", ".00"].contains(&tail).then_some(digits);
    };
    let (whole, fraction) = decimals.strip_prefix('.')?.split_at_checked(exponent.parse().ok()?)?;
    let push = |value: u64, c: char| value.checked_mul(10)?.checked_add(c.to_digit(10)?.into());
    // Beyond 2^53, floating point has already lost digits.
    let exact = |&value: &u64| value < 1 << 53 && fraction.bytes().all(|c| c == b'0');
    whole.chars().try_fold(digits, push).filter(exact)
}

pub(crate) fn whole_number(text: &str) -> Option<u64> {
    let (digits, tail) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    with_tail(digits.parse().ok()?, tail)
}
