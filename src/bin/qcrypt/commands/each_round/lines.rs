//! Prints the strings a line at a time, so that only one need be in memory.

use std::io::{self, BufWriter, Write};

use anyhow::Result;
use qcrypt::Symbols;
use qcrypt::analysis::table;
use serde_json::json;

use crate::commands::notation::to_json;
use crate::files::Files;
use crate::files::output::Output;

#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    /// The symbols alone, so that another command can read any line.
    Plain,
    Latex,
    Json,
}

pub struct Lines {
    out: BufWriter<Output>,
    layout: Layout,
    /// Each symbol as the layout writes it, after its separator. Without names this is empty.
    cells: Vec<String>,
    rounds: usize,
}

impl Layout {
    fn separator(self) -> &'static str {
        match self {
            Self::Plain => " ",
            Self::Latex => " & ",
            Self::Json => ",",
        }
    }
}

impl Lines {
    /// Writes what comes before the rounds. Either every string has a period, or none has.
    pub fn start(
        files: &Files,
        symbols: &Symbols,
        layout: Layout,
        input: &[impl Copy + Into<u64>],
        period: Option<usize>,
    ) -> Result<Self> {
        let cell = |(name, x): (&String, u64)| {
            let name = match layout {
                Layout::Plain => name.clone(),
                Layout::Latex => latex(name),
                Layout::Json => to_json(symbols, &[x])[0].to_string(),
            };
            format!("{}{name}", layout.separator())
        };
        let cells = symbols.names().unwrap_or_default().iter().zip(0..).map(cell).collect();
        let mut lines = Self { out: BufWriter::new(files.report()?), layout, cells, rounds: 0 };
        match layout {
            Layout::Plain => {}
            Layout::Latex => {
                let last = if period.is_some() { "|l" } else { "" };
                writeln!(lines.out, "\\begin{{tabular}}{{l|*{{{}}}{{c}}{last}}}", input.len())?;
                lines.round("input", input, period)?;
                writeln!(lines.out, "\\hline")?;
            }
            Layout::Json => {
                write!(lines.out, "{{\"input\":[")?;
                lines.string(input)?;
                let period = period.map(|period| format!(",\"input_period\":{period}"));
                write!(lines.out, "]{},\"rounds\":[", period.unwrap_or_default())?;
            }
        }
        Ok(lines)
    }

    pub fn round(
        &mut self,
        name: &str,
        string: &[impl Copy + Into<u64>],
        period: Option<usize>,
    ) -> io::Result<()> {
        let period = |before: &str, after: &str| {
            period.map(|period| format!("{before}{period}{after}")).unwrap_or_default()
        };
        let (start, end) = match self.layout {
            Layout::Plain => (String::new(), period("  (period ", ")") + "\n"),
            Layout::Latex => {
                let separator = if string.is_empty() { "" } else { " & " };
                (latex(name) + separator, period(" & period ", "") + " \\\\\n")
            }
            Layout::Json => {
                let comma = if self.rounds > 0 { "," } else { "" };
                let start = format!("{comma}\n{{\"round\":{},\"output\":[", json!(name));
                (start, format!("]{}}}", period(",\"period\":", "")))
            }
        };
        self.rounds += 1;
        self.out.write_all(start.as_bytes())?;
        self.string(string)?;
        self.out.write_all(end.as_bytes())
    }

    pub fn finish(mut self, output: &[impl Copy + Into<u64>]) -> Result<()> {
        match self.layout {
            Layout::Plain => {}
            Layout::Latex => writeln!(self.out, "\\end{{tabular}}")?,
            Layout::Json => {
                write!(self.out, "\n],\"output\":[")?;
                self.string(output)?;
                writeln!(self.out, "]}}")?;
            }
        }
        self.out.into_inner().map_err(|error| error.into_error())?.finish()
    }

    fn string(&mut self, string: &[impl Copy + Into<u64>]) -> io::Result<()> {
        let (separator, mut text) = (self.layout.separator(), Vec::new());
        for (i, piece) in string.chunks(1 << 15).enumerate() {
            text.clear();
            for &symbol in piece {
                match self.cells.get(symbol.into() as usize).map(String::as_bytes) {
                    // A copy of constant length is several times as fast, and this is the usual one.
                    Some(&[separator, name]) => text.extend([separator, name]),
                    Some(cell) => text.extend(cell),
                    None => write!(text, "{separator}{}", symbol.into())?,
                }
            }
            self.out.write_all(&text[if i == 0 { separator.len() } else { 0 }..])?;
        }
        Ok(())
    }
}

/// A name as the LaTeX of a Cayley table spells it: the heading of the table with that one symbol.
fn latex(name: &str) -> String {
    let heading = |line: String| Some(line.strip_suffix(" \\\\")?.rsplit_once(" & ")?.1.to_owned());
    table::Format::Latex.lines(&[name.into()], |_, _| 0).find_map(heading).unwrap_or_default()
}
