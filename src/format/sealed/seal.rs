//! Makes a sealed file's blocks, with the header before them and armor round them.

use super::block::{Blocks, Plain, Workspace};
use super::credential::{Credential, FileKey};
use super::envelope::{Envelope, InputKey};
use super::feed::{Feed, Piece};
use crate::cipher::Direction;
use crate::error::Result;
use crate::format::armor::ArmorWriter;
use crate::format::{Options, Output};
use crate::stream::Ticket;

pub(super) struct BlockSealer {
    pub blocks: Blocks,
    /// The header, the salt and the commitment.
    preamble: Vec<u8>,
    armor: Option<ArmorWriter>,
}

/// One thread's buffers.
#[derive(Default)]
pub(super) struct SealBuffers {
    space: Workspace,
    binary: Vec<u8>,
}

impl BlockSealer {
    pub fn new(credential: Credential, options: &Options) -> Result<Self> {
        options.check_sealed()?;
        let FileKey { key, header } = &FileKey::new(credential, options)?;
        let mut preamble = header.to_bytes();
        let envelope = Envelope::create(&*InputKey::of(key)?, &mut preamble, options.backend)?;
        let blocks =
            Blocks::new(key, header.encoding, envelope, Direction::Encrypt, options.backend)?;
        Ok(Self { blocks, preamble, armor: options.armor.then(ArmorWriter::default) })
    }

    /// Replaces `out` with a block's bytes in the file. A caller with no ticket must call in order.
    pub fn seal(
        &self,
        index: u64,
        plain: Plain,
        last: bool,
        ticket: Option<&Ticket>,
        SealBuffers { space, binary }: &mut SealBuffers,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let sealed = if self.armor.is_some() { &mut *binary } else { &mut *out };
        self.blocks.seal(index, plain, last, space, sealed)?;
        // The header is written with the first block, so that bad input leaves no output at all.
        if index == 0 {
            sealed.splice(..0, self.preamble.iter().copied());
        }
        if let Some(armor) = &self.armor {
            let exchange = || armor.exchange(binary);
            let carry =
                ticket.map_or_else(|| Ok(exchange()), |ticket| ticket.in_order(exchange))?;
            ArmorWriter::write(carry, binary, index == 0, last, out);
        }
        Ok(())
    }

    /// Seals a whole input on several threads, `length` bytes to a block.
    pub fn seal_all<'a>(
        &self,
        feed: &mut (dyn Feed<'a> + Send),
        length: usize,
        output: Output,
        options: &Options,
    ) -> Result<()> {
        options.pipeline(self.blocks.memory_per_thread()).run(
            |(piece, _): &mut (Piece<'a>, SealBuffers), idle| {
                feed.take(piece, length, &mut |_| idle())
            },
            |(piece, buffers), ticket, out| {
                let bytes = piece.bytes()?;
                let last = bytes.len() < length;
                self.seal(ticket.index, Plain::Bytes(bytes), last, Some(ticket), buffers, out)
            },
            output,
        )
    }
}
