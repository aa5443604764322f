//! Section 1: reading a key in normal form.

use std::collections::{BTreeMap, BTreeSet};

use toml::{Table, Value};

use super::cipher::Operation;

/// In order of their codes.
const KINDS: [&str; 6] = ["L", "R", "P", "L^-1", "R^-1", "P^-1"];

/// A key, with every operation reduced to coefficients or to a table.
pub struct Key {
    pub(super) affine: bool,
    pub(super) q: u64,
    pub(super) leaders: Vec<u64>,
    pub(super) steps: Vec<Step>,
    pub(super) secret: Vec<u8>,
    /// Empty if the key lists none.
    pub(super) weights: Vec<u64>,
    /// The letter of each symbol that has one.
    pub(super) letters: BTreeMap<u64, String>,
}

pub struct Step {
    pub translations: Vec<Translation>,
    pub system: Option<System>,
}

pub struct Translation {
    pub quasigroup: Operation,
    pub kind: u64,
    pub power: i64,
}

pub struct System {
    pub operations: Vec<Operation>,
    pub power: i64,
}

impl Key {
    /// Reads a valid key in normal form.
    pub fn parse(toml: &str) -> Key {
        let file: Table = toml.parse().unwrap();
        let group = file.get("group").map(|name| Group::new(name.as_str().unwrap()));
        let q = match &group {
            Some(group) => group.products.len() as u64,
            None => number(file.get("modulus").or(file.get("order")).unwrap()),
        };
        let reader = Reader { file: &file, affine: file.contains_key("modulus"), q, group };

        let mut letters = BTreeMap::new();
        for (letter, symbols) in file.get("alphabet").iter().flat_map(|a| a.as_table().unwrap()) {
            let symbols = symbols.as_array().map_or(std::slice::from_ref(symbols), Vec::as_slice);
            letters.extend(symbols.iter().map(|symbol| (number(symbol), letter.clone())));
        }
        let secret = file.get("secret").map_or("", |secret| secret.as_str().unwrap());
        Key {
            affine: reader.affine,
            q,
            leaders: list(&file["leaders"]).map(|leader| reader.residue(leader)).collect(),
            steps: list(&file["step"]).map(|step| reader.step(step)).collect(),
            secret: hex::decode(secret).unwrap(),
            weights: file.get("weights").into_iter().flat_map(list).map(number).collect(),
            letters,
        }
    }

    pub(super) fn width(&self) -> usize {
        self.leaders.len()
    }
}

fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().unwrap().iter()
}

fn number(value: &Value) -> u64 {
    value.as_integer().unwrap().try_into().unwrap()
}

fn power(value: Option<&Value>) -> i64 {
    value.map_or(1, |power| power.as_integer().unwrap())
}

/// What the steps of a key refer to.
struct Reader<'a> {
    file: &'a Table,
    affine: bool,
    q: u64,
    group: Option<Group>,
}

impl Reader<'_> {
    fn residue(&self, value: &Value) -> u64 {
        value.as_integer().unwrap().rem_euclid(self.q as i64) as u64
    }

    fn step(&self, step: &Value) -> Step {
        let translations = list(&step["translations"]).map(|fields| Translation {
            quasigroup: self.operation(fields),
            kind: KINDS.iter().position(|&k| fields["kind"].as_str() == Some(k)).unwrap() as u64,
            power: power(fields.get("power")),
        });
        let system = step.get("system").map(|system| System {
            operations: match system.get("cascade") {
                Some(quasigroups) => self.cascade(quasigroups),
                None => self.operations(system),
            },
            power: power(step.get("system_power")),
        });
        Step { translations: translations.collect(), system }
    }

    fn operations(&self, system: &Value) -> Vec<Operation> {
        let operation = |fields: &Value| match fields.get("parastrophe") {
            Some(name) => parastrophe(self.q, &self.operation(&system[0]), name.as_str().unwrap()),
            None => self.operation(fields),
        };
        list(system).map(operation).collect()
    }

    fn operation(&self, fields: &Value) -> Operation {
        if !self.affine {
            return Operation::Table(self.values(fields));
        }
        let coefficients = match fields.get("coefficients") {
            Some(coefficients) => list(coefficients).collect(),
            None => vec![&fields["phi"], &fields["psi"]],
        };
        let row = coefficients.into_iter().chain([&fields["c"]]);
        Operation::Affine(row.map(|x| self.residue(x)).collect())
    }

    /// The table of an operation in a table key.
    fn values(&self, fields: &Value) -> Vec<u8> {
        let rows = match fields.get("table") {
            Some(Value::String(name)) => &self.file["tables"][name],
            Some(rows) => rows,
            None => return self.group.as_ref().unwrap().quasigroup(fields),
        };
        let row = |row: &Value| match row {
            Value::String(digits) => hex::decode(digits).unwrap(),
            _ => list(row).map(|symbol| number(symbol) as u8).collect(),
        };
        list(rows).flat_map(row).collect()
    }

    fn cascade(&self, quasigroups: &Value) -> Vec<Operation> {
        let (q, w) = (self.q as usize, list(quasigroups).count());
        let variable = |i: usize| -> Vec<u8> {
            let place = q.pow((w - 1 - i) as u32);
            (0..q.pow(w as u32)).map(|tuple| (tuple / place % q) as u8).collect()
        };
        let mut left = variable(0);
        let mut operations = Vec::new();
        for (i, fields) in list(quasigroups).enumerate() {
            let table = self.values(fields);
            // Both A_0 and A_1 have x_1 on the right.
            for (x, y) in left.iter_mut().zip(variable(i.max(1))) {
                *x = table[usize::from(*x) * q + usize::from(y)];
            }
            operations.push(Operation::Table(left.clone()));
        }
        operations
    }
}

fn parastrophe(q: u64, quasigroup: &Operation, name: &str) -> Operation {
    let [a, b, c] = &quasigroup.triple(q);
    match name {
        "12" => Operation::solve(q, b, a, c),
        "13" => Operation::solve(q, c, b, a),
        "23" => Operation::solve(q, a, c, b),
        "123" => Operation::solve(q, b, c, a),
        "132" => Operation::solve(q, c, a, b),
        _ => panic!("unknown parastrophe {name}"),
    }
}

/// A group by the numbers of its elements. The identity sorts first, so it is 0.
struct Group {
    generators: [usize; 2],
    products: Vec<Vec<usize>>,
}

impl Group {
    fn new(name: &str) -> Group {
        let generators: [&[usize]; 2] = match name {
            "S3" => [&[1, 0, 2], &[1, 2, 0]],
            "A4" => [&[1, 0, 3, 2], &[1, 2, 0, 3]],
            "S4" => [&[1, 0, 2, 3], &[1, 2, 3, 0]],
            "A5" => [&[1, 2, 0, 3, 4], &[1, 2, 3, 4, 0]],
            "S5" => [&[1, 0, 2, 3, 4], &[1, 2, 3, 4, 0]],
            "PSL(2,7)" => [&[0, 1, 4, 3, 2, 6, 5], &[1, 2, 3, 4, 5, 6, 0]],
            _ => panic!("unknown group {name}"),
        };
        let product = |x: &[usize], y: &[usize]| y.iter().map(|&i| x[i]).collect::<Vec<_>>();
        let mut found = BTreeSet::new();
        let mut pending = vec![generators[0].to_vec()];
        while let Some(x) = pending.pop() {
            if found.insert(x.clone()) {
                pending.extend(generators.map(|generator| product(&x, generator)));
            }
        }
        let elements = Vec::from_iter(found);
        let index = |x: &[usize]| elements.binary_search_by(|y| y.as_slice().cmp(x)).unwrap();
        let row = |x: &Vec<usize>| elements.iter().map(|y| index(&product(x, y))).collect();
        Group { generators: generators.map(index), products: elements.iter().map(row).collect() }
    }

    /// Extends [φ(a), φ(b)] to every element, by φ(xy) = φ(x) φ(y).
    fn automorphism(&self, pair: &Value) -> Vec<usize> {
        let mut images = BTreeMap::new();
        let mut pending = vec![(0, 0)];
        while let Some((x, image)) = pending.pop() {
            if images.insert(x, image).is_none() {
                for (&y, y_image) in self.generators.iter().zip(list(pair).map(number)) {
                    pending.push((self.products[x][y], self.products[image][y_image as usize]));
                }
            }
        }
        images.into_values().collect()
    }

    fn quasigroup(&self, fields: &Value) -> Vec<u8> {
        let (phi, psi) = (self.automorphism(&fields["phi"]), self.automorphism(&fields["psi"]));
        let c = number(&fields["c"]) as usize;
        let value = |x: usize, y: usize| self.products[self.products[x][y]][c] as u8;
        phi.iter().flat_map(|&x| psi.iter().map(move |&y| value(x, y))).collect()
    }
}
