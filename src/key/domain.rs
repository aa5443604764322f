//! What a key's symbols are: residues, table entries or the elements of a group.

use super::document::{Fields, Node};
use crate::algebra::{Group, MAX_TABLE_ORDER, Zp, next_prime};

/// Steps × w × (q² + q^w) bounds the tables that a key compiles to, and so its time and memory.
const MAX_TABLE_ENTRIES: usize = 1 << 28;

pub(super) enum Domain {
    /// `zp` is missing if the modulus is unusable; the other checks still run.
    Modular {
        modulus: u64,
        zp: Option<Zp>,
    },
    Tables {
        order: usize,
        group: Option<Group>,
    },
}

/// The most steps that a key made of tables may have.
pub(super) fn most_table_steps(order: usize, width: usize) -> usize {
    let tuples = crate::algebra::tuple_count(order, width).unwrap_or(0);
    MAX_TABLE_ENTRIES / (width * (order * order + tuples))
}

impl Domain {
    const UNKNOWN: Self = Self::Modular { modulus: 1 << 63, zp: None };

    pub fn read(top: &Fields) -> Option<Self> {
        if top.has("modulus") || !(top.has("order") || top.has("group")) {
            top.exclude("modulus", &["order", "group"]);
            let node =
                top.require("modulus", "add `modulus = 313`, or `order` or `group` for tables");
            let known = node.and_then(Self::modular);
            // Without a modulus, a key that has tables would get a false report for each.
            return known.or_else(|| (!top.has("tables")).then_some(Self::UNKNOWN));
        }
        let order = top.get("order");
        let Some(node) = top.get("group") else {
            let order = order?.integer_in(2..=MAX_TABLE_ORDER as i128)? as usize;
            return Some(Self::Tables { order, group: None });
        };
        let group = node.word(Group::named, &Group::names().collect::<Vec<_>>().join(", "))?;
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
                node.place.error(format!("{modulus} is composite, not prime"), remedy());
                Some(Self::Modular { modulus, zp: None })
            }
        }
    }

    pub fn order(&self) -> u64 {
        match *self {
            Self::Modular { modulus, .. } => modulus,
            Self::Tables { order, .. } => order as u64,
        }
    }

    /// An element. A residue may be written as its negative.
    pub fn element(&self, node: &Node) -> Option<u64> {
        let q = i128::from(self.order());
        let least = if matches!(self, Self::Modular { .. }) { 1 - q } else { 0 };
        Some(node.integer_in(least..=q - 1)?.rem_euclid(q) as u64)
    }

    pub fn describe(&self) -> String {
        match self {
            Self::Modular { modulus, .. } => format!("T-quasigroups over Z_{modulus}"),
            Self::Tables { order, group: None } => format!("table quasigroups of order {order}"),
            Self::Tables { order, group: Some(group) } => {
                format!("linear quasigroups over {} (order {order})", group.name())
            }
        }
    }
}
