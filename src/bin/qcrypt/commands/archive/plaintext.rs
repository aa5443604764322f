//! The authenticated plaintext of an archive, read in order or with seeks.

use std::io::{self, BufRead, Read, Seek, Write};
use std::sync::mpsc::{Receiver, Sender, SyncSender, channel, sync_channel};
use std::{mem, thread};

use anyhow::{Context, Result};
use qcrypt::{FileKey, Options, Reader, SealedFile};
use zeroize::Zeroizing;

use crate::files::input::Input;

/// How many blocks of 128 KiB may be decrypted before they are wanted.
const BLOCKS_AHEAD: usize = 16;

type Block = Zeroizing<Vec<u8>>;

pub enum Plaintext {
    /// It decrypts only the blocks that are read.
    Seekable(Box<Reader<Input>>),
    InOrder(Box<dyn BufRead>),
}

impl Plaintext {
    /// Decrypts on other threads, ahead of the reading.
    pub fn ahead(file: SealedFile<Input>, key: FileKey, options: Options) -> Result<Self> {
        let ((send_full, full), (send_spare, spare)) = (sync_channel(BLOCKS_AHEAD), channel());
        let decrypt = move || {
            let mut sink = BlockSender { full: send_full, spare };
            let end = file.decrypt(&key, &mut sink, &options);
            let _ = sink.full.send(end.map(|()| None));
        };
        // It is never joined, since after a failure it may still be waiting on an idle pipe.
        thread::Builder::new().spawn(decrypt).context("cannot start a thread")?;
        let blocks =
            BlockReceiver { full: Some(full), spare: send_spare, block: Block::default(), at: 0 };
        Ok(Self::InOrder(Box::new(blocks)))
    }

    pub fn reader(&mut self) -> &mut dyn BufRead {
        match self {
            Self::Seekable(reader) => reader,
            Self::InOrder(reader) => reader,
        }
    }

    /// Passes over `count` bytes, or as many as there are.
    pub fn skip(&mut self, count: u64) -> io::Result<()> {
        match (self, i64::try_from(count)) {
            (Self::Seekable(reader), Ok(count)) => reader.seek_relative(count),
            (this, _) => io::copy(&mut this.reader().take(count), &mut io::sink()).map(drop),
        }
    }
}

/// `None` is the authenticated end of the file.
type Message = qcrypt::Result<Option<Block>>;

struct BlockSender {
    full: SyncSender<Message>,
    spare: Receiver<Block>,
}

impl Write for BlockSender {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let spare = self.spare.try_recv().ok().filter(|block| block.capacity() >= bytes.len());
        let mut block = spare.unwrap_or_default();
        block.clear();
        block.extend_from_slice(bytes);
        self.full.send(Ok(Some(block))).map_err(|_| io::ErrorKind::BrokenPipe)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct BlockReceiver {
    /// `None` after the end.
    full: Option<Receiver<Message>>,
    spare: Sender<Block>,
    block: Block,
    at: usize,
}

impl BufRead for BlockReceiver {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.at == self.block.len()
            && let Some(full) = &self.full
        {
            match full.recv().map_err(io::Error::other)?? {
                Some(block) => {
                    let _ = self.spare.send(mem::replace(&mut self.block, block));
                    self.at = 0;
                }
                None => self.full = None,
            }
        }
        Ok(&self.block[self.at..])
    }

    fn consume(&mut self, count: usize) {
        self.at += count;
    }
}

impl Read for BlockReceiver {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?.read(buffer).inspect(|&count| self.consume(count))
    }
}
