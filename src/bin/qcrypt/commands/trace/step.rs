//! Writes the working of one step, as text and as JSON.

use qcrypt::Key;
use qcrypt::parts::Step;
use qcrypt::reference::{Application, Operation, TracedStep};
use serde_json::{Value, json};

use crate::commands::notation::{as_operation, formula_in, joined, listed, substituted, to_json};

/// One step of the trace, with the key that names its symbols.
pub struct Traced<'a> {
    pub key: &'a Key,
    /// The number of the block, counted from 1.
    pub number: u64,
    pub done: &'a TracedStep,
}

impl Traced<'_> {
    fn step(&self) -> &Step {
        &self.key.steps()[self.done.step]
    }

    /// Its place among the steps of its round, counted from 1.
    fn key_step(&self) -> usize {
        self.done.step - self.key.rounds()[self.done.round].steps().start + 1
    }

    fn list(&self, elements: &[u64], separator: &str) -> String {
        listed(self.key.symbols(), elements, separator)
    }

    pub fn to_json(&self) -> Value {
        let (done, list) = (self.done, |elements| to_json(self.key.symbols(), elements));
        let operation = |operation: &'_ Operation| {
            let applications = operation.applications.iter().map(|a| {
                // Decryption negates the power, and -i64::MIN fits only a u64.
                let power =
                    i64::try_from(a.power).map_or_else(|_| json!(a.power as u64), Value::from);
                let [input, output] = [&a.input, &a.output].map(|x| to_json(self.key.symbols(), x));
                json!({ "power": power, "stride": a.stride, "input": input, "output": output })
            });
            let applications: Value = applications.collect();
            match operation.translation {
                Some(i) => json!({
                    "operation": "translation",
                    "position": i + 1,
                    "kind": self.step().translations()[i].kind().to_string(),
                    "leader": list(&done.leaders)[i],
                    "applications": applications,
                }),
                None => json!({ "operation": "system", "applications": applications }),
            }
        };
        json!({
            "step": self.number,
            "round": done.round + 1,
            "key_step": self.key_step(),
            "leaders": list(&done.leaders),
            "input": list(&done.input),
            "operations": done.operations.iter().map(operation).collect::<Value>(),
            "output": list(&done.output),
        })
    }

    /// `sides` names the step's input and its output.
    pub fn to_text(&self, sides: [&str; 2]) -> String {
        let (done, mut title) = (self.done, format!("Step {}", self.number));
        let has_rounds = self.key.rounds().len() > 1;
        if has_rounds {
            title += &format!(", round {}", done.round + 1);
        }
        if self.number != self.key_step() as u64 {
            title += &format!(" (the key's step {})", self.key_step());
        }
        // What passes between rounds is neither plaintext nor ciphertext.
        let [from, to] = if has_rounds { ["input", "output"] } else { sides };
        let (input, leaders) = (self.list(&done.input, " "), self.list(&done.leaders, " "));
        let mut lines = vec![format!("{title}: {from} {input}, leaders {leaders}")];
        for &Operation { translation, ref applications, .. } in &done.operations {
            let power = applications[applications.len() - 1].power;
            lines.push(format!("  {}, power {power}", self.heading(translation)));
            let name = if translation.is_some() { 'T' } else { 'F' };
            let start = self.list(&applications[0].input, ", ");
            for a in applications {
                let working = match a.stride.unsigned_abs() {
                    1 => self.working(translation, a).into_iter().map(|x| x + " = ").collect(),
                    stride => {
                        lines.push(format!("    ... {} more ...", stride - 1));
                        String::new()
                    }
                };
                let output = tuple(a.output.iter().map(|&x| self.key.symbols().name(x)));
                lines.push(format!("    {name}^{}({start}) = {working}{output}", a.power));
            }
        }
        lines.push(format!("  {to} {}\n", self.list(&done.output, " ")));
        lines.join("\n")
    }

    fn system_rows(&self, power: i64) -> Option<Vec<Vec<u64>>> {
        self.step().system()?.system().affine_rows(power)
    }

    fn heading(&self, translation: Option<usize>) -> String {
        let formula = |row: &[u64]| formula_in(self.key.symbols(), row);
        let Some(i) = translation else {
            let rows = self.system_rows(1);
            let definition =
                rows.map(|rows| format!(" = {}", tuple(rows.iter().map(|r| formula(r)))));
            return format!("F{}{}", self.done.step + 1, definition.unwrap_or_default());
        };
        let t = &self.step().translations()[i];
        let row = t.groupoid().as_quasigroup().and_then(|g| g.t_coefficients());
        let definition = row.map(|row| format!(" x*y = {},", formula(&row))).unwrap_or_default();
        let number = self.done.step * self.key.width() + i + 1;
        let leader = self.key.symbols().name(self.done.leaders[i]);
        format!("g{number}:{definition} T = {} with leader {leader}", t.kind())
    }

    /// The expressions that lead to one application's result.
    fn working(&self, translation: Option<usize>, a: &Application) -> Vec<String> {
        let symbols = self.key.symbols();
        let Some(i) = translation else {
            return match self.system_rows(a.stride) {
                Some(rows) => {
                    vec![tuple(rows.iter().map(|row| substituted(symbols, row, &a.input)))]
                }
                None if a.power.abs() == 1 => Vec::new(),
                None => vec![format!("F^{}({})", a.stride, self.list(&a.input, ", "))],
            };
        };
        let t = &self.step().translations()[i];
        let kind = if a.stride < 0 { t.kind().inverse() } else { t.kind() };
        let (sign, [x, y]) = as_operation(kind, self.done.leaders[i], a.input[0]);
        let operation = t.groupoid().as_quasigroup().and_then(|g| {
            let row = g.t_coefficients()?;
            kind.division().map_or(Some(row), |which| g.parastrophe(which).t_coefficients())
        });
        let arithmetic = operation.map(|row| substituted(symbols, &row, &[x, y]));
        let product = format!("{}{sign}{}", symbols.name(x), symbols.name(y));
        [product].into_iter().chain(arithmetic).collect()
    }
}

/// Items in parentheses, unless there is only one.
fn tuple(items: impl ExactSizeIterator<Item = impl std::fmt::Display>) -> String {
    if items.len() > 1 { format!("({})", joined(items, ", ")) } else { joined(items, "") }
}
