//! A sealed file as something to write to.

use std::fmt;
use std::io::{self, Write};

use super::block::Plain;
use super::credential::Credential;
use super::seal::{BlockSealer, SealBuffers};
use crate::encoding::{Codec, Matcher, padding};
use crate::error::{Error, Fuse, Result};
use crate::format::Options;
use crate::stream::Buffer;

/// Encrypts what is written to it, on the calling thread and in bounded memory.
///
/// **[`finish`](Writer::finish) must be called.** It writes the last block, without which the file
/// does not open, so a program that fails half-way cannot leave a file that looks complete. After
/// an error every call fails. An [`io::Error`] of ours has an [`Error`] inside.
///
/// ```
/// use std::io::Write;
/// use qcrypt::{Key, KeyOptions, Options, Writer};
///
/// let key = Key::generate(&KeyOptions::default())?;
/// let mut writer = Writer::new(&key, Vec::new(), &Options::default())?;
/// write!(writer, "attack at {}", 5)?;
/// let sealed = writer.finish()?;
///
/// let mut opened = Vec::new();
/// qcrypt::decrypt(&key, &sealed[..], &mut opened, &Options::default())?;
/// assert_eq!(opened, b"attack at 5");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use = "the file is complete only after `finish`"]
pub struct Writer<W> {
    sink: Sink<W>,
    pending: Pending,
    fuse: Fuse,
}

/// The plaintext that awaits a full block.
enum Pending {
    Bytes { bytes: Buffer<u8>, per_block: usize },
    Letters { matcher: Box<Matcher>, symbols: Buffer<u64>, width: usize },
}

struct Sink<W> {
    output: W,
    sealer: BlockSealer,
    index: u64,
    buffers: SealBuffers,
    block: Vec<u8>,
}

impl<W: Write> Sink<W> {
    fn emit(&mut self, plain: Plain, last: bool) -> Result<()> {
        self.sealer.seal(self.index, plain, last, None, &mut self.buffers, &mut self.block)?;
        self.index += 1;
        self.output.write_all(&self.block).map_err(Error::from_write)
    }

    /// Emits full blocks, but keeps 1 to `capacity` symbols back, as the last block is never empty.
    fn emit_symbols(&mut self, symbols: &mut Vec<u64>) -> Result<()> {
        let capacity = self.sealer.blocks.capacity();
        while symbols.len() > capacity {
            self.emit(Plain::Symbols(symbols.drain(..capacity).as_slice()), false)?;
        }
        Ok(())
    }
}

impl<W: Write> Writer<W> {
    /// Starts a sealed file. The options may choose its encoding and armor.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] for a bare mode, and those of [`FileKey::new`](crate::FileKey::new).
    pub fn new<'a>(
        credential: impl Into<Credential<'a>>,
        output: W,
        options: &Options,
    ) -> Result<Self> {
        Self::of(BlockSealer::new(credential.into(), options)?, output)
    }

    pub(super) fn of(sealer: BlockSealer, output: W) -> Result<Self> {
        let pending = match sealer.blocks.codec() {
            Codec::Groups(groups) => {
                let per_block = groups.bytes_for(sealer.blocks.capacity());
                Pending::Bytes { bytes: Buffer::new(Vec::with_capacity(per_block)), per_block }
            }
            Codec::Alphabet { alphabet, width } => Pending::Letters {
                matcher: Box::new(Matcher::new(alphabet)?),
                symbols: Buffer::default(),
                width: *width,
            },
        };
        let sink =
            Sink { output, sealer, index: 0, buffers: SealBuffers::default(), block: Vec::new() };
        Ok(Self { sink, pending, fuse: Fuse::default() })
    }

    /// Takes some of `data`, which is not empty, and says how much.
    fn take(&mut self, data: &[u8]) -> Result<usize> {
        match &mut self.pending {
            Pending::Bytes { bytes, per_block } => {
                let count = data.len().min(*per_block - bytes.len());
                bytes.extend_from_slice(&data[..count]);
                if bytes.len() == *per_block {
                    self.sink.emit(Plain::Bytes(bytes), false)?;
                    bytes.clear();
                }
                Ok(count)
            }
            Pending::Letters { matcher, symbols, .. } => {
                let count = data.len().min(16 << 10);
                matcher.feed(&data[..count], symbols)?;
                self.sink.emit_symbols(symbols).map(|()| count)
            }
        }
    }

    /// Writes the last block, flushes the output and gives it back.
    ///
    /// # Errors
    ///
    /// [`Error::Write`], or the error of any earlier call. The file is then not complete.
    pub fn finish(self) -> Result<W> {
        let Self { mut sink, pending, fuse } = self;
        fuse.check()?;
        match pending {
            Pending::Bytes { bytes, .. } => sink.emit(Plain::Bytes(&bytes), true)?,
            Pending::Letters { mut matcher, mut symbols, width } => {
                matcher.feed(&[], &mut symbols)?;
                padding::pad(&mut symbols, width);
                sink.emit_symbols(&mut symbols)?;
                sink.emit(Plain::Symbols(&symbols), true)?;
            }
        }
        sink.output.flush().map_err(Error::from_write)?;
        Ok(sink.output)
    }
}

impl<W: Write> Write for Writer<W> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.fuse.check()?;
        let result = if data.is_empty() { Ok(0) } else { self.take(data) };
        Ok(self.fuse.watch(result)?)
    }

    /// Flushes the blocks that are complete. Up to 128 KiB of plaintext waits for more, or for
    /// [`finish`](Writer::finish).
    fn flush(&mut self) -> io::Result<()> {
        self.fuse.check()?;
        let result = self.sink.output.flush().map_err(Error::from_write);
        Ok(self.fuse.watch(result)?)
    }
}

impl<W> fmt::Debug for Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer").finish_non_exhaustive()
    }
}
