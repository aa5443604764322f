//! Typed access to a TOML document that collects every problem instead of stopping at the first.
//!
//! A method that gives `None` has reported why. No message quotes a value.

use std::cell::{Cell, RefCell};
use std::ops::RangeInclusive;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::spelling;
use crate::error::Problem;

pub(super) struct Document<'t> {
    text: &'t [u8],
    /// The number of line ends before each `STRETCH` of the text.
    lines_before: Vec<usize>,
    pub round: Cell<Option<usize>>,
    pub step: Cell<Option<usize>>,
    pub errors: RefCell<Vec<Problem>>,
    pub warnings: RefCell<Vec<Problem>>,
}

/// Where a value is, for messages.
#[derive(Clone)]
pub(super) struct Place<'a> {
    document: &'a Document<'a>,
    pub offset: Option<usize>,
    path: String,
}

#[derive(Clone)]
pub(super) struct Node<'a> {
    pub place: Place<'a>,
    pub value: &'a DeValue<'a>,
}

/// The entries of a table, under their normal spellings.
pub(super) struct Fields<'a> {
    pub place: Place<'a>,
    entries: Vec<(&'static str, Node<'a>)>,
    /// Names that were suggested for a typo, and so need not be reported as missing too.
    suggested: Vec<&'static str>,
}

/// Past this, more reports help nobody, and they would cost far more memory than the file.
const MAX_PROBLEMS: usize = 10_000;

/// An index of every line could be eight times the size of the file.
const STRETCH: usize = 1024;

fn line_ends(text: &[u8]) -> usize {
    text.iter().filter(|&&byte| byte == b'\n').count()
}

impl<'t> Document<'t> {
    pub fn new(text: &'t str) -> Self {
        let totals = text.as_bytes().chunks(STRETCH).scan(0, |total, stretch| {
            *total += line_ends(stretch);
            Some(*total)
        });
        Self {
            text: text.as_bytes(),
            lines_before: [0].into_iter().chain(totals).collect(),
            round: Cell::new(None),
            step: Cell::new(None),
            errors: RefCell::default(),
            warnings: RefCell::default(),
        }
    }

    fn line(&self, offset: usize) -> usize {
        let offset = offset.min(self.text.len());
        let stretch = offset / STRETCH;
        self.lines_before[stretch] + line_ends(&self.text[stretch * STRETCH..offset]) + 1
    }

    pub fn place(&self, offset: Option<usize>) -> Place<'_> {
        Place { document: self, offset, path: String::new() }
    }
}

impl<'a> Place<'a> {
    fn report(&self, list: &RefCell<Vec<Problem>>, message: &str, remedy: &str) {
        if list.borrow().len() < MAX_PROBLEMS {
            list.borrow_mut().push(Problem {
                line: self.offset.map(|at| self.document.line(at)),
                round: self.document.round.get(),
                step: self.document.step.get(),
                field: (!self.path.is_empty()).then(|| self.path.clone()),
                ..Problem::new(message, remedy)
            });
        }
    }

    pub fn fail<T>(&self, message: impl AsRef<str>, remedy: impl AsRef<str>) -> Option<T> {
        self.report(&self.document.errors, message.as_ref(), remedy.as_ref());
        None
    }

    pub fn error(&self, message: impl AsRef<str>, remedy: impl AsRef<str>) {
        self.fail::<()>(message, remedy);
    }

    pub fn warn(&self, message: &str, remedy: &str) {
        self.report(&self.document.warnings, message, remedy);
    }

    pub fn field(&self, name: &str) -> Self {
        let dot = if self.path.is_empty() { "" } else { "." };
        Self { path: format!("{}{dot}{name}", self.path), ..*self }
    }

    /// This line, under the field name of `other`.
    pub fn named_as(&self, other: &Self) -> Self {
        Self { path: other.path.clone(), ..*self }
    }

    fn node(mut self, value: &'a Spanned<DeValue<'a>>) -> Node<'a> {
        self.offset = Some(value.span().start);
        Node { place: self, value: value.get_ref() }
    }

    pub fn fields(&self, table: &'a DeTable<'a>, known: &[&'static str]) -> Fields<'a> {
        let mut fields = Fields { place: self.clone(), entries: Vec::new(), suggested: Vec::new() };
        for (written, value) in table {
            let name = spelling::field(written.get_ref());
            if let Some(&name) = known.iter().find(|&&known| known == name) {
                fields.entries.push((name, self.field(name).node(value)));
                continue;
            }
            // A stray secret can end up where a name belongs, so only a plain word is repeated.
            let is_word = name.len() <= 20 && name.chars().all(|c| c.is_alphabetic() || c == '_');
            let place = if is_word { self.field(&name) } else { self.clone() }.node(value).place;
            let nearest = spelling::nearest(&name, known);
            fields.suggested.extend(nearest);
            let remedy = match nearest {
                Some(nearest) => format!("did you mean `{nearest}`?"),
                None => format!("the fields here are {}", known.join(", ")),
            };
            place.error("unknown field", remedy);
        }
        fields.entries.sort_by_key(|(_, node)| node.place.offset);
        fields
    }
}

impl<'a> Fields<'a> {
    /// Every spelling of a field.
    pub fn all(&self, name: &str) -> impl Iterator<Item = &Node<'a>> {
        self.entries.iter().filter(move |entry| entry.0 == name).map(|entry| &entry.1)
    }

    pub fn has(&self, name: &str) -> bool {
        self.all(name).next().is_some()
    }

    /// Whether an unknown field has been reported as a typo for this one.
    pub fn suggests(&self, name: &str) -> bool {
        self.suggested.contains(&name)
    }

    pub fn get(&self, name: &str) -> Option<&Node<'a>> {
        for again in self.all(name).skip(1) {
            again.place.error("given twice, in different spellings", "keep one of them");
        }
        self.all(name).next()
    }

    pub fn require(&self, name: &str, remedy: &str) -> Option<&Node<'a>> {
        if !self.has(name) && !self.suggests(name) {
            return self.place.field(name).fail("missing", remedy);
        }
        self.get(name)
    }

    /// Reports those of `others` that stand beside `name`.
    pub fn exclude(&self, name: &str, others: &[&str]) {
        for node in others.iter().flat_map(|other| self.all(other)) {
            node.place.error(format!("cannot stand beside `{name}`"), "keep one of them");
        }
    }
}

/// An integer, written bare or in quotes. One too large for any field saturates.
pub(super) fn integer_of(value: &DeValue) -> Option<i128> {
    match value {
        DeValue::Integer(n) => {
            Some(i128::from_str_radix(n.as_str(), n.radix()).unwrap_or(i128::MAX))
        }
        DeValue::String(text) => spelling::integer(text),
        _ => None,
    }
}

impl<'a> Node<'a> {
    fn mistyped<T>(&self, expected: &str, example: &str) -> Option<T> {
        let message =
            format!("expected {expected}, found a value of type {}", self.value.type_str());
        self.place.fail(message, format!("write it as {example}"))
    }

    /// Without its field name, for a round or a step, which messages give by number.
    pub fn unnamed(mut self) -> Self {
        self.place.path.clear();
        self
    }

    pub fn integer(&self) -> Option<i128> {
        integer_of(self.value).or_else(|| self.mistyped("a whole number", "digits, such as 7"))
    }

    pub fn integer_in(&self, range: RangeInclusive<i128>) -> Option<i128> {
        let value = self.integer()?;
        let remedy = || format!("use a number from {} to {}", range.start(), range.end());
        if range.contains(&value) { Some(value) } else { self.place.fail("out of range", remedy()) }
    }

    pub fn string(&self) -> Option<&'a str> {
        self.value.as_str().or_else(|| self.mistyped("a string", "text in double quotes"))
    }

    /// A word from a fixed list, which `recognise` knows and `choices` names.
    pub fn word<T>(&self, recognise: impl Fn(&str) -> Option<T>, choices: &str) -> Option<T> {
        let text = match self.value {
            DeValue::Integer(n) => n.as_str(),
            _ => self.string()?,
        };
        recognise(text).or_else(|| self.place.fail("unknown value", format!("use {choices}")))
    }

    pub fn list(&self) -> Option<impl ExactSizeIterator<Item = Node<'a>> + use<'a>> {
        let items = self.value.as_array().or_else(|| self.mistyped("a list", "[a, b]"))?;
        let place = self.place.clone();
        Some(items.iter().enumerate().map(move |(i, item)| {
            Place { path: format!("{}[{}]", place.path, i + 1), ..place }.node(item)
        }))
    }

    /// Reads every item of a list, so that each gets its own report.
    pub fn each<T>(&self, read: impl FnMut(Node<'a>) -> Option<T>) -> Option<Vec<T>> {
        let items = self.list()?;
        let count = items.len();
        let mut values = Vec::with_capacity(count);
        values.extend(items.filter_map(read));
        (values.len() == count).then_some(values)
    }

    fn table(&self) -> Option<&'a DeTable<'a>> {
        self.value.as_table().or_else(|| self.mistyped("a table", "{ name = value }"))
    }

    pub fn fields(&self, known: &[&'static str]) -> Option<Fields<'a>> {
        Some(self.place.fields(self.table()?, known))
    }

    /// The entries of a table whose names the user chooses. The names stay out of messages.
    pub fn entries(&self) -> Option<Vec<(&'a str, Node<'a>)>> {
        let entries = self.table()?.iter();
        let mut entries: Vec<_> = entries
            .map(|(name, value)| (&**name.get_ref(), self.place.clone().node(value)))
            .collect();
        entries.sort_by_key(|(_, node)| node.place.offset);
        Some(entries)
    }
}
