//! The paper's example of Algorithm 1*, built from `algebra` with no key file.
//!
//! `cargo run --example paper`

use std::io::Write;

use qcrypt::algebra::Parastrophe::{P13, P23};
use qcrypt::algebra::Translation::{L, R};
use qcrypt::algebra::{AlgebraError, OrthogonalSystem, Quasigroup};

fn encrypt(plaintext: [[u64; 2]; 3]) -> Result<Vec<u64>, AlgebraError> {
    // x·y = φx + ψy + c over Z_313.
    let quasigroup = |[phi, psi, c]: [u64; 3]| Quasigroup::t(313, phi, psi, c);
    // A step is two translations with their powers, and then a power of the system F, which is
    // a quasigroup and one of its parastrophes.
    let steps = [
        ([([25, 37, 11], R, 3), ([75, 39, 100], L, 1)], ([7, 12, 13], P23, 2)),
        ([([127, 213, 19], L, 1), ([151, 301, 199], R, 3)], ([79, 113, 23], P23, 2)),
        ([([213, 3, 9], R, 3), ([303, 200, 99], L, 2)], ([81, 101, 99], P13, 1)),
    ];
    let (mut leaders, mut ciphertext) = (vec![110, 210], Vec::new());
    for (block, (translations, (first, parastrophe, power))) in plaintext.into_iter().zip(steps) {
        let mut moved = Vec::new();
        for (i, (g, kind, power)) in translations.into_iter().enumerate() {
            moved.push(quasigroup(g)?.translate(kind, leaders[i], power, block[i]));
        }
        let first = quasigroup(first)?;
        let system = OrthogonalSystem::pair(&first, &first.parastrophe(parastrophe))?;
        // Each block of ciphertext gives the next step its leaders.
        leaders = system.apply(power, &moved)?;
        ciphertext.extend(&leaders);
    }
    Ok(ciphertext)
}

const PLAINTEXT: [[u64; 2]; 3] = [[56, 43], [105, 59], [61, 19]];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    Ok(writeln!(std::io::stdout(), "{:?}", encrypt(PLAINTEXT)?)?)
}

#[test]
fn it_gives_the_ciphertext_that_the_paper_prints() {
    assert_eq!(encrypt(PLAINTEXT).ok(), Some(vec![130, 44, 152, 282, 115, 118]));
}
