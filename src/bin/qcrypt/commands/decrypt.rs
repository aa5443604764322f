//! `qcrypt decrypt`.

use std::ops::Range;
use std::sync::Arc;

use anyhow::{Context, Result};
use qcrypt::{Mode, Options};

use crate::args::{InputArgs, MANY_FILES, ModeArgs, OutputArgs};
use crate::commands::check::check;
use crate::commands::each::{self, Replace, Scope, Tally, Task, stem};
use crate::credentials::format::Format;
use crate::credentials::opener::OpenerArgs;
use crate::files::Files;
use crate::files::output::Content;
use crate::files::place::Place;
use crate::platform::{Kind, Links};
use crate::terminal::progress::Progress;

/// Decrypt a file or standard input
#[derive(clap::Args)]
#[command(after_help = "\
A sealed file tells its own encoding and armor, and whether it needs a key, a passphrase or an
identity. A file that age has encrypted opens too.

Examples:
  qcrypt decrypt -k key.toml -o report.pdf report.qcr
  qcrypt decrypt -k key.toml < photos.qcr | tar -x
  qcrypt decrypt -i $HOME/.ssh/id_ed25519 message.qcr
  qcrypt decrypt -k key.toml --each /mnt/drive/photos --output-dir restored
  qcrypt decrypt -k key.toml --check --each /mnt/drive/photos --output-dir .
  qcrypt decrypt -k key.toml --range 1000000..1004096 disk.qcr | xxd")]
#[command(mut_arg("identity", |arg| arg.conflicts_with_all(["passphrase", "bare"])))]
pub struct Args {
    #[command(flatten)]
    credentials: OpenerArgs,
    /// Accepted for symmetry with encrypt: the file tells whether it needs a passphrase
    #[arg(short, long, hide = true, conflicts_with_all = ["key", "bare"])]
    passphrase: bool,
    /// Accepted for symmetry with encrypt: armor is detected
    #[arg(short, long, hide = true, conflicts_with = "bare")]
    armor: bool,
    #[command(flatten)]
    output: OutputArgs,
    /// Write nothing: authenticate every byte, and compare NAME.qcr or NAME.age with NAME where that exists.
    /// With --each, a file that has no copy is a failure
    #[arg(long, conflicts_with_all = ["output", "force", "range", "bare", "update", "dry_run"])]
    check: bool,
    /// Only the plaintext from byte A up to, but not including, byte B; either may be left out
    #[arg(long, value_name = "A..B", value_parser = span, conflicts_with_all = ["bare", "each", "dry_run", "exclude", "exclude_from"])]
    range: Option<Range<u64>>,
    #[command(flatten)]
    input: InputArgs,
    /// Write anew each plaintext that differs from its copy, unless it is the newer one
    #[arg(long, requires = "each", conflicts_with_all = ["force", "output", "range", "bare"], help_heading = MANY_FILES)]
    update: bool,
    #[command(flatten)]
    mode: ModeArgs,
}

fn span(text: &str) -> Result<Range<u64>, &'static str> {
    const INVALID: &str = "write it as A..B, A.. or ..B, in bytes";
    let offset = |text: &str, default: u64| match text.trim() {
        "" => Ok(default),
        digits => digits.parse().map_err(|_| INVALID),
    };
    let (start, end) = text.split_once("..").ok_or(INVALID)?;
    let range = offset(start, 0)?..offset(end, u64::MAX)?;
    if range.start > range.end { Err("the range ends before it starts") } else { Ok(range) }
}

impl Args {
    pub fn run(self, files: &mut Files) -> Result<()> {
        let options = self.mode.options()?;
        match self.mode.mode() {
            Mode::Sealed if self.input.each => self.each(files, &options),
            Mode::Sealed if self.check => self.check_one(files, &options),
            Mode::Sealed => self.sealed(files, &options),
            _ => self.bare(files, &options),
        }
    }

    fn sealed(self, files: &mut Files, options: &Options) -> Result<()> {
        let mut input = self.input.open(files)?;
        let opener = self.credentials.gather(files)?;
        let mut output = self.output.create(files, Content::Plaintext)?;
        input.await_armor()?;
        opener.check()?;
        let total = input.remaining().filter(|_| self.range.is_none());
        input.show_progress(total, &output);
        match self.range {
            Some(range) => {
                let (file, file_key) = opener.open_sealed(input, "--range")?;
                file.decrypt_range(&file_key, &mut output, range, options)?;
            }
            None => opener.open(input)?.decrypt(&mut output, options)?,
        }
        output.finish()
    }

    fn check_one(self, files: &mut Files, options: &Options) -> Result<()> {
        let mut input = self.input.open(files)?;
        let opener = self.credentials.gather(files)?;
        input.await_armor()?;
        opener.check()?;
        let original = self.input.one()?.and_then(|path| {
            let folder = Arc::new(Place::root(path.parent()?));
            let name = match Format::named(path) {
                Some(Format::Age) => path.file_stem(),
                _ => stem(path.file_name()?),
            };
            Some(folder.child(name?.into(), Links::Follow))
        });
        let found = match &original {
            Some(place) => {
                place.find().with_context(|| format!("cannot read {}", place.shown()))?
            }
            None => None,
        };
        let original = original.filter(|_| found.is_some_and(|it| it.kind == Kind::Regular));
        let progress = Progress::new(input.remaining());
        input.count_towards(&progress);
        let (mut tally, name) = (Tally::new(Task::Check, false), input.name.clone());
        let outcome = check(input, original.as_ref(), |input, sink| {
            let opened = opener.open(input).and_then(|file| Ok(file.decrypt(sink, options)?));
            opened.with_context(|| name.clone())
        });
        match outcome {
            Ok(_) => tally.check(&name, original.is_some()),
            Err(error) => tally.fail(&error),
        }
        drop(progress);
        tally.finish()
    }

    fn each(self, files: &mut Files, options: &Options) -> Result<()> {
        let scope = Scope::of(&self.input, &self.mode, files)?;
        let opener = self.credentials.gather(files)?;
        if !self.check {
            let replace = Replace::of(self.update, self.output.force);
            return each::decrypt::run(&scope, replace, &opener, files, options);
        }
        let plan = each::check::plan(&scope)?;
        if !plan.jobs().is_empty() {
            opener.check()?;
        }
        plan.run(options, |open| {
            let original = open.job.existing.is_some().then_some(&*open.job.target);
            check(open.input()?, original, |input, sink| {
                each::decrypt::decrypt(&opener, input, sink, open.options)
            })
        })
    }

    fn bare(self, files: &mut Files, options: &Options) -> Result<()> {
        let mut input = self.input.open(files)?;
        let (key_file, mut passphrase) = self.credentials.gather_key(files)?;
        let mut output = self.output.create(files, Content::Plaintext)?;
        let key = key_file.load(&mut passphrase)?;
        let total = input.remaining();
        input.show_progress(total, &output);
        qcrypt::decrypt(&key, input, &mut output, options)?;
        output.finish()
    }
}
