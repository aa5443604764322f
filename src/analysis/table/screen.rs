//! What is refused by a look at the plain text, before it is cut into words.

use super::refusal;
use crate::error::{Advice, Error, Result};

// These limits keep the reader under 200 MiB.
pub(super) const MOST_BYTES: usize = 4 << 20;
const MOST_WORDS: usize = 1_000_000;
pub(super) const MOST_ROWS: usize = 200_000;
pub(super) const MOST_SQUARES: usize = 50_000;

pub(super) fn too_large(limit: usize, what: &str) -> Error {
    Error::malformed(format!("the file is larger than the limit of {limit} {what}"))
        .with_hint("split it into smaller files")
}

pub(super) fn check(text: &str) -> Result<()> {
    if text.trim().is_empty() {
        return Err(Error::malformed("it is empty").with_hint("a table has n rows of n entries"));
    }
    if text.lines().any(|line| ["[[step]]", "[[round]]"].iter().any(|s| line.starts_with(s))) {
        let error = Error::malformed("this is a key file, not a table");
        return Err(error.with_hint("give it as a key").advising(Advice::KeyFile));
    }
    let is_in_word = |c: char| c.is_alphanumeric() || "-+._".contains(c);
    let pairs = std::iter::once(' ').chain(text.chars()).zip(text.chars());
    let starts = |&(a, b): &(char, char)| b != ' ' && !(is_in_word(a) && is_in_word(b));
    match pairs.filter(starts).nth(MOST_WORDS) {
        Some(_) => Err(too_large(MOST_WORDS, "words, signs and line ends")),
        None => Ok(()),
    }
}

/// The line and the refusal of a square such as `! % &`, some of whose symbols would be lost as
/// comments or punctuation. It shows as two lines of the same characters, all in other places.
pub(super) fn square_of_signs(text: &str, newline: char) -> Option<(usize, Error)> {
    let signs = |line: &str| {
        let mut signs: Vec<char> = line.chars().filter(|c| !c.is_whitespace()).take(128).collect();
        // A row has each symbol once, so a comma or a bar that comes twice only parts them.
        let parts = [',', ';', '|'].map(|sign| line.matches(sign).nth(1).map(|_| sign));
        signs.retain(|&c| !parts.contains(&Some(c)));
        signs
    };
    let shuffles = |pairs: &[(char, char)]| {
        let is_once = |c| pairs.iter().filter(|pair| pair.1 == c).count() == 1;
        pairs.iter().all(|&(x, y)| x != y && is_once(x) && is_once(y))
            && pairs.iter().any(|pair| "#%&$,;:=|()[]{}\"`>\\".contains(pair.0))
    };
    let are_rows = |a: &str, b: &str| {
        let (above, below) = (signs(a), signs(b));
        let pairs = above.iter().copied().zip(below.iter().copied());
        let pairs: Vec<_> = pairs.filter(|&(x, y)| x != y || !",;|".contains(x)).collect();
        // `})` over `)}` is code. The first of each may be a heading.
        above.len() == below.len()
            && pairs.len() >= if a.trim().contains(' ') { 2 } else { 3 }
            && (shuffles(&pairs) || pairs.len() > 3 && shuffles(&pairs[1..]))
    };
    let lines = text.split(newline).zip(1..).filter(|(line, _)| !line.trim().is_empty());
    let ((_, line), _) = lines.clone().zip(lines.skip(1)).find(|(a, b)| are_rows(a.0, b.0))?;
    let message = "some symbols of this square are signs that the reader takes for punctuation";
    Some((line, refusal(line, message, "put each symbol in quotes")))
}
