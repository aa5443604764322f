//! Keeps terminal escape sequences out of untrusted text, such as file names and plugins' messages.

/// Bidirectional controls count too, since they can make one name look like another.
fn is_control_or_bidi(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// What a copy from a web page or a chat can bring along unseen.
pub fn is_zero_width(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}')
}

/// Replaces each control character but the line feed with a question mark.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| is_control_or_bidi(c) && c != '\n', "?")
}

/// Like [`printable`], but also replaces line feeds, which could forge a line of a report.
pub fn one_line(text: &str) -> String {
    text.replace(is_control_or_bidi, "?")
}

/// JSON lets some of those characters stand in a string. This escapes them.
pub fn escaped_json(json: &str) -> String {
    let mut text = String::with_capacity(json.len());
    for c in json.chars() {
        match c > ' ' && is_control_or_bidi(c) {
            true => text += &format!("\\u{:04x}", u32::from(c)),
            false => text.push(c),
        }
    }
    text
}

/// The name of a file that cannot be opened, truncated if it may be a secret given in place of a
/// path: several lines, or a long run of hex or base64.
pub fn discreet(name: &str) -> String {
    let is_base64 = name.bytes().all(|c| c.is_ascii_alphanumeric() || b"+/=".contains(&c));
    let is_data = name.len() >= 60 && is_base64 && name.matches('/').count() < name.len() / 12;
    let start = || name.chars().take(4).chain(['…']).collect();
    if is_data || name.contains('\n') { start() } else { name.into() }
}
