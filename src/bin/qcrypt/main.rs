//! The `qcrypt` command, a client of the library's public API.

mod args;
mod commands;
mod credentials;
mod files;
mod platform;
mod terminal;

use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};

use crate::commands::Command;
use crate::files::Files;
use crate::terminal::failure;

const AFTER_HELP: &str = "\
Examples:
  qcrypt keygen -o key.toml
  qcrypt encrypt -k key.toml -o notes.qcr notes.txt
  qcrypt decrypt -k key.toml notes.qcr
  qcrypt pack -p -o photos.qcr photos
  qcrypt encrypt -R colleague.pub -o report.qcr report.pdf
  qcrypt squares --order 4 --up-to isotopy

Environment:
  QCRYPT_KEY       the key file to use without -k, before qcrypt/key.toml in the
                   configuration folder
  QCRYPT_IDENTITY  the identity file to use without -i, before qcrypt/identity there
  QCRYPT_BACKEND   force the avx512, avx2 or portable kernels

Exit codes:
  0 success, 1 I/O or other failure, 2 usage, 3 invalid key or identity,
  4 wrong key, passphrase or identity, 5 damaged or malformed input";

/// Encrypt files with a quasigroup cipher inside an authenticated envelope
///
/// The cipher is Algorithm 1* of Malyutina, Popov and Shcherbacov. On its own it is breakable:
/// secrecy and integrity come from the envelope, Cobblestone-256. qcrypt has had no outside audit.
#[derive(Parser)]
#[command(name = "qcrypt", version, max_term_width = 100)]
#[command(after_help = [AFTER_HELP, platform::hints::SHELL_NOTE].concat())]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print no warnings, notes or progress
    #[arg(short, long, global = true, display_order = 100)]
    quiet: bool,
}

fn main() -> ExitCode {
    platform::plugins::drop_relative_folders_from_path();
    run().map_or_else(|error| failure::report(&error), |()| ExitCode::SUCCESS)
}

fn run() -> anyhow::Result<()> {
    terminal::arguments::check()?;
    let matches = commands::with_grouped_help(Cli::command()).try_get_matches();
    match matches.and_then(|matches| Cli::from_arg_matches(&matches)) {
        Ok(cli) => {
            terminal::set_quiet(cli.quiet);
            cli.command.run(&mut Files::default())
        }
        Err(usage) if usage.use_stderr() => Err(usage.into()),
        Err(help) => {
            let printed = help.print().and_then(|()| std::io::stdout().flush());
            anyhow::Context::context(printed, "standard output")
        }
    }
}
