//! Text from elsewhere, such as a file's name or a plugin's message, must not command the terminal.

/// With a question mark for each control character but the line feed.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "?")
}

/// A name in a report, where a line feed could pass for a line of the report itself.
pub fn one_line(name: &str) -> String {
    name.replace(char::is_control, "?")
}
