//! The words, punctuation and groups of a text, and what a run of them amounts to.

use std::borrow::Cow;

use super::row::Row;
use super::symbol::Symbol;

pub(super) struct Node<'a> {
    pub line: usize,
    /// Whether it follows the node before with no space between.
    pub is_glued: bool,
    /// The tabs and `&`s before it, which part cells but make no nodes.
    pub tabs: u32,
    pub kind: Kind<'a>,
}

pub(super) enum Kind<'a> {
    Word(&'a str),
    Quoted(Cow<'a, str>),
    Comma,
    Semicolon,
    Bar,
    /// `:` or `=`, which ends a label.
    Is(char),
    Newline,
    /// A horizontal line.
    Rule,
    Group(Box<Group<'a>>),
    /// A table of LaTeX, HTML or MediaWiki, already in rows.
    Rows(Vec<Row<'a>>),
}

pub(super) struct Group<'a> {
    pub open: char,
    pub text: &'a str,
    pub nodes: Vec<Node<'a>>,
}

pub(super) fn symbol<'a>(node: &Node<'a>) -> Option<Symbol<'a>> {
    match &node.kind {
        Kind::Word(word) => Some(Symbol::word(word)),
        Kind::Quoted(name) => Some(Symbol::new(name.clone())),
        _ => None,
    }
}

/// The entries among some nodes. Parentheses make a name, such as `(0,1)` or `(1 2)(3 4)`.
pub(super) fn symbols<'a>(nodes: &[Node<'a>]) -> Vec<Symbol<'a>> {
    let are_one = |a: &Node, b: &Node| {
        b.is_glued && (is_group(a) || is_group(b)) && is_entry(a) && is_entry(b)
    };
    let text = |node: &Node| match &node.kind {
        Kind::Group(group) => group.text.replace(char::is_control, " "),
        _ => symbol(node).map_or_else(String::new, |symbol| symbol.text.into()),
    };
    let entry = |parts: &[Node<'a>]| match parts {
        [node] if !is_group(node) => symbol(node),
        _ => Some(Symbol::new(parts.iter().map(text).collect::<String>())),
    };
    nodes.chunk_by(are_one).filter_map(entry).collect()
}

pub(super) fn is_group(node: &Node) -> bool {
    matches!(node.kind, Kind::Group(_) | Kind::Rows(_))
}

pub(super) fn is_entry(node: &Node) -> bool {
    matches!(node.kind, Kind::Word(_) | Kind::Quoted(_) | Kind::Group(_))
}

pub(super) fn is_newline(node: &Node) -> bool {
    matches!(node.kind, Kind::Newline)
}

/// Whether its groups are names in parentheses, which spaces or bars keep apart.
pub(super) fn has_bracketed_names(line: &[Node]) -> bool {
    let is_name = |group: &Group| {
        group.open == '(' && !group.nodes.iter().any(|node| is_group(node) || is_newline(node))
    };
    line.iter().filter(|node| is_group(node)).count() > 1
        && line.iter().all(|node| match &node.kind {
            Kind::Group(group) => is_name(group),
            Kind::Rows(_) | Kind::Comma | Kind::Semicolon | Kind::Is(_) => false,
            _ => true,
        })
}

pub(super) fn as_group<'r, 'a>(node: &'r Node<'a>) -> Option<&'r Group<'a>> {
    if let Kind::Group(group) = &node.kind { Some(group) } else { None }
}

/// Whether the group at `index` is a type, size or index: `Q[5][5] =`, `Q: [[u8; 5]; 5] =`.
pub(super) fn is_declaration(line: &[Node], index: usize) -> bool {
    let mut after = line[index + 1..].iter().take(4).skip_while(|node| is_group(node));
    let is_small = |group: &Group| match &group.nodes[..] {
        [_] | [] => true,
        nodes => matches!(nodes, [_, Node { kind: Kind::Semicolon, .. }, _]),
    };
    as_group(&line[index]).is_some_and(is_small)
        && after.next().is_some_and(|node| matches!(node.kind, Kind::Is(_)))
}

/// Whether it is a Mace4 model's `function(...)`, say.
pub(super) fn is_part_of_model(words: &[Node], group: &Group, name: &str) -> bool {
    matches!(words, [.., Node { kind: Kind::Word(word), .. }] if *word == name)
        && group.open == '('
        && group.nodes.iter().filter_map(as_group).any(|values| values.open == '[')
}
