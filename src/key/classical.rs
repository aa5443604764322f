//! A key of width 1 that exists only in memory, so that the engines can run other rounds than a
//! key file's.

use std::sync::Arc;

use zeroize::Zeroizing;

use super::cache::Cache;
use super::parts::{Round, Step, TranslationPower};
use super::{Contents, Key, Symbols};
use crate::algebra::{Groupoid, Translation};

impl Key {
    /// Each round is an index into `tables` and a leader. The tables must share an order, and allow
    /// the `kind`. The key has no text, so it must not leave the library.
    pub(crate) fn classical(
        tables: Vec<Groupoid>,
        kind: Translation,
        rounds: &[(usize, u64)],
    ) -> Self {
        let symbols = Symbols::numbered(tables[0].order());
        let step = |(groupoid, number)| {
            let translations = vec![TranslationPower { groupoid, kind, power: 1 }];
            Step { round: None, number, translations, system: None }
        };
        let round = |&(table, leader): &(usize, u64)| Round {
            leaders: Zeroizing::new(vec![leader]),
            steps: table..table + 1,
        };
        Self(Arc::new(Contents {
            source: Zeroizing::default(),
            symbols,
            domain: String::new(),
            rounds: rounds.iter().map(round).collect(),
            steps: tables.into_iter().zip(1..).map(step).collect(),
            encoding: None,
            secret: None,
            weights: None,
            alphabet: None,
            cache: Cache::default(),
        }))
    }
}
