//! Judges the code around a literal. The reader runs none, so it must know that none matters.

use super::node::{Kind, Node, as_group, is_group, symbol};
use super::symbol::Symbol;

/// A function only holds or shows a table if its name is made of these words.
const HARMLESS: &str = "array asarray ndarray mat matrix tensor table tab cayley multiplication \
    mult latin square quasigroup loop group groupoid magma monoid semigroup right left by with \
    inverses list vec vector tuple dict rec data frame dataframe row rows slice from of to as into \
    new make create my immutable mutable dense integer int uint float double long arr is print \
    println display disp show pprint form grid interpretation copy clone astype tolist unwrap \
    object some ok";

/// The words of a name such as `LoopByCayleyTable` or `from_rows`, in lower case.
fn words(name: &str) -> Vec<String> {
    // No known name is longer.
    let letters: Vec<char> = name.chars().take(256).collect();
    let words = letters.chunk_by(|a, b| a.is_alphabetic() && b.is_lowercase());
    let words = words.filter(|word| word[0].is_alphabetic());
    words.map(|word| word.iter().collect::<String>().to_lowercase()).collect()
}

/// Whether every word of a name such as `np.array` is harmless.
pub(super) fn is_harmless(name: &str) -> bool {
    let (module, own) = name.rsplit_once('.').unwrap_or(("", name));
    let words = words(own);
    let has = |wanted: &str| words.iter().any(|word| word.starts_with(wanted));
    // Polars, Arrow, GLSL's `mat3` and nalgebra's `from_vec` fill a matrix from its columns.
    let by_columns = ["pl", "polars", "pa", "pyarrow"].contains(&module)
        || ["mat2", "mat3", "mat4"].contains(&own)
        || has("from") && !has("row");
    !by_columns && words.iter().all(|word| HARMLESS.split(' ').any(|known| known == word))
}

/// Whether it is a word, and not just `vec!` or `array` before a row.
pub(super) fn is_prose(symbol: &Symbol) -> bool {
    symbol.text.contains(char::is_alphabetic) && !is_harmless(&symbol.text)
}

/// The label of a group that comes after these words. An earlier one lasts up to a comma.
pub(super) fn introduction<'a>(
    words: &[Node<'a>],
    mut label: Option<Symbol<'a>>,
) -> Option<Symbol<'a>> {
    for (i, node) in words.iter().enumerate() {
        let is_key = words.get(i + 1).is_some_and(|next| matches!(next.kind, Kind::Is(_)));
        label = match node.kind {
            Kind::Comma | Kind::Semicolon => None,
            _ => symbol(node).filter(|symbol| is_key || is_prose(symbol)).or(label),
        };
    }
    label
}

pub(super) fn is_transpose(name: &str) -> bool {
    name.to_lowercase().contains("transpos")
}

/// `np.int64`, `Integer`, `uint8`.
pub(super) fn is_number_type(name: &str) -> bool {
    let own = name.rsplit('.').next().unwrap_or_default().to_lowercase();
    ["int", "uint", "integer", "float"].contains(&own.trim_end_matches(char::is_numeric))
}

pub(super) fn is_method(word: &str) -> bool {
    word.strip_prefix('.').is_some_and(|name| name.starts_with(char::is_alphabetic))
}

/// Mathematica's `// Transpose`, which looks like a comment.
pub(super) fn is_postfix_call(text: &str) -> bool {
    let name = text.strip_prefix("//").unwrap_or_default().trim_start();
    let name = &name[..name.find(|c: char| !c.is_alphanumeric()).unwrap_or(name.len())];
    ["Transpose", "Reverse", "Sort", "RotateLeft", "RotateRight", "Inverse"].contains(&name)
}

/// Whether a call, an operator, a method or an index may change the group at `index` of a line.
pub(super) fn may_change(line: &[Node], index: usize) -> bool {
    is_changed_before(line, index)
        || has_column_option(&line[index])
        || is_changed_after(line, index)
}

fn is_changed_before(line: &[Node], index: usize) -> bool {
    let [.., before, node] = &line[..=index] else { return false };
    let word = match &before.kind {
        Kind::Word(word) if !word.starts_with('\\') => *word,
        // The result of a call is called: `Map(f)([[...]])`.
        Kind::Group(group) if group.open == '(' && node.is_glued && is_nested(node) => {
            return matches!(&node.kind, Kind::Group(own) if own.open == '(');
        }
        _ => return false,
    };
    let is_call = word != "return"
        && as_group(node).is_some_and(|group| {
            // Mathematica's `Reverse[{{...}}]` and NumPy's `c_[[...]]` call with square brackets.
            let first = group.text[1..].trim_start().chars().next();
            group.open == '('
                || node.is_glued && matches!((group.open, first), (_, Some('{')) | ('[', Some('[')))
        });
    let is_bullet = index == 1 && word.len() == 1 && !node.is_glued;
    let is_operator = word.ends_with(['*', '+', '-', '/', '@', '^']) && !word.ends_with("<-");
    is_call && !is_harmless(word.rsplit("<-").next().unwrap_or(word))
        || is_operator && !is_bullet
        || ["in", "reverse"].contains(&word)
        || is_transpose(word)
}

/// An argument that makes a list run down the columns.
fn has_column_option(node: &Node) -> bool {
    let is_option = |nodes: &[Node]| {
        matches!(
            [&nodes[0].kind, &nodes[1].kind],
            [Kind::Word("scan" | "transpose"), Kind::Is(_)]
                | [Kind::Word("columns" | "index"), Kind::Is('=')]
        )
    };
    matches!(&node.kind, Kind::Group(group) if group.open == '(' && group.nodes.windows(2).any(is_option))
}

fn is_changed_after(line: &[Node], index: usize) -> bool {
    // A longer chain of harmless methods is not worth following.
    const LONGEST_CHAIN: usize = 16;
    let mut is_argument = false;
    for (next, step) in line[index + 1..].iter().zip(0..) {
        match &next.kind {
            Kind::Word(word) if is_method(word) => {
                if step > LONGEST_CHAIN || !word.split('.').all(is_harmless) {
                    return true;
                }
            }
            Kind::Group(_) if is_argument => {}
            Kind::Group(_) if next.is_glued && is_nested(&line[index]) => return !is_nested(next),
            Kind::Word(word) => {
                let sign = word.strip_prefix('.').unwrap_or(word);
                return sign.starts_with(['\'', '’', 'ᵀ', '^', '+', '-', '*', '/', '@', '%']);
            }
            // A pipe: `|> transpose`.
            Kind::Bar => {
                let pipes = |node: &Node| matches!(node.kind, Kind::Word(w) if w.starts_with('>'));
                return line.get(index + step + 2).is_some_and(pipes);
            }
            _ => return false,
        }
        is_argument = matches!(next.kind, Kind::Word(_));
    }
    false
}

/// Whether it holds more than one row.
fn is_nested(node: &Node) -> bool {
    let parts_rows = |node: &Node| matches!(node.kind, Kind::Group(_) | Kind::Newline);
    matches!(&node.kind, Kind::Group(group) if group.nodes.iter().any(parts_rows))
}

/// Whether the list at `index` is a column of the list around it, because a weaker sign parts it
/// from the one before than parts its entries: Julia's `[[1, 2] [2, 1]]`, MATLAB's `[[1; 2], [2; 1]]`.
pub(super) fn is_column(line: &[Node], index: usize) -> bool {
    let sign = as_group(&line[index]).and_then(|group| group.nodes.get(1)).map(|node| &node.kind);
    match (&line[..index], sign) {
        ([.., last], Some(Kind::Comma | Kind::Semicolon)) if is_group(last) => {
            !line[index].is_glued
        }
        ([.., last, Node { kind: Kind::Comma, .. }], Some(Kind::Semicolon)) => is_group(last),
        _ => false,
    }
}

/// Whether the last few words say that columns follow, as `Column 1:` and `cols =` do.
/// `Each column is a permutation:` does not.
pub(super) fn names_columns(nodes: &[Node]) -> bool {
    let is_in_phrase = |node: &&Node| !matches!(node.kind, Kind::Comma | Kind::Semicolon);
    let phrase = nodes.iter().rev().take(8).take_while(is_in_phrase).filter_map(symbol);
    let words: Vec<String> =
        phrase.flat_map(|symbol| words(&symbol.text).into_iter().rev()).collect();
    let has =
        |words: &[String], wanted: [&str; 2]| words.iter().any(|word| wanted.contains(&&**word));
    (has(&words, ["cols", "columns"]) || has(&words[..words.len().min(1)], ["col", "column"]))
        && !has(&words, ["row", "rows"])
}

/// Whether a function takes named lists as its columns, as `pd.DataFrame` does.
pub(super) fn takes_columns(callee: &str) -> bool {
    let own = callee.rsplit('.').next().unwrap_or_default().to_lowercase();
    own == "table" || ["frame", "column", "hcat"].iter().any(|word| own.contains(word))
}
