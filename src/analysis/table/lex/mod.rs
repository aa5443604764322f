//! Cuts text into words, punctuation and bracketed groups, and drops its comments.

mod quotes;

use super::node::{Group, Kind, Node};
use super::row::Ambiguity;
use super::{code, latex, markup, refusal, symbol};
use crate::error::Result;

const MOST_DEPTH: usize = 64;
const COMMENTS: [[&str; 2]; 2] = [["/*", "*/"], ["<!--", "-->"]];

/// A bracket that is still open, and the index of the first node inside it.
struct Open {
    bracket: char,
    at: usize,
    line: usize,
    is_glued: bool,
    first: usize,
}

#[derive(Default)]
struct Lexer<'a> {
    text: &'a str,
    at: usize,
    line: usize,
    /// The current line without separators at its ends, and where the line ends.
    line_text: &'a str,
    line_end: usize,
    is_glued: bool,
    tabs: u32,
    nodes: Vec<Node<'a>>,
    open: Vec<Open>,
    /// Where the last end of each of `COMMENTS` is, which saves searching for one in vain.
    last_comment_ends: [usize; 2],
    /// Where the quotes end around text that is read as if it had none.
    unquote_at: Option<usize>,
    first_mirror: Option<usize>,
}

pub(super) fn tree(text: &str, newline: char) -> Result<Vec<Node<'_>>> {
    let last_comment_ends = COMMENTS.map(|[_, end]| text.rfind(end).unwrap_or_default());
    let first_mirror = markup::first_mirror(text);
    let mut lexer = Lexer { text, last_comment_ends, first_mirror, ..Lexer::default() };
    let mut start = 0;
    for (line_text, line) in text.split(newline).zip(1..) {
        (lexer.line, lexer.line_end) = (line, start + line_text.len());
        lexer.line_text = line_text.trim_matches(is_separator);
        if lexer.at <= start && is_rule(line_text) {
            lexer.push(Kind::Rule, line_text.len());
        }
        while let Some(c) = lexer.rest().chars().next() {
            lexer.token(c, newline)?;
        }
        // A comment, an environment or a continuation may have run on past this line.
        if lexer.at == lexer.line_end {
            lexer.push(Kind::Newline, 1);
            lexer.is_glued = false;
        }
        start = lexer.line_end + 1;
    }
    match lexer.open.iter().find(|open| open.bracket != '(') {
        Some(open) => Err(refusal(
            open.line,
            "a bracket opens here and is still open at the end",
            "close it, or check that the file is whole",
        )),
        None => Ok(lexer.nodes),
    }
}

/// Spaces, and signs that only space things: `&`, and the pieces of tall brackets.
fn is_space(c: char) -> bool {
    c.is_whitespace() || c.is_control() || matches!(c, '&' | '⎛'..='⎭' | '\u{200b}' | '\u{feff}')
}

fn is_separator(c: char) -> bool {
    is_space(c) || c == ',' || c == ';'
}

fn is_bar(c: char) -> bool {
    matches!(c, '|' | '─'..='╿')
}

fn is_rule(line: &str) -> bool {
    let is_dash = |c: char| "-=_—–─━═".contains(c);
    let is_stroke = |part: &str| part.chars().count() > 1 && part.contains(is_dash);
    line.chars().all(|c| is_dash(c) || is_bar(c) || is_space(c) || "+:".contains(c))
        && (line.split(is_space).any(is_stroke) || line.contains('-') && !line.contains('+'))
}

/// Whether a `]` soon closes a list that was opened before this text.
fn closes_list(text: &str) -> bool {
    let mut depth = 0;
    text.bytes().take(200).any(|c| {
        depth += i32::from(c == b'[') - i32::from(c == b']');
        depth < 0
    })
}

impl<'a> Lexer<'a> {
    /// What is left of the line.
    fn rest(&self) -> &'a str {
        self.text.get(self.at..self.line_end).unwrap_or_default()
    }

    fn last(&self) -> Option<&Kind<'a>> {
        let first = self.open.last().map_or(0, |open| open.first);
        self.nodes[first..].last().map(|node| &node.kind)
    }

    fn starts_line(&self) -> bool {
        matches!(self.last(), None | Some(Kind::Newline))
    }

    fn push(&mut self, kind: Kind<'a>, length: usize) {
        let tabs = std::mem::take(&mut self.tabs);
        self.nodes.push(Node { line: self.line, is_glued: self.is_glued, tabs, kind });
        (self.at, self.is_glued) = (self.at + length, true);
    }

    fn skip(&mut self, length: usize) {
        (self.at, self.is_glued) = (self.at + length, false);
    }

    fn token(&mut self, c: char, newline: char) -> Result<()> {
        if let Some(length) = self.ignored(c) {
            self.tabs += u32::from(c == '\t' || c == '&');
            self.skip(length);
        } else if let Some((mut rows, length)) = match &self.text[self.at..] {
            text if c == '\\' => latex::environment(text, self.line, newline)?,
            text if markup::starts_html(text) => markup::html(text, self.line, newline)?,
            text if text.starts_with("{|") && self.starts_line() => {
                markup::wiki(text, self.line, newline)?
            }
            _ => None,
        } {
            if c != '\\' && self.first_mirror.is_some_and(|at| at < self.at + length) {
                rows.iter_mut().for_each(|row| row.ambiguity = Some(Ambiguity::Markup(self.line)));
            }
            self.push(Kind::Rows(rows), length);
        } else {
            match c {
                ',' => self.push(Kind::Comma, 1),
                ';' => self.push(Kind::Semicolon, 1),
                ':' | '=' => self.push(Kind::Is(c), 1),
                '(' | '[' | '{' => self.open(c)?,
                ')' | ']' | '}' => self.close(c),
                _ if is_bar(c) => self.push(Kind::Bar, c.len_utf8()),
                _ => self.quoted(c).unwrap_or_else(|| self.word(c)),
            }
        }
        Ok(())
    }

    /// The length of the space, comment, prompt or continuation mark that starts here.
    fn ignored(&self, c: char) -> Option<usize> {
        if is_space(c) || self.unquote_at == Some(self.at) {
            return Some(c.len_utf8());
        }
        let rest = self.rest();
        let after = rest[c.len_utf8()..].trim_start();
        let starts_line = self.starts_line();
        // A page may be one long line, in which `#` or `%` must hide no table.
        let comment = || {
            rest.match_indices('<')
                .map(|(at, _)| at)
                .find(|&at| markup::starts_html(&rest[at..]))
                .unwrap_or(rest.len())
        };
        let follows_group = matches!(self.last(), Some(Kind::Group(_)));
        match c {
            // The sign of the operation, in the corner of a table.
            '#' | '%' if after.starts_with(['|', ',', ';']) => None,
            // A remainder: `array(...) % 5`.
            '%' if self.text[..self.at].trim_end_matches(' ').ends_with(')')
                && after.starts_with(|c: char| c.is_ascii_digit()) =>
            {
                None
            }
            // Arithmetic inside a list: `[x % 2 for x in row]`.
            '%' | '/' if !self.open.is_empty() && !rest.starts_with("/*") && closes_list(rest) => {
                None
            }
            '#' | '%' => Some(comment()),
            '/' if follows_group && code::is_postfix_call(rest) => None,
            '/' if rest.starts_with("//") => Some(comment()),
            '/' | '<' => {
                let which = usize::from(c == '<');
                let ([start, end], last) = (COMMENTS[which], self.last_comment_ends[which]);
                let inside = self.text.get(self.at + start.len()..last + end.len());
                Some(
                    start.len()
                        + inside.filter(|_| rest.starts_with(start))?.find(end)?
                        + end.len(),
                )
            }
            // R numbers its rows `[1,]` and its columns `[,1]`.
            '[' if starts_line => {
                let end = rest.bytes().take(8).position(|c| c == b']')?;
                let index = rest[1..end].strip_prefix(',').or(rest[1..end].strip_suffix(','))?;
                index.trim().parse::<u16>().is_ok().then_some(end + 1)
            }
            '>' if starts_line => Some(1),
            // Python's and Sage's prompts, and MATLAB's way to go on in the next line.
            '.' if starts_line => {
                let after = rest.strip_prefix("....:").or(rest.strip_prefix("..."))?;
                after
                    .trim_start()
                    .starts_with(['[', '(', ']', ')'])
                    .then_some(rest.len() - after.len())
            }
            '.' => rest.strip_prefix("...")?.trim_start().is_empty().then_some(rest.len() + 1),
            '\\' if rest.starts_with("\\{") || rest.starts_with("\\}") => Some(2),
            '\\' if after.is_empty() && !starts_line => Some(rest.len() + 1),
            _ => None,
        }
    }

    fn open(&mut self, bracket: char) -> Result<()> {
        if self.open.len() == MOST_DEPTH {
            return Err(refusal(self.line, "brackets are nested too deeply", "a table needs two"));
        }
        // An argument, or a matrix that is assigned, may start in the next line.
        let is_matrix = matches!(self.rest()[1..].trim().chars().next(), None | Some('[' | '{'));
        let goes_on = |node: &Node| match node.kind {
            Kind::Word(word) => bracket == '(' && code::is_transpose(word),
            Kind::Is('=') => is_matrix,
            _ => false,
        };
        if matches!(self.last(), Some(Kind::Newline))
            && matches!(&self.nodes[..], [.., before, _] if goes_on(before))
        {
            self.nodes.pop();
        }
        let Self { at, line, is_glued, .. } = *self;
        self.open.push(Open { bracket, at, line, is_glued, first: self.nodes.len() });
        self.skip(1);
        Ok(())
    }

    /// Prose leaves parentheses unmatched, so those are no error.
    fn close(&mut self, bracket: char) {
        self.at += 1;
        let is_round = |open: &Open| open.bracket == '(';
        let found = match bracket {
            ')' => self.open.len().checked_sub(1).filter(|&top| is_round(&self.open[top])),
            _ => self.open.iter().rposition(|open| !is_round(open)),
        };
        let Some(open) = found.and_then(|index| self.open.drain(index..).next()) else {
            return self.skip(0);
        };
        let Open { bracket, at, line, is_glued, first } = open;
        // `(3)` and `np.int64(3)` are just numbers.
        if let ('(', [Node { kind: Kind::Word(word), .. }]) = (bracket, &self.nodes[first..])
            && symbol::number(word).is_some()
        {
            let start = self.open.last().map_or(0, |open| open.first);
            match self.nodes[start..first].last().map(|node| &node.kind) {
                Some(Kind::Word(name)) if is_glued && code::is_number_type(name) => {
                    self.nodes.remove(first - 1);
                    return;
                }
                Some(Kind::Word(_)) if is_glued => {}
                _ => return,
            }
        }
        let group = Group {
            open: bracket,
            text: &self.text[at..self.at],
            nodes: self.nodes.split_off(first),
        };
        self.nodes.push(Node { line, is_glued, tabs: 0, kind: Kind::Group(Box::new(group)) });
        self.is_glued = true;
    }

    fn word(&mut self, first: char) {
        let rest = self.rest();
        let ends = |&(at, c): &(usize, char)| {
            let starts = |sign| rest[at..].starts_with(sign);
            is_space(c)
                || is_bar(c)
                || ",;:=()[]{}\"#%".contains(c)
                || self.unquote_at == Some(self.at + at)
                || ["//", "/*", "\\\\", "\\begin{", "\\hline", "<!--"].into_iter().any(starts)
                || markup::starts_html(&rest[at..])
                || first != '.' && starts("...")
                || c == '\\' && rest[at + 1..].trim_start().is_empty()
        };
        if rest.starts_with("\\\\") {
            return self.push(Kind::Newline, 2);
        }
        let end = rest.char_indices().skip(1).find(ends).map_or(rest.len(), |(at, _)| at);
        let word = &rest[..end];
        // A chain of methods goes on in the next line.
        if code::is_method(word)
            && matches!(self.last(), Some(Kind::Newline))
            && matches!(&self.nodes[..], [.., Node { kind: Kind::Group(_), .. }, _])
        {
            self.nodes.pop();
        }
        match word {
            "\\cr" => self.push(Kind::Newline, end),
            "\\hline" | "\\midrule" => self.push(Kind::Rule, end),
            _ => self.push(Kind::Word(word), end),
        }
    }
}
