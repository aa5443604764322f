//! The string transformations of the literature: lists of e- and d-rounds over tables of any arity.
//!
//! With the input a, the output b and the leader l, an e-round is b(i) = b(i-1)·a(i) with b(0) = l,
//! and a d-round is b(i) = a(i-1)·a(i) with a(0) = l. They are for study, and protect nothing.
//!
//! ```
//! use qcrypt::transform::{Operation, Round, Transformation};
//!
//! let tables = [Operation::new(4, 2, &[2, 1, 0, 3, 3, 0, 1, 2, 1, 2, 3, 0, 0, 3, 2, 1])?];
//! let rounds = Transformation::new(&tables, [0, 3, 2, 1, 0].map(|leader| Round::e(&[leader])))?;
//! let mut string = [0, 1, 2, 3, 0];
//! rounds.apply(&mut string)?;
//! assert_eq!(string, [0, 0, 1, 0, 3]);
//!
//! let inverse = Transformation::parse(&tables, "e:3 reverse d(12):0")?.inverse()?;
//! assert_eq!(inverse.to_string(), "e(123):0 reverse d(23):3");
//! # Ok::<(), qcrypt::Error>(())
//! ```

mod compiled;
mod medial;
mod notation;
mod operation;
mod round;

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::fmt;
use std::io::Read;
use std::sync::Arc;

pub use self::operation::Operation;
use self::round::Kind;
pub use self::round::Round;
use crate::error::{Error, Result};
use crate::format::{Form, for_each_batch};
use crate::key::Symbols;

/// A list of rounds that has been checked against its tables. `Display` writes the list as
/// [`Transformation::parse`] reads it.
#[derive(Clone)]
pub struct Transformation {
    tables: Arc<[Operation]>,
    passes: Vec<Pass>,
}

/// A round with the operation that it multiplies by: its table, or a parastrophe of that.
#[derive(Clone)]
struct Pass {
    round: Round,
    operation: Arc<Operation>,
}

impl Transformation {
    /// The most rounds in a list.
    pub const MAX_ROUNDS: usize = 1 << 16;
    /// The most symbols that [`Transformation::read`] takes.
    pub const MAX_LENGTH: usize = 1 << 24;

    /// The tables must share their arity and the names of their symbols. Leaders and strings
    /// number the symbols as the first table does.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] if a round does not fit the tables, and [`Error::Malformed`] if the tables
    /// disagree or lack a parastrophe that a round asks for.
    pub fn new(tables: &[Operation], rounds: impl IntoIterator<Item = Round>) -> Result<Self> {
        let symbols = operation::common_symbols(tables)?;
        let rounds: Vec<Round> = rounds.into_iter().take(Self::MAX_ROUNDS + 1).collect();
        if !(1..=Self::MAX_ROUNDS).contains(&rounds.len()) {
            let message = format!("there must be from 1 to {} rounds", Self::MAX_ROUNDS);
            return Err(Error::usage(message));
        }
        let name = |i: usize| notation::place(i, &rounds[i].spelled(symbols));
        for (i, round) in rounds.iter().enumerate() {
            round.check(tables).map_err(|why| Error::usage(format!("{}: {why}", name(i))))?;
        }
        Self::resolve(tables.into(), &rounds, name)
    }

    /// Reads a list such as `e:3 d@2:5 reverse e(12):0`. A round is `e` or `d`, optionally a
    /// parastrophe in brackets, optionally `@` and its table counted from 1, and then `:` and its
    /// leaders by name. Spaces, commas or semicolons separate the rounds, and `#` starts a comment.
    ///
    /// # Errors
    ///
    /// Those of [`Transformation::new`], and [`Error::Usage`] for text that is not a round.
    pub fn parse(tables: &[Operation], rounds: &str) -> Result<Self> {
        Self::new(tables, notation::parse(rounds, tables)?)
    }

    /// Works out each parastrophe once. `name(i)` says what round i is called in an error.
    fn resolve(
        tables: Arc<[Operation]>,
        rounds: &[Round],
        name: impl Fn(usize) -> String,
    ) -> Result<Self> {
        let (mut known, mut passes) = (HashMap::new(), Vec::new());
        for (i, round) in rounds.iter().enumerate() {
            let (table, number) = (&tables[round.table], round.table + 1);
            let operation = match known.entry((round.table, round.roles(table.arity()))) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => {
                    let roles = &entry.key().1;
                    let solved = roles[table.arity()];
                    if let Some(why) = table.obstacle(solved) {
                        let (name, operand) = (name(i), solved + 1);
                        return Err(Error::malformed(format!(
                            "{name}: table {number} cannot be inverted in operand {operand}: {why}"
                        )));
                    }
                    let operation = table.rearranged(roles, tables[0].symbols());
                    entry.insert(Arc::new(operation))
                }
            };
            passes.push(Pass { round: round.clone(), operation: operation.clone() });
        }
        Ok(Self { tables, passes })
    }

    /// The list that undoes this one.
    ///
    /// # Errors
    ///
    /// [`Error::Malformed`], naming the round and the place in its table, if one cannot be undone.
    pub fn inverse(&self) -> Result<Self> {
        let arity = self.tables[0].arity();
        let rounds: Vec<_> = self.passes.iter().rev().map(|it| it.round.inverse(arity)).collect();
        Self::resolve(self.tables.clone(), &rounds, |from_end| {
            let i = rounds.len() - 1 - from_end;
            let round = notation::place(i, &self.passes[i].round.spelled(self.symbols()));
            format!("cannot undo {round}")
        })
    }

    /// Each round as a list of its own, to watch the string between them.
    pub fn rounds(&self) -> impl ExactSizeIterator<Item = Self> {
        self.passes.iter().map(|it| Self { tables: self.tables.clone(), passes: vec![it.clone()] })
    }

    /// The names of the symbols.
    pub fn symbols(&self) -> &Symbols {
        self.tables[0].symbols()
    }

    /// Reads a string by the names of its symbols, as [`Mode::Symbols`](crate::Mode::Symbols) does.
    ///
    /// # Errors
    ///
    /// [`Error::Read`], [`Error::Malformed`] with the line and column, and [`Error::Usage`] beyond
    /// [`Transformation::MAX_LENGTH`].
    pub fn read(&self, mut list: impl Read + Send) -> Result<Vec<u8>> {
        let (symbols, mut string) = (self.symbols(), Vec::new());
        for_each_batch(&mut list, Form::Decimal.spelled(symbols), symbols.order(), 1, |batch| {
            string.extend(batch.iter().map(|&symbol| symbol as u8));
            Ok(string.len() <= Self::MAX_LENGTH)
        })?;
        if string.len() > Self::MAX_LENGTH {
            let message = format!("a string may have at most {} symbols", Self::MAX_LENGTH);
            return Err(Error::usage(message));
        }
        Ok(string)
    }

    /// Takes a string through every round, in place.
    ///
    /// # Errors
    ///
    /// [`Error::Malformed`] if a symbol is not below the order. The string is then unchanged.
    pub fn apply(&self, string: &mut [u8]) -> Result<()> {
        let order = self.symbols().order();
        if string.iter().copied().max().is_some_and(|greatest| u64::from(greatest) >= order) {
            return Err(Error::malformed(format!("the symbols must be from 0 to {}", order - 1)));
        }
        let mut rest = &self.passes[..];
        while let Some(pass) = rest.first() {
            let count = compiled::fitting(rest, string.len());
            match count {
                0 => pass.run(string),
                _ => compiled::run(&rest[..count], string)?,
            }
            rest = &rest[count.max(1)..];
        }
        Ok(())
    }
}

impl Pass {
    /// The definition: b(i) = f(the n-1 symbols before i, a(i)). An e-round takes those from its
    /// output b, and a d-round from its input a. Leaders stand in where the string has too few.
    fn run(&self, b: &mut [u8]) {
        let Round { kind, leaders, .. } = &self.round;
        if *kind == Kind::Reverse {
            return b.reverse();
        }
        let (f, a) = (&*self.operation, b.to_vec());
        let window = f.arity() - 1;
        for i in 0..a.len() {
            let chained = if *kind == Kind::E { &*b } else { &a };
            let (leading, before): (&[u8], &[u8]) = if i >= window {
                (&[], &chained[i - window..i])
            } else if leaders.len() == window {
                (&leaders[i..], &chained[..i])
            } else {
                (&leaders[i * window..][..window], &[])
            };
            b[i] = f.value(leading.iter().chain(before).chain([&a[i]]).copied());
        }
    }
}

/// The least p for which every symbol equals the one p places after it. That is the length of a
/// string that never repeats, and so 0 for an empty one.
///
/// ```
/// assert_eq!(qcrypt::transform::least_period(&[0, 1, 1, 0, 1, 1, 0]), 3);
/// ```
pub fn least_period(string: &[u8]) -> usize {
    // Knuth, Morris and Pratt's table: the longest proper prefix of string[..=i] that also ends it.
    let mut borders = vec![0; string.len()];
    for i in 1..string.len() {
        let mut border = borders[i - 1];
        while border > 0 && string[i] != string[border] {
            border = borders[border - 1];
        }
        borders[i] = border + usize::from(string[i] == string[border]);
    }
    string.len() - borders.last().unwrap_or(&0)
}

impl fmt::Display for Transformation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rounds = self.passes.iter().map(|pass| pass.round.spelled(self.symbols()));
        f.pad(&rounds.collect::<Vec<_>>().join(" "))
    }
}

impl fmt::Debug for Transformation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transformation").field("rounds", &self.passes.len()).finish_non_exhaustive()
    }
}
