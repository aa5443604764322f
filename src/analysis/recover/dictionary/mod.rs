//! The known-plaintext attack on keys of tables or groups, of one round.
//!
//! A plaintext symbol depends only on its step, its ciphertext block and its leader, which is a
//! symbol of the block before. Known text fills a dictionary of those, which reads other text.

mod position;

use std::collections::HashSet;

use self::position::Consistent;
pub(super) use self::position::Position;
use super::{Attack, Evidence, Finding, Solution};
use crate::algebra::{MAX_TUPLES, tuple_count};
use crate::error::{Error, Result};
use crate::key::{MAX_STEPS, MAX_WIDTH};

/// Unrelated ciphertext would agree so well with a chance below 2 to the minus this. Far less
/// would rule out luck, but two steps of a small key can share most of their entries.
pub(super) const EVIDENCE_BITS: f64 = 256.0;

/// So many symbols may be false through a slip, such as the line end that an editor adds.
const SLIP: usize = 8;

/// Known plaintext with its ciphertext, cut into blocks of one width.
struct Pairs<'a> {
    order: usize,
    width: usize,
    /// q^w.
    blocks: usize,
    known: &'a [u64],
    cipher: &'a [u64],
}

struct Dictionary {
    /// By step, and then by position.
    positions: Vec<Position>,
    /// The known symbols that earlier entries had foretold.
    confirmed: usize,
    evidence: f64,
}

/// Tries the attack's width, or else every width in turn.
pub(super) fn solve(attack: &Attack, known: &[u64], cipher: &[u64]) -> Result<Solution> {
    let (order, mut ruled_out) = (attack.order() as usize, Vec::new());
    for width in attack.width.map_or(1..=MAX_WIDTH, |width| width..=width) {
        let Some(blocks) = tuple_count(order, width) else { break };
        let pairs = Pairs { order, width, blocks, known, cipher };
        // With fewer blocks than this in each step, the dictionary would be nearly empty.
        let most = (known.len() / width / (order / 4).max(blocks / 16).max(8)).min(MAX_STEPS);
        let task = format!("one round of width {width}");
        let fit = (1..=most).find_map(|steps| {
            attack.report(&task, steps, most);
            Some((steps, pairs.dictionary(steps).ok()?))
        });
        // More steps spread the same text thinner, so if the least is unconfirmed then all are.
        match fit {
            Some((steps, dictionary)) if dictionary.evidence >= EVIDENCE_BITS => {
                // Enough steps hide any contradiction, and then spread the false symbol.
                let mut fewer = (1..steps).filter(|fewer| steps % fewer == 0);
                return match fewer.find_map(|fewer| pairs.slip(fewer)) {
                    Some(at) => Err(attack.false_prefix(at)),
                    None => Ok(pairs.conclude(steps, dictionary)),
                };
            }
            unconfirmed => {
                ruled_out.push((width, unconfirmed.map_or(most, |(steps, _)| steps - 1)))
            }
        }
    }
    Err(attack.advising_settings(failure(&ruled_out)))
}

/// How many ciphertext symbols, ending in a window of this length, tell one place from another.
/// Repetitive plaintext sends the cipher round a short loop, so only distinct places are evidence.
pub(super) fn context_length(order: usize, window: usize) -> usize {
    window.max(16 / order.ilog2() as usize)
}

pub(super) fn check_width(order: usize, width: usize) -> Result<()> {
    let too_wide = || {
        Error::usage(format!("order^width exceeds the limit of {MAX_TUPLES}"))
            .with_hint(format!("at order {order} the width is at most {}", MAX_TUPLES.ilog(order)))
    };
    tuple_count(order, width).map(drop).ok_or_else(too_wide)
}

impl Pairs<'_> {
    fn dictionary(&self, steps: usize) -> Consistent<Dictionary> {
        let mut dictionary = Dictionary { positions: Vec::new(), confirmed: 0, evidence: 0.0 };
        for step in 0..steps {
            self.add_step(&mut dictionary, step, steps)?;
        }
        dictionary.positions.iter_mut().try_for_each(Position::complete)?;
        Ok(dictionary)
    }

    fn add_step(&self, dictionary: &mut Dictionary, step: usize, steps: usize) -> Consistent<()> {
        let w = self.width;
        let mut positions: Vec<_> =
            (0..w).map(|_| Position::new(self.order, self.blocks)).collect();
        let (mut contexts, reach) = (HashSet::new(), context_length(self.order, 2 * w));
        for at in (step..self.known.len() / w).step_by(steps).filter(|&t| t > 0).map(|t| t * w) {
            let block = number(&self.cipher[at..at + w], self.order);
            let counts = dictionary.evidence < EVIDENCE_BITS
                && contexts.insert(&self.cipher[(at + w).saturating_sub(reach)..at + w]);
            let mut possible = self.blocks;
            for (i, position) in positions.iter_mut().enumerate() {
                let (leader, symbol) = (self.cipher[at - w + i] as u8, self.known[at + i] as u8);
                if counts {
                    possible = possible.min(position.possible_blocks(leader, symbol));
                }
                dictionary.confirmed += usize::from(position.symbol(leader, block).is_some());
                position.learn(leader, block, symbol)?;
            }
            dictionary.evidence += (self.blocks as f64 / possible as f64).log2();
        }
        dictionary.positions.extend(positions);
        Ok(())
    }

    /// The place of a symbol that contradicts so many steps, if hardly any others do. A false
    /// entry contradicts all that is learnt after it, so the text is read in both directions.
    fn slip(&self, steps: usize) -> Option<usize> {
        let (w, most) = (self.width, SLIP + self.known.len() / 1000);
        let first_of_few = |places: &mut dyn Iterator<Item = usize>| {
            let mut positions: Vec<_> =
                (0..steps * w).map(|_| Position::new(self.order, self.blocks)).collect();
            let contradicts = |&at: &usize| {
                let block = number(&self.cipher[at / w * w..][..w], self.order);
                let (leader, symbol) = (self.cipher[at - w] as u8, self.known[at] as u8);
                positions[at % (steps * w)].learn(leader, block, symbol).is_err()
            };
            let found: Vec<_> = places.filter(contradicts).take(most + 1).collect();
            (found.len() <= most).then(|| Some((found.len(), *found.first()?)))?
        };
        let places = w..self.known.len() / w * w;
        let both = [first_of_few(&mut places.clone()), first_of_few(&mut places.rev())];
        both.into_iter().flatten().min_by_key(|&(count, _)| count).map(|(_, at)| at)
    }

    fn conclude(&self, steps: usize, dictionary: Dictionary) -> Solution {
        let (order, width, Dictionary { positions, confirmed, .. }) =
            (self.order, self.width, dictionary);
        let evidence = Evidence::Dictionary {
            blocks: self.known.len() / width,
            confirmed,
            known_entries: positions.iter().map(Position::entries).sum(),
            entries: positions.len() as u64 * (order * self.blocks) as u64,
        };
        Solution::by_windows(Finding::new(steps, width, 1, evidence), move |position, window| {
            let (leader, block) = (window[position % width] as u8, number(&window[width..], order));
            positions[position].symbol(leader, block).map(u64::from)
        })
    }
}

fn number(block: &[u64], order: usize) -> u32 {
    block.iter().fold(0, |number, &symbol| number * order as u32 + symbol as u32)
}

/// A false prefix, several rounds and a key too long for the prefix all look alike.
fn failure(ruled_out: &[(usize, usize)]) -> Error {
    let limits = ruled_out.iter().filter(|(_, steps)| *steps > 0).take(3);
    let limits: Vec<_> = limits.map(|(width, steps)| format!("{steps} at width {width}")).collect();
    let limits = format!("rules out one round of any number of steps up to {}", limits.join(", "));
    let too_little = "the known plaintext is too short or too uniform to confirm any cipher";
    let message = match ruled_out.iter().take(2).map(|&(_, steps)| steps).min().unwrap_or(0) {
        16.. => format!("no cipher fits: the known plaintext {limits}"),
        _ if ruled_out.iter().any(|&(_, steps)| steps > 0) => format!("{too_little}, and {limits}"),
        _ => too_little.into(),
    };
    Error::malformed(message).with_hint(
        "a longer prefix may help; or else the prefix is false, the key has several rounds and \
         is not one step of width 1, or the order, the width or the encoding is wrong",
    )
}
