//! Hands a run of rounds to the cipher's compiled engines.
//!
//! Over a binary table whose rows are permutations, e-rounds are encryption under the classical key
//! with the translation L. And d-rounds are decryption under the one with L^-1, last round first.

use std::sync::Arc;

use super::{Kind, Operation, Pass};
use crate::algebra::Translation;
use crate::cipher::{Chain, ChainScratch, Direction, at_once};
use crate::error::Result;
use crate::key::{Key, MAX_ROUNDS};
use crate::simd::Backend;

/// On a shorter string, or one shorter than the table, compiling costs more than it saves.
const LEAST_LENGTH: usize = 4096;
/// The symbols that go through all rounds together, while they are in the cache.
const BATCH: usize = 1 << 16;

/// How many of the first passes the engines can take as one key.
pub(super) fn fitting(passes: &[Pass], length: usize) -> usize {
    let (kind, first) = (passes[0].round.kind, &passes[0].operation);
    if kind == Kind::Reverse || first.arity() > 2 || length < LEAST_LENGTH.max(first.cells.len()) {
        return 0;
    }
    let fits = |pass: &&Pass| pass.round.kind == kind && pass.operation.repeat(1).is_none();
    passes.iter().take(MAX_ROUNDS).take_while(fits).count()
}

/// Runs passes that are [`fitting`].
pub(super) fn run(passes: &[Pass], string: &mut [u8]) -> Result<()> {
    let (mut operations, mut rounds): (Vec<&Arc<Operation>>, _) = (Vec::new(), Vec::new());
    for Pass { round, operation } in passes {
        let known = operations.iter().position(|other| Arc::ptr_eq(other, operation));
        rounds.push((known.unwrap_or(operations.len()), round.leaders[0].into()));
        operations.extend(known.is_none().then_some(operation));
    }
    let (direction, translation) = match passes[0].round.kind {
        Kind::E => (Direction::Encrypt, Translation::L),
        _ => {
            rounds.reverse();
            (Direction::Decrypt, Translation::LInverse)
        }
    };
    let tables = operations.iter().filter_map(|operation| operation.to_groupoid()).collect();
    let key = Key::classical(tables, translation, &rounds);
    let chain = Chain::<u16>::new(&key, direction, Backend::default());
    let (mut words, mut scratch) = (Vec::new(), ChainScratch::default());
    for (batch, before) in string.chunks_mut(BATCH).zip((0..).step_by(BATCH)) {
        words.clear();
        words.extend(batch.iter().map(|&symbol| u16::from(symbol)));
        chain.run(before, &mut words, &mut scratch, at_once)?;
        batch.iter_mut().zip(&words).for_each(|(symbol, &word)| *symbol = word as u8);
    }
    Ok(())
}
