//! Random Latin squares and proper groupoids, and systems for keys that are made of tables.

use std::sync::Arc;

use zeroize::Zeroizing;

use super::{KeyOptions, Parts, Text, check_steps, join, list, table_order, text};
use crate::algebra::{
    Groupoid, MAX_TUPLES, OrthogonalSystem, Quasigroup, Translation, find_with,
    random_latin_square, tuple_count,
};
use crate::error::{Error, Result};
use crate::key::domain::most_table_steps;
use crate::random::Sampler;

/// The steps share this many tables, which keeps a key of order 256 under a megabyte.
pub(super) const SHARED: usize = 4;
/// A random system with more rows than this would take megabytes to write out and to parse.
const MOST_WRITTEN_ROWS: usize = 1024;

/// Checks the limits on a key made of tables, and gives q^w.
pub(super) fn tuples(order: usize, options: &KeyOptions) -> Result<usize> {
    table_order(order)?;
    let tuples = tuple_count(order, options.width).ok_or_else(|| {
        Error::usage(format!("order^width exceeds the limit of {MAX_TUPLES}"))
            .with_hint(format!("at order {order} the width is at most {}", MAX_TUPLES.ilog(order)))
    })?;
    check_steps(options, " at this order and width", most_table_steps(order, options.width))?;
    Ok(tuples)
}

pub(super) fn cascade(
    parts: &dyn Parts,
    width: usize,
    rng: &mut Sampler,
) -> Option<(OrthogonalSystem, Text)> {
    let (quasigroups, fields): (Vec<_>, Vec<_>) = (0..width).map(|_| parts.quasigroup(rng)).unzip();
    let system = OrthogonalSystem::cascade(&quasigroups).ok()?;
    Some((system, text!("{{ cascade = [{{ {} }}] }}", *join(&fields, " }, { "))))
}

/// The tables that a key's steps share.
pub(super) struct Shared {
    order: usize,
    width: usize,
    squares: Vec<Quasigroup>,
    /// If there are any, the translations use these in place of the squares.
    proper: Vec<Groupoid>,
    /// A uniformly random permutation of Q^w, which every step takes to its own power.
    system: Option<OrthogonalSystem>,
    tables: Vec<Text>,
}

impl Shared {
    pub fn new(
        order: usize,
        proper: bool,
        options: &KeyOptions,
        rng: &mut Sampler,
    ) -> Result<Self> {
        let (tuples, width) = (tuples(order, options)?, options.width);
        let heading = text!("\n# Each row has two hex digits for each entry.\n[tables]");
        let (squares, tables) = (Vec::new(), vec![heading]);
        let mut shared = Self { order, width, squares, proper: Vec::new(), system: None, tables };
        let (count, is_written) =
            (SHARED.min(options.steps * width), width * tuples / order <= MOST_WRITTEN_ROWS);
        for number in (1..=count).filter(|_| proper) {
            let groupoid = proper_groupoid(order, number % 2 == 1, rng);
            shared.write(format!("h{number}"), &groupoid.cells());
            shared.proper.push(groupoid);
        }
        // A cascade needs quasigroups.
        for number in (1..=count).filter(|_| !proper || !is_written) {
            let draw = || (random_latin_square(order, rng).into(), ());
            let (square, ()) = find_with(&options.required, draw)?;
            shared.write(format!("g{number}"), square.to_square().cells());
            shared.squares.push(square);
        }
        if is_written {
            shared.draw_system(tuples, rng);
        }
        Ok(shared)
    }

    fn write(&mut self, name: String, cells: &[u8]) {
        let row = |row: &[u8]| text!("\"{}\"", *Zeroizing::new(hex::encode(row)));
        let rows = list(&cells.chunks(self.order).map(row).collect::<Vec<_>>());
        self.tables.push(text!("{name} = {}", *rows));
    }

    fn draw_system(&mut self, tuples: usize, rng: &mut Sampler) {
        let (order, width) = (self.order, self.width);
        let mut images = Zeroizing::new((0..tuples).collect::<Vec<_>>());
        // Every power of the identity is the identity, which a step must not use.
        while images.is_sorted() {
            rng.shuffle(&mut images);
        }
        let digits = |i: usize| {
            let place = order.pow((width - 1 - i) as u32);
            Zeroizing::new(images.iter().map(|x| (x / place % order) as u8).collect::<Vec<_>>())
        };
        let operations: Vec<_> = (0..width).map(digits).collect();
        for (cells, number) in operations.iter().zip(1..) {
            self.write(format!("f{number}"), cells);
        }
        self.system = OrthogonalSystem::from_tables(order, &operations).ok();
    }
}

/// A table that is not Latin, whose rows (or else columns) are independent random permutations.
fn proper_groupoid(order: usize, by_rows: bool, rng: &mut Sampler) -> Groupoid {
    let kind = if by_rows { Translation::L } else { Translation::R };
    loop {
        let mut lines: Zeroizing<Vec<u8>> =
            Zeroizing::new((0..order * order).map(|i| (i % order) as u8).collect());
        lines.chunks_mut(order).for_each(|line| rng.shuffle(line));
        let cell = |i: usize| lines[if by_rows { i } else { i % order * order + i / order }];
        let cells = Arc::new(Zeroizing::new((0..order * order).map(cell).collect()));
        if let Ok(groupoid) = Groupoid::from_cells(order, cells)
            && groupoid.as_quasigroup().is_none()
            && !groupoid.power_is_identity(kind, 1)
        {
            return groupoid;
        }
    }
}

impl Parts for Shared {
    fn order(&self) -> u64 {
        self.order as u64
    }

    fn heading(&self) -> String {
        let what = match self.proper.is_empty() {
            true => "quasigroups are Latin squares",
            false => "translations are in proper groupoids",
        };
        format!("order = {}  # the {what}, under [tables]", self.order)
    }

    fn tables(&self) -> Text {
        text!("{}\n", *join(&self.tables, "\n"))
    }

    fn quasigroup(&self, rng: &mut Sampler) -> (Quasigroup, Text) {
        let index = rng.index(self.squares.len());
        (self.squares[index].clone(), text!("table = \"g{}\"", index + 1))
    }

    fn groupoid(&self, rng: &mut Sampler) -> (Groupoid, Text) {
        if self.proper.is_empty() {
            let (quasigroup, fields) = self.quasigroup(rng);
            return (quasigroup.into(), fields);
        }
        let index = rng.index(self.proper.len());
        (self.proper[index].clone(), text!("table = \"h{}\"", index + 1))
    }

    fn system(&self, rng: &mut Sampler) -> Option<(OrthogonalSystem, Text)> {
        let Some(system) = &self.system else { return cascade(self, self.width, rng) };
        let names: Vec<_> = (1..=self.width).map(|i| text!("{{ table = \"f{i}\" }}")).collect();
        Some((system.clone(), text!("[{}]", *join(&names, ", "))))
    }
}
