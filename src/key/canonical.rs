//! A key's canonical bytes, which do not depend on how its file is written.

use zeroize::Zeroizing;

use super::Key;
use super::parts::Step;
use crate::algebra::Translation;

type Sink<'a> = &'a mut dyn FnMut(&[u8]);

fn numbers(sink: Sink, numbers: &[u64]) {
    numbers.iter().for_each(|number| sink(&number.to_le_bytes()));
}

impl Key {
    /// Feeds `sink` the canonical form of `docs/format.md`. The length of each part follows from
    /// what precedes it, so two different keys never give the same bytes.
    pub(crate) fn canonical(&self, sink: Sink) {
        let secret = self.0.secret.as_ref().map_or(&[][..], |secret| secret);
        numbers(sink, &[secret.len() as u64]);
        sink(secret);
        let (form, order, width) =
            (if self.is_affine() { 1 } else { 2 }, self.order(), self.width() as u64);
        // One round is the plain algorithm, whether or not the file calls it a round.
        match self.0.rounds.len() as u64 {
            1 => numbers(sink, &[form, order, width]),
            count => numbers(sink, &[form + 2, order, width, count]),
        }
        for round in &self.0.rounds {
            numbers(sink, &[round.steps.len() as u64]);
            numbers(sink, &round.leaders);
            self.0.steps[round.steps()].iter().for_each(|step| step.canonical(sink));
        }

        let weights = self.0.weights.as_ref().map_or(&[][..], |weights| &weights[..]);
        numbers(sink, &[weights.len() as u64]);
        weights.iter().for_each(|&weight| numbers(sink, &[weight.into()]));
        numbers(sink, &[self.0.alphabet.as_ref().map_or(0, |a| a.entries().len() as u64)]);
        for (symbol, letter) in self.0.alphabet.iter().flat_map(|alphabet| alphabet.entries()) {
            numbers(sink, &[symbol, letter.len() as u64]);
            sink(letter.as_bytes());
        }
    }
}

impl Step {
    fn canonical(&self, sink: Sink) {
        for t in &self.translations {
            match t.as_t() {
                Some(quasigroup) => numbers(sink, &quasigroup.coefficients()),
                None => sink(&t.groupoid.cells()),
            }
            let kind = match t.kind {
                Translation::L => 0,
                Translation::R => 1,
                Translation::P => 2,
                Translation::LInverse => 3,
                Translation::RInverse => 4,
                Translation::PInverse => 5,
            };
            numbers(sink, &[kind, t.power as u64]);
        }
        let Some(f) = &self.system else { return numbers(sink, &[0]) };
        numbers(sink, &[f.power as u64]);
        if let Some(map) = f.system.affine_power(1) {
            return map.rows().for_each(|row| numbers(sink, row));
        }
        let (images, q) = (f.system.to_permutation(), f.system.order() as usize);
        for place in (0..f.system.width() as u32).rev().map(|i| q.pow(i)) {
            // This digit of every code. A look-up is several times as fast as two divisions.
            let mut digits = Vec::with_capacity(images.len());
            (1..=q).for_each(|next| digits.resize(next * place, (next - 1) as u8));
            let digits = digits.repeat(images.len() / digits.len());
            let values = images.iter().map(|&image| digits[image as usize]);
            sink(&Zeroizing::new(values.collect::<Vec<u8>>()));
        }
    }
}
