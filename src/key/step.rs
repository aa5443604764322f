//! Reads one `[[step]]` and its translations.

use zeroize::Zeroizing;

use super::document::{Fields, Node};
use super::domain::{Domain, Structure};
use super::parts::{Step, SystemPower, TranslationPower};
use super::spelling;
use super::tables::{Tables, latin_or_report};
use crate::algebra::{GeneratedGroup, Groupoid, Quasigroup, TQuasigroup, Translation};

pub(super) struct StepReader<'a> {
    pub domain: &'a Domain,
    pub tables: &'a Tables<'a>,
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

/// What `kind` needs of a table, and which kinds this table would allow.
fn kind_remedy(groupoid: &Groupoid, kind: Translation) -> String {
    let lines = match kind {
        Translation::L | Translation::LInverse => "row",
        Translation::R | Translation::RInverse => "column",
        Translation::P | Translation::PInverse => "row and column",
    };
    let allowed = match groupoid.kinds()[..] {
        [one, other] => format!("only {one} and {other}"),
        _ => "no kind, since a row and a column both repeat".into(),
    };
    format!(
        "{kind} needs each {lines}, counted from 0, to hold every symbol once; this table allows {allowed}"
    )
}

impl StepReader<'_> {
    pub fn step(&self, node: &Node, round: Option<usize>, number: usize) -> Option<Step> {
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
        Some(Step { round, number, translations: translations?, system })
    }

    /// Checks that a list has one item for each leader, and gives its length.
    pub fn has_width(&self, node: &Node, items: &str) -> Option<usize> {
        let (count, width) = (node.value.as_array()?.len(), self.width?);
        if count != width {
            let message = format!("the number of {items} is {count}, but the width is {width}");
            return node.place.fail(message, "give one for each of the leaders");
        }
        Some(width)
    }

    /// Reads the fields that define a quasigroup in this domain, and `others`.
    pub fn fields<'n>(&self, node: &Node<'n>, others: &[&'static str]) -> Option<Fields<'n>> {
        let own: &[&str] = match &self.domain.structure {
            Structure::Modular { .. } => &["phi", "psi", "c"],
            Structure::Tables { group: None, .. } => &["table"],
            Structure::Tables { group: Some(_), .. } => &["phi", "psi", "c", "table"],
        };
        node.fields(&[own, others].concat())
    }

    fn translation(&self, node: &Node) -> Option<TranslationPower> {
        const KINDS: &str = "L, R, P, L^-1, R^-1 or P^-1";
        let fields = self.fields(node, &["kind", "power"])?;
        let groupoid = self.groupoid(&fields);
        let kind = fields.require("kind", &format!("add one of {KINDS}"));
        let kind = kind.and_then(|node| node.word(spelling::translation, KINDS));
        let power = power(fields.get("power"));
        let (groupoid, kind) = (groupoid?, kind?);
        if let Some(why) = groupoid.obstacle(kind) {
            let place = &fields.all("table").next()?.place;
            return place.fail(format!("not a Latin square: {why}"), kind_remedy(&groupoid, kind));
        }
        let power = power?;
        if self.thorough && groupoid.power_is_identity(kind, power) {
            let place = node.place.field("power");
            place.warn("this power makes the translation the identity", "choose another power");
        }
        Some(TranslationPower { groupoid, kind, power })
    }

    pub fn quasigroup(&self, fields: &Fields) -> Option<Quasigroup> {
        let verdict = self.groupoid(fields)?.to_quasigroup();
        latin_or_report(verdict, fields.all("table").next().map_or(&fields.place, |t| &t.place))
    }

    pub fn groupoid(&self, fields: &Fields) -> Option<Groupoid> {
        let quasigroup: Quasigroup = match &self.domain.structure {
            &Structure::Modular { modulus, zp } => {
                let [phi, psi] = ["phi", "psi"].map(|name| {
                    let value = self.coefficient(fields, name)?;
                    if value == 0 || (zp.is_none() && modulus < 1 << 63 && !coprime(value, modulus))
                    {
                        let remedy = "use a number that has no factor in common with the modulus";
                        return fields.all(name).next()?.place.fail("not invertible", remedy);
                    }
                    Some(value)
                });
                let c = self.constant(fields);
                TQuasigroup::new(zp?, [phi?, psi?, c?]).ok()?.into()
            }
            Structure::Tables { group: Some(group), .. } if !fields.has("table") => {
                let [phi, psi] = ["phi", "psi"].map(|name| self.automorphism(group, fields, name));
                let c = self.constant(fields);
                group.linear(&phi?, &psi?, c?).ok()?.into()
            }
            Structure::Tables { .. } => return self.tables.groupoid(table_field(fields)?),
        };
        Some(quasigroup.into())
    }

    pub fn coefficient(&self, fields: &Fields, name: &str) -> Option<u64> {
        self.domain.number(fields.require(name, &format!("add `{name} = ` and a number"))?)
    }

    pub fn constant(&self, fields: &Fields) -> Option<u64> {
        let what = if self.domain.symbols.names().is_some() { "symbol" } else { "number" };
        self.domain.element(fields.require("c", &format!("add `c = ` and a {what}"))?)
    }

    fn automorphism(
        &self,
        group: &GeneratedGroup,
        fields: &Fields,
        name: &str,
    ) -> Option<Zeroizing<Vec<u64>>> {
        let identity: Vec<_> =
            group.generators.iter().map(|&g| self.domain.symbols.name(g)).collect();
        let remedy = match identity.len() {
            1 => format!("use a number that has no factor in common with {}", group.order()),
            count => format!(
                "list the images of the {count} generators; [{}] is the identity",
                identity.join(", ")
            ),
        };
        let node = fields.require(name, &remedy)?;
        let images = Zeroizing::new(self.domain.images(node)?);
        if !group.is_automorphism(&images) {
            return node.place.fail(format!("not an automorphism of {}", group.name), remedy);
        }
        Some(images)
    }
}

pub(super) fn table_field<'a, 'n>(fields: &'a Fields<'n>) -> Option<&'a Node<'n>> {
    let node = fields.require("table", "give its rows, or a name from [tables]")?;
    fields.exclude("table", &["phi", "psi", "c"]);
    Some(node)
}
