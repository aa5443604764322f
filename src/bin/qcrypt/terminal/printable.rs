//! Text from elsewhere, such as a file's name or a plugin's message, must not command the terminal.

/// The marks that turn text round count too, since they can make one name look like another.
fn is_command(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// With a question mark for each control character but the line feed.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| is_command(c) && c != '\n', "?")
}

/// A message or a name in a report, where a line feed could pass for a line of its own.
pub fn one_line(text: &str) -> String {
    text.replace(is_command, "?")
}

/// JSON lets some of those characters stand in a string. This escapes them.
pub fn escaped_json(json: &str) -> String {
    let mut text = String::with_capacity(json.len());
    for c in json.chars() {
        match c > ' ' && is_command(c) {
            true => text += &format!("\\u{:04x}", u32::from(c)),
            false => text.push(c),
        }
    }
    text
}

/// The name of a file that cannot be opened, cut short if it may be a secret without its marks:
/// several lines, or a long stretch of hex or base64.
pub fn discreet(name: &str) -> String {
    let is_base64 = name.bytes().all(|c| c.is_ascii_alphanumeric() || b"+/=".contains(&c));
    let is_data = name.len() >= 60 && is_base64 && name.matches('/').count() < name.len() / 12;
    let start = || name.chars().take(4).chain(['…']).collect();
    if is_data || name.contains('\n') { start() } else { name.into() }
}
