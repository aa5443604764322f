//! Statistics of plaintext symbols and of their bare ciphertext, and bits for other test suites.
//!
//! Flat statistics do not imply security: [`recover`](super::recover) reads such ciphertext.

use std::io::{Read, Write};

use serde::Serialize;

use crate::cipher::{Chain, ChainScratch, Direction, Engine, Lanes, at_once};
use crate::encoding::Codec;
use crate::error::{Error, Result};
use crate::format::{Form, Options, for_each_batch};
use crate::key::Key;
use crate::simd::{Backend, Word, with_word};
use crate::stream::Buffer;

/// Up to this order each symbol has its own bin. Above it there are `RANGES` equal bins.
const MAX_BINS: u64 = 1 << 17;
const RANGES: u64 = 4096;
/// Diffusion is measured over the first `SPREAD_STEPS` steps, in `TRIALS` trials.
const SPREAD_STEPS: usize = 1024;
const TRIALS: usize = 64;

/// How a plaintext and its bare ciphertext compare.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Statistics {
    /// The symbols run from 0 to one less than this.
    pub order: u64,
    /// The number of counts on each side: the order, or 4096 equal ranges beyond order 2^17.
    pub bins: u64,
    /// The length of each side, with any padding.
    pub symbols: u64,
    /// The figures of the plaintext symbols.
    pub plaintext: Summary,
    /// The figures of the ciphertext symbols.
    pub ciphertext: Summary,
    /// What a change to the plaintext does to the ciphertext.
    pub encryption_spread: Spread,
    /// What a change to the ciphertext does to the plaintext.
    pub decryption_spread: Spread,
}

/// The figures of one sequence of symbols.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// In bits for each symbol.
    pub entropy: f64,
    /// Against the uniform distribution.
    pub chi_square: f64,
    /// The chance that two symbols from different places are equal.
    pub index_of_coincidence: f64,
    /// Pearson's, between each symbol and the next. Constant data has none.
    pub serial_correlation: Option<f64>,
    /// How many symbols fall in each bin.
    pub counts: Vec<u64>,
}

/// What adding 1 to one input symbol does to the output.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Spread {
    /// The output symbols that change, on average.
    pub mean_changed: f64,
    /// The symbols from the changed step to the end of the sample.
    pub mean_following: f64,
    /// The greatest distance from the changed symbol on to an affected one.
    pub farthest: usize,
    /// Affected symbols in earlier steps, over all trials.
    pub changed_before: usize,
}

struct Tally {
    order: u64,
    counts: Vec<u64>,
    /// The first symbol. It is subtracted from every symbol, to keep the sums small.
    origin: Option<u64>,
    last: f64,
    sum: f64,
    squares: f64,
    products: f64,
}

impl Tally {
    fn new(order: u64, bins: u64) -> Self {
        Self {
            order,
            counts: vec![0; bins as usize],
            origin: None,
            last: 0.0,
            sum: 0.0,
            squares: 0.0,
            products: 0.0,
        }
    }

    fn add(&mut self, symbols: &[u64]) {
        let bins = self.counts.len() as u64;
        for &symbol in symbols {
            let scaled = || (u128::from(symbol) * u128::from(bins) / u128::from(self.order)) as u64;
            self.counts[if bins == self.order { symbol } else { scaled() } as usize] += 1;
            let x = (symbol as i64 - *self.origin.get_or_insert(symbol) as i64) as f64;
            self.sum += x;
            self.squares += x * x;
            self.products += x * self.last;
            self.last = x;
        }
    }

    fn summary(self) -> Summary {
        let total = |term: &dyn Fn(f64) -> f64| {
            self.counts.iter().map(|&count| term(count as f64)).sum::<f64>()
        };
        let n = total(&|count| count);
        let expected = n / self.counts.len() as f64;
        // Over the pairs (x[i], x[i+1]), the first series omits the last symbol. The second omits
        // the first, which is 0 after the shift.
        let (pairs, first_sum) = (n - 1.0, self.sum - self.last);
        let variances = (pairs * (self.squares - self.last * self.last) - first_sum * first_sum)
            * (pairs * self.squares - self.sum * self.sum);
        Summary {
            entropy: total(&|count| {
                if count == 0.0 { 0.0 } else { count / n * (n / count).log2() }
            }),
            chi_square: total(&|count| (count - expected).powi(2) / expected),
            index_of_coincidence: total(&|count| count * (count - 1.0)) / (n * pairs),
            serial_correlation: (variances > 0.0)
                .then(|| (pairs * self.products - first_sum * self.sum) / variances.sqrt()),
            counts: self.counts,
        }
    }
}

type Visitor<'a> = &'a mut dyn FnMut(&[u64], &[u64]) -> Result<()>;

/// Hands `visit` each batch of plaintext symbols, with its bare ciphertext.
fn encrypt_batches(
    key: &Key,
    mut plaintext: impl Read + Send,
    options: &Options,
    mut visit: impl FnMut(&[u64], &[u64]) -> Result<()>,
) -> Result<()> {
    with_word!(key.order(), W => encrypt_words::<W>(key, &mut plaintext, options, &mut visit))
}

fn words<W: Word>(symbols: &[u64]) -> Buffer<W> {
    Buffer::new(symbols.iter().map(|&symbol| W::new(symbol)).collect())
}

fn encrypt_words<W: Word>(
    key: &Key,
    plaintext: &mut (dyn Read + Send),
    options: &Options,
    visit: Visitor,
) -> Result<()> {
    let codec = Codec::new(options.encoding.unwrap_or(key.encoding()), key.parameters())?;
    let form = Form::of_plaintext(options.mode, &codec).spelled(key.symbols());
    let chain = Chain::new(key, Direction::Encrypt, Backend::default());
    let (mut scratch, mut steps) = (ChainScratch::default(), 0);
    for_each_batch(plaintext, form, key.order(), key.width(), |batch| {
        let mut encrypted = words::<W>(batch);
        chain.run(steps, &mut encrypted, &mut scratch, at_once)?;
        steps += (batch.len() / key.width()) as u64;
        let encrypted = Buffer::new(encrypted.iter().map(|word| word.get()).collect());
        visit(batch, &encrypted).map(|()| true)
    })
}

/// Encrypts `plaintext` as [`Statistics::measure`] does, and writes the ciphertext as bits that are
/// uniform if its symbols are. It works in bounded memory, and flushes `output`.
///
/// Let 2^k be the greatest power of two up to the order. A symbol below 2^k gives its k bits, the
/// highest first, and any other gives none. Bits that do not fill the last byte are left out.
///
/// ```
/// use qcrypt::{Key, Mode, Options};
///
/// let key = Key::parse(std::fs::read("keys/markovski.toml")?)?;
/// let (options, mut bits) = (Options::default().mode(Mode::Symbols), Vec::new());
/// // The ciphertext is 1 2 3 0.
/// qcrypt::analysis::stats::write_bits(&key, &b"0 0 0 0"[..], &mut bits, &options)?;
/// assert_eq!(bits, [0b01_10_11_00]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// [`Error::Malformed`] if the plaintext is not of the form that `options` gives, and
/// [`Error::Read`] or [`Error::Write`] if a stream fails.
pub fn write_bits(
    key: &Key,
    plaintext: impl Read + Send,
    mut output: impl Write,
    options: &Options,
) -> Result<()> {
    let k = key.order().ilog2();
    // The lowest `count` bits of `pending` are still to be written.
    let (mut pending, mut count, mut bytes) = (0u128, 0, Vec::new());
    encrypt_batches(key, plaintext, options, |_, ciphertext| {
        bytes.clear();
        for &symbol in ciphertext.iter().filter(|&symbol| symbol >> k == 0) {
            (pending, count) = (pending << k | u128::from(symbol), count + k);
            while count >= 8 {
                count -= 8;
                bytes.push((pending >> count) as u8);
            }
        }
        output.write_all(&bytes).map_err(Error::from_write)
    })?;
    output.flush().map_err(Error::from_write)
}

impl Statistics {
    /// Encrypts `plaintext` with the bare cipher, and measures both sides in bounded memory.
    /// `options` says whether it is bytes or a list of symbols, and may override the encoding.
    ///
    /// # Errors
    ///
    /// [`Error::Malformed`] if the plaintext is not of that form, or fills fewer than two steps.
    pub fn measure(key: &Key, plaintext: impl Read + Send, options: &Options) -> Result<Self> {
        let (order, w) = (key.order(), key.width());
        let bins = if order <= MAX_BINS { order } else { RANGES };
        let (mut plain, mut cipher) = (Tally::new(order, bins), Tally::new(order, bins));
        let (mut symbols, mut samples) = (0, <[Buffer<u64>; 2]>::default());
        encrypt_batches(key, plaintext, options, |batch, encrypted| {
            plain.add(batch);
            cipher.add(encrypted);
            if symbols == 0 {
                samples = [batch, encrypted]
                    .map(|side| Buffer::new(side[..side.len().min(SPREAD_STEPS * w)].to_vec()));
            }
            symbols += batch.len() as u64;
            Ok(())
        })?;
        if symbols < 2 * w as u64 {
            return Err(Error::malformed(
                "the input is too short to measure: it fills fewer than two steps",
            ));
        }
        let [plain_sample, cipher_sample] = &samples;
        let spread = with_word!(order, W => Spread::measure::<W> as fn(&Key, Direction, &[u64], &[u64]) -> Spread);
        Ok(Self {
            order,
            bins,
            symbols,
            plaintext: plain.summary(),
            ciphertext: cipher.summary(),
            encryption_spread: spread(key, Direction::Encrypt, plain_sample, cipher_sample),
            decryption_spread: spread(key, Direction::Decrypt, cipher_sample, plain_sample),
        })
    }
}

impl Spread {
    /// The trials change successive symbols, so that they cover every position in a step.
    fn measure<W: Word>(key: &Key, direction: Direction, input: &[u64], output: &[u64]) -> Self {
        let (engine, mut lanes) =
            (Engine::new(key, direction, Backend::default()), Lanes::default());
        let (trials, mut spread) = (TRIALS.min(input.len() / 2), Self::default());
        for at in 0..trials {
            let mut altered = words::<W>(input);
            altered[at] = W::new((input[at] + 1) % key.order());
            engine.start(1, &mut lanes);
            engine.advance(&mut altered, &mut lanes);
            let step_start = at - at % key.width();
            spread.mean_following += (input.len() - step_start) as f64;
            for changed in (0..input.len()).filter(|&i| altered[i].get() != output[i]) {
                spread.mean_changed += 1.0;
                spread.farthest = spread.farthest.max(changed.saturating_sub(at));
                spread.changed_before += usize::from(changed < step_start);
            }
        }
        spread.mean_changed /= trials as f64;
        spread.mean_following /= trials as f64;
        spread
    }
}
