//! The raw and symbols modes: one chain, with no header and no envelope.

use std::io::Read;

use super::batch::Batch;
use super::batch_reader::{BatchReader, for_each_batch};
use super::sniff::Start;
use super::{Credential, Form, Input, Mode, Options, Output};
use crate::cipher::{Chain, ChainScratch, Direction};
use crate::encoding::Codec;
use crate::error::{Advice, Error, Result};
use crate::key::Key;
use crate::simd::{Word, with_word};
use crate::stream::{self, PATIENT};

/// The size of a batch's symbols in memory, unless the encoding's unit is larger. Three such
/// buffers share the L2 cache.
const BATCH_BYTES: usize = 128 << 10;

impl Key {
    /// Reads a list of symbols as [`Mode::Symbols`] does, or with `pad` as [`Mode::PaddedSymbols`]
    /// does. It hands `visit` one block of [`Key::width`] symbols at a time, in bounded memory.
    pub fn read_blocks(
        &self,
        mut list: impl Read + Send,
        pad: bool,
        mut visit: impl FnMut(&[u64]) -> Result<()>,
    ) -> Result<()> {
        let form = if pad { Form::PaddedDecimal } else { Form::Decimal }.spelled(self.symbols());
        for_each_batch(&mut list, form, self.order(), self.width(), |batch| {
            batch.chunks(self.width()).try_for_each(&mut visit).map(|()| true)
        })
    }
}

pub(super) fn run(
    credential: Credential,
    direction: Direction,
    input: Input,
    output: Output,
    options: &Options,
) -> Result<()> {
    let Credential::Key(key) = credential else {
        return Err(Error::usage("a passphrase works only with sealed files"));
    };
    if direction == Direction::Encrypt {
        return with_word!(key.order(), W => transform::<W>(key, direction, input, output, options));
    }
    let mut start = [0; Start::LENGTH];
    let length = stream::read_some(input, &mut start, PATIENT)?;
    if Start::of(&start[..length]).is_sealed() {
        return Err(Error::malformed("this is a sealed file, not bare ciphertext")
            .with_hint("decrypt it in the sealed mode")
            .advising(Advice::SealedMode));
    }
    let input = &mut start[..length].chain(input);
    with_word!(key.order(), W => transform::<W>(key, direction, input, output, options))
}

fn transform<W: Word>(
    key: &Key,
    direction: Direction,
    input: Input,
    output: Output,
    options: &Options,
) -> Result<()> {
    let (order, width, backend) = (key.order(), key.width(), options.backend);
    let codec = Codec::new(options.encoding_for(key), key.parameters())?;
    let (plain, bare) =
        (Form::of_plaintext(options.mode, &codec), Form::of_bare_ciphertext(options.mode));
    let is_list = matches!(options.mode, Mode::Symbols | Mode::PaddedSymbols);
    let [plain, bare] =
        [plain, bare].map(|form| if is_list { form.spelled(key.symbols()) } else { form });
    let (from, to) = if direction == Direction::Encrypt { (plain, bare) } else { (bare, plain) };
    let capacity = plain.batch_symbols(BATCH_BYTES / W::BYTES, width);
    let mut reader = BatchReader::<W>::new(input, from, order, width, capacity)?;
    let chain = Chain::new(key, direction, backend);
    let mut pipeline =
        options.pipeline(4 * capacity * W::BYTES + 2 * to.bytes_for(capacity, order));
    if chain.is_serial() && options.mode == Mode::Raw {
        // A serial chain leaves so little to overlap that waking another thread costs more.
        pipeline.threads = 1;
    }
    pipeline.run(
        |(batch, _): &mut (Batch<W>, ChainScratch<W>), idle| reader.read(batch, idle),
        |(batch, scratch), ticket, out| {
            batch.parse(from, order, backend)?;
            let steps_before = batch.symbols_before / width as u64;
            chain.run(steps_before, &mut batch.symbols, scratch, |section| {
                ticket.in_order(section)
            })?;
            batch.render(to, order, width, backend, out)
        },
        output,
    )
}
