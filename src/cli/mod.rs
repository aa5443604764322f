//! The command line. Only this part of the crate prints, or opens files.

mod analyze;
mod args;
mod decrypt;
mod encrypt;
mod explain;
mod files;
mod input;
mod inspect;
mod key_file;
mod keygen;
mod manual;
mod messages;
mod notation;
mod output;
mod passphrase;
mod platform;
mod progress;
mod terminal;
mod trace;
mod verify_key;

use std::io::Write;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use self::files::Files;

const AFTER_HELP: &str = "\
Examples:
  qcrypt keygen -o key.toml
  qcrypt encrypt -k key.toml -o photos.qcr photos.tar
  qcrypt decrypt -k key.toml photos.qcr | tar -x
  qcrypt encrypt -p -o notes.qcr notes.txt

Environment:
  QCRYPT_KEY      the key file to use without -k
  QCRYPT_BACKEND  force the avx512, avx2 or portable kernels

Exit codes:
  0 success, 1 I/O or other failure, 2 usage, 3 invalid key,
  4 wrong key or passphrase, 5 damaged or malformed input";

/// Encrypt files with a quasigroup cipher inside an authenticated envelope
///
/// The cipher is Algorithm 1* of Malyutina, Popov and Shcherbacov. On its own it is breakable:
/// secrecy and integrity come from the envelope, Cobblestone-256. qcrypt has had no outside audit.
#[derive(Parser)]
#[command(name = "qcrypt", version, after_help = AFTER_HELP, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print no warnings, notes or progress
    #[arg(short, long, global = true, display_order = 100)]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    Keygen(keygen::Args),
    VerifyKey(verify_key::Args),
    Encrypt(encrypt::Args),
    Decrypt(decrypt::Args),
    Trace(trace::Args),
    Inspect(inspect::Args),
    #[command(subcommand)]
    Analyze(analyze::Command),
    Completions(manual::Completions),
    Man(manual::Man),
}

/// Runs the command that the process's arguments name.
pub fn run_command_line() -> ExitCode {
    let outcome = match Cli::try_parse() {
        Ok(cli) => run(cli),
        Err(usage) if usage.use_stderr() => Err(usage.into()),
        Err(help) => {
            let printed = help.print().and_then(|()| std::io::stdout().flush());
            anyhow::Context::context(printed, "standard output")
        }
    };
    outcome.map_or_else(|error| messages::fail(&error), |()| ExitCode::SUCCESS)
}

fn run(cli: Cli) -> anyhow::Result<()> {
    messages::set_quiet(cli.quiet);
    let files = &mut Files::default();
    match cli.command {
        Command::Keygen(args) => args.run(files),
        Command::VerifyKey(args) => args.run(files),
        Command::Encrypt(args) => args.run(files),
        Command::Decrypt(args) => args.run(files),
        Command::Trace(args) => args.run(files),
        Command::Inspect(args) => args.run(files),
        Command::Analyze(command) => command.run(files),
        Command::Completions(args) => args.run(files),
        Command::Man(args) => args.run(files),
    }
}
