//! `qcrypt recipient`.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::Result;

use crate::credentials::defaults;
use crate::credentials::identities::IdentityFile;
use crate::credentials::passphrase::PassphraseSource;
use crate::files::Files;

/// Print the public key of an identity, for others to encrypt to
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qcrypt keygen --identity -o me.identity
  qcrypt recipient me.identity
  qcrypt recipient $HOME/.ssh/id_ed25519")]
pub struct RecipientArgs {
    /// Take the identity's passphrase from the first line of FILE instead of asking for it
    #[arg(long, value_name = "FILE")]
    passphrase_file: Option<PathBuf>,
    /// An age identity or SSH private key [default: standard input, or at a terminal, as for
    /// decrypt]
    #[arg(value_name = "FILE", allow_hyphen_values = true)]
    identity: Option<PathBuf>,
}

impl RecipientArgs {
    pub fn run(self, files: &mut Files) -> Result<()> {
        let default = || defaults::IDENTITY.find().filter(|_| io::stdin().is_terminal());
        let mut file = IdentityFile::read(files, self.identity.or_else(default).as_deref())?;
        let mut passphrase = PassphraseSource::open(files, self.passphrase_file.as_deref())?;
        // A locked SSH key tells its public half without the passphrase.
        let recipients = match file.identity.recipients() {
            Ok(recipients) => recipients,
            Err(_) => file.unlock(&mut passphrase)?.recipients()?,
        };
        files.print(recipients.iter().map(|one| format!("{one}\n")).collect::<String>())
    }
}
