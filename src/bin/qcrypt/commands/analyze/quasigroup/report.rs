//! The report on quasigroups, as text and as JSON.

use std::collections::HashMap;
use std::io::{self, Write};

use qcrypt::analysis::quasigroup::Properties;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::subject::Subject;
use crate::commands::notation::{joined, parastrophes};

/// Each subject, and its properties if it is a quasigroup. A key's steps share their tables, so
/// the first few are remembered.
fn analysed(subjects: &[Subject]) -> impl Iterator<Item = (&Subject, Option<Properties>)> {
    const MOST_REMEMBERED: usize = 1024;
    let mut known = HashMap::new();
    subjects.iter().map(move |subject| {
        let work = || subject.groupoid.as_quasigroup().map(Properties::of);
        if subject.formula.is_some() || known.len() == MOST_REMEMBERED {
            return (subject, work());
        }
        (subject, known.entry(subject.table()).or_insert_with(work).clone())
    })
}

fn orthogonal_to(p: &Properties) -> Vec<String> {
    p.orthogonal_to.iter().map(ToString::to_string).collect()
}

pub fn text(subjects: &[Subject], out: &mut impl Write) -> io::Result<()> {
    analysed(subjects).enumerate().try_for_each(|(i, (subject, p))| {
        write!(out, "{}{}", if i == 0 { "" } else { "\n" }, paragraph(subject, p.as_ref()))
    })
}

fn paragraph(subject: &Subject, p: Option<&Properties>) -> String {
    const MOST_SYMBOLS: usize = 256;
    let symbols = subject.unusual_names().map(|names| {
        let more = if names.len() > MOST_SYMBOLS { " ..." } else { "" };
        ("symbols", joined(names.iter().take(MOST_SYMBOLS), " ") + more)
    });
    let rows = match p {
        Some(p) => properties(subject, p),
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

fn properties(subject: &Subject, p: &Properties) -> Vec<(&'static str, String)> {
    let yes = |holds: bool| if holds { "yes" } else { "no" }.to_owned();
    let element = |unit: Option<u64>| unit.map_or("none".into(), |unit| subject.symbol(unit));
    vec![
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
    ]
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

pub fn json(subjects: &[Subject], out: &mut impl Write) -> io::Result<()> {
    #[derive(Serialize)]
    struct Report<'a> {
        #[serde(serialize_with = "one_at_a_time")]
        quasigroups: &'a [Subject],
    }
    // A file may hold many thousands of squares.
    fn one_at_a_time<S: Serializer>(subjects: &[Subject], to: S) -> Result<S::Ok, S::Error> {
        to.collect_seq(analysed(subjects).map(|(subject, p)| object(subject, p.as_ref())))
    }
    serde_json::to_writer_pretty(&mut *out, &Report { quasigroups: subjects })?;
    writeln!(out)
}

fn object(subject: &Subject, p: Option<&Properties>) -> Value {
    // A name that is a number is written as one.
    let element = |x: u64| {
        let name = subject.symbol(x);
        let number = name.parse::<i64>().ok().filter(|number| number.to_string() == name);
        number.map_or_else(|| name.into(), Value::from)
    };
    let (order, table) = (subject.groupoid.order(), subject.table());
    let mut object = match p {
        Some(p) => fields(p, element),
        None => {
            json!({ "translations": subject.groupoid.kinds().iter().map(ToString::to_string).collect::<Value>() })
        }
    };
    object["name"] = json!(subject.name);
    object["order"] = json!(order);
    object["quasigroup"] = json!(p.is_some());
    object["symbols"] = json!(table.as_ref().map(|_| (0..order).map(element).collect::<Value>()));
    object["table"] = json!(table);
    object
}

fn fields(p: &Properties, element: impl Fn(u64) -> Value + Copy) -> Value {
    let (found, triples) = (&p.proper_subquasigroups, &p.associative_triples);
    let sets: Value =
        found.sets.iter().map(|set| set.iter().copied().map(element).collect::<Value>()).collect();
    json!({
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
        "associative_triples": triples.to_u64().map_or(json!(triples.to_string()), Value::from),
        "proper_subquasigroups": { "count": found.count, "exact": found.exact, "sets": sets },
        "orthogonal_to": orthogonal_to(p),
    })
}
