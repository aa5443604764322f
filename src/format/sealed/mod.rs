//! The sealed format: a header, and packed Algorithm 1* ciphertext inside Cobblestone-256.

mod block;
mod body;
mod credential;
mod envelope;
mod feed;
mod file;
mod header;
mod packing;
mod passphrase;
#[cfg(feature = "recipients")]
mod public_key;
mod reader;
mod seal;
mod span;
mod stored;
mod wrapped;
mod writer;

use std::io::Write;

pub use credential::{Credential, FileKey};
pub use file::SealedFile;
pub use header::{Header, KeySource, StretchedKey};
pub use passphrase::Passphrase;
#[cfg(feature = "recipients")]
pub use public_key::{
    AgeFile, AgeKey, AgeReader, EncryptedFile, Identity, PluginDialog, Recipient, encrypt_age,
};
pub use reader::Reader;
pub use wrapped::WrappedKey;
pub use writer::Writer;
#[cfg(feature = "bench")]
pub(crate) use {block::lane_count, packing::Packing};

use self::feed::{ByPosition, InOrder};
use self::seal::BlockSealer;
use super::{Input, Options, Output};
use crate::error::{Error, Result};
use crate::stream::{self, Buffer, PATIENT, Source};

pub(super) fn encrypt(
    credential: Credential,
    input: Input,
    output: Output,
    options: &Options,
) -> Result<()> {
    encrypt_in_order(BlockSealer::new(credential, options)?, input, output, options)
}

pub(super) fn encrypt_source(
    credential: Credential,
    source: &mut dyn Source,
    output: Output,
    options: &Options,
) -> Result<()> {
    let sealer = BlockSealer::new(credential, options)?;
    match sealer.blocks.bytes_per_block().filter(|_| source.is_random_access()) {
        Some(length) => {
            ByPosition::with(source, |feed| sealer.seal_all(feed, length, output, options))
        }
        None => encrypt_in_order(sealer, source, output, options),
    }
}

fn encrypt_in_order(
    sealer: BlockSealer,
    input: Input,
    output: Output,
    options: &Options,
) -> Result<()> {
    if let Some(length) = sealer.blocks.bytes_per_block() {
        return sealer.seal_all(&mut InOrder(input), length, output, options);
    }
    // Matching letters is nearly all of the work, and threads cannot share it.
    let (mut writer, mut text) = (Writer::of(sealer, output)?, Buffer::new(vec![0; 16 << 10]));
    while let count @ 1.. = stream::read_some(input, &mut text, PATIENT)? {
        writer.write_all(&text[..count]).map_err(Error::from_write)?;
    }
    writer.finish().map(drop)
}
