//! The flags that several commands share.

use std::num::NonZero;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Arg, ValueEnum};
use qcrypt::{Backend, Encoding, Mode, Options};

use crate::files::Files;
use crate::files::excludes::ExcludeArgs;
use crate::files::input::Input;
use crate::files::output::{Content, Output};
use crate::terminal::failure::Failure;

/// The headings of the help. The everyday flags come before them, under none.
pub const MANY_FILES: &str = "Many files";
pub const TUNING: &str = "Tuning";
const STUDY: &str = "For study (unprotected)";

fn with_each(arg: Arg) -> Arg {
    arg.requires("each").conflicts_with_all(["output", "bare"]).help_heading(MANY_FILES)
}

#[derive(clap::Args)]
#[command(mut_arg("exclude", with_each))]
#[command(mut_arg("exclude_from", self::with_each))]
pub struct InputArgs {
    /// Work on every file given, and on folders to any depth: NAME becomes NAME.qcr, and back. The
    /// originals stay
    #[arg(long, requires = "input", conflicts_with_all = ["output", "bare"])]
    #[arg(help_heading = MANY_FILES)]
    pub each: bool,
    /// Put the results in DIR, as cp -r would, instead of beside their sources
    #[arg(long, value_name = "DIR", requires = "each", help_heading = MANY_FILES)]
    #[arg(conflicts_with_all = ["output", "bare"])]
    pub output_dir: Option<PathBuf>,
    #[command(flatten)]
    pub excludes: ExcludeArgs,
    /// Name what would be written or deleted, and change nothing
    #[arg(long, requires = "each", conflicts_with_all = ["output", "bare"], help_heading = MANY_FILES)]
    pub dry_run: bool,
    /// Name every file that is written, deleted or skipped
    #[arg(short, long, requires = "each", help_heading = MANY_FILES)]
    pub verbose: bool,
    /// The file to read [default: standard input]; with --each, any files and folders
    input: Vec<PathBuf>,
}

impl InputArgs {
    /// The one input of a command without `--each`.
    pub fn one(&self) -> Result<Option<&Path>> {
        if self.input.len() > 1 {
            bail!(
                Failure::usage("only one input can be given")
                    .with_hint("--each works on several, and writes each result beside its file")
            );
        }
        Ok(self.input.first().map(PathBuf::as_path))
    }

    pub fn open(&self, files: &mut Files) -> Result<Input> {
        let path = self.one()?;
        let folder_hint = "add --each to work on each file in it; `qcrypt pack` makes one sealed \
                           file of a folder";
        files.open(path, "input").map_err(|error| match path.is_some_and(Path::is_dir) {
            true => Failure::of(&error).with_hint(folder_hint).into(),
            false => error,
        })
    }

    pub fn many(&self) -> Result<&[PathBuf]> {
        if self.input.iter().any(|path| path == Path::new("-")) {
            bail!(Failure::usage("--each takes files and folders, not standard input"));
        }
        Ok(&self.input)
    }
}

#[derive(clap::Args)]
pub struct OutputArgs {
    /// Write to FILE, which appears only when complete [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Replace an existing file, or write binary data to a terminal
    #[arg(short, long)]
    pub force: bool,
}

impl OutputArgs {
    pub fn create(&self, files: &Files, content: Content) -> Result<Output> {
        files.create(self.output.as_deref(), self.force, content)
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum RawForm {
    Binary,
    Hex,
    Decimal,
}

impl RawForm {
    fn mode(self) -> Mode {
        match self {
            Self::Binary => Mode::Raw,
            Self::Hex => Mode::RawHex,
            Self::Decimal => Mode::RawDecimal,
        }
    }
}

pub fn encoding_parser() -> impl TypedValueParser<Value = Encoding> {
    PossibleValuesParser::new(Encoding::ALL.iter().map(|encoding| encoding.name()))
        .try_map(|name| name.parse::<Encoding>())
}

// How the plaintext and the ciphertext are written.
#[derive(clap::Args)]
pub struct FormArgs {
    /// Bare Algorithm 1* with no envelope: breakable, for study only
    #[arg(long, value_name = "FORM", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "binary", ignore_case = true, group = "bare", help_heading = STUDY)]
    raw: Option<RawForm>,
    /// The bare cipher on symbols, as in the paper, in decimal or by the key's names: breakable, for
    /// study only
    #[arg(long, group = "bare", help_heading = STUDY)]
    symbols: bool,
    /// With --symbols: the plaintext is padded with 1 and then zeros
    #[arg(long, requires = "symbols", conflicts_with = "raw", help_heading = STUDY)]
    pad: bool,
    /// How bytes become symbols, in place of the usual choice; a sealed file records its own
    #[arg(long, value_parser = encoding_parser(), ignore_case = true, conflicts_with = "symbols")]
    #[arg(help_heading = TUNING)]
    encoding: Option<Encoding>,
}

impl FormArgs {
    pub fn mode(&self) -> Mode {
        match self.raw {
            Some(form) => form.mode(),
            None if self.pad => Mode::PaddedSymbols,
            None if self.symbols => Mode::Symbols,
            None => Mode::Sealed,
        }
    }

    pub fn options(&self) -> Options {
        let options = Options::default().mode(self.mode());
        match self.encoding {
            Some(encoding) => options.encoding(encoding),
            None => options,
        }
    }
}

#[derive(clap::Args)]
pub struct ModeArgs {
    #[command(flatten)]
    form: FormArgs,
    /// Use at most N threads [default: one for each core]
    #[arg(long, value_name = "N", help_heading = TUNING)]
    pub threads: Option<NonZero<usize>>,
}

impl ModeArgs {
    pub fn mode(&self) -> Mode {
        self.form.mode()
    }

    pub fn options(&self) -> Result<Options> {
        for_this_machine(self.form.options(), self.threads)
    }
}

/// Adds the threads and `$QCRYPT_BACKEND` to `options`, and checks them.
pub fn for_this_machine(options: Options, threads: Option<NonZero<usize>>) -> Result<Options> {
    let mut options = options.threads(threads.map_or(0, NonZero::get));
    if let Some(name) = std::env::var_os("QCRYPT_BACKEND").filter(|name| !name.is_empty()) {
        let known =
            Backend::ALL.iter().find(|backend| name.eq_ignore_ascii_case(backend.to_string()));
        let unknown = || Failure::usage("QCRYPT_BACKEND must be avx512, avx2 or portable");
        options = options.backend(*known.ok_or_else(unknown)?);
    }
    options.check()?;
    Ok(options)
}
