//! Tests one width, number of steps and number of rounds against the known plaintext.

use std::cell::Cell;
use std::collections::HashSet;

use super::coordinates::{Coordinates, Space};
use super::equations::{Added, Equations};
use super::relations::Relations;
use crate::analysis::recover::{Evidence, Finding, Solution};
use crate::stream::Buffer;

/// A wrong shape passes the spare equations with a chance below 2 to the minus this.
pub(super) const EVIDENCE_BITS: f64 = 24.0;
/// So many positions are asked whether a shape may fit.
const PROBES: usize = 8;
/// A known symbol is a repeat if it and those before it, to so many bits, have occurred before.
const CONTEXT_BITS: f64 = 64.0;

#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub width: usize,
    pub steps: usize,
    pub rounds: usize,
}

pub(super) enum Misfit {
    /// No key of this shape gives the known text its ciphertext.
    Contradicted,
    /// Too many keys do.
    Unsettled,
    /// One does, but that could be chance.
    Unconfirmed,
    /// One does, but only because its last round skips a false block at the start.
    FalseStart,
}

/// The known plaintext with its ciphertext.
pub(super) struct Known<'a> {
    coordinates: &'a Coordinates,
    pub parts: Vec<Part<'a>>,
    /// For each symbol, whether it only repeats earlier plaintext. Repeats can fit a wrong key for
    /// any length of time, so they are no evidence.
    pub is_repeat: Vec<bool>,
    /// The multiplications so far, roughly.
    pub work: Cell<u64>,
}

/// The coordinates of the plaintext and the ciphertext in one space.
pub(super) struct Part<'a> {
    pub space: &'a Space,
    pub plain: Buffer<u64>,
    pub cipher: Vec<u64>,
}

/// Which equations of a position are taken.
#[derive(Clone, Copy, Default)]
struct Selection {
    /// The first so many blocks are skipped, if they are more than the rounds.
    skip: usize,
    /// The values are taken from so many blocks further on.
    ahead: usize,
    /// Whether all repeats are taken. A search takes only a few, to be quick.
    has_repeats: bool,
}

/// The equations of one position, and how many spare ones are no repeats.
type Fitted = (Equations, usize);

/// Puts in `row` what the unknowns of symbol i multiply, from a window of r + 1 ciphertext blocks
/// in coordinates of dimension d.
fn terms(row: &mut Vec<u64>, window: &[u64], width: usize, d: usize, i: usize) {
    row.clear();
    row.push(1);
    row.extend_from_slice(&window[width * d..]);
    row.extend_from_slice(&window[i * d..][..d]);
}

impl<'a> Known<'a> {
    pub fn new(coordinates: &'a Coordinates, plain: &[u64], cipher: &[u64]) -> Self {
        let part = |space: &'a Space| Part {
            space,
            plain: space.expand(plain).into(),
            cipher: space.expand(cipher),
        };
        let bits: f64 = coordinates.spaces.iter().map(|s| s.bits() * s.dimension() as f64).sum();
        let (context, mut seen) = ((CONTEXT_BITS / bits).ceil() as usize, HashSet::new());
        let is_repeat = |at: usize| !seen.insert(&plain[(at + 1).saturating_sub(context)..=at]);
        let is_repeat = (0..plain.len()).map(is_repeat).collect();
        Self {
            coordinates,
            parts: coordinates.spaces.iter().map(part).collect(),
            is_repeat,
            work: Cell::new(0),
        }
    }

    pub fn blocks(&self, width: usize) -> usize {
        self.is_repeat.len() / width
    }

    /// The greatest dimension of a space.
    pub fn dimension(&self) -> usize {
        self.parts.iter().map(|part| part.space.dimension()).max().unwrap_or(1)
    }

    /// The least evidence that a spare equation gives in any space.
    pub fn equation_bits(&self) -> f64 {
        let bits = |part: &Part| part.space.bits() * part.space.dimension() as f64;
        self.parts.iter().map(bits).fold(f64::MAX, f64::min)
    }

    /// False if one of the first few positions contradicts the shape.
    pub fn may_fit(&self, shape: Shape) -> bool {
        let positions = PROBES.min(shape.steps * shape.width);
        self.all_equations(shape, positions, Selection::default()).is_some()
    }

    pub fn fit(&self, shape: Shape) -> Result<Solution, Misfit> {
        let Shape { width, steps, rounds } = shape;
        let all = |selection| self.all_equations(shape, steps * width, selection);
        let sample = all(Selection::default()).ok_or(Misfit::Contradicted)?;
        self.parts.iter().zip(&sample).try_for_each(|(part, all)| self.judge(shape, part, all))?;
        let whole = all(Selection { has_repeats: true, ..Selection::default() });
        let whole = whole.ok_or(Misfit::Contradicted)?;
        let (fewer, skip) = (Shape { rounds: rounds - 1, ..shape }, rounds);
        let selection = Selection { skip, has_repeats: true, ahead: 0 };
        if rounds > 1 && self.all_equations(fewer, steps * width, selection).is_some() {
            return Err(Misfit::FalseStart);
        }

        let spare = whole[0].iter().map(|(_, spare)| spare).sum();
        let evidence = Evidence::Equations { blocks: self.blocks(width), spare };
        let is_whole = whole.iter().flatten().all(|(equations, _)| equations.open_terms() == 0);
        let coordinates = self.coordinates.clone();
        let symbol = move |position: usize, window: &[u64]| {
            let (mut index, mut row) = (0, Vec::with_capacity(2 * window.len()));
            for (space, all) in coordinates.spaces.iter().zip(&whole) {
                terms(&mut row, &space.expand(window), width, space.dimension(), position % width);
                let values = all[position].0.values(&row)?;
                index = values.fold(index, |index, value| index * space.zp.p() + value);
            }
            Some(coordinates.element(index))
        };
        let relations = Relations::all(self, shape);
        let is_narrow = !relations.is_empty();
        let finding = Finding { is_narrow, ..Finding::new(steps, width, rounds, evidence) };
        let Solution { finding, decryption, .. } = Solution::by_windows(finding, symbol);
        let decryption = Box::new(move |first: u64, cipher: &[u64]| {
            let mut cells = decryption(first, cipher);
            relations.iter().for_each(|it| it.erase(first * width as u64, cipher, &mut cells));
            cells
        });
        Ok(Solution { finding, decryption, is_whole })
    }

    /// Accepts equations that leave open only what the plaintext never shows, such as the top bit
    /// of ASCII, and that enough spare ones confirm.
    fn judge(&self, shape: Shape, part: &Part, all: &[Fitted]) -> Result<(), Misfit> {
        let d = part.space.dimension();
        let (mut evidence, mut constant, mut is_settled) = (0.0, 0, true);
        for (position, (equations, spare)) in all.iter().enumerate() {
            let shown = equations.value_dimension();
            // Decryption is onto, so plaintext in a subspace confines its ciphertext too.
            if equations.open_terms() < d - shown {
                return Err(Misfit::Contradicted);
            }
            // Under some keys it also pins a part of the state. A longer window cannot hide behind
            // so few constraints, since its oldest block would count with full rank.
            let is_mostly_free = shown < d && 2 * shown > d && equations.open_terms() < d;
            // With most coordinates fixed, a short text settles little, and a long window can
            // imitate any key.
            is_settled = is_settled
                && (shown + 1 >= d || *spare >= 8 * d)
                && (shape.rounds == 1 || shown == 0 || 2 * shown >= d)
                && (equations.open_terms() == d - shown || is_mostly_free)
                && equations.unchecked() < d
                && !self.is_too_regular(shape, part, position);
            evidence += (spare * shown) as f64 * part.space.bits();
            constant += usize::from(shown == 0);
        }
        match is_settled && 2 * constant <= all.len() {
            true if evidence < EVIDENCE_BITS => Err(Misfit::Unconfirmed),
            true => Ok(()),
            false => Err(Misfit::Unsettled),
        }
    }

    /// Plaintext that counts or repeats can follow from the window by a rule that is not the key's.
    /// Such a rule predicts the next block too, which decryption never does. The window of one
    /// round is too short for any such rule but a cycle of a few symbols.
    fn is_too_regular(&self, shape: Shape, part: &Part, position: usize) -> bool {
        let next =
            self.equations(shape, part, position, Selection { ahead: 1, ..Selection::default() });
        let symbols = part.plain.chunks(part.space.dimension()).skip(position);
        let symbols = symbols.step_by(shape.steps * shape.width);
        next.is_some_and(|(equations, _)| equations.value_dimension() > 0)
            && (shape.rounds > 1 || symbols.collect::<HashSet<_>>().len() <= shape.width + 2)
    }

    /// The equations of the first so many positions in each space; `None` on a contradiction.
    fn all_equations(
        &self,
        shape: Shape,
        positions: usize,
        selection: Selection,
    ) -> Option<Vec<Vec<Fitted>>> {
        let of_part =
            |part| (0..positions).map(|at| self.equations(shape, part, at, selection)).collect();
        self.parts.iter().map(of_part).collect()
    }

    fn equations(
        &self,
        Shape { width: w, steps, rounds }: Shape,
        part: &Part,
        position: usize,
        Selection { skip, ahead, has_repeats }: Selection,
    ) -> Option<Fitted> {
        let (d, i) = (part.space.dimension(), position % w);
        let unknowns = (rounds * w + 1) * d + 1;
        let mut equations = Equations::new(part.space.zp, unknowns, d);
        let (mut row, mut spare, mut repeats) = (Vec::new(), 0, 0);
        let blocks = (position / w..self.blocks(w) - ahead).step_by(steps);
        for t in blocks.filter(|&t| t >= rounds.max(skip)) {
            let is_repeat = self.is_repeat[t * w + i];
            repeats += usize::from(is_repeat);
            if is_repeat && !has_repeats && repeats > 2 * unknowns + 16 {
                continue;
            }
            terms(&mut row, &part.cipher[(t - rounds) * w * d..(t + 1) * w * d], w, d, i);
            row.extend_from_slice(&part.plain[((t + ahead) * w + i) * d..][..d]);
            self.work.update(|work| work + (unknowns * (unknowns + 16)) as u64);
            match equations.add(&row) {
                Added::Contradictory => return None,
                added => spare += usize::from(added == Added::Spare && !is_repeat),
            }
        }
        Some((equations, spare))
    }
}
