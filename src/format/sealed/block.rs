//! One block of a sealed file: plaintext, through the encoding, the cipher and the packing, to chunks.
//!
//! A block is a whole number of chunks and starts afresh from the key's leaders, so threads and
//! range reads can take blocks in any order.

use std::ops::Range;
use std::sync::Arc;

use super::envelope::{self, CHUNK, Envelope, SEALED_CHUNK, layout};
use super::packing::Packing;
use crate::cipher::{Direction, Engine, Lanes};
use crate::encoding::{Codec, Encoding, MOST_BYTES};
use crate::error::{Error, Result};
use crate::format::Form;
use crate::key::Key;
use crate::simd::{Aligned, Backend, Word, with_word};

const CHUNKS: usize = 8;
const BLOCK: usize = CHUNKS * CHUNK;
pub(super) const SEALED_BLOCK: usize = CHUNKS * SEALED_CHUNK;
/// A block ends with its number of symbols.
const COUNT: usize = size_of::<u32>();
/// What a block has for packed symbols. One byte is left over, so that the last block is short even
/// when it is full.
const ROOM: usize = BLOCK - COUNT - 1;
const _: () = assert!(ROOM == MOST_BYTES, "a stripe of the tight encoding must fill a block");

/// The Algorithm 1* messages that a block interleaves. Tables outgrow the cache, and only a long
/// row reuses what it fetches.
pub(crate) fn lane_count(key: &Key) -> usize {
    if key.is_affine() { 1024 } else { 4096 }
}

/// The plaintext of a block.
#[derive(Clone, Copy)]
pub(super) enum Plain<'a> {
    Bytes(&'a [u8]),
    /// Letters vary in length, so they are matched, and padded, before they are cut into blocks.
    Symbols(&'a [u64]),
}

/// One thread's buffers. Only the scratch for the key's word is ever used.
#[derive(Default)]
pub(super) struct Workspace {
    /// A copy of the chunks that are checked before their block is whole.
    early: Aligned<u8>,
    scratch: (Scratch<u16>, Scratch<u32>, Scratch<u64>),
}

#[derive(Default)]
struct Scratch<W: Word> {
    tile: Aligned<W>,
    lanes: Lanes<W>,
}

/// The stages that work on symbols.
struct Stages<W: Word> {
    engine: Arc<Engine<W>>,
    packing: Packing<W>,
    /// The symbols of every block but the last, which has no more.
    capacity: usize,
    /// The symbols that go through all stages together, which keeps them in the first-level
    /// cache: whole rows, stripes and groups, or else the whole block.
    tile: usize,
}

enum AnyStages {
    U16(Stages<u16>),
    U32(Stages<u32>),
    U64(Stages<u64>),
}

/// Evaluates an expression with the stages, and the scratch, of the key's word.
macro_rules! with_stages {
    ($compiled:expr, $stages:ident $(, $all:expr, $scratch:ident)? => $body:expr) => {
        match &$compiled.stages {
            AnyStages::U16($stages) => { $(let $scratch = &mut $all.0;)? $body }
            AnyStages::U32($stages) => { $(let $scratch = &mut $all.1;)? $body }
            AnyStages::U64($stages) => { $(let $scratch = &mut $all.2;)? $body }
        }
    };
}

/// What all files share that have one key, encoding, direction and back end.
struct Compiled {
    stages: AnyStages,
    codec: Codec,
}

pub(super) struct Blocks {
    compiled: Arc<Compiled>,
    lane_count: usize,
    envelope: Envelope,
    backend: Backend,
}

impl<W: Word> Stages<W> {
    fn new(
        key: &Key,
        encoding: Encoding,
        unit: usize,
        direction: Direction,
        backend: Backend,
    ) -> Result<Self> {
        let engine =
            key.cache().get((direction, backend), || Ok(Engine::new(key, direction, backend)))?;
        let packing = Packing::new(encoding, key.order(), backend);
        let (capacity, stripe) = packing.capacity_and_stripe(ROOM, unit);
        let units = [lane_count(key) * key.width(), unit];
        let tile = (stripe..capacity)
            .step_by(stripe)
            .find(|tile| units.iter().all(|&unit| tile.is_multiple_of(unit)))
            .unwrap_or(capacity);
        Ok(Self { engine, packing, capacity, tile })
    }

    fn tiles(&self, count: usize) -> impl Iterator<Item = Range<usize>> {
        (0..count).step_by(self.tile).map(move |start| start..count.min(start + self.tile))
    }

    /// Where a tile's symbols are in the message.
    fn packed(&self, tile: &Range<usize>) -> Range<usize> {
        self.packing.bytes_for(tile.start)..self.packing.bytes_for(tile.end)
    }

    fn tile_bytes(&self) -> usize {
        self.tile * W::BYTES
    }
}

fn compile(
    key: &Key,
    encoding: Encoding,
    direction: Direction,
    backend: Backend,
) -> Result<Arc<Compiled>> {
    key.cache().get((encoding, direction, backend), || {
        let codec = Codec::new(encoding, key.parameters())?;
        let unit = Form::Encoded(&codec).unit(key.width());
        let stages = match with_word!(key.order(), W => W::BITS) {
            16 => AnyStages::U16(Stages::new(key, encoding, unit, direction, backend)?),
            32 => AnyStages::U32(Stages::new(key, encoding, unit, direction, backend)?),
            _ => AnyStages::U64(Stages::new(key, encoding, unit, direction, backend)?),
        };
        Ok(Compiled { stages, codec })
    })
}

/// The length of the blocks that seal so many bytes, if the encoding fixes that.
pub(super) fn sealed_length(
    key: &Key,
    encoding: Encoding,
    backend: Backend,
    bytes: u64,
) -> Option<u64> {
    let compiled = compile(key, encoding, Direction::Encrypt, backend).ok()?;
    let Codec::Groups(groups) = &compiled.codec else { return None };
    with_stages!(compiled, stages => {
        let per_block = groups.bytes_for(stages.capacity) as u64;
        let last = stages.packing.bytes_for(groups.padded_symbols((bytes % per_block) as usize)) + COUNT;
        let last = last + (last / CHUNK + 1) * (SEALED_CHUNK - CHUNK);
        (bytes / per_block).checked_mul(SEALED_BLOCK as u64)?.checked_add(last as u64)
    })
}

impl Blocks {
    pub fn new(
        key: &Key,
        encoding: Encoding,
        envelope: Envelope,
        direction: Direction,
        backend: Backend,
    ) -> Result<Self> {
        let compiled = compile(key, encoding, direction, backend)?;
        Ok(Self { compiled, lane_count: lane_count(key), envelope, backend })
    }

    pub fn codec(&self) -> &Codec {
        &self.compiled.codec
    }

    /// The symbols of every block but the last.
    pub fn capacity(&self) -> usize {
        with_stages!(self.compiled, stages => stages.capacity)
    }

    /// The plaintext bytes of every block but the last, if the encoding fixes that.
    pub fn bytes_per_block(&self) -> Option<usize> {
        matches!(self.codec(), Codec::Groups(_)).then(|| self.codec().bytes_for(self.capacity()))
    }

    /// The tile, the input, and two outputs, with room for armor.
    pub fn memory_per_thread(&self) -> usize {
        with_stages!(self.compiled, stages => stages.tile_bytes())
            + 4 * SEALED_BLOCK
            + 2 * SEALED_BLOCK.max(self.codec().bytes_for(self.capacity()))
    }

    /// Replaces `sealed` with the chunks of a block.
    pub fn seal(
        &self,
        index: u64,
        plain: Plain,
        last: bool,
        space: &mut Workspace,
        sealed: &mut Vec<u8>,
    ) -> Result<()> {
        with_stages!(self.compiled, stages, space.scratch, scratch => self.encrypt(stages, scratch, plain, last, sealed))?;
        self.envelope.seal_in_place(index * CHUNKS as u64, sealed)
    }

    /// Checks the whole chunks among the first bytes of a block.
    pub fn check_start(&self, index: u64, sealed: &[u8], space: &mut Workspace) -> Result<()> {
        let whole = &sealed[..sealed.len() - sealed.len() % SEALED_CHUNK];
        self.envelope.open(index * CHUNKS as u64, whole, false, &mut space.early)
    }

    /// Replaces `plaintext` with that of a block's chunks, which it overwrites. Only the last
    /// block is short.
    pub fn open(
        &self,
        index: u64,
        sealed: &mut [u8],
        space: &mut Workspace,
        plaintext: &mut Vec<u8>,
    ) -> Result<()> {
        let last = sealed.len() < SEALED_BLOCK;
        let length = self.envelope.open_in_place(index * CHUNKS as u64, sealed, last)?;
        // Only a faulty writer that has the key can make this fail.
        with_stages!(self.compiled, stages, space.scratch, scratch => self.decrypt(stages, scratch, sealed, length, plaintext))
            .ok_or_else(|| Error::malformed(format!("block {index} is authentic, but not validly formed")))
    }

    fn encrypt<W: Word>(
        &self,
        stages: &Stages<W>,
        Scratch { tile, lanes }: &mut Scratch<W>,
        plain: Plain,
        last: bool,
        chunks: &mut Vec<u8>,
    ) -> Result<()> {
        let count = match (plain, self.codec()) {
            (Plain::Symbols(symbols), _) => symbols.len(),
            (Plain::Bytes(bytes), Codec::Groups(groups)) if last => {
                groups.padded_symbols(bytes.len())
            }
            (Plain::Bytes(_), _) => stages.capacity,
        };
        let length = stages.packing.bytes_for(count);
        let end = if last { length } else { BLOCK - COUNT };
        chunks.resize(envelope::sealed_length(end + COUNT, last), 0);
        stages.engine.start(self.lane_count, lanes);
        for part in stages.tiles(count) {
            match (plain, self.codec()) {
                (Plain::Symbols(symbols), _) => {
                    tile.set_len(part.len());
                    tile.iter_mut()
                        .zip(&symbols[part.clone()])
                        .for_each(|(to, &from)| *to = W::new(from));
                }
                (Plain::Bytes(bytes), Codec::Groups(groups)) => {
                    let own =
                        groups.bytes_for(part.start)..groups.bytes_for(part.end).min(bytes.len());
                    groups.encode(self.backend, &bytes[own], last && part.end == count, tile)?;
                }
                (Plain::Bytes(_), _) => unreachable!("bytes are cut only by `bytes_per_block`"),
            }
            stages.engine.advance(tile, lanes);
            stages.packing.pack(tile, chunks, stages.packed(&part));
        }
        layout::write(chunks, length..end, |filling| filling.fill(0));
        let count = (count as u32).to_le_bytes();
        layout::write(chunks, end..end + COUNT, |room| room.copy_from_slice(&count));
        Ok(())
    }

    fn decrypt<W: Word>(
        &self,
        stages: &Stages<W>,
        Scratch { tile, lanes }: &mut Scratch<W>,
        chunks: &mut [u8],
        message_length: usize,
        plaintext: &mut Vec<u8>,
    ) -> Option<()> {
        let (last, end) = (chunks.len() < SEALED_BLOCK, message_length.checked_sub(COUNT)?);
        let count = u32::from_bytes(layout::join(chunks, end..end + COUNT)) as usize;
        let valid = (1..=stages.capacity).contains(&count)
            && count.is_multiple_of(stages.engine.width())
            && if last { end == stages.packing.bytes_for(count) } else { count == stages.capacity };
        valid.then_some(())?;
        plaintext.resize(self.codec().bytes_for(count), 0);
        stages.engine.start(self.lane_count, lanes);
        let mut length = 0;
        for part in stages.tiles(count) {
            tile.set_len(part.len());
            stages.packing.unpack(chunks, stages.packed(&part), tile).then_some(())?;
            stages.engine.advance(tile, lanes);
            let is_end = last && part.end == count;
            length +=
                self.codec().decode(self.backend, tile, is_end, &mut plaintext[length..]).ok()?;
        }
        plaintext.truncate(length);
        Some(())
    }
}
