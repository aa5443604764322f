//! Encryption of one chain with tables, a block at a time.
//!
//! Each load depends on the one before, so all else is kept off that critical path: a symbol
//! chooses its row of the table in advance, and the leader is only the offset in it. A round needs
//! nothing but the block that the round before has just made, so the processor overlaps the waits
//! of a few rounds.

use super::cycle::Cycle;
use super::engine::CompiledRound;
use super::lookup::{Tables, field};
use crate::algebra::MAX_TABLE_ORDER;
use crate::key::MAX_WIDTH;
use crate::simd::{Word, prefetch};

/// The most rounds that take a block together. The leaders of more would not fit the registers.
pub(super) const ROUNDS: usize = 4;
/// How many blocks in advance a row is fetched.
const AHEAD: usize = 8;
/// Tables up to this size stay in the first-level cache.
const CACHED_BYTES: usize = 16 << 10;

/// Encrypts what follows `steps_before` steps. `leaders` has those of each round in turn.
pub(super) fn encrypt<W: Word>(
    tables: &Tables,
    rounds: &[CompiledRound<W>],
    steps_before: u64,
    symbols: &mut [W],
    leaders: &mut [W],
) {
    // Constants keep the blocks and leaders of the common shapes in registers.
    let is_classical = tables.width == 1 && rounds.iter().all(|round| round.steps.len() == 1);
    let run = match tables.width {
        _ if W::BITS != 16 => unreachable!("the symbols of tables are in 16-bit words"),
        1 if is_classical && rounds.len() == 1 => run::<W, 1, 1, false>,
        1 if is_classical => run::<W, 1, ROUNDS, false>,
        1 => run::<W, 1, ROUNDS, true>,
        2 => run::<W, 2, ROUNDS, true>,
        _ => run::<W, MAX_WIDTH, ROUNDS, true>,
    };
    run(tables, rounds, steps_before, symbols, leaders);
}

/// `ROOM` is the array length for a block, at least the width. `MOVES` is false if every round has
/// only one step.
fn run<W: Word, const ROOM: usize, const MOST_ROUNDS: usize, const MOVES: bool>(
    tables: &Tables,
    rounds: &[CompiledRound<W>],
    steps_before: u64,
    symbols: &mut [W],
    leaders: &mut [W],
) {
    let (q, w) = (tables.order, if ROOM == MAX_WIDTH { tables.width } else { ROOM });
    let (translations, size) = (&tables.translations[..], tables.size);
    // No key's tables reach 4 GiB. In 32 bits the end of a row cannot overflow, which spares a check.
    let row = |step: usize, i: usize, x: usize| ((step * w + i) * size + x * q) as u32 as usize;
    let mut states = [(Cycle::default(), [0; ROOM]); MOST_ROUNDS];
    for ((state, round), leaders) in states.iter_mut().zip(rounds).zip(leaders.chunks(w)) {
        state.0 = round.steps.after(steps_before);
        state.1.iter_mut().zip(leaders).for_each(|(to, from)| *to = usize::from(from.get() as u8));
    }
    // Prefetch only for a single round: later rounds get their symbols too late for it.
    let fetches = rounds.len() == 1 && rounds[0].steps.len() * w * size > CACHED_BYTES;
    let mut ahead = states[0].0.after(AHEAD as u64);
    let take = |steps: &mut Cycle| if MOVES { steps.take() } else { steps.step };
    for at in (0..symbols.len() / w).map(|i| i * w) {
        if fetches && let Some(later) = symbols.get(at + AHEAD * w..at + (AHEAD + 1) * w) {
            let step = take(&mut ahead);
            for (i, x) in later.iter().enumerate() {
                let start = row(step, i, x.get() as usize);
                (0..MAX_TABLE_ORDER / 64)
                    .for_each(|line| prefetch(translations, start + 64 * line));
            }
        }
        let (symbols, mut block) = (&mut symbols[at..][..w], [0; ROOM]);
        block.iter_mut().zip(&*symbols).for_each(|(to, from)| *to = from.get() as usize);
        for (round, (steps, leaders)) in states.iter_mut().enumerate() {
            if round > 0 && round >= rounds.len() {
                break;
            }
            let (step, mut tuple) = (take(steps), 0_usize);
            for i in 0..w {
                let start = row(step, i, block[i]);
                block[i] = translations[start..start + MAX_TABLE_ORDER][leaders[i]].into();
                tuple = tuple.wrapping_mul(q).wrapping_add(block[i]);
            }
            let image =
                if w > 1 { tables.systems[step].as_ref().map(|f| f.get(tuple)) } else { None };
            for i in 0..w {
                block[i] = image.map_or(block[i], |image| field(image, i, tables.bits) as usize);
                leaders[i] = block[i];
            }
        }
        symbols.iter_mut().zip(block).for_each(|(to, from)| *to = W::new(from as u64));
    }
    for ((_, state), leaders) in states.into_iter().zip(leaders.chunks_mut(w)) {
        leaders.iter_mut().zip(state).for_each(|(to, from)| *to = W::new(from as u64));
    }
}
