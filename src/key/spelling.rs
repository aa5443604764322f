//! The many ways in which people spell the words of a key file.

use crate::algebra::Translation;
use crate::names::{ascii_dash, unmarked};

pub(super) fn field(name: &str) -> String {
    match name.trim().to_lowercase().replace(['-', ' '], "_").as_str() {
        "φ" | "ϕ" => "phi".into(),
        "ψ" => "psi".into(),
        "systempower" => "system_power".into(),
        other => other.into(),
    }
}

pub(super) fn integer(text: &str) -> Option<i128> {
    text.trim().chars().map(ascii_dash).collect::<String>().parse().ok()
}

pub(super) fn translation(text: &str) -> Option<Translation> {
    let text = unmarked(text).replace("translation", "").replace("-1", "inv").replace('-', "");
    let inverted = ["inverse", "inv"].iter().find_map(|mark| text.strip_suffix(mark));
    let inverted = inverted.or_else(|| text.strip_prefix("inverse"));
    let kind = match inverted.unwrap_or(&text) {
        "l" | "left" => Translation::L,
        "r" | "right" => Translation::R,
        "p" | "middle" => Translation::P,
        _ => return None,
    };
    Some(if inverted.is_some() { kind.inverse() } else { kind })
}

/// The known name that `name` is most likely a typo for.
pub(super) fn nearest<'a>(name: &str, known: &[&'a str]) -> Option<&'a str> {
    let name: String = name.chars().take(32).collect();
    let distances = known.iter().map(|&other| (strsim::damerau_levenshtein(&name, other), other));
    let (distance, nearest) = distances.min_by_key(|&(distance, _)| distance)?;
    (distance <= nearest.len().div_ceil(3)).then_some(nearest)
}
