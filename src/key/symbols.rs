//! The names of a key's elements. They are only notation: the cipher sees the numbers.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::fmt;
use std::sync::Arc;

use unicode_normalization::UnicodeNormalization;

use crate::error::{Error, Result};

pub(crate) const MAX_NAMES: usize = 1 << 16;
pub(crate) const MAX_NAME_BYTES: usize = 32;

/// The names of the elements 0 to q-1. Without names, an element is written as its number.
///
/// ```
/// let symbols = qcrypt::Symbols::named(["e", "a", "b"])?;
/// assert_eq!(symbols.name(2), "b");
/// assert_eq!(symbols.elements("bea"), Some(vec![2, 0, 1]));
/// # Ok::<(), qcrypt::Error>(())
/// ```
#[derive(Clone)]
pub struct Symbols {
    order: u64,
    names: Option<Arc<Names>>,
}

pub(crate) struct Names {
    list: Vec<String>,
    elements: HashMap<String, u64>,
    characters: HashSet<char>,
    /// Whether each is one character, so that they need no spaces between them.
    pub are_single: bool,
    /// Maps each name's numeric value to its element, if all names are plain decimal integers.
    pub numbers: Option<HashMap<u64, u64>>,
}

/// Why a list of names is invalid. Positions count from 0.
pub(super) struct BadName {
    pub position: usize,
    pub fault: &'static str,
    pub remedy: String,
}

impl Symbols {
    pub(crate) fn numbered(order: u64) -> Self {
        Self { order, names: None }
    }

    /// Names the elements in order. There are 2 to 65,536 names, all different. Each has 1 to 32
    /// bytes and no blank space, and is taken in Unicode's composed form, NFC.
    pub fn named(names: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        let names: Vec<_> = names.into_iter().take(MAX_NAMES + 1).collect();
        if !(2..=MAX_NAMES).contains(&names.len()) {
            return Err(Error::usage(format!("there must be from 2 to {MAX_NAMES} symbols")));
        }
        Self::checked(&names).map_err(|BadName { position, fault, remedy }| {
            Error::usage(format!("the name of symbol {} {fault}", position + 1)).with_hint(remedy)
        })
    }

    pub(super) fn checked(names: &[impl AsRef<str>]) -> std::result::Result<Self, BadName> {
        let (mut list, mut elements) = (Vec::new(), HashMap::new());
        for (position, name) in names.iter().enumerate() {
            let name: String = name.as_ref().nfc().take(MAX_NAME_BYTES + 1).collect();
            let bad = |fault, remedy: &str| Err(BadName { position, fault, remedy: remedy.into() });
            if !(1..=MAX_NAME_BYTES).contains(&name.len()) {
                return bad("is empty or too long", &format!("use 1 to {MAX_NAME_BYTES} bytes"));
            }
            if name.contains(char::REPLACEMENT_CHARACTER) {
                return bad("is not valid Unicode", "save the file as UTF-8");
            }
            let unseen = |c: char| c.is_whitespace() || c.is_control();
            if name.contains(unseen) || name.contains(['\u{feff}', '\u{200b}']) {
                return bad("has blank space in it", "spaces separate symbols; use _ for a space");
            }
            if elements.insert(name.clone(), position as u64).is_some() {
                return bad("repeats an earlier one", "give each symbol a name of its own");
            }
            list.push(name);
        }
        let number = |(name, element): (&String, u64)| {
            let value = name.parse::<u32>().ok().filter(|value| value.to_string() == *name)?;
            Some((value.into(), element))
        };
        let names = Names {
            characters: list.iter().flat_map(|name| name.chars()).collect(),
            are_single: list.iter().all(|name| name.chars().count() == 1),
            numbers: list.iter().zip(0..).map(number).collect(),
            list,
            elements,
        };
        Ok(Self { order: names.list.len() as u64, names: Some(Arc::new(names)) })
    }

    /// The number of elements.
    pub fn order(&self) -> u64 {
        self.order
    }

    /// The names in order, or `None` if the elements go by their numbers.
    pub fn names(&self) -> Option<&[String]> {
        Some(&self.names.as_ref()?.list)
    }

    /// How an element is written. One that is out of range is taken modulo the order.
    pub fn name(&self, element: u64) -> Cow<'_, str> {
        match &self.names {
            Some(names) => names.name(element % self.order).into(),
            None => (element % self.order).to_string().into(),
        }
    }

    /// The element with this name.
    pub fn element(&self, name: &str) -> Option<u64> {
        match &self.names {
            Some(names) => names.element(name),
            None => name.parse().ok().filter(|&element| element < self.order),
        }
    }

    /// The elements of a short list, or `None` if one is unknown. Spaces separate them, as commas
    /// do unless a name has one. Names of one character each need neither.
    pub fn elements(&self, list: &str) -> Option<Vec<u64>> {
        let names = self.names.as_deref();
        let commas = names.is_none_or(|names| !names.uses(','));
        let mut elements = Vec::new();
        for part in list.split(|c| commas && c == ',') {
            let before = elements.len();
            for word in part.split_whitespace() {
                if names.is_some_and(|names| names.are_single) {
                    for c in word.nfc() {
                        elements.push(self.element(c.encode_utf8(&mut [0; 4]))?);
                    }
                } else {
                    elements.push(self.element(word)?);
                }
            }
            if elements.len() == before {
                return None;
            }
        }
        Some(elements)
    }

    pub(crate) fn as_names(&self) -> Option<&Names> {
        self.names.as_deref()
    }
}

impl Names {
    pub fn name(&self, element: u64) -> &str {
        &self.list[element as usize]
    }

    pub fn element(&self, name: &str) -> Option<u64> {
        let composed = || self.elements.get(&name.nfc().collect::<String>());
        self.elements.get(name).or_else(composed).copied()
    }

    /// Whether some name has this character, which then cannot be punctuation.
    pub fn uses(&self, c: char) -> bool {
        self.characters.contains(&c)
    }

    pub fn longest(&self) -> usize {
        self.list.iter().map(String::len).max().unwrap_or(0)
    }
}

impl fmt::Debug for Symbols {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Symbols")
            .field("order", &self.order)
            .field("named", &self.names.is_some())
            .finish()
    }
}
