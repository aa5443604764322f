//! Cayley tables in a key file: rows of symbols or of hex, written in place or named.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::sync::Arc;

use toml::de::DeValue;
use zeroize::Zeroizing;

use super::document::{Node, Place, integer_of};
use super::domain::Domain;
use crate::algebra::{AlgebraError, Groupoid, Table};

/// A table from `[tables]`, with its groupoid, which is built on first use.
struct Named {
    table: Table,
    groupoid: OnceCell<Option<Groupoid>>,
}

pub(super) struct Tables<'a> {
    domain: &'a Domain,
    order: usize,
    /// `None` for a table whose own errors are already reported.
    named: HashMap<String, Option<Named>>,
}

impl<'a> Tables<'a> {
    pub fn new(domain: &'a Domain, section: Option<&Node>) -> Self {
        let mut tables = Self { domain, order: domain.order() as usize, named: HashMap::new() };
        for (name, node) in section.and_then(Node::entries).unwrap_or_default() {
            let named = tables.rows(&node).map(|table| Named { table, groupoid: OnceCell::new() });
            if tables.named.insert(name.to_lowercase(), named).is_some() {
                node.place
                    .error("two tables have this name", "letter case does not tell them apart");
            }
        }
        tables
    }

    fn lookup(&self, name: &str, place: &Place) -> Option<&Named> {
        let found = self.named.get(&name.trim().to_lowercase());
        found.or_else(|| place.fail("no table has this name", "define it under [tables]"))?.as_ref()
    }

    /// The table of an operation, which must have `values` entries.
    pub fn operation(&self, node: &Node, values: usize) -> Option<Table> {
        let table = match node.value.as_str() {
            Some(name) => self.lookup(name, &node.place)?.table.clone(),
            None => self.rows(node)?,
        };
        let (found, needed) = (table.len() / self.order, values / self.order);
        if found != needed {
            return node.place.fail(format!("has {found} rows"), format!("give it {needed}"));
        }
        Some(table)
    }

    pub fn groupoid(&self, node: &Node) -> Option<Groupoid> {
        let table = self.operation(node, self.order * self.order)?;
        let classify = || Groupoid::from_cells(self.order, table).ok();
        match node.value.as_str() {
            Some(name) => self.lookup(name, &node.place)?.groupoid.get_or_init(classify).clone(),
            None => classify(),
        }
    }

    fn rows(&self, node: &Node) -> Option<Table> {
        // Only a capacity, and capped, since the rows have not been checked yet.
        let room = node.value.as_array().map_or(0, |rows| rows.len() * self.order);
        let mut cells = Zeroizing::new(Vec::with_capacity(room.min(crate::algebra::MAX_TUPLES)));
        let mut index = 0..;
        node.each(|row| {
            let place = row.place.named_as(&node.place);
            cells.extend(self.row(row.value, index.next()?, &place)?.iter());
            Some(())
        })?;
        Some(Arc::new(cells))
    }

    fn row(&self, row: &DeValue, index: usize, place: &Place) -> Option<Zeroizing<Vec<u8>>> {
        let (q, is_named) = (self.order, self.domain.symbols.names().is_some());
        let entries = if is_named { self.named_entries(row) } else { numbered_entries(row) };
        match entries.map(Zeroizing::new).filter(|row| row.iter().all(|&x| usize::from(x) < q)) {
            Some(row) if row.len() == q => Some(row),
            Some(row) => {
                place.fail(format!("row {index} has {} entries", row.len()), format!("give it {q}"))
            }
            None if is_named => place.fail(
                format!("row {index} has an entry that is not one of the key's `symbols`"),
                "a row is a list of names, or a string of them with spaces between",
            ),
            None => place.fail(
                format!("row {index} has an entry that is out of range or not a number"),
                format!(
                    "a row lists numbers from 0 to {}, or is a string of two hex digits each; \
                     to write other symbols, name them in `symbols`",
                    q - 1
                ),
            ),
        }
    }

    fn named_entries(&self, row: &DeValue) -> Option<Vec<u8>> {
        let byte = |element: u64| u8::try_from(element).ok();
        match row {
            DeValue::String(text) => {
                let named = self.domain.symbols.elements(text).map(Zeroizing::new);
                // 2q hex digits with no space are never q names, so the two forms are unambiguous.
                let is_hex = text.len() == 2 * self.order
                    && text.bytes().all(|digit| digit.is_ascii_hexdigit());
                let hex = is_hex.then(|| numbered_entries(row)).flatten();
                let hex = hex.filter(|row| row.iter().all(|&x| usize::from(x) < self.order));
                hex.or_else(|| named?.iter().copied().map(byte).collect())
            }
            DeValue::Array(items) => {
                items.iter().map(|item| byte(self.domain.named(item.get_ref())?)).collect()
            }
            _ => None,
        }
    }
}

fn numbered_entries(row: &DeValue) -> Option<Vec<u8>> {
    match row {
        DeValue::String(text) => {
            let digits = Zeroizing::new(text.replace(char::is_whitespace, ""));
            hex::decode(&*digits).ok()
        }
        DeValue::Array(items) => {
            items.iter().map(|item| u8::try_from(integer_of(item.get_ref())?).ok()).collect()
        }
        _ => None,
    }
}

pub(super) fn latin_or_report<T>(verdict: Result<T, AlgebraError>, place: &Place) -> Option<T> {
    let remedy = "each row and each column, counted from 0, must hold every symbol once";
    verdict.map_or_else(|why| place.fail(format!("not a Latin square: {why}"), remedy), Some)
}
