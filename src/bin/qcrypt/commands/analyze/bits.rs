//! `qcrypt analyze bits`.

use std::path::PathBuf;

use anyhow::{Result, bail};
use qcrypt::analysis::stats::write_bits;

use super::plaintext::PlaintextArgs;
use crate::args::OutputArgs;
use crate::credentials::key_args::KeyArgs;
use crate::files::Files;
use crate::files::output::Content;
use crate::terminal::failure::Failure;

/// Stream bare ciphertext as bits, for test suites such as ent and dieharder
///
/// The bits are uniform if the symbols are. Let 2^k be the greatest power of two up to the key's
/// order: a symbol below 2^k gives its k bits, and any other gives none. They cannot be decrypted,
/// and passing a test suite does not imply security.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qcrypt analyze bits -k key.toml book.txt | ent
  qcrypt analyze bits -k key.toml /dev/zero | dieharder -g 200 -d 0

The second prints FAILED, and rightly: on a constant plaintext the cipher comes back to its
leaders, and from there its output repeats.")]
pub struct Args {
    /// The plaintext [default: standard input]
    input: Option<PathBuf>,
    #[command(flatten)]
    key: KeyArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    plaintext: PlaintextArgs,
}

impl Args {
    pub fn run(self, files: &mut Files) -> Result<()> {
        let input = files.open(self.input.as_deref(), "input")?;
        let key = self.key.load(files)?;
        // The usual refusal of binary data would suggest flags that this command lacks.
        let mut output = self.output.create(files, Content::Text)?;
        if output.is_terminal() && !self.output.force {
            let hint = "pipe it to a test suite, or use -o FILE; --force prints it anyway";
            bail!(Failure::usage("binary data would garble the terminal").with_hint(hint));
        }
        write_bits(&key, input, &mut output, &self.plaintext.options())?;
        output.finish()
    }
}
