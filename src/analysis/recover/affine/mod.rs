//! The known-plaintext attack on T-quasigroups, over Z_p or an abelian group.
//!
//! Whatever its powers, a step decrypts symbol i as u_i = X_i·c + y_i·l_i + d_i, where c is the
//! block and l the block before it. After r rounds c is the last r blocks, and l the one before
//! those. That is r·w + 2 unknowns, and each known block but the first r gives an equation. Over a
//! group the same holds for each prime, with vectors for symbols and matrices for coefficients.

mod coordinates;
mod equations;
mod fit;
mod relations;

pub(super) use self::coordinates::Coordinates;
use self::fit::{Known, Misfit, Shape};
use super::{Attack, Solution, USUAL_WIDTH};
use crate::error::{Advice, Error, Result};
use crate::key::MAX_STEPS;

const USUAL_STEPS: usize = 16;
/// The limits of the search for several rounds, whose work grows as the cube of the window: the
/// rounds times the coordinates of a block.
const MOST_STEPS: usize = 64;
const MOST_WINDOW: usize = 160;
/// A few seconds. Only very uniform text takes so long to contradict the wrong shapes.
const MOST_WORK: u64 = 3 << 30;

/// Takes the shortest key that the known text settles, in one round if it can.
pub(super) fn solve(attack: &Attack, known: &[u64], cipher: &[u64]) -> Result<Solution> {
    let coordinates = attack.coordinates.as_ref().expect("only an affine attack has this method");
    let known = Known::new(coordinates, known, cipher);
    let widths = attack.width.map_or(vec![USUAL_WIDTH, 1], |width| vec![width]);
    // The first shape that fits without being settled explains a refusal, but ends no search.
    let mut nearest = None;
    let mut first_fit = |shapes: &mut dyn Iterator<Item = Shape>| {
        for shape in shapes.take_while(|_| known.work.get() < MOST_WORK) {
            match known.fit(shape) {
                Ok(solution) => return Some(solution),
                Err(Misfit::Contradicted) => {}
                Err(misfit) => {
                    nearest.get_or_insert((shape, misfit));
                    // A longer key of the same kind would be even less settled.
                    break;
                }
            }
        }
        None
    };
    for &width in &widths {
        let most = most_steps(&known, width);
        let steps = (1..=most).inspect(|&steps| attack.report("one round", steps, most));
        if let Some(solution) = first_fit(&mut steps.map(|steps| Shape { width, steps, rounds: 1 }))
        {
            // Some keys of width 1 also fit as one round of width 2, but they pad to their own.
            let cycle = if widths[..] == [width, 1] { solution.finding.steps * width } else { 0 };
            let divisors = (1..=cycle).filter(|steps| cycle % steps == 0);
            let mut narrower =
                divisors.flat_map(|steps| [1, 2].map(|rounds| Shape { width: 1, steps, rounds }));
            let fit = |shape| known.fit(shape).ok().filter(|it| !it.finding.is_narrow);
            return Ok(narrower.find_map(fit).unwrap_or(solution));
        }
    }
    let most_positions = MOST_STEPS * widths[0];
    for positions in (1..=most_positions).take_while(|_| known.work.get() < MOST_WORK) {
        attack.report("several rounds", positions, most_positions);
        let at_width = |&width: &usize| {
            let steps =
                Some(positions / width).filter(|&n| n * width == positions && n <= MOST_STEPS)?;
            // Fewer rounds are a special case of more, so one contradiction rules them all out.
            let most = Shape { width, steps, rounds: most_rounds(&known, width, steps) };
            (most.rounds > 1 && known.may_fit(most)).then_some(())?;
            first_fit(&mut (2..=most.rounds).map(|rounds| Shape { rounds, ..most }))
        };
        // A key of width 1 also fits as one of width 2, but with a longer window.
        let window = |solution: &Solution| solution.finding.rounds * solution.finding.width;
        if let Some(solution) = widths.iter().filter_map(at_width).min_by_key(window) {
            return Ok(solution);
        }
    }
    Err(failure(attack, &known, widths[0], nearest))
}

/// The most steps of one round that leave a spare equation for each.
fn most_steps(known: &Known, width: usize) -> usize {
    let unknowns = (width + 1) * known.dimension() + 1;
    (known.blocks(width).saturating_sub(1) / (unknowns + 1)).min(MAX_STEPS)
}

/// The most rounds that leave enough spare equations to confirm so many steps.
fn most_rounds(known: &Known, width: usize, steps: usize) -> usize {
    let (d, bits) = (known.dimension(), fit::EVIDENCE_BITS + f64::from(MOST_STEPS.ilog2()));
    let spare = (bits / known.equation_bits() / (steps * width) as f64).ceil() as usize;
    let rounds =
        known.blocks(width).saturating_sub(steps * (d + 1 + spare)) / (steps * width * d + 1);
    rounds.min(MOST_WINDOW / (width * d))
}

/// A false prefix and a key too long for the prefix look exactly alike.
fn failure(
    attack: &Attack,
    known: &Known,
    width: usize,
    nearest: Option<(Shape, Misfit)>,
) -> Error {
    let too_little = |task: &str, steps: usize| {
        let (blocks, per_step) = (known.blocks(width), (width + 4).max(10) * known.dimension());
        let enough = (per_step * steps).max(blocks + per_step) * width;
        let amount = match attack.codec(width) {
            Ok(codec) if !attack.is_list() => format!("{} bytes", codec.bytes_for(enough)),
            _ => format!("{enough} symbols"),
        };
        Error::malformed(format!("too little known plaintext: {blocks} blocks cannot {task}"))
            .with_hint(format!(
                "give {per_step} blocks for each step of the key: about {amount} for {steps}"
            ))
    };
    match (nearest, most_steps(known, width)) {
        (Some((_, Misfit::FalseStart)), _) => {
            attack.no_fit("the start of the known plaintext disagrees with the rest")
        }
        (Some((shape, Misfit::Unconfirmed)), _) => {
            too_little("confirm the cipher that seems to fit", shape.steps)
        }
        (Some((Shape { steps, .. }, _)), _) => Error::malformed(format!(
            "the known plaintext is too uniform or too short: it fits a cycle of {steps}, but does \
             not settle its steps"
        ))
        .with_hint("give a longer prefix, with more varied content"),
        _ if known.work.get() >= MOST_WORK => Error::malformed(
            "the search for an affine cipher was cut off: the known plaintext is too uniform to rule shapes out quickly",
        )
        .with_hint("give a prefix with more varied content, or the width")
        .advising(Advice::Width),
        (None, 0) => too_little("test even one step", USUAL_STEPS),
        (None, steps @ ..USUAL_STEPS) => too_little(
            &format!("test more steps than {steps}, and no affine cipher fits up to there"),
            USUAL_STEPS,
        ),
        (None, steps) => {
            let mut message =
                format!("no affine cipher fits, with any number of steps up to {steps}");
            if let rounds @ 2.. = most_rounds(known, width, USUAL_STEPS) {
                message += &format!(", nor with {USUAL_STEPS} steps and up to {rounds} rounds");
            }
            attack.advising_settings(Error::malformed(message).with_hint(
                "more steps or more rounds need a longer prefix; or else the prefix is false, the key \
                 is not linear, or the prime, the width or the encoding is wrong; a group must be \
                 named as in the key",
            ))
        }
    }
}
