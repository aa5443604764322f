//! Single stages of the sealed pipeline on one block, for `benches/kernels.rs`. Not part of the API.

use std::hint::black_box;

use crate::cipher::{Chain, ChainScratch, Direction, Engine, Lanes, at_once};
use crate::encoding::Codec;
use crate::format::sealed::{Packing, lane_count};
use crate::simd::{Aligned, Word, with_word};
use crate::{Backend, Encoding, Key};

/// The names that [`stage`] knows.
pub const STAGES: [&str; 8] =
    ["encode", "decode", "encrypt", "decrypt", "pack", "unpack", "chain-encrypt", "chain-decrypt"];

/// A stage that is ready to be run over and over, and the bytes of plaintext that it serves.
pub fn stage<'a>(name: &str, key: &'a Key, backend: Backend) -> (Box<dyn FnMut() + 'a>, usize) {
    with_word!(key.order(), W => typed_stage::<W>(name, key, backend))
}

fn typed_stage<'a, W: Word>(
    name: &str,
    key: &'a Key,
    backend: Backend,
) -> (Box<dyn FnMut() + 'a>, usize) {
    let encoding = key.named_encoding().unwrap_or(Encoding::Tight);
    let Ok(Codec::Groups(groups)) = Codec::new(encoding, key.parameters()) else {
        panic!("the alphabet encoding has no kernel");
    };
    let packing = Packing::<W>::new(encoding, key.order(), backend);
    let (count, _) = packing.capacity_and_stripe(128 << 10, groups.unit());
    let length = groups.bytes_for(count);
    let mut bytes = vec![0; length];
    getrandom::fill(&mut bytes).expect("random bytes");
    let mut symbols = Aligned::<W>::default();
    groups.encode(backend, &bytes, false, &mut symbols).expect("encoding");
    let mut packed = Aligned::default();
    let end = packing.bytes_for(count);
    // The envelope's tags take less than this.
    packed.set_len(end + 256);
    packing.pack(&symbols, &mut packed, 0..end);
    let direction = if name.ends_with("encrypt") { Direction::Encrypt } else { Direction::Decrypt };
    let stage: Box<dyn FnMut()> = match name {
        "encode" => {
            Box::new(move || groups.encode(backend, &bytes, false, &mut symbols).expect("encoding"))
        }
        "decode" => Box::new(move || {
            _ = groups.decode(backend, &symbols, false, &mut bytes).expect("decoding")
        }),
        "pack" => Box::new(move || packing.pack(&symbols, &mut packed, 0..end)),
        // Unpacking moves bytes, so later runs see invalid ones. That takes the same time.
        "unpack" => {
            Box::new(move || _ = black_box(packing.unpack(&mut packed, 0..end, &mut symbols)))
        }
        "encrypt" | "decrypt" => {
            let (engine, mut lanes) = (Engine::new(key, direction, backend), Lanes::default());
            Box::new(move || {
                engine.start(lane_count(key), &mut lanes);
                engine.advance(&mut symbols, &mut lanes);
            })
        }
        _ => {
            let (chain, mut scratch) =
                (Chain::new(key, direction, backend), ChainScratch::default());
            Box::new(move || {
                chain.run(0, &mut symbols, &mut scratch, at_once).expect("no batch fails")
            })
        }
    };
    (stage, length)
}
