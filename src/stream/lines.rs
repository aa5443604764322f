//! Files with one key on each line, as people save them.

/// The lines that are neither blank nor comments, trimmed, with their numbers.
pub(crate) fn significant(text: &str) -> impl Iterator<Item = (usize, &str)> {
    // Joining files leaves byte-order marks inside, and DOS ends a file with Ctrl-Z.
    let is_blank = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\x1a');
    let lines = text.lines().flat_map(|line| line.split('\r'));
    (1..)
        .zip(lines.map(move |line| line.trim_matches(is_blank)))
        .filter(|(_, line)| !line.is_empty() && !line.starts_with('#'))
}

/// An age key without the comment that may follow it, or the quotes that `echo` leaves on Windows.
pub(crate) fn bare(line: &str) -> &str {
    line.split('#').next().unwrap_or(line).trim().trim_matches(['"', '\''])
}

/// Compares without making a copy, since the text may be a secret.
pub(crate) fn starts_with(text: &str, prefix: &str) -> bool {
    text.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
}
