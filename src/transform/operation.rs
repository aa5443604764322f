//! An n-ary operation, given by its table.

use std::fmt;
use std::sync::Arc;

use zeroize::Zeroizing;

use crate::algebra::Groupoid;
use crate::analysis::table::Table;
use crate::error::{Error, Result};
use crate::key::{Symbols, table_order};

/// An operation with n operands on q named symbols: an n-ary groupoid, which may be a quasigroup.
/// Clones are cheap, and `Debug` shows only sizes.
///
/// ```
/// use qcrypt::transform::Operation;
///
/// // f(x, y, z) = xy + z modulo 2.
/// let f = Operation::new(2, 3, &[0, 1, 0, 1, 0, 1, 1, 0])?;
/// assert_eq!(f.invertible_operands(), [3]);
/// assert_eq!((f.is_quasigroup(), f.is_medial()), (false, Some(false)));
/// # Ok::<(), qcrypt::Error>(())
/// ```
#[derive(Clone)]
pub struct Operation {
    symbols: Symbols,
    arity: usize,
    /// The last operand runs fastest.
    pub(super) cells: Arc<Zeroizing<Vec<u8>>>,
    /// The name of the file that it was read from, and the line of each square.
    source: Option<Arc<(String, Vec<usize>)>>,
}

impl Operation {
    /// The most entries in a table, q^n.
    pub const MAX_ENTRIES: usize = 1 << 20;

    /// The operation on the symbols 0 to `order - 1` with these values, the last operand running
    /// fastest.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] unless the order is from 2 to 256, the arity is at least 2, and there are
    /// q^n values below q, within [`Operation::MAX_ENTRIES`].
    pub fn new(order: usize, arity: usize, values: &[u8]) -> Result<Self> {
        let entries = entries(order, arity)?;
        if values.len() != entries || values.iter().any(|&x| usize::from(x) >= order) {
            return Err(Error::usage(format!("the table needs {entries} values below {order}")));
        }
        let symbols = Symbols::named((0..order).map(|x| x.to_string()))?;
        Ok(Self { symbols, arity, cells: Arc::new(values.to_vec().into()), source: None })
    }

    /// The operations in the squares of a file, q^(n-2) squares to each. The first operands choose
    /// the square, and the last two its row and column. Later errors mention `file` by this name.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] beyond the limits of [`Operation::new`], and [`Error::Malformed`] if squares
    /// are left over, or those of one operation differ in their symbols.
    pub fn from_squares(mut squares: &[Table], arity: usize, file: &str) -> Result<Vec<Self>> {
        let mut operations = Vec::new();
        while let Some(first) = squares.first() {
            let (q, line) = (first.order(), first.line());
            let entries = entries(q, arity)?;
            let (count, left) = (entries / (q * q), squares.len());
            let own = squares.split_off(..count).ok_or_else(|| {
                Error::malformed(format!(
                    "line {line}: a table of order {q} and arity {arity} needs {count} squares, \
                     but from here on the file has {left}"
                ))
            })?;
            // The reader counts from 0 unless a square shows q, which one of a groupoid may lack.
            let model = own.iter().find(|square| square.symbols()[0] == "1").unwrap_or(first);
            let symbols = Symbols::named(model.symbols())?;
            let mut cells = Zeroizing::new(Vec::with_capacity(entries));
            for (square, number) in own.iter().zip(1..) {
                let layer = Self::of_square(square, model.symbols())?;
                if !layer.has_symbols(&symbols) {
                    let [found, wanted] = [&layer.symbols, &symbols].map(range);
                    let message = format!(
                        "line {}: square {number} of the table has {found}, but another has {wanted}",
                        square.line()
                    );
                    return Err(Error::malformed(message).with_hint(SAME_SYMBOLS));
                }
                cells.extend(layer.rearranged(&[0, 1, 2], &symbols).cells.iter());
            }
            let source = Some(Arc::new((file.into(), own.iter().map(Table::line).collect())));
            operations.push(Self { symbols, arity, cells: Arc::new(cells), source });
        }
        Ok(operations)
    }

    /// A square that was read as 0 to q-1 but has no 0 takes `names`, if those are 1 to q.
    fn of_square(square: &Table, names: &[String]) -> Result<Self> {
        let mut cells = Zeroizing::new(square.rows().collect::<Vec<_>>().concat());
        let (mut own, q) = (square.symbols(), square.order());
        let counts_from = |names: &[String], first: usize| {
            names.iter().cloned().eq((first..first + q).map(|x| x.to_string()))
        };
        if !cells.contains(&0) && counts_from(own, 0) && counts_from(names, 1) {
            cells.iter_mut().for_each(|cell| *cell -= 1);
            own = names;
        }
        Ok(Self { symbols: Symbols::named(own)?, arity: 2, cells: Arc::new(cells), source: None })
    }

    /// The number of symbols, q.
    pub fn order(&self) -> usize {
        self.symbols.order() as usize
    }

    /// The number of operands, n.
    pub fn arity(&self) -> usize {
        self.arity
    }

    /// The names of the symbols.
    pub fn symbols(&self) -> &Symbols {
        &self.symbols
    }

    /// The operands, counted from 1, that the result and the other operands always determine.
    pub fn invertible_operands(&self) -> Vec<usize> {
        (1..=self.arity).filter(|&operand| self.repeat(operand - 1).is_none()).collect()
    }

    /// Whether it can be inverted in every operand.
    pub fn is_quasigroup(&self) -> bool {
        (0..self.arity).all(|operand| self.repeat(operand).is_none())
    }

    /// Where the table repeats an entry, in words, unless it is a quasigroup.
    pub fn why_not_quasigroup(&self) -> Option<String> {
        (0..self.arity).rev().find_map(|operand| self.obstacle(operand))
    }

    #[inline]
    pub(super) fn value(&self, operands: impl IntoIterator<Item = u8>) -> u8 {
        self.cells[self.index(operands)]
    }

    #[inline]
    fn index(&self, operands: impl IntoIterator<Item = u8>) -> usize {
        operands.into_iter().fold(0, |index, x| index * self.order() + usize::from(x))
    }

    /// The first cell whose entry has occurred before, while only this operand, from 0, varies.
    pub(super) fn repeat(&self, operand: usize) -> Option<usize> {
        let q = self.order();
        let stride = q.pow((self.arity - 1 - operand) as u32);
        (0..self.cells.len() / q).find_map(|line| {
            let (start, mut seen) = (line / stride * stride * q + line % stride, [false; 256]);
            let mut cells = (0..q).map(|x| start + x * stride);
            cells.find(|&at| std::mem::replace(&mut seen[usize::from(self.cells[at])], true))
        })
    }

    /// Why f(x1, …, xn) = x(n+1) cannot be solved for this place, counted from 0.
    pub(super) fn obstacle(&self, place: usize) -> Option<String> {
        let (q, at) = (self.order(), (place < self.arity).then(|| self.repeat(place))??);
        let [row, column] = [at / q, at].map(|x| self.symbols.name((x % q) as u64));
        let square = match self.source.as_deref() {
            Some((file, lines)) => format!("the square at line {} of {file}", lines[at / (q * q)]),
            None => format!("square {}", at / (q * q) + 1),
        };
        Some(match self.arity - place {
            1 => format!("row {row} of {square} repeats an entry"),
            2 => format!("column {column} of {square} repeats an entry"),
            _ => {
                format!("row {row}, column {column} of {square} repeats an earlier square's entry")
            }
        })
    }

    /// Whether it has these names, in any order.
    fn has_symbols(&self, symbols: &Symbols) -> bool {
        self.symbols.order() == symbols.order() && self.numbers_in(symbols).count() == self.order()
    }

    fn numbers_in(&self, symbols: &Symbols) -> impl Iterator<Item = u8> {
        (0..self.symbols.order())
            .filter_map(|x| Some(symbols.element(&self.symbols.name(x))? as u8))
    }

    /// The parastrophe whose operands and result are the places in `roles`, with its symbols
    /// numbered as in `symbols`. There must be no [`Self::obstacle`] to its result.
    pub(super) fn rearranged(&self, roles: &[usize], symbols: &Symbols) -> Self {
        let (n, numbers): (_, Vec<u8>) = (self.arity, self.numbers_in(symbols).collect());
        let (mut cells, mut places) = (Zeroizing::new(vec![0; self.cells.len()]), vec![0; n + 1]);
        for &value in self.cells.iter() {
            places[n] = value;
            let symbol = |&role: &usize| numbers[usize::from(places[role])];
            let (operands, result) = (roles[..n].iter().map(symbol), symbol(&roles[n]));
            cells[self.index(operands)] = result;
            next_tuple(&mut places[..n], self.order());
        }
        Self { symbols: symbols.clone(), arity: n, cells: Arc::new(cells), source: None }
    }

    /// The same operation, if it is binary.
    pub(super) fn to_groupoid(&self) -> Option<Groupoid> {
        Groupoid::from_cells(self.order(), self.cells.clone()).ok()
    }
}

/// As in "the 3 symbols 0 to 2".
fn range(symbols: &Symbols) -> String {
    let [first, last] = [0, symbols.order() - 1].map(|x| symbols.name(x));
    format!("the {} symbols {first} to {last}", symbols.order())
}

const SAME_SYMBOLS: &str = "name the symbols alike; a square that lacks some needs headings";

/// The symbols of the first table, if the others agree with it.
pub(super) fn common_symbols(tables: &[Operation]) -> Result<&Symbols> {
    let first = tables.first().ok_or_else(|| Error::usage("there is no table"))?;
    for (table, number) in tables.iter().zip(1..) {
        if table.arity != first.arity {
            return Err(Error::malformed(format!("table {number} has another arity than table 1")));
        }
        if !table.has_symbols(&first.symbols) {
            let source = table.source.as_deref();
            let at = source.map(|(file, lines)| format!(", at line {} of {file},", lines[0]));
            let message =
                format!("table {number}{} has other symbols than table 1", at.unwrap_or_default());
            return Err(Error::malformed(message).with_hint(SAME_SYMBOLS));
        }
    }
    Ok(&first.symbols)
}

/// q^n, within the limits.
fn entries(order: usize, arity: usize) -> Result<usize> {
    table_order(order)?;
    if arity < 2 {
        return Err(Error::usage("the arity must be at least 2"));
    }
    let entries = u32::try_from(arity).ok().and_then(|arity| order.checked_pow(arity));
    entries.filter(|&entries| entries <= Operation::MAX_ENTRIES).ok_or_else(|| {
        let most = Operation::MAX_ENTRIES;
        Error::usage(format!("a table may have at most {most} entries, not {order}^{arity}"))
    })
}

/// Steps to the next tuple in lexicographic order. After the last it gives `false`.
pub(super) fn next_tuple(tuple: &mut [u8], order: usize) -> bool {
    tuple.iter_mut().rev().any(|x| {
        *x = if usize::from(*x) + 1 < order { *x + 1 } else { 0 };
        *x > 0
    })
}

impl fmt::Debug for Operation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Operation")
            .field("order", &self.order())
            .field("arity", &self.arity)
            .finish_non_exhaustive()
    }
}
