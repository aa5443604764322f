//! The report on quasigroups, as text and as JSON.

use std::collections::HashMap;
use std::io::{self, Write};

use qcrypt::algebra::Quasigroup;
use qcrypt::analysis::quasigroup::{Count, Counts, Limit, Properties};
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::subject::Subject;
use crate::commands::notation::{joined, parastrophes};

pub struct Report<'a> {
    pub subjects: &'a [Subject],
    pub with_counts: bool,
}

/// What is known of a subject that is a quasigroup.
#[derive(Clone)]
struct Findings {
    properties: Properties,
    counts: Vec<(&'static str, Result<Count, Limit>)>,
}

impl Report<'_> {
    /// A key's steps share their tables, so the findings for the first ones are cached.
    fn analysed(&self) -> impl Iterator<Item = (&Subject, Option<Findings>)> {
        const MAX_CACHED: usize = 1024;
        let mut cache = HashMap::new();
        self.subjects.iter().map(move |subject| {
            let work = || subject.groupoid.as_quasigroup().map(|it| self.findings(it));
            if subject.formula.is_some() || cache.len() == MAX_CACHED {
                return (subject, work());
            }
            (subject, cache.entry(subject.table()).or_insert_with(work).clone())
        })
    }

    fn findings(&self, quasigroup: &Quasigroup) -> Findings {
        let named = |Counts { automorphisms, autotopies, transversals, .. }| {
            vec![
                ("automorphisms", automorphisms),
                ("autotopies", autotopies),
                ("transversals", transversals),
            ]
        };
        let counts = if self.with_counts { named(Counts::of(quasigroup)) } else { Vec::new() };
        Findings { properties: Properties::of(quasigroup), counts }
    }

    pub fn text(&self, out: &mut impl Write) -> io::Result<()> {
        self.analysed().enumerate().try_for_each(|(i, (subject, found))| {
            write!(out, "{}{}", if i == 0 { "" } else { "\n" }, paragraph(subject, found))
        })
    }

    pub fn json(&self, out: &mut impl Write) -> io::Result<()> {
        serde_json::to_writer_pretty(&mut *out, &HashMap::from([("quasigroups", self)]))?;
        writeln!(out)
    }
}

/// One subject at a time, since a file may hold many thousands.
impl Serialize for Report<'_> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_seq(self.analysed().map(|(subject, found)| object(subject, found.as_ref())))
    }
}

fn orthogonal_to(p: &Properties) -> Vec<String> {
    p.orthogonal_to.iter().map(ToString::to_string).collect()
}

fn paragraph(subject: &Subject, found: Option<Findings>) -> String {
    const MAX_SYMBOLS: usize = 256;
    let symbols = subject.unusual_names().map(|names| {
        let more = if names.len() > MAX_SYMBOLS { " ..." } else { "" };
        ("symbols", joined(names.iter().take(MAX_SYMBOLS), " ") + more)
    });
    let rows = match found {
        Some(found) => properties(subject, found),
        None => vec![
            ("quasigroup", "no".into()),
            ("translations", joined(subject.groupoid.kinds(), " ")),
        ],
    };
    let rows = symbols.into_iter().chain(rows).map(|(name, value)| format!("  {name:30}{value}\n"));
    let formula =
        subject.formula.as_ref().map_or_else(String::new, |text| format!(", x*y = {text}"));
    format!("{}: order {}{formula}\n{}", subject.name, subject.groupoid.order(), joined(rows, ""))
}

fn properties(subject: &Subject, found: Findings) -> Vec<(&'static str, String)> {
    let p = &found.properties;
    let yes = |holds: bool| if holds { "yes" } else { "no" }.to_owned();
    let element = |unit: Option<u64>| unit.map_or("none".into(), |unit| subject.symbol(unit));
    let mut rows = vec![
        ("commutative", yes(p.commutative)),
        ("associative", yes(p.associative)),
        ("idempotent", yes(p.idempotent)),
        ("medial", yes(p.medial)),
        ("affine over an abelian group", yes(p.affine)),
        ("simple", yes(p.simple)),
        ("polynomially complete", yes(p.polynomially_complete)),
        ("shapeless", yes(p.shapeless)),
        ("left unit", element(p.left_unit)),
        ("right unit", element(p.right_unit)),
        ("associative triples", p.associative_triples.to_string()),
        ("proper subquasigroups", subquasigroups(subject, p)),
        ("orthogonal to parastrophes", parastrophes(&orthogonal_to(p))),
    ];
    rows.extend(p.number.map(|number| ("number", number.to_string())));
    rows.extend(p.algebraic_degree.map(|degree| ("algebraic degree", degree.to_string())));
    rows.extend(found.counts.into_iter().map(|(name, count)| {
        (name, count.map_or_else(|limit| format!("left out: {limit}"), |it| it.to_string()))
    }));
    rows
}

fn subquasigroups(subject: &Subject, p: &Properties) -> String {
    const SHOWN: usize = 8;
    let found = &p.proper_subquasigroups;
    if found.count == 0 {
        return "none".into();
    }
    let list = |set: &[u64]| joined(set.iter().map(|&x| subject.symbol(x)), ", ");
    let set = |set: &Vec<u64>| match set.len() {
        ..=SHOWN => format!("{{{}}}", list(set)),
        order => format!("{{{}, ... of order {order}}}", list(&set[..3])),
    };
    let bound = if found.exact { "" } else { "at least " };
    let more = if found.count > SHOWN as u64 { " ..." } else { "" };
    format!("{bound}{}: {}{more}", found.count, joined(found.sets.iter().take(SHOWN).map(set), " "))
}

fn object(subject: &Subject, found: Option<&Findings>) -> Value {
    // A name that is a number is written as one.
    let element = |x: u64| {
        let name = subject.symbol(x);
        let number = name.parse::<i64>().ok().filter(|number| number.to_string() == name);
        number.map_or_else(|| name.into(), Value::from)
    };
    let (order, table) = (subject.groupoid.order(), subject.table());
    let mut object = match found {
        Some(found) => fields(found, element),
        None => {
            json!({ "translations": subject.groupoid.kinds().iter().map(ToString::to_string).collect::<Value>() })
        }
    };
    object["name"] = json!(subject.name);
    object["order"] = json!(order);
    object["quasigroup"] = json!(found.is_some());
    object["symbols"] = json!(table.as_ref().map(|_| (0..order).map(element).collect::<Value>()));
    object["table"] = json!(table);
    object
}

fn fields(
    Findings { properties: p, counts }: &Findings,
    element: impl Fn(u64) -> Value + Copy,
) -> Value {
    let number = |count: &Count| count.to_u64().map_or(json!(count.to_string()), Value::from);
    let found = &p.proper_subquasigroups;
    let sets: Value =
        found.sets.iter().map(|set| set.iter().copied().map(element).collect::<Value>()).collect();
    let mut object = json!({
        "commutative": p.commutative,
        "associative": p.associative,
        "idempotent": p.idempotent,
        "medial": p.medial,
        "affine": p.affine,
        "simple": p.simple,
        "polynomially_complete": p.polynomially_complete,
        "shapeless": p.shapeless,
        "left_unit": p.left_unit.map(element),
        "right_unit": p.right_unit.map(element),
        "associative_triples": number(&p.associative_triples),
        "proper_subquasigroups": { "count": found.count, "exact": found.exact, "sets": sets },
        "orthogonal_to": orthogonal_to(p),
        "number": p.number,
        "algebraic_degree": p.algebraic_degree,
    });
    for (name, count) in counts {
        match count {
            Ok(count) => object[name] = number(count),
            Err(limit) => object["left_out"][name] = limit.to_string().into(),
        }
    }
    object
}
