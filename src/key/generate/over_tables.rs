//! Random Latin squares, linear quasigroups over groups, and systems for both.

use chacha20::ChaCha20Rng;
use rand::RngExt;
use rand::seq::SliceRandom;
use zeroize::Zeroizing;

use super::{Parts, Text, join, list, text, within};
use crate::algebra::{
    Group, MAX_TABLE_ORDER, MAX_TUPLES, OrthogonalSystem, Quasigroup, random_latin_square,
    tuple_count,
};
use crate::error::{Error, Result};
use crate::key::domain::most_table_steps;

/// The steps share this many squares, which keeps a key of order 256 under a megabyte.
const SQUARES: usize = 4;
/// A random system with more rows than this would take megabytes to write out and to parse.
const MOST_WRITTEN_ROWS: usize = 1024;

/// Checks the limits on a key made of tables, and gives q^w.
fn tuples(order: usize, width: usize, steps: usize) -> Result<usize> {
    if !(2..=MAX_TABLE_ORDER).contains(&order) {
        return Err(Error::usage(format!("the order must be from 2 to {MAX_TABLE_ORDER}")));
    }
    let tuples = tuple_count(order, width).ok_or_else(|| {
        Error::usage(format!("order^width exceeds the limit of {MAX_TUPLES}"))
            .with_hint(format!("at order {order} the width is at most {}", MAX_TUPLES.ilog(order)))
    })?;
    within("number of steps at this order and width", steps, most_table_steps(order, width))?;
    Ok(tuples)
}

fn cascade(
    parts: &dyn Parts,
    width: usize,
    rng: &mut ChaCha20Rng,
) -> Option<(OrthogonalSystem, Text)> {
    let (quasigroups, fields): (Vec<_>, Vec<_>) = (0..width).map(|_| parts.quasigroup(rng)).unzip();
    let system = OrthogonalSystem::cascade(&quasigroups).ok()?;
    Some((system, text!("{{ cascade = [{{ {} }}] }}", *join(&fields, " }, { "))))
}

pub(super) struct Squares {
    squares: Vec<Quasigroup>,
    width: usize,
    /// A uniformly random permutation of Q^w, which every step takes to its own power.
    system: Option<OrthogonalSystem>,
    tables: Text,
}

impl Squares {
    pub fn new(order: usize, width: usize, steps: usize, rng: &mut ChaCha20Rng) -> Result<Self> {
        let tuples = tuples(order, width, steps)?;
        let mut tables = vec![text!("\n# Each row has two hex digits for each entry.\n[tables]")];
        let mut write = |name: String, cells: &[u8]| {
            let row = |row: &[u8]| text!("\"{}\"", *Zeroizing::new(hex::encode(row)));
            tables.push(text!(
                "{name} = {}",
                *list(&cells.chunks(order).map(row).collect::<Vec<_>>())
            ));
        };
        let mut squares = Vec::new();
        for number in 1..=SQUARES.min(steps * width) {
            let square = random_latin_square(order, rng);
            write(format!("g{number}"), square.cells());
            squares.push(square.into());
        }
        let mut system = None;
        if width * tuples / order <= MOST_WRITTEN_ROWS {
            let mut images = Zeroizing::new((0..tuples).collect::<Vec<_>>());
            // No power would suit the identity.
            while images.is_sorted() {
                images.shuffle(rng);
            }
            let digits = |i: usize| {
                let place = order.pow((width - 1 - i) as u32);
                Zeroizing::new(images.iter().map(|x| (x / place % order) as u8).collect::<Vec<_>>())
            };
            let operations: Vec<_> = (0..width).map(digits).collect();
            operations
                .iter()
                .zip(1..)
                .for_each(|(cells, number)| write(format!("f{number}"), cells));
            system = OrthogonalSystem::from_tables(order, &operations).ok();
        }
        Ok(Self { squares, width, system, tables: text!("{}\n", *join(&tables, "\n")) })
    }
}

impl Parts for Squares {
    fn order(&self) -> u64 {
        self.squares[0].order()
    }

    fn heading(&self) -> String {
        format!("order = {}  # the quasigroups are Latin squares, under [tables]", self.order())
    }

    fn tables(&self) -> &str {
        &self.tables
    }

    fn quasigroup(&self, rng: &mut ChaCha20Rng) -> (Quasigroup, Text) {
        let index = rng.random_range(0..self.squares.len());
        (self.squares[index].clone(), text!("table = \"g{}\"", index + 1))
    }

    fn system(&self, rng: &mut ChaCha20Rng) -> Option<(OrthogonalSystem, Text)> {
        let Some(system) = &self.system else { return cascade(self, self.width, rng) };
        let names: Vec<_> = (1..=self.width).map(|i| text!("{{ table = \"f{i}\" }}")).collect();
        Some((system.clone(), text!("[{}]", *join(&names, ", "))))
    }
}

pub(super) struct Linear {
    group: Group,
    automorphisms: Vec<[u64; 2]>,
    width: usize,
}

impl Linear {
    pub fn new(group: &Group, width: usize, steps: usize) -> Result<Self> {
        let q = group.order();
        tuples(q as usize, width, steps)?;
        let pairs = (0..q * q).map(|n| [n / q, n % q]);
        let automorphisms = pairs.filter(|&images| group.is_automorphism(images)).collect();
        Ok(Self { group: group.clone(), automorphisms, width })
    }
}

impl Parts for Linear {
    fn order(&self) -> u64 {
        self.group.order()
    }

    fn heading(&self) -> String {
        let (name, generators) = (self.group.name(), self.group.generators());
        format!(
            "group = \"{name}\"  # x*y = phi(x) psi(y) c; phi and psi list the images of {generators:?}"
        )
    }

    fn quasigroup(&self, rng: &mut ChaCha20Rng) -> (Quasigroup, Text) {
        let count = self.automorphisms.len();
        let [phi, psi] = [(); 2].map(|()| self.automorphisms[rng.random_range(0..count)]);
        let c = rng.random_range(0..self.order());
        let quasigroup =
            Quasigroup::linear(&self.group, phi, psi, c).expect("both are automorphisms");
        (quasigroup, text!("phi = {phi:?}, psi = {psi:?}, c = {c}"))
    }

    /// A cascade needs no search. Orthogonal linear pairs need an automorphism that moves every
    /// element but the identity, and A5 has none.
    fn system(&self, rng: &mut ChaCha20Rng) -> Option<(OrthogonalSystem, Text)> {
        cascade(self, self.width, rng)
    }
}
