//! The keystream of Edon80, an eSTREAM candidate made of 80 e-rounds. It is for study only.
//!
//! `cargo run --example edon80 -- KEY IV BYTES`, with a key of 10 bytes and an IV of 8 in hex.
//!
//! The four squares are those of Gligoroski's reference code.

use std::error::Error;
use std::io::Write;

use qcrypt::transform::{Operation, Round, Transformation};

const SQUARES: [[u8; 16]; 4] = [
    [0, 2, 1, 3, 2, 1, 3, 0, 1, 3, 0, 2, 3, 0, 2, 1],
    [1, 3, 0, 2, 0, 1, 2, 3, 2, 0, 3, 1, 3, 2, 1, 0],
    [2, 1, 0, 3, 1, 2, 3, 0, 3, 0, 2, 1, 0, 3, 1, 2],
    [3, 2, 1, 0, 1, 0, 3, 2, 0, 3, 2, 1, 2, 1, 0, 3],
];

/// Four symbols to a byte, the high bits first.
fn symbols(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().flat_map(|byte| [6, 4, 2, 0].map(|shift| byte >> shift & 3)).collect()
}

fn keystream(key: [u8; 10], iv: [u8; 8], bytes: usize) -> qcrypt::Result<Vec<u8>> {
    let tables = SQUARES.iter().map(|square| Operation::new(4, 2, square));
    let (tables, key) = (tables.collect::<Result<Vec<_>, _>>()?, symbols(&key));
    // The key's 40 symbols, taken twice, choose the table of each round.
    let rounds = |leaders: Vec<u8>| {
        let round = |(leader, &table): (u8, &u8)| Round::e(&[leader]).table(table.into());
        Transformation::new(&tables, leaders.into_iter().zip(key.iter().cycle()).map(round))
    };

    // The setup transforms the key and the padded IV, with their own symbols backwards as leaders.
    let mut state = [&key[..], &symbols(&iv), &[3, 2, 1, 0, 0, 1, 2, 3]].concat();
    rounds(state.iter().rev().copied().collect())?.apply(&mut state)?;

    // Its result leads the rounds over 0 1 2 3 0 1 2 3 …, of which every second symbol is kept.
    let mut stream = [0, 1, 2, 3, 0, 1, 2, 3].repeat(bytes);
    rounds(state)?.apply(&mut stream)?;
    Ok(stream.chunks(8).map(|s| s[1] << 6 | s[3] << 4 | s[5] << 2 | s[7]).collect())
}

fn run(key: &str, iv: &str, bytes: usize) -> Result<Vec<u8>, Box<dyn Error>> {
    let key = hex::decode(key)?.try_into().map_err(|_| "the key must have 10 bytes")?;
    let iv = hex::decode(iv)?.try_into().map_err(|_| "the IV must have 8 bytes")?;
    Ok(keystream(key, iv, bytes)?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let [_, key, iv, bytes] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: edon80 KEY IV BYTES".into());
    };
    let bytes = bytes.parse().ok().filter(|&bytes| bytes <= 1 << 24);
    let stream = run(key, iv, bytes.ok_or("BYTES must be a number up to 16777216")?)?;
    Ok(writeln!(std::io::stdout(), "{}", hex::encode(stream))?)
}

/// The file credits the source of each vector.
#[test]
fn it_gives_the_published_keystreams() -> Result<(), Box<dyn Error>> {
    use sha2::{Digest, Sha256};
    let data: serde_json::Value =
        serde_json::from_str(include_str!("../tests/data/literature/edon80.json"))?;
    let field = |i: usize, name: &str| data["vectors"][i][name].as_str().ok_or("no such field");
    for i in 0..2 {
        let expected = field(i, "keystream")?;
        let stream = run(field(i, "key")?, field(i, "iv")?, expected.len() / 2)?;
        assert_eq!(hex::encode(stream), expected);
    }
    let long = run(field(1, "key")?, field(1, "iv")?, 125_000)?;
    assert_eq!(hex::encode(Sha256::digest(long)), field(1, "sha256_of_first_125000_bytes")?);
    Ok(())
}
