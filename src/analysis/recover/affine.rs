//! The known-plaintext attack on bare Algorithm 1* over Z_p.
//!
//! Whatever its powers, a step decrypts symbol i as u_i = X_i·c + y_i·l_i + d_i, where c is the
//! block and l the block before it. That is w + 2 unknowns, and each known block gives an equation.

use super::equations::Equations;
use super::{Attack, Evidence, Finding, USUAL_WIDTH};
use crate::algebra::{AffineMap, Zp};
use crate::encoding::Codec;
use crate::error::{Error, Result};
use crate::format::Mode;
use crate::key::{Key, MAX_STEPS};

/// A wrong number of steps passes the spare equations with a chance below 2 to the minus this.
const EVIDENCE_BITS: f64 = 24.0;
const USUAL_STEPS: usize = 16;

struct Solver {
    zp: Zp,
    width: usize,
    codec: Codec,
    mode: Mode,
}

/// c = F(u - y·l), where F inverts c ↦ Xc + d.
struct SolvedStep {
    y: Vec<u64>,
    f: AffineMap,
}

/// Gives a key that is not the original, but encrypts and decrypts exactly as it does.
pub(super) fn solve(
    attack: &Attack,
    zp: Zp,
    known: &[u64],
    cipher: &[u64],
) -> Result<(Finding, Key)> {
    let width = attack.width.unwrap_or(USUAL_WIDTH);
    let solver = Solver { zp, width, codec: attack.codec(width)?, mode: attack.options.mode };
    let blocks = known.len() / width;
    let known = &known[..blocks * width];
    let (steps, spare) = solver.fit(known, cipher)?;
    let key = solver
        .equivalent_key(&steps, known, cipher)
        .ok_or_else(|| attack.no_fit("the first block disagrees"))?;
    let evidence = Evidence::Equations { blocks, spare };
    Ok((Finding { steps: steps.len(), width, evidence }, key))
}

impl Solver {
    /// The least number of steps that explains the known blocks, and the spare equations.
    fn fit(&self, known: &[u64], cipher: &[u64]) -> Result<(Vec<SolvedStep>, usize)> {
        let (w, blocks) = (self.width, known.len() / self.width);
        // The first block gives no equation, and each step needs one more than its unknowns.
        let testable = (blocks.saturating_sub(1) / (w + 3)).min(MAX_STEPS);
        for n in 1..=testable {
            let of_step =
                |step| (0..w).map(|i| self.equations(known, cipher, n, step, i)).collect();
            let Some(all): Option<Vec<Vec<Equations>>> = (0..n).map(of_step).collect() else {
                continue;
            };
            let spare: usize = all.iter().flatten().map(|equations| equations.spare).sum();
            if spare as f64 * (self.zp.p() as f64).log2() < EVIDENCE_BITS {
                return Err(self.too_little(blocks, "confirm the cipher that seems to fit", n));
            }
            let steps: Vec<Option<SolvedStep>> =
                all.iter().map(|equations| self.solve(equations)).collect();
            let open = steps.iter().filter(|step| step.is_none()).count();
            if let Some(first) = steps.iter().position(Option::is_none) {
                let message = format!(
                    "the known plaintext is too uniform or too short: it fits a cycle of {n}, but leaves \
                     {open} of those steps unsettled, first step {}",
                    first + 1
                );
                return Err(Error::malformed(message)
                    .with_hint("give a longer prefix, with more varied content"));
            }
            return Ok((steps.into_iter().flatten().collect(), spare));
        }
        // A false prefix and a key too long for the prefix look exactly alike.
        Err(match testable {
            0 => self.too_little(blocks, "test even one step", USUAL_STEPS),
            1..USUAL_STEPS => {
                let limit = format!("test more steps than {testable}, and no affine cipher fits up to there");
                self.too_little(blocks, &limit, USUAL_STEPS)
            }
            _ => Error::malformed(format!("no affine cipher fits, with any number of steps up to {testable}")).with_hint(
                "the prefix is false, the key is not linear or has several rounds, or the prime, the \
                 width or the encoding is wrong; a longer key needs a longer prefix",
            ),
        })
    }

    fn too_little(&self, blocks: usize, task: &str, steps: usize) -> Error {
        let per_step = (self.width + 4).max(10);
        let enough = (per_step * steps).max(blocks + per_step) * self.width;
        let amount = match self.mode {
            Mode::Symbols | Mode::PaddedSymbols => format!("{enough} symbols"),
            _ => format!("{} bytes", self.codec.bytes_for(enough)),
        };
        Error::malformed(format!("too little known plaintext: {blocks} blocks cannot {task}"))
            .with_hint(format!(
                "give {per_step} blocks for each step of the key: about {amount} for {steps}"
            ))
    }

    /// The equations for symbol i of one step out of n; `None` if they contradict each other.
    fn equations(
        &self,
        known: &[u64],
        cipher: &[u64],
        n: usize,
        step: usize,
        i: usize,
    ) -> Option<Equations> {
        let w = self.width;
        let mut equations = Equations::new(self.zp, w + 2);
        let mut starts = (step * w..known.len()).step_by(n * w).filter(|&at| at > 0);
        let row = |at: usize| cipher[at..at + w].iter().copied().chain([1, cipher[at - w + i]]);
        starts.all(|at| equations.add(row(at), known[at + i])).then_some(equations)
    }

    /// `None` also if X is singular: constant plaintext fits X = 0, but no cipher has that.
    fn solve(&self, equations: &[Equations]) -> Option<SolvedStep> {
        let rows: Vec<Vec<u64>> =
            equations.iter().map(Equations::solution).collect::<Option<_>>()?;
        let (_, f) = AffineMap::from_fn(self.zp, self.width, |i, j| rows[i][j]).invert()?;
        Some(SolvedStep { y: rows.iter().map(|row| row[self.width + 1]).collect(), f })
    }

    /// Writes the solved steps as a key whose leaders explain the first block.
    fn equivalent_key(&self, steps: &[SolvedStep], known: &[u64], cipher: &[u64]) -> Option<Key> {
        let (zp, w) = (self.zp, self.width);
        let v = steps[0].f.invert()?.1.apply(&cipher[..w]);
        let leaders: Vec<u64> =
            (0..w).map(|i| zp.mul(zp.sub(known[i], v[i]), zp.inv(steps[0].y[i]))).collect();
        let mut text = format!("modulus={}\nleaders={leaders:?}\n", zp.p());
        for step in steps {
            // ψ cannot be 0, but adding the leader p times does the same.
            let translation = |&y: &u64| {
                let (psi, power) = if y == 0 { (1, zp.p()) } else { (zp.neg(y), 1) };
                format!("{{phi=1,psi={psi},c=0,kind='R',power={power}}},")
            };
            let operation = |row: &[u64]| format!("{{coefficients={:?},c={}}},", &row[..w], row[w]);
            let translations: String = step.y.iter().map(translation).collect();
            let system: String = step.f.rows().map(operation).collect();
            text += &format!("[[step]]\ntranslations=[{translations}]\nsystem=[{system}]\n");
        }
        Key::parse(text)
            .ok()
            .filter(|key| key.encrypt_symbols(known).is_ok_and(|c| cipher.starts_with(&c)))
    }
}
