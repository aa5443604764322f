//! The known-plaintext attack on bare Algorithm 1* over Z_p.
//!
//! Whatever its powers, a step decrypts symbol i as u_i = X_i·c + y_i·l_i + d_i, where c is the
//! block and l the block before it. After r rounds c is the last r blocks, and l the one before
//! those. That is r·w + 2 unknowns, and each known block but the first r gives an equation.

use std::collections::HashSet;

use super::equations::{Equations, dot};
use super::partial::Partial;
use super::{Attack, Evidence, Finding, Solution, USUAL_WIDTH};
use crate::algebra::{AffineMap, Zp};
use crate::encoding::Codec;
use crate::error::{Error, Result};
use crate::key::MAX_STEPS;

/// A wrong number of steps passes the spare equations with a chance below 2 to the minus this.
const EVIDENCE_BITS: f64 = 24.0;
const USUAL_STEPS: usize = 16;

/// The limits of the search for several rounds, whose work grows as the cube of rounds × width.
const MOST_STEPS: usize = 64;
const MOST_WINDOW: usize = 160;
const MOST_SYMBOLS: usize = 1 << 16;
/// So many positions are asked whether any number of rounds can fit.
const PROBES: usize = 8;

#[derive(Clone, Copy)]
struct Solver<'a> {
    attack: &'a Attack,
    zp: Zp,
    width: usize,
    codec: &'a Codec,
    /// Whole blocks.
    known: &'a [u64],
    cipher: &'a [u64],
}

#[derive(Clone, Copy)]
struct Shape {
    steps: usize,
    rounds: usize,
}

/// The unknowns of one position, in the order of [`terms`]: X_i, d_i and y_i.
type Row = Vec<u64>;

pub(super) fn solve(
    attack: &Attack,
    zp: Zp,
    known: &[u64],
    cipher: &[u64],
) -> Result<(Finding, Solution)> {
    let at_width = |width: usize| {
        let (codec, known) = (&attack.codec(width)?, &known[..known.len() / width * width]);
        Solver { attack, zp, width, codec, known, cipher }.solve()
    };
    let usual = at_width(attack.width.unwrap_or(USUAL_WIDTH));
    let window = usual.as_ref().map_or(usize::MAX, |(finding, _)| finding.rounds * finding.width);
    if attack.width.is_some() || window == USUAL_WIDTH {
        return usual;
    }
    // A key of width 1 also fits as one of width 2, but with a longer window.
    at_width(1).ok().filter(|(finding, _)| finding.rounds < window).map_or(usual, Ok)
}

/// What the unknowns of position i multiply, in a window of r + 1 ciphertext blocks.
fn terms(window: &[u64], width: usize, i: usize) -> impl Iterator<Item = u64> {
    window[width..].iter().copied().chain([1, window[i]])
}

impl Solver<'_> {
    /// Takes the least number of steps that explains the known blocks, in one round if it can.
    fn solve(self) -> Result<(Finding, Solution)> {
        // The first block gives no equation, and each step needs one more than its unknowns.
        let testable = (self.blocks().saturating_sub(1) / (self.width + 3)).min(MAX_STEPS);
        let mut error = None;
        if let Some((shape, all)) = (1..=testable).find_map(|steps| self.fit(steps, 1)) {
            match self.conclude(shape, &all) {
                // A text that is written several times fits as a long key of constants.
                Err(unsettled) if shape.steps > MOST_STEPS => error = Some(unsettled),
                outcome => return outcome,
            }
        }
        let symbols = self.known.len().min(MOST_SYMBOLS / self.width * self.width);
        let start = Self { known: &self.known[..symbols], ..self };
        match (1..=MOST_STEPS).find_map(|steps| start.fit_rounds(steps)) {
            Some((shape, all)) => start.conclude(shape, &all),
            None => Err(self.failure(testable, start.most_rounds(USUAL_STEPS))),
        }
        .map_err(|later| error.unwrap_or(later))
    }

    fn blocks(self) -> usize {
        self.known.len() / self.width
    }

    fn bits(self) -> f64 {
        (self.zp.p() as f64).log2()
    }

    /// The most rounds that leave enough spare equations to confirm so many steps.
    fn most_rounds(self, steps: usize) -> usize {
        let (positions, bits) = (steps * self.width, EVIDENCE_BITS + f64::from(MOST_STEPS.ilog2()));
        let spare = (bits / self.bits() / positions as f64).ceil() as usize;
        let rounds = self.blocks().saturating_sub(steps * (2 + spare)) / (positions + 1);
        rounds.min(MOST_WINDOW / self.width)
    }

    /// The least number of rounds beyond one that fits so many steps.
    fn fit_rounds(self, steps: usize) -> Option<(Shape, Vec<Equations>)> {
        // Fewer rounds are a special case of more, so one contradiction rules them all out.
        let most = Shape { steps, rounds: self.most_rounds(steps) };
        let mut probes = 0..PROBES.min(steps * self.width);
        if most.rounds < 2 || probes.any(|position| self.equations(most, position, 0).is_none()) {
            return None;
        }
        (2..=most.rounds).find_map(|rounds| self.fit(steps, rounds))
    }

    /// The equations of every position; `None` if any contradict each other.
    fn fit(self, steps: usize, rounds: usize) -> Option<(Shape, Vec<Equations>)> {
        let shape = Shape { steps, rounds };
        let all = (0..steps * self.width).map(|position| self.equations(shape, position, 0));
        Some((shape, all.collect::<Option<_>>()?))
    }

    /// The equations that give a position's symbol, or the one so many blocks `ahead` of it.
    fn equations(self, shape: Shape, position: usize, ahead: usize) -> Option<Equations> {
        let (w, i) = (self.width, position % self.width);
        let mut equations = Equations::new(self.zp, shape.rounds * w + 2);
        let blocks = (position / w..self.blocks() - ahead).step_by(shape.steps);
        let mut add = |t: usize| {
            let window = &self.cipher[(t - shape.rounds) * w..(t + 1) * w];
            equations.add(terms(window, w, i), self.known[(t + ahead) * w + i])
        };
        blocks.filter(|&t| t >= shape.rounds).all(&mut add).then_some(equations)
    }

    fn conclude(self, shape: Shape, all: &[Equations]) -> Result<(Finding, Solution)> {
        let (Shape { steps, rounds }, blocks) = (shape, self.blocks());
        let spare: usize = all.iter().map(|equations| equations.spare).sum();
        if spare as f64 * self.bits() < EVIDENCE_BITS {
            return Err(self.too_little("confirm the cipher that seems to fit", steps));
        }
        let solved: Vec<_> = (0..steps).map(|step| self.step(shape, step, all)).collect();
        if let Some(first) = solved.iter().position(Option::is_none) {
            let message = format!(
                "the known plaintext is too uniform or too short: it fits a cycle of {steps}, but leaves \
                 {} of those steps unsettled, first step {}",
                solved.iter().filter(|step| step.is_none()).count(),
                first + 1
            );
            return Err(Error::malformed(message)
                .with_hint("give a longer prefix, with more varied content"));
        }
        let (rows, systems): (Vec<_>, Vec<_>) = solved.into_iter().flatten().unzip();
        let solution = match rounds {
            1 => self.equivalent_key(&rows.concat(), &systems),
            _ => self.decryption(rounds, rows.concat()),
        };
        let solution = solution.ok_or_else(|| {
            self.attack.no_fit("the start of the known plaintext disagrees with the rest")
        })?;
        let evidence = Evidence::Equations { blocks, spare };
        Ok((Finding { steps, width: self.width, rounds, evidence }, solution))
    }

    /// A step's rows, and the map F that inverts c ↦ Xc + d on the newest block. `None` also if
    /// there is no F: constant plaintext fits X = 0, but no cipher has that.
    fn step(self, shape: Shape, step: usize, all: &[Equations]) -> Option<(Vec<Row>, AffineMap)> {
        let w = self.width;
        let positions = step * w..(step + 1) * w;
        let rows = all[positions.clone()].iter().map(|equations| equations.solution().cloned());
        let rows: Vec<Row> = rows.collect::<Option<_>>()?;
        if positions.into_iter().any(|position| self.is_too_regular(shape, position)) {
            return None;
        }
        let newest = (shape.rounds - 1) * w;
        let (_, f) = AffineMap::from_fn(self.zp, w, |i, j| rows[i][newest + j]).invert()?;
        Some((rows, f))
    }

    /// Plaintext that counts or repeats can follow from the window by a rule that is not the key's.
    /// Such a rule foretells the next block too, which decryption never does. The window of one
    /// round is too short for any such rule but a cycle of a few symbols.
    fn is_too_regular(self, shape: Shape, position: usize) -> bool {
        let symbols = self.known[position..].iter().step_by(shape.steps * self.width);
        self.equations(shape, position, 1).is_some_and(|equations| equations.spare > 0)
            && (shape.rounds > 1 || symbols.collect::<HashSet<_>>().len() <= self.width + 2)
    }

    /// Decrypts by the rows themselves. `None` if fewer rounds have the same rows: then the extra
    /// round served only to skip a false block at the start.
    fn decryption(self, rounds: usize, rows: Vec<Row>) -> Option<Solution> {
        let (zp, w) = (self.zp, self.width);
        let reaches_back = |(position, row): (usize, &Row)| {
            row[rounds * w + 1] != 0 || (0..w).any(|j| j != position % w && row[j] != 0)
        };
        rows.iter().enumerate().any(reaches_back).then_some(())?;
        Some(Solution::Whole(Partial {
            prefix: self.known[..rounds * w].to_vec().into(),
            decryption: Box::new(move |step, i, window| {
                Some(dot(zp, &rows[step * w + i], terms(window, w, i)))
            }),
        }))
    }

    /// A key of one round that is not the original, but encrypts and decrypts exactly as it does.
    /// Its leaders explain the first block.
    fn equivalent_key(self, rows: &[Row], systems: &[AffineMap]) -> Option<Solution> {
        let Self { zp, width: w, known, cipher, .. } = self;
        let v = systems[0].invert()?.1.apply(&cipher[..w]);
        let leaders: Vec<u64> =
            (0..w).map(|i| zp.mul(zp.sub(known[i], v[i]), zp.inv(rows[i][w + 1]))).collect();
        let mut text = format!("modulus={}\nleaders={leaders:?}\n", zp.p());
        for (rows, f) in rows.chunks(w).zip(systems) {
            // ψ cannot be 0, but adding the leader p times does the same.
            let translation = |row: &Row| {
                let y = row[w + 1];
                let (psi, power) = if y == 0 { (1, zp.p()) } else { (zp.neg(y), 1) };
                format!("{{phi=1,psi={psi},c=0,kind='R',power={power}}},")
            };
            let operation = |row: &[u64]| format!("{{coefficients={:?},c={}}},", &row[..w], row[w]);
            let translations: String = rows.iter().map(translation).collect();
            let system: String = f.rows().map(operation).collect();
            text += &format!("[[step]]\ntranslations=[{translations}]\nsystem=[{system}]\n");
        }
        Solution::of_key(&text, known, cipher)
    }

    /// A false prefix and a key too long for the prefix look exactly alike.
    fn failure(self, steps: usize, rounds: usize) -> Error {
        if steps == 0 {
            return self.too_little("test even one step", USUAL_STEPS);
        }
        if steps < USUAL_STEPS {
            let task =
                format!("test more steps than {steps}, and no affine cipher fits up to there");
            return self.too_little(&task, USUAL_STEPS);
        }
        let mut message = format!("no affine cipher fits, with any number of steps up to {steps}");
        if rounds > 1 {
            message += &format!(", nor with {USUAL_STEPS} steps and up to {rounds} rounds");
        }
        Error::malformed(message).with_hint(
            "the prefix is false, the key is not linear, or the prime, the width or the encoding is \
             wrong; more steps or more rounds need a longer prefix",
        )
    }

    fn too_little(self, task: &str, steps: usize) -> Error {
        let (blocks, per_step) = (self.blocks(), (self.width + 4).max(10));
        let enough = (per_step * steps).max(blocks + per_step) * self.width;
        let amount = match self.attack.is_list() {
            true => format!("{enough} symbols"),
            false => format!("{} bytes", self.codec.bytes_for(enough)),
        };
        Error::malformed(format!("too little known plaintext: {blocks} blocks cannot {task}"))
            .with_hint(format!(
                "give {per_step} blocks for each step of the key: about {amount} for {steps}"
            ))
    }
}
