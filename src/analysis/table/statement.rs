//! What a later statement does to a variable that holds a table.

use super::code::is_harmless;
use super::node::{Kind, Node, as_group};

/// Functions with these in their names change their argument in place.
const VERBS: [&str; 8] =
    ["revers", "sort", "shuffle", "swap", "rotate", "transpos", "permut", "flip"];

pub(super) enum Statement<'r, 'a> {
    /// `q = value`, which sets the whole, or `q[0] = value` or `q += value`.
    Sets { name: &'a str, value: &'r [Node<'a>], is_whole: bool },
    /// `row = q` or `for row in q`: a change to the one is a change to the other.
    Shares { alias: &'a str, name: &'a str },
    /// A call whose result is thrown away, such as `q.reverse()` or `shuffle(q)`.
    Calls { callee: &'a str },
}

fn word<'a>(node: &Node<'a>) -> Option<&'a str> {
    if let Kind::Word(word) = node.kind { Some(word) } else { None }
}

fn names(word: &str) -> impl Iterator<Item = &str> {
    word.split(|c: char| !c.is_alphanumeric() && c != '_')
}

/// What `find` makes of the first name in these nodes that it knows.
pub(super) fn mention<T>(nodes: &[Node], find: &impl Fn(&str) -> Option<T>) -> Option<T> {
    nodes.iter().find_map(|node| match &node.kind {
        Kind::Word(word) => names(word).find_map(find),
        Kind::Group(group) => mention(&group.nodes, find),
        _ => None,
    })
}

/// Whether a value is made from the variable, other than as `np.array(q)` is.
pub(super) fn is_derived(value: &[Node], name: &str) -> bool {
    let holds_it = |node| {
        as_group(node)
            .is_some_and(|group| matches!(&group.nodes[..], [only] if word(only) == Some(name)))
    };
    !matches!(value, [call, argument] if word(call).is_some_and(is_harmless) && holds_it(argument))
        && mention(value, &|other| (other == name).then_some(())).is_some()
}

/// Whether the name of a call shows that it works in place: a method, or one of the verbs.
pub(super) fn is_in_place(callee: &str, is_variable: impl Fn(&str) -> bool) -> bool {
    let receiver = callee.split_once('.').map(|(receiver, _)| receiver);
    receiver.is_some_and(|name| name.is_empty() || is_variable(name))
        || VERBS.iter().any(|verb| callee.to_lowercase().contains(verb))
}

pub(super) fn of<'r, 'a>(nodes: &'r [Node<'a>]) -> Option<Statement<'r, 'a>> {
    let is = |node: &Node, sign| matches!(node.kind, Kind::Is(c) if c == sign);
    let Some(sign) = nodes.iter().position(|node| is(node, '=')) else {
        return match nodes {
            [.., call, arguments]
                if as_group(arguments).is_some_and(|group| group.open == '(')
                    && arguments.is_glued =>
            {
                let callee = word(call)?;
                // `IsAssociative(Q)` and `printf("%d", q[0][0])` only look.
                let own = names(callee).last()?.to_lowercase();
                let asks =
                    ["is", "print", "save", "write"].iter().any(|verb| own.starts_with(verb));
                (!asks && !is_harmless(callee)).then_some(Statement::Calls { callee })
            }
            [first, alias, _, name, ..] if word(first) == Some("for") => {
                Some(Statement::Shares { alias: word(alias)?, name: word(name)? })
            }
            _ => None,
        };
    };
    let (mut target, value) = (&nodes[..sign], &nodes[sign + 1..]);
    // A type may follow the name, as in `let q: Table =`. Sage's prompt looks alike.
    if let Some(colon) = target.iter().position(|node| is(node, ':'))
        && target.get(colon + 1).is_none_or(|next| !next.is_glued)
        && target[..colon].last().and_then(word).is_some_and(|name| name != "sage")
    {
        target = &target[..colon];
    }
    let last = word(target.last()?);
    if is(value.first()?, '=') || last.is_some_and(|word| word.ends_with(['!', '<', '>'])) {
        return None;
    }
    let mut words = target.iter().rev().filter_map(word);
    let name = words.find_map(|word| names(word).filter(|name| !name.is_empty()).last())?;
    let is_whole = last.is_some_and(|word| word.ends_with(name));
    Some(match value {
        [Node { kind: Kind::Word(other), .. }] if is_whole && names(other).count() == 1 => {
            Statement::Shares { alias: name, name: other }
        }
        _ => Statement::Sets { name, value, is_whole },
    })
}
