//! What a later statement does with a variable that holds a table.

use super::code::is_harmless;
use super::node::{Kind, Node, as_group};

/// Functions with these in their names change their argument in place.
const VERBS: [&str; 8] =
    ["revers", "sort", "shuffle", "swap", "rotate", "transpos", "permut", "flip"];

/// After these, a colon is followed by a statement.
const OPENERS: [&str; 5] = ["sage", "for", "if", "elif", "while"];

pub(super) struct Assignment<'r, 'a> {
    /// The word that is set, such as `q` or `df.loc`, and the last name in it.
    pub target: &'a str,
    pub name: &'a str,
    pub value: &'r [Node<'a>],
    /// `q = value` sets the whole, but `q[0] = value` and `q += value` do not.
    pub is_whole: bool,
}

fn word<'a>(node: &Node<'a>) -> Option<&'a str> {
    if let Kind::Word(word) = node.kind { Some(word) } else { None }
}

pub(super) fn names(word: &str) -> impl Iterator<Item = &str> {
    word.split(|c: char| !c.is_alphanumeric() && c != '_')
}

/// Visits every name in these nodes, however deep.
pub(super) fn visit_names(nodes: &[Node], visit: &mut impl FnMut(&str)) {
    for node in nodes {
        match &node.kind {
            Kind::Word(word) => names(word).for_each(&mut *visit),
            Kind::Group(group) => visit_names(&group.nodes, visit),
            _ => {}
        }
    }
}

/// The name that is only shown or held whole: `q`, `np.array(q)`, `gap> Display(q)`.
pub(super) fn held<'a>(nodes: &[Node<'a>]) -> Option<&'a str> {
    let is_aside = |node: &&Node| match node.kind {
        Kind::Word(word) => word == "sage" || word.ends_with('>'),
        Kind::Quoted(_) | Kind::Comma | Kind::Is(':') | Kind::Newline => true,
        _ => false,
    };
    match nodes.iter().filter(|node| !is_aside(node)).take(3).collect::<Vec<_>>()[..] {
        [only] => word(only).filter(|word| names(word).count() == 1),
        [call, argument] if word(call).is_some_and(is_harmless) => {
            held(&as_group(argument).filter(|group| group.open == '(')?.nodes)
        }
        _ => None,
    }
}

/// Whether it ends in a call such as `q.reverse()` or `shuffle(q)`.
pub(super) fn is_call_in_place(nodes: &[Node]) -> bool {
    let [.., call, arguments] = nodes else { return false };
    let callee = word(call).unwrap_or_default().to_lowercase();
    as_group(arguments).is_some_and(|group| group.open == '(' && arguments.is_glued)
        && !names(&callee).any(|name| name.starts_with("is"))
        && VERBS.iter().any(|verb| callee.contains(verb))
}

pub(super) fn assignment<'r, 'a>(nodes: &'r [Node<'a>]) -> Option<Assignment<'r, 'a>> {
    let is = |node: &Node, sign| matches!(node.kind, Kind::Is(c) if c == sign);
    let sign = nodes.iter().position(|node| is(node, '='))?;
    let (mut left, value) = (&nodes[..sign], &nodes[sign + 1..]);
    // A type may follow the name, as in `let q: Table =`. Sage's prompt and a block look alike.
    if let Some(colon) = left.iter().position(|node| is(node, ':'))
        && left.get(colon + 1).is_none_or(|next| !next.is_glued)
        && left[..colon].last().and_then(word).is_some()
        && !left.iter().filter_map(word).any(|word| OPENERS.contains(&word))
    {
        left = &left[..colon];
    }
    let last = word(left.last()?);
    if is(value.first()?, '=') || last.is_some_and(|word| word.ends_with(['!', '<', '>'])) {
        return None;
    }
    let with_name = |word| Some((word, names(word).filter(|name| !name.is_empty()).last()?));
    let (target, name) = left.iter().rev().filter_map(word).find_map(with_name)?;
    let is_whole = last.is_some_and(|word| word.ends_with(name));
    Some(Assignment { target, name, value, is_whole })
}
