//! The flags that say how a plaintext becomes symbols, for commands that measure its ciphertext.

use qcrypt::{Encoding, Mode, Options};

use crate::args::encoding_parser;

#[derive(clap::Args)]
#[command(next_help_heading = "Form of the plaintext")]
pub struct PlaintextArgs {
    /// The plaintext is a list of symbols: decimal, or by the key's names
    #[arg(long)]
    symbols: bool,
    /// With --symbols: pad the list with 1 and then zeros
    #[arg(long, requires = "symbols")]
    pad: bool,
    /// How bytes become symbols, in place of the key's choice
    #[arg(long, value_parser = encoding_parser(), ignore_case = true, conflicts_with = "symbols")]
    encoding: Option<Encoding>,
}

impl PlaintextArgs {
    pub fn options(&self) -> Options {
        let options = Options::default().mode(match (self.symbols, self.pad) {
            (true, true) => Mode::PaddedSymbols,
            (true, false) => Mode::Symbols,
            (false, _) => Mode::Raw,
        });
        self.encoding.into_iter().fold(options, Options::encoding)
    }
}
