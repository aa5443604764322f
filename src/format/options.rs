//! The mode and other options of encryption and decryption.

use std::num::NonZero;

use crate::encoding::Encoding;
use crate::error::{Error, Result};
use crate::key::Key;
use crate::simd::Backend;
use crate::stream::Pipeline;

/// The form of the ciphertext. Every mode but `Sealed` is bare Algorithm 1*, which is breakable.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// Inside the authenticated envelope.
    #[default]
    Sealed,
    /// One chain of symbols, each little-endian in 1, 2, 4 or 8 bytes.
    Raw,
    /// The bytes of `Raw`, in hex.
    RawHex,
    /// The symbols of `Raw`, in decimal.
    RawDecimal,
    /// Plaintext and ciphertext are both decimal symbols, with no padding.
    Symbols,
    /// Like `Symbols`, padded with the symbol 1 and then zeros.
    PaddedSymbols,
}

/// Options for [`encrypt`](crate::encrypt) and [`decrypt`](crate::decrypt). The default is a
/// binary sealed file, using every core. Its encoding is the one that the key names, or else
/// [`Encoding::Tight`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) mode: Mode,
    pub(crate) encoding: Option<Encoding>,
    pub(crate) armor: bool,
    threads: usize,
    pub(crate) backend: Backend,
}

impl Options {
    /// Sets the form of the ciphertext.
    pub fn mode(self, mode: Mode) -> Self {
        Self { mode, ..self }
    }

    /// Overrides the key's encoding. Decrypting a sealed file uses the one that it records.
    pub fn encoding(self, encoding: Encoding) -> Self {
        Self { encoding: Some(encoding), ..self }
    }

    /// Writes a sealed file as text.
    pub fn armor(self, armor: bool) -> Self {
        Self { armor, ..self }
    }

    /// Sets the maximum number of threads; 0 means one for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Forces a back end, for tests and measurements.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Checks that the options are compatible with each other and with this processor. Every
    /// function that takes them checks too.
    pub fn check(&self) -> Result<()> {
        if !self.backend.is_available() {
            return Err(Error::usage(format!(
                "this processor cannot run the {} back end",
                self.backend
            )));
        }
        if self.armor && self.mode != Mode::Sealed {
            return Err(Error::usage("armor is for sealed files only"));
        }
        Ok(())
    }

    pub(super) fn check_sealed(&self) -> Result<()> {
        if self.mode != Mode::Sealed {
            return Err(Error::usage("ranges, readers and writers are for sealed files only"));
        }
        self.check()
    }

    pub(super) fn encoding_for(&self, key: &Key) -> Encoding {
        self.encoding.unwrap_or(key.encoding())
    }

    pub(super) fn sealed_encoding_for(&self, key: &Key) -> Encoding {
        self.encoding.or(key.named_encoding()).unwrap_or(Encoding::Tight)
    }

    pub(super) fn pipeline(&self, memory_per_thread: usize) -> Pipeline {
        let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
        Pipeline {
            threads: if self.threads == 0 { cores() } else { self.threads },
            memory_per_thread,
        }
    }
}
