//! Limits an affine solution to the ciphertext that its known plaintext has spanned.
//!
//! Plaintext that counts, doubles its bytes or is half constant obeys linear relations, and so does
//! its ciphertext. Adding such a relation to a decryption gives one of another shape that fits as
//! well. All of those agree on a window of ciphertext that is a combination of known windows.

use super::coordinates::Space;
use super::equations::Equations;
use super::fit::{EVIDENCE_BITS, Known, Shape};
use crate::analysis::recover::narrow::MOST_MULTIPLE;

/// A rival's window may be longer than the solution's by so many symbols.
const MOST_LONGER: usize = 8;
/// The multiplications that one period may take, roughly.
const MOST_WORK: usize = 1 << 28;

/// The known windows of `length` symbols, by the phase at which they end.
pub(super) struct Relations {
    space: Space,
    length: usize,
    phases: Vec<Equations>,
}

impl Relations {
    /// Those that could hide a key of another shape.
    pub fn all(known: &Known, shape: Shape) -> Vec<Self> {
        let periods = (1..=MOST_MULTIPLE).map(|times| times * shape.steps * shape.width);
        let parts = 0..known.parts.len();
        let cases = periods.flat_map(|period| parts.clone().map(move |part| (part, period)));
        cases.filter_map(|(part, period)| Self::of(known, part, period, shape)).collect()
    }

    fn of(known: &Known, part: usize, period: usize, shape: Shape) -> Option<Self> {
        let (part, least) = (&known.parts[part], (shape.rounds + 1) * shape.width);
        let (d, mut ends) = (part.space.dimension(), vec![Vec::new(); period]);
        for end in (least + MOST_LONGER..known.is_repeat.len()).filter(|&t| !known.is_repeat[t]) {
            ends[end % period].push(end);
        }
        // Only spare windows show that a relation is no accident.
        let spare = (EVIDENCE_BITS / part.space.bits()).ceil() as usize;
        let room = ends.iter().map(Vec::len).min()?.checked_sub(spare + 1)? / d;
        let length = room.min(least + MOST_LONGER);
        let terms = length * d + 1;
        (length >= least && period * terms.pow(3) < MOST_WORK).then_some(())?;

        let (mut phases, mut predictable, mut constant) = (Vec::new(), 0, 0);
        for ends in &ends {
            let sample = ends.iter().step_by(ends.len().div_ceil(4 * terms + 256));
            let mut span = Equations::new(part.space.zp, terms, 0);
            for &end in sample.clone() {
                span.add(&row(&part.cipher, end, length, d));
            }
            let symbol = |&end: &usize| &part.plain[end * d..][..d];
            constant += usize::from(sample.map(symbol).all(|it| it == symbol(&ends[0])));
            // ASCII alone fixes a few of a byte's eight coordinates.
            predictable += usize::from(4 * span.free_terms(terms - d..terms) >= 3 * d);
            phases.push(span);
        }
        // `Patterns` sees to constant symbols, unless they are so many that rounds can imitate steps.
        let is_imitable = predictable > constant || shape.rounds > 1 && 2 * predictable >= period;
        is_imitable.then(|| Self { space: part.space.clone(), length, phases })
    }

    /// Erases the cells whose window is not spanned. `start` symbols come before `cipher`, and the
    /// cells are those of its last symbols.
    pub fn erase(&self, start: u64, cipher: &[u64], cells: &mut [Option<u64>]) {
        let (d, period) = (self.space.dimension(), self.phases.len() as u64);
        let (coordinates, hidden) = (self.space.expand(cipher), cipher.len() - cells.len());
        for end in (self.length - 1).max(hidden)..cipher.len() {
            let span = &self.phases[((start + end as u64) % period) as usize];
            if !span.spans(&row(&coordinates, end, self.length, d)) {
                // A rival's block may reach to here from the symbols before.
                cells[(end - hidden).saturating_sub(MOST_LONGER / 2)..=end - hidden].fill(None);
            }
        }
    }
}

/// The constant term, and then the window's coordinates, oldest first.
fn row(cipher: &[u64], end: usize, length: usize, d: usize) -> Vec<u64> {
    [&[1], &cipher[(end + 1 - length) * d..(end + 1) * d]].concat()
}
