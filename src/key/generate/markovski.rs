//! The classical Markovski cipher over a given table.

use std::fmt;

use zeroize::Zeroizing;

use super::{Draft, list, random_leaders, table_order, text, toml_list, within};
use crate::algebra::{Groupoid, Translation};
use crate::error::{Error, Result};
use crate::key::{MAX_ROUNDS, Symbols};
use crate::random::Sampler;

const STEP: &str = "
# The classical Markovski algorithm: v(i) = v(i-1) * u(i), where v(0) is the leader.
[[step]]
translations = [{ table = \"q\", kind = \"L\" }]
";

/// The classical cipher: width 1, one `L` translation, and one round for each leader.
///
/// ```
/// use qcrypt::algebra::Groupoid;
/// use qcrypt::{Family, Key, KeyOptions, Markovski, Symbols};
///
/// let table = Groupoid::from_table(&[[1, 2, 0], [1, 0, 2], [0, 2, 1]])?;
/// let cipher = Markovski::new(table, Symbols::named(["a", "b", "c"])?).leaders(&[0]);
/// let key = Key::generate(&KeyOptions::default().family(Family::Markovski(cipher)))?;
/// assert_eq!(key.encrypt_symbols(&[0, 1, 2, 2])?, [1, 0, 0, 0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Markovski {
    table: Groupoid,
    symbols: Symbols,
    leaders: Option<Zeroizing<Vec<u64>>>,
}

impl Markovski {
    /// Every row of the table must be a permutation. The leaders are random, one for each of
    /// [`KeyOptions::rounds`](crate::KeyOptions::rounds).
    pub fn new(table: Groupoid, symbols: Symbols) -> Self {
        Self { table, symbols, leaders: None }
    }

    /// Sets the leader of each round, and so the number of rounds.
    pub fn leaders(self, leaders: &[u64]) -> Self {
        Self { leaders: Some(Zeroizing::new(leaders.to_vec())), ..self }
    }

    pub(super) fn draft(&self, rounds: usize, rng: &mut Sampler) -> Result<Draft> {
        let (q, symbols) = (self.table.order(), &self.symbols);
        self.check()?;
        let leaders = match &self.leaders {
            Some(leaders) => leaders.iter().map(|&leader| vec![leader]).collect::<Vec<_>>().into(),
            None => random_leaders(q, 1, rounds, rng),
        };
        let row = |x| toml_list(symbols, (0..q).map(|y| self.table.mul(x, y)));
        let rows = list(&(0..q).map(row).collect::<Vec<_>>());
        let names = symbols.names().map(|_| format!("\nsymbols = {}", *toml_list(symbols, 0..q)));
        Ok(Draft {
            heading: format!("order = {q}{}", names.unwrap_or_default()),
            symbols: symbols.clone(),
            leaders,
            steps: vec![text!("{STEP}")],
            tables: text!("\n# The left operand chooses the row.\n[tables]\nq = {}\n", *rows),
        })
    }

    fn check(&self) -> Result<()> {
        let q = self.table.order();
        table_order(q as usize)?;
        if self.symbols.order() != q {
            return Err(Error::usage(format!("the table needs {q} symbols")));
        }
        if let Some(why) = self.table.obstacle(Translation::L) {
            let hint = match self.table.obstacle(Translation::R) {
                None => "its columns are permutations: transpose it, or write a key with kind R",
                Some(_) => "each row, counted from 0, must hold every symbol once",
            };
            let message = format!("this table cannot be undone from the left: {why}");
            return Err(Error::malformed(message).with_hint(hint));
        }
        let Some(leaders) = &self.leaders else { return Ok(()) };
        if leaders.iter().any(|&leader| leader >= q) {
            return Err(Error::usage("a leader is not an element of the table"));
        }
        within("number of leaders", leaders.len(), MAX_ROUNDS)
    }
}

impl fmt::Debug for Markovski {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Markovski").field("order", &self.table.order()).finish_non_exhaustive()
    }
}
