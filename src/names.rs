//! Normalises a typed or pasted name before it is compared with a known one.
//!
//! Each function drops more than the one before it.

use unicode_normalization::UnicodeNormalization;

/// Every dash, and the minus sign, as a hyphen.
pub(crate) fn ascii_dash(c: char) -> char {
    if matches!(c, '\u{2010}'..='\u{2015}' | '\u{2212}') { '-' } else { c }
}

/// Lower case and NFKC, which flattens sub- and superscripts, without whitespace, `_` or `$`.
pub(crate) fn plain(name: &str) -> String {
    let lower = name.nfkc().flat_map(char::to_lowercase);
    lower.filter(|&c| !c.is_whitespace() && !"_$".contains(c)).map(ascii_dash).collect()
}

/// Also without carets, brackets or commas.
pub(crate) fn unmarked(name: &str) -> String {
    plain(name).replace(['^', '{', '}', '(', ')', ','], "")
}

/// Only the letters and digits.
pub(crate) fn alphanumeric(name: &str) -> String {
    plain(name).replace(|c: char| !c.is_alphanumeric(), "")
}
