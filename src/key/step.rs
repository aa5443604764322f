//! Reads one `[[step]]`.

use zeroize::Zeroizing;

use super::document::{Fields, Node, Place};
use super::domain::Domain;
use super::tables::{Tables, latin_or_report};
use super::{Step, SystemPower, TranslationPower, spelling};
use crate::algebra::{
    AffineMap, Group, LatinSquare, MAX_TUPLES, OrthogonalSystem, Parastrophe, Quasigroup,
    TQuasigroup, Table, Zp, tuple_count,
};

pub(super) struct StepReader<'a> {
    pub domain: &'a Domain,
    pub tables: &'a Tables,
    /// Unknown if the leaders are unusable.
    pub width: Option<usize>,
    /// Whether to spend time on warnings.
    pub thorough: bool,
}

fn power(node: Option<&Node>) -> Option<i64> {
    let Some(node) = node else { return Some(1) };
    match node.integer_in(i64::MIN.into()..=i64::MAX.into())? {
        0 => node.place.fail("a power cannot be zero", "use any other whole number"),
        power => Some(power as i64),
    }
}

fn coprime(a: u64, b: u64) -> bool {
    if b == 0 { a == 1 } else { coprime(b, a % b) }
}

impl StepReader<'_> {
    pub fn step(&self, node: &Node) -> Option<Step> {
        let fields = node.fields(&["translations", "system", "system_power"])?;
        let translations = fields.require("translations", "list one translation for each leader");
        let translations = translations.and_then(|node| {
            let all = node.each(|node| self.translation(&node));
            self.has_width(node, "translations").and(all)
        });
        let power_node = fields.get("system_power");
        let power = power(power_node);
        let system = match (fields.get("system"), power_node) {
            (None, None) => None,
            (None, Some(node)) => {
                node.place.fail("there is no `system`", "add one, or remove this")?
            }
            (Some(node), _) => {
                let (system, power) = (self.system(node)?, power?);
                if self.thorough && system.power_is_identity(power) {
                    let place = &power_node.unwrap_or(node).place;
                    place.warn("this power makes the system the identity", "choose another power");
                }
                Some(SystemPower { system, power })
            }
        };
        Some(Step { translations: translations?, system })
    }

    /// Checks that a list has one item for each leader, and gives its length.
    fn has_width(&self, node: &Node, items: &str) -> Option<usize> {
        let (count, width) = (node.value.as_array()?.len(), self.width?);
        if count != width {
            let message = format!("the number of {items} is {count}, but the width is {width}");
            return node.place.fail(message, "give one for each of the leaders");
        }
        Some(width)
    }

    /// The fields that spell a quasigroup in this domain, and `others`.
    fn fields<'n>(&self, node: &Node<'n>, others: &[&'static str]) -> Option<Fields<'n>> {
        let own: &[&str] = match self.domain {
            Domain::Modular { .. } => &["phi", "psi", "c"],
            Domain::Tables { group: None, .. } => &["table"],
            Domain::Tables { group: Some(_), .. } => &["phi", "psi", "c", "table"],
        };
        node.fields(&[own, others].concat())
    }

    fn translation(&self, node: &Node) -> Option<TranslationPower> {
        const KINDS: &str = "L, R, P, L^-1, R^-1 or P^-1";
        let fields = self.fields(node, &["kind", "power"])?;
        let quasigroup = self.quasigroup(&fields);
        let kind = fields.require("kind", &format!("add one of {KINDS}"));
        let kind = kind.and_then(|node| node.word(spelling::translation, KINDS));
        let power = power(fields.get("power"));
        let (quasigroup, kind, power) = (quasigroup?, kind?, power?);
        if self.thorough && quasigroup.power_is_identity(kind, power) {
            let place = node.place.field("power");
            place.warn("this power makes the translation the identity", "choose another power");
        }
        Some(TranslationPower { quasigroup, kind, power })
    }

    fn quasigroup(&self, fields: &Fields) -> Option<Quasigroup> {
        match self.domain {
            &Domain::Modular { modulus, zp } => {
                let [phi, psi] = ["phi", "psi"].map(|name| {
                    let value = self.element(fields, name)?;
                    if value == 0 || (zp.is_none() && modulus < 1 << 63 && !coprime(value, modulus))
                    {
                        let remedy = "use a number that has no factor in common with the modulus";
                        return fields.all(name).next()?.place.fail("not invertible", remedy);
                    }
                    Some(value)
                });
                let c = self.element(fields, "c");
                TQuasigroup::new(zp?, [phi?, psi?, c?]).ok().map(Quasigroup::from)
            }
            Domain::Tables { group: Some(group), .. } if !fields.has("table") => {
                let [phi, psi] = ["phi", "psi"].map(|name| self.automorphism(group, fields, name));
                let c = self.element(fields, "c");
                Quasigroup::linear(group, phi?, psi?, c?).ok()
            }
            Domain::Tables { .. } => self.tables.latin_square(table_field(fields)?).map(Into::into),
        }
    }

    fn element(&self, fields: &Fields, name: &str) -> Option<u64> {
        self.domain.element(fields.require(name, &format!("add `{name} = ` and a number"))?)
    }

    fn automorphism(&self, group: &Group, fields: &Fields, name: &str) -> Option<[u64; 2]> {
        let identity = group.generators();
        let remedy = format!("list the images of the two generators; {identity:?} is the identity");
        let node = fields.require(name, &remedy)?;
        let images = node.each(|node| self.domain.element(&node))?.try_into().ok();
        let images = images.filter(|&images| group.is_automorphism(images));
        images
            .or_else(|| node.place.fail(format!("not an automorphism of {}", group.name()), remedy))
    }

    fn system(&self, node: &Node) -> Option<OrthogonalSystem> {
        let system = match *self.domain {
            Domain::Modular { zp, .. } => {
                let rows = self.operations(
                    node,
                    |fields| self.affine_operation(fields),
                    |first, which, place| affine_parastrophe(zp?, first, which, place),
                )?;
                OrthogonalSystem::from_map(AffineMap::from_fn(zp?, rows.len(), |i, j| rows[i][j]))
            }
            Domain::Tables { order, .. } => {
                let Some(tuples) = tuple_count(order, self.width?) else {
                    let message = format!("order^width exceeds the limit of {MAX_TUPLES}");
                    return node.place.fail(message, "lower the width, or leave out the system");
                };
                if node.value.is_table() {
                    return self.cascade(node);
                }
                let tables = self.operations(
                    node,
                    |fields| self.table_operation(fields, tuples),
                    |first, which, place| {
                        let square =
                            latin_or_report(LatinSquare::new(order, first.clone()), place)?;
                        Some(square.parastrophe(which).cells().clone())
                    },
                )?;
                OrthogonalSystem::from_shared(order, tables)
            }
        };
        let remedy =
            "no two inputs may give the same outputs: change an operation or the parastrophe";
        system.map_or_else(|why| node.place.fail(why.to_string(), remedy), Some)
    }

    /// A system's operations, each written out or, as the second of two, named as a parastrophe.
    fn operations<T: Clone>(
        &self,
        node: &Node,
        written: impl Fn(&Fields) -> Option<T>,
        parastrophe: impl Fn(&T, Parastrophe, &Place) -> Option<T>,
    ) -> Option<Vec<T>> {
        let others: &[&str] = match self.domain {
            Domain::Modular { .. } => &["coefficients", "parastrophe"],
            Domain::Tables { .. } => &["parastrophe"],
        };
        let (mut first, mut position) = (None, 0);
        let operations = node.each(|node| {
            position += 1;
            let fields = self.fields(&node, others)?;
            let Some(name) = fields.get("parastrophe") else {
                let operation = written(&fields);
                if position == 1 {
                    first.clone_from(&operation);
                }
                return operation;
            };
            fields.exclude("parastrophe", &["phi", "psi", "c", "coefficients", "table"]);
            let which = name.word(spelling::parastrophe, "12, 13, 23, 123 or 132")?;
            if position != 2 || self.width? != 2 {
                let message = "only the second of two operations can be a parastrophe";
                return name.place.fail(message, "write this operation out");
            }
            parastrophe(first.as_ref()?, which, &name.place)
        });
        self.has_width(node, "operations").and(operations)
    }

    /// The w coefficients and then the constant.
    fn affine_operation(&self, fields: &Fields) -> Option<Zeroizing<Vec<u64>>> {
        let coefficients = match fields.get("coefficients") {
            Some(node) => {
                fields.exclude("coefficients", &["phi", "psi"]);
                let all = node.each(|node| self.domain.element(&node));
                self.has_width(node, "coefficients").and(all)
            }
            None if self.width? == 2 => {
                ["phi", "psi"].map(|name| self.element(fields, name)).into_iter().collect()
            }
            None => fields.require("coefficients", "phi and psi serve only at width 2").and(None),
        };
        let c = self.element(fields, "c");
        Some(Zeroizing::new([&Zeroizing::new(coefficients?)[..], &[c?]].concat()))
    }

    fn table_operation(&self, fields: &Fields, tuples: usize) -> Option<Table> {
        match self.domain {
            Domain::Tables { group: Some(_), .. } if !fields.has("table") && self.width? == 2 => {
                Some(self.quasigroup(fields)?.to_square().cells().clone())
            }
            _ => self.tables.operation(table_field(fields)?, tuples),
        }
    }

    fn cascade(&self, node: &Node) -> Option<OrthogonalSystem> {
        let fields = node.fields(&["cascade"])?;
        let list =
            fields.require("cascade", "write { cascade = [..] }, or a list of operations")?;
        let quasigroups = list.each(|node| self.quasigroup(&self.fields(&node, &[])?));
        let cascade =
            OrthogonalSystem::cascade(&self.has_width(list, "quasigroups").and(quasigroups)?);
        cascade
            .ok()
            .or_else(|| list.place.fail("needs a width of 2 or more", "give a table instead"))
    }
}

fn table_field<'a, 'n>(fields: &'a Fields<'n>) -> Option<&'a Node<'n>> {
    let node = fields.require("table", "give its rows, or a name from [tables]")?;
    fields.exclude("table", &["phi", "psi", "c"]);
    Some(node)
}

fn affine_parastrophe(
    zp: Zp,
    first: &[u64],
    which: Parastrophe,
    place: &Place,
) -> Option<Zeroizing<Vec<u64>>> {
    let Ok(quasigroup) = TQuasigroup::new(zp, first.try_into().ok()?) else {
        let message = "the first operation has no parastrophes: its phi or psi is not invertible";
        return place.fail(message, "make both non-zero, or write the second operation out");
    };
    Some(Zeroizing::new(quasigroup.parastrophe(which).coefficients().into()))
}
