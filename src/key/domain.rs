//! What a key's symbols are (residues, table entries or the elements of a group), and their names.

use toml::de::DeValue;
use unicode_normalization::UnicodeNormalization;

use super::document::{Fields, Node, integer_of};
use super::symbols::{BadName, MAX_NAMES, Symbols};
use crate::algebra::{AbelianGroup, GeneratedGroup, Group, MAX_TABLE_ORDER, Zp, next_prime};

/// Steps × w × (q² + q^w) bounds the tables that a key compiles to, and so its time and memory.
const MAX_TABLE_ENTRIES: usize = 1 << 28;

pub(super) struct Domain {
    pub structure: Structure,
    pub symbols: Symbols,
}

pub(super) enum Structure {
    /// `zp` is missing if the modulus is unusable; the other checks still run.
    Modular {
        modulus: u64,
        zp: Option<Zp>,
    },
    Tables {
        order: usize,
        group: Option<GeneratedGroup>,
    },
}

/// The most steps that a key made of tables may have.
pub(super) fn most_table_steps(order: usize, width: usize) -> usize {
    let tuples = crate::algebra::tuple_count(order, width).unwrap_or(0);
    MAX_TABLE_ENTRIES / (width * (order * order + tuples))
}

impl Domain {
    pub fn read(top: &Fields) -> Option<Self> {
        let Some(node) = top.get("symbols") else {
            let structure = Structure::read(top, None)?;
            return Some(Self { symbols: Symbols::numbered(structure.order()), structure });
        };
        let symbols = names(node);
        let structure = Structure::read(top, symbols.as_ref().map(|symbols| (node, symbols)));
        // Stop if the names are invalid, or every element would get a spurious error.
        let (structure, symbols) = (structure?, symbols?);
        let (count, order) = (symbols.order(), structure.order());
        if count != order && order != Structure::UNKNOWN.order() {
            let message = format!("the number of names is {count}, but the order is {order}");
            return node.place.fail(message, "name every element once; a space cannot be a name");
        }
        Some(Self { structure, symbols })
    }

    pub fn order(&self) -> u64 {
        self.structure.order()
    }

    pub fn group(&self) -> Option<&GeneratedGroup> {
        match &self.structure {
            Structure::Tables { group, .. } => group.as_ref(),
            Structure::Modular { .. } => None,
        }
    }

    /// An element by its name, or by its number if the key names none. In an abelian group it
    /// may also be the list of its coordinates.
    pub fn element(&self, node: &Node) -> Option<u64> {
        if let Some(group) = self.group().filter(|group| !group.factors.is_empty())
            && node.value.is_array()
        {
            return coordinates(node, &group.factors);
        }
        if self.symbols.names().is_none() {
            return self.number(node);
        }
        self.named(node.value).or_else(|| {
            node.place.fail("not one of the key's `symbols`", "write its name as it stands there")
        })
    }

    /// The element that a value names, in a key that has names.
    pub fn named(&self, value: &DeValue) -> Option<u64> {
        self.symbols.element(&name_of(value)?)
    }

    /// A number below the order, whatever the names. A residue may be written as its negative.
    pub fn number(&self, node: &Node) -> Option<u64> {
        let q = i128::from(self.order());
        let is_cyclic = matches!(self.structure, Structure::Modular { .. })
            || self.group().is_some_and(|group| group.factors.len() == 1);
        let least = if is_cyclic { 1 - q } else { 0 };
        Some(node.integer_in(least..=q - 1)?.rem_euclid(q) as u64)
    }

    /// The images of the group's generators. In a cyclic group one bare number is the multiplier.
    pub fn images(&self, node: &Node) -> Option<Vec<u64>> {
        let names = self.symbols.as_names();
        let is_cyclic = self.group().is_some_and(|group| group.factors.len() == 1);
        let is_number = |node: &Node| node.value.is_integer();
        if is_cyclic && !node.value.is_array() {
            let image = if is_number(node) { self.number(node) } else { self.element(node) };
            return Some(vec![image?]);
        }
        // If no name has a digit, a number can only be an element's index.
        let is_plain = names.is_some_and(|names| !('0'..='9').any(|digit| names.uses(digit)));
        node.each(|node| match is_plain && is_number(&node) {
            true => self.number(&node),
            false => self.element(&node),
        })
    }
}

/// The name that a value spells: a string as it is, and a whole number in decimal.
fn name_of(value: &DeValue) -> Option<String> {
    match value {
        DeValue::String(text) => Some(text.trim().to_owned()),
        _ => integer_of(value).map(|number| number.to_string()),
    }
}

/// Reads `symbols`: a list of names, a string of words, or a string of single characters.
fn names(node: &Node) -> Option<Symbols> {
    let names: Vec<String> = match node.value {
        DeValue::String(text) if text.trim().contains(char::is_whitespace) => {
            text.split_whitespace().take(MAX_NAMES + 1).map(String::from).collect()
        }
        DeValue::String(text) => text.trim().nfc().take(MAX_NAMES + 1).map(String::from).collect(),
        _ => node.each(|node| {
            let remedy = "write it in double quotes";
            name_of(node.value).or_else(|| node.place.fail("not a name or a whole number", remedy))
        })?,
    };
    if !(2..=MAX_NAMES).contains(&names.len()) {
        let remedy = format!("name every element; there can be from 2 to {MAX_NAMES}");
        return node.place.fail("there are too few or too many names", remedy);
    }
    let report = |BadName { position, fault, remedy }| {
        node.place.fail(format!("name {} {fault}", position + 1), remedy)
    };
    Symbols::checked(&names).map_or_else(report, Some)
}

fn coordinates(node: &Node, factors: &[u64]) -> Option<u64> {
    let items = node.list()?;
    if items.len() != factors.len() {
        let remedy = format!("give one for each of the group's {} factors", factors.len());
        return node.place.fail(format!("has {} coordinates", items.len()), remedy);
    }
    items.zip(factors).try_fold(0, |element, (item, &n)| {
        let n = i128::from(n);
        Some(element * n as u64 + item.integer_in(1 - n..=n - 1)?.rem_euclid(n) as u64)
    })
}

impl Structure {
    /// A placeholder for a missing or unusable modulus, so that the other checks still run.
    const UNKNOWN: Self = Self::Modular { modulus: 1 << 63, zp: None };

    fn read(top: &Fields, symbols: Option<(&Node, &Symbols)>) -> Option<Self> {
        let has_tables = top.has("order") || top.has("group");
        if !has_tables && !top.has("modulus") && !top.suggests("modulus") && top.has("symbols") {
            let (node, symbols) = symbols?;
            let order = symbols.order() as usize;
            if order > MAX_TABLE_ORDER {
                let remedy = format!("tables have at most {MAX_TABLE_ORDER}; or add a `modulus`");
                return node.place.fail("there are too many names", remedy);
            }
            return Some(Self::Tables { order, group: None });
        }
        if top.has("modulus") || !has_tables {
            top.exclude("modulus", &["order", "group"]);
            let node =
                top.require("modulus", "add `modulus = 313`, or `order` or `group` for tables");
            let known = node.and_then(Self::modular);
            // Without a modulus, stop if the key has tables, or each would get a spurious error.
            return known.or_else(|| (!top.has("tables")).then_some(Self::UNKNOWN));
        }
        let order = top.get("order");
        let Some(node) = top.get("group") else {
            let order = order?.integer_in(2..=MAX_TABLE_ORDER as i128)? as usize;
            return Some(Self::Tables { order, group: None });
        };
        let named = |name: &str| {
            let abelian = || AbelianGroup::named(name).map(|group| group.0);
            Group::named(name).map(|group| group.generated).or_else(abelian)
        };
        let choices = format!(
            "{}, or an abelian group of order up to {MAX_TABLE_ORDER} such as Z26, Z2^8 or Z4xZ2",
            Group::names().collect::<Vec<_>>().join(", ")
        );
        let group = node.word(named, &choices)?;
        if let Some(node) = order
            && node.integer().is_some_and(|order| order != group.order().into())
        {
            node.place.error("is not the order of the group", "remove it: the group settles it");
        }
        Some(Self::Tables { order: group.order() as usize, group: Some(group) })
    }

    fn modular(node: &Node) -> Option<Self> {
        let written = node.integer()?;
        let modulus = written.clamp(0, 1 << 63) as u64;
        let remedy = || format!("use a prime; the next is {}", next_prime(modulus));
        match Zp::new(modulus) {
            Ok(zp) => Some(Self::Modular { modulus, zp: Some(zp) }),
            Err(_) if modulus == 1 << 63 => {
                let remedy =
                    format!("use a prime below 2^63; the largest is {}", next_prime(modulus));
                node.place.fail("too large", remedy)
            }
            Err(_) if modulus < 2 => node.place.fail("less than 2, so not prime", remedy()),
            Err(_) => {
                let group = match modulus <= MAX_TABLE_ORDER as u64 {
                    true => format!("write `group = \"Z{modulus}\"` in place of the modulus"),
                    false => {
                        format!("use a `group` such as \"Z26\", up to order {MAX_TABLE_ORDER}")
                    }
                };
                let message = format!("{modulus} is composite, not prime");
                node.place.error(message, format!("{}. Or {group}", remedy()));
                Some(Self::Modular { modulus, zp: None })
            }
        }
    }

    fn order(&self) -> u64 {
        match *self {
            Self::Modular { modulus, .. } => modulus,
            Self::Tables { order, .. } => order as u64,
        }
    }

    /// The family in words. `proper` says whether some translation is in a proper groupoid.
    pub fn describe(&self, proper: bool) -> String {
        match self {
            Self::Modular { modulus, .. } => format!("T-quasigroups over Z_{modulus}"),
            Self::Tables { order, .. } if proper => format!("table groupoids of order {order}"),
            Self::Tables { order, group: None } => format!("table quasigroups of order {order}"),
            Self::Tables { order, group: Some(group) } => {
                let kind = if group.factors.is_empty() { "linear " } else { "T-" };
                format!("{kind}quasigroups over {} (order {order})", group.name)
            }
        }
    }
}
