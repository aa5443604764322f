//! The GAGE hash (gage1h256c224r008), a sponge made of 32 d-rounds. It is for study only.
//!
//! `cargo run --example gage -- TEXT`
//!
//! The constants are those of the reference code by Gligoroski, Otte and Mihajloska.

use std::error::Error;
use std::io::Write;

use qcrypt::transform::{Operation, Round, Transformation};

const SQUARE: [u8; 16] = [1, 0, 3, 2, 0, 2, 1, 3, 2, 3, 0, 1, 3, 1, 2, 0];
const LEADERS: [u8; 32] = [
    0, 3, 0, 3, 0, 1, 2, 3, 2, 1, 2, 3, 2, 1, 2, 3, 0, 1, 2, 3, 2, 3, 0, 3, 2, 3, 2, 3, 2, 1, 2, 1,
];
const BIT_MAP: [u8; 8] = [4, 3, 2, 5, 0, 6, 1, 7];
const STATE_BYTES: usize = 29;

type State = [u8; STATE_BYTES];

/// Bit b of byte j + b moves to bit `BIT_MAP[b]` of byte j.
fn shuffle(state: &State) -> State {
    let bit = |j: usize, b: usize| (state[(j + b) % STATE_BYTES] >> b & 1) << BIT_MAP[b];
    std::array::from_fn(|j| (0..8).map(|b| bit(j, b)).sum())
}

fn permute(rounds: &Transformation, state: &mut State) -> qcrypt::Result<()> {
    for (i, round) in rounds.rounds().enumerate() {
        let bytes = if i == 0 { *state } else { shuffle(state) };
        // Four symbols to a byte, the high bits first.
        let mut symbols = bytes.map(|byte| [6, 4, 2, 0].map(|shift| byte >> shift & 3));
        round.apply(symbols.as_flattened_mut())?;
        *state = symbols.map(|s| s[0] << 6 | s[1] << 4 | s[2] << 2 | s[3]);
    }
    Ok(())
}

/// The sponge absorbs and squeezes one byte at a time.
fn hash(message: &[u8]) -> qcrypt::Result<String> {
    let tables = [Operation::new(4, 2, &SQUARE)?];
    let rounds = Transformation::new(&tables, LEADERS.map(|leader| Round::d(&[leader])))?;
    let (mut state, mut digest) = ([0; STATE_BYTES], [0; 32]);
    for byte in message.iter().chain(&[0x80]) {
        state[0] ^= byte;
        permute(&rounds, &mut state)?;
    }
    for byte in &mut digest {
        *byte = state[0];
        permute(&rounds, &mut state)?;
    }
    Ok(hex::encode(digest))
}

fn main() -> Result<(), Box<dyn Error>> {
    let [_, text] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: gage TEXT".into());
    };
    Ok(writeln!(std::io::stdout(), "{}", hash(text.as_bytes())?)?)
}

/// The file credits the source of the digest.
#[test]
fn it_gives_the_published_digest_as_the_docs_show() -> Result<(), Box<dyn Error>> {
    let data: serde_json::Value =
        serde_json::from_str(include_str!("../tests/data/literature/gage.json"))?;
    let text = data["input"].as_str().ok_or("no input")?;
    let digest = hash(text.as_bytes())?;
    assert_eq!(data["vectors"][0]["digest"], digest);
    assert!(
        include_str!("../docs/literature.md").contains(&format!("gage -- '{text}'\n# {digest}"))
    );
    Ok(())
}
