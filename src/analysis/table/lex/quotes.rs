//! Text in quotes, which is usually one name.

use std::borrow::Cow;

use super::{Kind, Lexer, is_separator, latex, symbol};

impl Lexer<'_> {
    /// Takes a quoted name, if one starts here and ends on this line.
    pub(super) fn quoted(&mut self, open: char) -> Option<()> {
        const MOST_BYTES: usize = 4096;
        let close = match open {
            // After a bracket this transposes, and in Mace4 it names an operation.
            '\'' if self.is_glued && matches!(self.last(), Some(Kind::Group(_))) => return None,
            '\'' if self.rest().starts_with("'(_") => return None,
            '"' | '\'' | '`' | '$' => open,
            '“' | '„' => '”',
            '‘' => '’',
            _ => return None,
        };
        let rest = &self.rest()[open.len_utf8()..];
        let rest = &rest[..rest.floor_char_boundary(MOST_BYTES)];
        let mut end = rest.find(close);
        while let Some(at) = end.filter(|&at| close == '"' && rest[at..].starts_with("\"\"")) {
            end = rest[at + 2..].find(close).map(|more| at + 2 + more);
        }
        let Some(end) = end else {
            return (open != '\'').then(|| self.skip(open.len_utf8()));
        };
        let (inside, length) = (&rest[..end], open.len_utf8() + end + close.len_utf8());
        if self.is_more_than_a_name(inside, open, length) {
            self.unquote_at = Some(self.at + length - close.len_utf8());
            self.skip(open.len_utf8());
            return Some(());
        }
        let name = match inside.trim() {
            _ if open == '$' => latex::cell(inside).into(),
            "" if inside == " " && open != '`' => inside.into(),
            name if name.contains("\"\"") => name.replace("\"\"", "\"").into(),
            name if name.contains(char::is_control) => name.replace(char::is_control, " ").into(),
            name => Cow::from(name),
        };
        if name.is_empty() {
            self.skip(length)
        } else {
            self.push(Kind::Quoted(name), length)
        }
        Some(())
    }

    /// Whether these quotes hold a row or a table, as when it was typed into one spreadsheet cell.
    fn is_more_than_a_name(&self, inside: &str, quote: char, length: usize) -> bool {
        let mut after = self.rest()[length..].chars().take_while(|&c| c != '#');
        let starts_value = matches!(self.last(), None | Some(Kind::Newline | Kind::Is(_)));
        let mut words =
            inside.split(|c| is_separator(c) || c == '|').filter(|word| !word.is_empty());
        let is_row =
            words.clone().nth(1).is_some() && words.all(|word| symbol::number(word).is_some());
        let is_table =
            ["[[", "[ [", "{{", "\\begin", "<table"].iter().any(|sign| inside.contains(sign));
        self.line_text.len() == length
            || is_table && (quote == '$' || matches!(self.last(), Some(Kind::Is(_))))
            || (is_row || is_table)
                && starts_value
                && !after.any(|c| c.is_alphanumeric() || c == quote)
    }
}
