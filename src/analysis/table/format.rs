//! Writes a table in forms that other programs, and the reader, can read.

use super::latex;

/// A way to write a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Rows of symbols. They have headings unless the symbols count up from 0 or from 1.
    Plain,
    /// A call of GAP's `QuasigroupByCayleyTable`, counting from 1 whatever the symbols are.
    Gap,
    /// A LaTeX `tabular` with headings.
    Latex,
    /// Comma-separated values with headings.
    Csv,
}

impl Format {
    /// A line that names the table after it, and that the reader passes over.
    pub fn comment(self, text: &str) -> String {
        let sign = if self == Self::Latex { '%' } else { '#' };
        format!(
            "{sign} {}",
            text.replace(|c: char| c.is_control() || c == '|', " ")
                .trim_start_matches([',', ';', ' '])
        )
    }

    /// The lines of a table, without their ends. `mul` takes and gives indices into `symbols`.
    ///
    /// # Panics
    ///
    /// If `mul` gives an index beyond the symbols.
    pub fn lines<F: Fn(usize, usize) -> usize>(
        self,
        symbols: &[String],
        mul: F,
    ) -> impl Iterator<Item = String> + use<F> {
        let n = symbols.len();
        let counts_from =
            |base: usize| symbols.iter().zip(base..).all(|(name, x)| *name == x.to_string());
        let is_headed = match self {
            Self::Plain => !counts_from(0) && !counts_from(1),
            Self::Gap => false,
            Self::Latex | Self::Csv => true,
        };
        let names = self.spell(symbols);
        let (separator, bar, end) = match self {
            Self::Plain => (" ", " | ", ""),
            Self::Gap => (", ", "", ""),
            Self::Latex => (" & ", " & ", " \\\\"),
            Self::Csv => (",", ",", ""),
        };
        let top = names.join(separator);
        let width = names.first().map_or(0, |name| name.chars().count());
        let (before, after) = match self {
            Self::Plain if is_headed => {
                let rule = format!("{}-+-{}", "-".repeat(width), "-".repeat(top.chars().count()));
                (vec![format!("{:>width$} | {top}", "*"), rule], None)
            }
            Self::Plain => (vec![], None),
            Self::Gap => (vec!["QuasigroupByCayleyTable([".into()], Some("]);")),
            Self::Latex => {
                let begin = format!("\\begin{{tabular}}{{c|*{{{n}}}{{c}}}}");
                (vec![begin, format!("$*$ & {top}{end}"), "\\hline".into()], Some("\\end{tabular}"))
            }
            Self::Csv => (vec![format!("*,{top}")], None),
        };
        let row = move |x: usize| {
            let cells = (0..n).map(|y| &*names[mul(x, y)]).collect::<Vec<_>>().join(separator);
            match self {
                Self::Gap => format!("  [{cells}]{}", if x + 1 < n { "," } else { "" }),
                _ if is_headed => format!("{}{bar}{cells}{end}", names[x]),
                _ => cells,
            }
        };
        before.into_iter().chain((0..n).map(row)).chain(after.map(String::from))
    }

    /// The symbols as this form writes them, padded to one width except in CSV.
    fn spell(self, symbols: &[String]) -> Vec<String> {
        let spell = |(name, number): (&String, usize)| match self {
            Self::Gap => number.to_string(),
            Self::Latex => latex::escaped(name),
            Self::Plain | Self::Csv => quoted(name),
        };
        let names: Vec<String> = symbols.iter().zip(1..).map(spell).collect();
        let widest =
            names.iter().map(|name| name.chars().count()).max().filter(|_| self != Self::Csv);
        // Long names would only be pushed further apart.
        let width = widest.unwrap_or_default().min(64);
        names.iter().map(|name| format!("{name:>width$}")).collect()
    }
}

/// A name is quoted if any of it might be taken for punctuation.
fn quoted(name: &str) -> String {
    let unsigned = name.strip_prefix('-').unwrap_or(name);
    let is_plain = unsigned.starts_with(char::is_alphanumeric)
        && name.chars().all(|c| c.is_alphanumeric() || "_^-+'".contains(c));
    if is_plain { name.into() } else { format!("\"{}\"", name.replace('"', "\"\"")) }
}
