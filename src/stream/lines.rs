//! The lines of key files, as people save them.

/// All lines, trimmed, with their numbers.
pub(crate) fn numbered(text: &str) -> impl Iterator<Item = (usize, &str)> {
    // Joining files leaves byte-order marks inside, and DOS ends a file with Ctrl-Z.
    let is_blank = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\x1a');
    let lines = text.lines().flat_map(|line| line.split('\r'));
    (1..).zip(lines.map(move |line| line.trim_matches(is_blank)))
}

/// The numbered lines that are neither blank nor comments.
pub(crate) fn significant(text: &str) -> impl Iterator<Item = (usize, &str)> {
    numbered(text).filter(|(_, line)| !line.is_empty() && !line.starts_with('#'))
}

/// Whether the text is RTF, which TextEdit and WordPad save by default.
pub(crate) fn is_rich_text(text: &str) -> bool {
    text.trim_start().starts_with("{\\rtf")
}

/// Describes the line's first zero-width character, such as web pages and chats insert.
pub(crate) fn invisible_character(line: &str) -> Option<String> {
    let is_invisible = |c: char| {
        matches!(c, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}')
            || matches!(c, '\u{2060}'..='\u{2069}' | '\u{feff}')
    };
    let (column, c) = (1_usize..).zip(line.chars()).find(|&(_, c)| is_invisible(c))?;
    Some(format!("an invisible character, U+{:04X}, in column {column}", u32::from(c)))
}

/// An age key without the comment that may follow it, or the quotes that `echo` leaves on Windows.
pub(crate) fn bare(line: &str) -> &str {
    line.split('#').next().unwrap_or(line).trim().trim_matches(['"', '\''])
}

/// Compares without making a copy, since the text may be a secret.
pub(crate) fn starts_with(text: &str, prefix: &str) -> bool {
    text.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
}
