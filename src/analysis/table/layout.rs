//! Lays a tree of words and brackets out as rows.
//!
//! Inside two levels of brackets a row ends at its bracket. Elsewhere it ends with its line, or
//! in a matrix at a semicolon.

use std::collections::HashMap;
use std::ops::Range;

use super::code::{self, introduction, is_prose};
use super::node::{
    Group, Kind, Node, as_group, has_bracketed_names, is_declaration, is_entry, is_group,
    is_newline, is_part_of_model, symbol, symbols,
};
use super::row::{Ambiguity, Gap, Row};
use super::screen::{MOST_ROWS, too_large};
use super::statement::{Assignment, assignment, held, is_call_in_place, names, visit_names};
use super::symbol::{Symbol, distinct};
use crate::error::Result;

/// What surrounds some nodes.
#[derive(Clone, Copy, Default)]
struct Context {
    /// The nearest bracket.
    open: Option<char>,
    in_list: bool,
    ambiguity: Option<Ambiguity>,
}

#[derive(Default)]
struct Layout<'a> {
    rows: Vec<Row<'a>>,
    gap: Gap,
    /// The first row of each variable's value.
    variables: HashMap<&'a str, usize>,
    /// The rows that are lists with a name each, and whether some call takes such lists as columns.
    named_lists: Vec<usize>,
    has_frame: bool,
    /// MATLAB prints a wide matrix in parts. These are the rows of the first part, and those of
    /// them that the current part has still to extend.
    first_part: Range<usize>,
    to_extend: Range<usize>,
}

pub(super) fn rows<'a>(nodes: &[Node<'a>]) -> Result<Vec<Row<'a>>> {
    let mut layout = Layout::default();
    layout.lines(nodes, Context::default());
    if layout.rows.len() > MOST_ROWS {
        return Err(too_large(MOST_ROWS, "rows"));
    }
    // The call may come long after the lists: `data = {0: [...]}`, and then `DataFrame(data)`.
    for &index in layout.named_lists.iter().filter(|_| layout.has_frame) {
        layout.rows[index].ambiguity = Some(Ambiguity::Columns(layout.rows[index].line));
    }
    Ok(layout.rows)
}

impl<'a> Layout<'a> {
    fn widen_gap(&mut self, gap: Gap) {
        self.gap = self.gap.max(gap);
    }

    fn push(&mut self, mut row: Row<'a>) {
        row.cells.shrink_to_fit();
        let above = std::mem::take(&mut self.gap).max(row.above);
        match self.to_extend.next() {
            Some(index) => self.rows[index].cells.extend(row.cells),
            None if self.rows.len() > MOST_ROWS => {}
            None => self.rows.push(Row { above, ..row }),
        }
    }

    fn lines(&mut self, nodes: &[Node<'a>], context: Context) {
        for line in nodes.split(is_newline) {
            let first = self.rows.len();
            // `(1 2) (1 3) ()` is one row of three names, and not three rows.
            if !line.iter().any(is_group) || context.open.is_none() && has_bracketed_names(line) {
                self.row(line, context);
            } else {
                self.groups(line, context);
            }
            if matches!(context.open, None | Some('{')) {
                self.follow_variables(line, first);
            }
        }
    }

    /// Marks a matrix whose variable is later changed, or used in any way other than to show it
    /// whole. The line's rows start at `first`.
    fn follow_variables(&mut self, line: &[Node<'a>], first: usize) {
        // The widest is the literal's, and not its type's: `q: list[list[int]] = [[0, 1], [1, 0]]`.
        let widest = (first..self.rows.len()).rev().max_by_key(|&row| self.rows[row].width());
        // `int q[2][2] = {{0, 1}, {1, 0}}` makes a matrix, but `q[0] = [1, 0]` changes one.
        let is_matrix = widest.is_some_and(|row| !self.rows[row].is_remark);
        // What a block in this line defines has been followed inside it.
        let mut known = first;
        for nodes in line.split(|node| matches!(node.kind, Kind::Semicolon)) {
            let row_of = |name: &str| self.variables.get(name).copied().filter(|&row| row < known);
            let rows_in = |nodes| {
                let mut rows = Vec::new();
                visit_names(nodes, &mut |name| rows.extend(row_of(name)));
                rows
            };
            let (mut used, mut changed) = (rows_in(nodes), Vec::new());
            if let Some(Assignment { target, name, value, is_whole }) = assignment(nodes) {
                let literal = widest.filter(|_| value.iter().any(is_group));
                let (old, alias) = (row_of(name), held(value).and_then(row_of));
                // The `df` of `df.loc[0, 1] = 2`.
                let owner = names(target).filter(|&other| other != name).find_map(row_of);
                let is_fresh = owner.is_none() && old.is_none_or(|row| row < first);
                if is_whole || is_matrix && literal.is_some() && is_fresh {
                    changed
                        .extend(old.filter(|row| alias.is_none() && rows_in(value).contains(row)));
                    for own in [old, alias].into_iter().flatten() {
                        used.iter().position(|&row| row == own).map(|at| used.swap_remove(at));
                    }
                    match alias.or(literal) {
                        Some(row) => self.variables.insert(name, row),
                        None => self.variables.remove(name),
                    };
                } else {
                    changed.extend(owner.or(old));
                }
                known = self.rows.len();
            } else if held(nodes).and_then(row_of).is_some() {
                continue;
            } else if is_call_in_place(nodes) {
                changed.clone_from(&used);
            }
            for row in used {
                self.rows[row].later_use.get_or_insert(nodes[0].line);
            }
            for row in changed {
                self.rows[row].ambiguity.get_or_insert(Ambiguity::Code(nodes[0].line));
            }
        }
    }

    /// Makes one row, whose label is what stands before its last `:` or `=`.
    fn row(&mut self, nodes: &[Node<'a>], context: Context) {
        if nodes.iter().any(|node| matches!(node.kind, Kind::Rule)) {
            self.widen_gap(Gap::Rule);
        }
        let start = nodes.iter().rposition(|node| matches!(node.kind, Kind::Is(_)));
        let (head, body) = nodes.split_at(start.unwrap_or_default());
        let (mut labels, mut cells) = (symbols(head), symbols(body));
        let Some(first) = nodes.iter().find(|node| is_entry(node)) else {
            return self.widen_gap(Gap::Blank);
        };
        if self.starts_part(if cells.is_empty() { &labels } else { &cells }) {
            return;
        }
        // `order 5` says the same as `order = 5`.
        if let ([], [word, number]) = (&labels[..], &cells[..])
            && word.is_any_of(&["order", "n"])
            && number.is_number()
        {
            labels.push(cells.remove(0));
        }
        // `Total: 9` is a remark, but `0: 1 0 2` is a row.
        let is_remark = !matches!(&labels[..], [] | [Symbol { number: Some(_), .. }]);
        // `a | b c a` has a heading, but `| b | c | a |` has none.
        let parts = body.split(|node| matches!(node.kind, Kind::Bar));
        let widths = parts.map(|part| part.iter().filter(|node| is_entry(node)).count());
        let is_barred = matches!(widths.filter(|&width| width > 0).collect::<Vec<_>>()[..], [1, _]);
        let mut column = 0;
        let columns = body.iter().filter_map(|node| {
            column += node.tabs
                + u32::from(matches!(node.kind, Kind::Comma | Kind::Semicolon | Kind::Bar));
            is_entry(node).then_some(column)
        });
        let (line, label, mut columns) = (first.line, labels.pop(), columns.collect::<Vec<_>>());
        // A row in brackets may be indented, or start with the comma after the row before.
        let indent = context.open.and(columns.first().copied()).unwrap_or_default();
        columns.iter_mut().for_each(|column| *column -= indent);
        // `Column 1: 1 0 2` lists one, but `columns: 3` only counts them.
        let counts = matches!(&cells[..], [one] if one.is_number() && one.text.len() < 3);
        let lists_columns = !counts && code::names_columns(head);
        let ambiguity = context.ambiguity.or(lists_columns.then_some(Ambiguity::Columns(line)));
        let mut row =
            Row { line, cells, columns, label, is_remark, is_barred, ambiguity, ..Row::default() };
        row.has_tabs = body.iter().any(|node| node.tabs > 0);
        // A setting such as `seconds = 0` is no table of order 1.
        if is_remark
            && !row.declares_order()
            && matches!(&row.cells[..], [one] if one.text.len() == 1)
        {
            row.cells.clear();
        }
        self.push(row);
    }

    /// Follows `Columns 1 through 13`, `Columns 14 and 15` and `Column 16`.
    fn starts_part(&mut self, words: &[Symbol]) -> bool {
        let first = match words {
            [word, first] if word.text == "Column" && !self.first_part.is_empty() => first,
            [word, first, link, _]
                if word.text == "Columns" && link.is_any_of(&["through", "and"]) =>
            {
                first
            }
            _ => return false,
        };
        let count = self.rows.len();
        if first.number == Some(1) {
            self.first_part = count..usize::MAX;
        } else {
            self.first_part.end = self.first_part.end.min(count);
            self.to_extend = self.first_part.clone();
        }
        true
    }

    /// A line with brackets in it. The words outside them only introduce them.
    fn groups(&mut self, line: &[Node<'a>], context: Context) {
        // The 5 in `[5, [0, 1]]` is an entry, but not in `matrix(5, [...])` or `5: [0, 1]`.
        let has_entries = context.open != Some('(')
            && line.iter().filter_map(symbol).all(|symbol| symbol.is_number())
            && !line.iter().any(|node| matches!(node.kind, Kind::Is(_)));
        // `Let Q be [1, 0, 2]` is a remark, but `[vec![1, 0, 2], ...]` holds a row.
        let prose = line.iter().filter_map(symbol).find(is_prose).filter(|_| !context.in_list);
        let (mut label, mut start) = (None, 0);
        for piece in line.split_inclusive(is_group) {
            let words = &piece[..piece.len() - usize::from(piece.last().is_some_and(is_group))];
            let index = start + words.len();
            start += piece.len();
            if has_entries && words.iter().any(is_entry) {
                self.row(words, context);
            }
            label = introduction(words, label);
            let Some(node) = piece.get(words.len()) else { break };
            match as_group(node) {
                // `Q[1] = {2, 1, 0}` labels its row with 1.
                Some(group) if is_declaration(line, index) => {
                    label = group
                        .nodes
                        .first()
                        .and_then(symbol)
                        .filter(|_| group.nodes.len() == 1)
                        .or(label);
                }
                Some(group) if is_part_of_model(words, group, "function") => {
                    self.operation(node.line, group)
                }
                Some(group) if is_part_of_model(words, group, "relation") => {}
                _ => {
                    let is_column = code::names_columns(&line[..index])
                        || context.open == Some('[') && code::is_column(line, index);
                    let ambiguity = (is_column.then_some(Ambiguity::Columns(node.line)))
                        .or(code::may_change(line, index).then_some(Ambiguity::Code(node.line)))
                        .or(context.ambiguity);
                    self.has_frame |= node.is_glued
                        && matches!(words, [.., Node { kind: Kind::Word(callee), .. }] if code::takes_columns(callee));
                    self.group(
                        node,
                        label.as_ref().or(prose.as_ref()),
                        Context { ambiguity, ..context },
                    );
                }
            }
        }
    }

    /// Several rows are walled in as a matrix. A single one takes the label.
    fn group(&mut self, node: &Node<'a>, label: Option<&Symbol<'a>>, context: Context) {
        let (first, gap) = (self.rows.len(), self.gap);
        match &node.kind {
            Kind::Rows(rows) => {
                for row in rows {
                    self.push(Row {
                        ambiguity: context.ambiguity.or(row.ambiguity),
                        ..row.clone()
                    });
                }
            }
            Kind::Group(group) => {
                let in_list = context.in_list || group.open != '(';
                let inner = Context { open: Some(group.open), in_list, ..context };
                if group.nodes.iter().any(is_group) {
                    self.lines(&group.nodes, inner);
                } else {
                    self.list(&group.nodes, context.in_list, inner);
                }
            }
            _ => {}
        }
        match &mut self.rows[first..] {
            [] => {}
            [row] => {
                (row.above, self.gap) = (gap, Gap::None);
                // One label may serve a great many rows, so a long one is not copied.
                if let (None, Some(label)) = (&row.label, label) {
                    self.named_lists.push(first);
                    row.has_key = context.open.is_some();
                    (row.is_remark, row.label) =
                        (true, (label.text.len() <= 64).then(|| label.clone()));
                }
            }
            [row, ..] => (row.above, self.gap) = (Gap::Wall, Gap::Wall),
        }
    }

    /// The rows inside a pair of brackets that holds no others.
    fn list(&mut self, nodes: &[Node<'a>], is_nested: bool, context: Context) {
        let width = |part: &[Node]| part.iter().filter(|node| is_entry(node)).count();
        let is_semicolon = |node: &Node| matches!(node.kind, Kind::Semicolon);
        let parts = || nodes.split(|node| is_semicolon(node) || is_newline(node));
        // `[1 2; 2 1]` has two rows, but OCaml's `[1; 2]` is one.
        if nodes.iter().any(is_semicolon) && parts().any(|part| width(part) > 1) {
            return parts().filter(|part| width(part) > 0).for_each(|part| self.row(part, context));
        }
        // The n² entries of `{1, 0, 2, 2, 1,⏎0, 0, 2, 1}` may be wrapped anywhere.
        let n = width(nodes).isqrt();
        let is_wrapped = n * n == width(nodes)
            && nodes.split(is_newline).any(|line| ![0, n].contains(&width(line)))
            && distinct(&symbols(nodes), n).is_some();
        if is_nested || is_wrapped { self.row(nodes, context) } else { self.lines(nodes, context) }
    }

    /// Takes `function(*(_,_), [...])` from a Mace4 model, and leaves what is not binary.
    fn operation(&mut self, line: usize, part: &Group<'a>) {
        let groups: Vec<&Group> = part.nodes.iter().filter_map(as_group).collect();
        if let [operands, values] = groups[..]
            && symbols(&operands.nodes).len() == 2
        {
            let (cells, label) = (symbols(&values.nodes), part.nodes.first().and_then(symbol));
            self.push(Row {
                line,
                cells,
                label,
                is_operation: true,
                above: Gap::Wall,
                ..Row::default()
            });
            self.gap = Gap::Wall;
        }
    }
}
