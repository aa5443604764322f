//! `qcrypt encrypt`.

use anyhow::{Context, Result, anyhow, bail};
use qcrypt::{FileKey, KeySource, Mode, Options, SealedFile};

use crate::args::{InputArgs, MANY_FILES, ModeArgs, OutputArgs};
use crate::commands::each::{Outcome, Pair, Plan, Scope, Skip, Task, Turn, dates};
use crate::credentials::key_args::KeyArgs;
use crate::credentials::recipients::RecipientArgs;
use crate::credentials::sealer::{Names, Request, Seal, Sealer};
use crate::files::Files;
use crate::files::input::Input;
use crate::files::output::Content;
use crate::files::place::Place;
use crate::platform::{Access, Facts, Kind};
use crate::terminal::failure::Failure;
use crate::terminal::messages;

const NAMES: Names =
    Names { key: "key", passphrase_file: "passphrase file", passphrase_flag: "--passphrase-file" };

/// Encrypt a file or standard input
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qcrypt encrypt -k key.toml -o report.qcr report.pdf
  tar -c photos | qcrypt encrypt -k key.toml > photos.qcr
  qcrypt encrypt -p -a notes.txt
  qcrypt encrypt -R colleague.pub -o report.qcr report.pdf
  qcrypt encrypt -k key.toml --each photos --output-dir /mnt/drive --update
  echo 56 43 105 59 61 19 | qcrypt encrypt -k keys/paper.toml --symbols")]
#[command(mut_group("public_keys", |group| {
    group.conflicts_with_all(["key", "passphrase", "passphrase_file", "bare"])
}))]
pub struct Args {
    #[command(flatten)]
    key: KeyArgs,
    /// Use a passphrase instead of a key; --passphrase-file without -k implies this
    #[arg(short, long, conflicts_with_all = ["key", "bare"])]
    passphrase: bool,
    #[command(flatten)]
    recipients: RecipientArgs,
    /// Write the sealed file as text
    #[arg(short, long, conflicts_with = "bare")]
    armor: bool,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    input: InputArgs,
    /// Write anew each output whose time or length does not fit its source, and leave the rest
    #[arg(long, requires = "each", conflicts_with_all = ["force", "output", "bare"], help_heading = MANY_FILES)]
    update: bool,
    #[command(flatten)]
    mode: ModeArgs,
}

impl Args {
    pub fn run(self, files: &mut Files) -> Result<()> {
        let options = self.mode.options()?.armor(self.armor);
        if self.input.each { self.each(files, &options) } else { self.one(files, &options) }
    }

    fn one(&self, files: &mut Files, options: &Options) -> Result<()> {
        let mut input = self.input.open(files)?;
        let sealer = self.sealer(files)?;
        let mut output = self.output.create(files, self.content())?;
        let seal = sealer.ask(false)?;
        let total = input.remaining();
        input.show_progress(total, &output);
        qcrypt::encrypt_source(seal.credential(), &mut input, &mut output, options)?;
        if input.has_changed()? {
            messages::warn(changed(&input));
        } else if input.was_empty_pipe() {
            messages::warn("the input was an empty pipe; did the command before this one fail?");
        }
        output.finish()
    }

    fn each(&self, files: &mut Files, options: &Options) -> Result<()> {
        let (scope, mut sealer) = (Scope::of(&self.input)?, Some(self.sealer(files)?));
        let mut ask = |is_needed: bool, is_joining: bool| -> Result<Option<(FileKey, Seal)>> {
            let Some(sealer) = sealer.take_if(|_| is_needed) else { return Ok(None) };
            let seal = sealer.ask(is_joining)?;
            Ok(Some((FileKey::new(seal.credential(), options)?, seal)))
        };
        // Only the key tells how long an output should be.
        let early = ask(self.update, true)?;
        let mut keeps_some = false;
        let mut to_try = early.as_ref().map(|(_, seal)| seal);
        let plan = Plan::new(Task::Encrypt, &scope, |pair| {
            if let Some(seal) = to_try.take_if(|_| pair.existing.is_some()) {
                warn_unless_it_opens(seal, &pair.target);
            }
            keeps_some |= pair.existing.is_some() && !self.output.force;
            // Whoever then deletes the originals would have locked the key inside its own box.
            match files.roles_of(pair.facts, Some(pair.source.name())).next() {
                Some(role) => Ok(Some(Skip::Credential(role))),
                None if self.output.force => Ok(None),
                None => judge(pair, early.as_ref().map(|(key, _)| key), options),
            }
        })?;
        let file_key = ask(!plan.jobs().is_empty(), keeps_some)?.or(early).map(|(key, _)| key);
        plan.run(options, self.mode.threads, |turn| {
            seal(&turn, files, file_key.as_ref().expect("a plan with jobs has asked for it"))
        })
    }

    fn sealer(&self, files: &mut Files) -> Result<Sealer> {
        let request = Request {
            recipients: &self.recipients,
            wants_passphrase: self.passphrase,
            passphrase_file: self.key.passphrase_file.as_deref(),
            key: self.key.key.as_deref(),
            mode: self.mode.mode(),
            names: &NAMES,
        };
        request.gather(files)
    }

    fn content(&self) -> Content {
        match self.mode.mode() {
            Mode::Sealed | Mode::Raw if !self.armor => Content::Binary,
            _ => Content::Text,
        }
    }
}

/// Whether an output that exists can stay. Only `--update` gives a key, and replaces any.
fn judge(pair: &Pair, update: Option<&FileKey>, options: &Options) -> Result<Option<Skip>> {
    let Some(output) = pair.existing else { return Ok(None) };
    if output.kind != Kind::Regular {
        return Ok((pair.is_beside && update.is_none()).then_some(Skip::Occupied));
    }
    let fits = dates::fits(pair.facts, output);
    let fault = match update {
        Some(key) => {
            return Ok((fits && length_fits(pair, output, key, options)).then_some(Skip::Current));
        }
        None if output.length == 0 => "is empty",
        // Version 1.1 gave an output the time at which it was written.
        None if fits || pair.facts.modified < output.modified => return Ok(Some(Skip::Exists)),
        None => "is older than its source",
    };
    bail!(
        Failure::new(format!("{} {fault}", pair.target.shown()))
            .with_hint("add --update to write such outputs anew")
    )
}

/// A slip in the key or passphrase would leave a copy that no one of them opens whole.
fn warn_unless_it_opens(seal: &Seal, output: &Place) {
    let Some(Ok(file)) = Input::at(output).ok().map(SealedFile::open) else { return };
    let opens = match (seal, file.header().key_source()) {
        (Seal::Recipients(_), source) => matches!(source, KeySource::Recipients(_)),
        _ => file.unlock(seal.credential()).is_ok(),
    };
    if !opens {
        messages::warn(format_args!(
            "{} was sealed with another key or passphrase, so the copy may now need both",
            output.shown()
        ));
    }
}

/// It reads the output only if it must, since on a cloud drive that may fetch all of it.
fn length_fits(pair: &Pair, output: Facts, key: &FileKey, options: &Options) -> bool {
    let fits = |header, options| {
        key.sealed_length(header, pair.facts.length, options).is_none_or(|it| it == output.length)
    };
    if output.length > 0 && fits(key.header(), options) {
        return true;
    }
    let Some(Ok(file)) = Input::at(&pair.target).ok().map(SealedFile::open) else { return false };
    fits(file.header(), &options.clone().armor(file.is_armored()))
}

fn seal(turn: &Turn, files: &Files, file_key: &FileKey) -> Result<Outcome> {
    let mut input = turn.input()?;
    let mut output = turn.output(files, Access::Usual)?;
    qcrypt::encrypt_source(file_key, &mut input, &mut output, turn.options)
        .with_context(|| input.name.clone())?;
    dates::outlast(input.facts, |time| output.try_time(time));
    Ok(if input.has_changed()? {
        let flaw = Failure::new(changed(&input)).with_hint("--update writes it anew");
        Outcome::Flawed(output.complete(Some(dates::outdated(input.facts)))?, anyhow!(flaw))
    } else {
        Outcome::Written(output.complete(Some(input.facts))?)
    })
}

fn changed(input: &Input) -> String {
    format!("{} changed while it was being read, so its copy may mix old and new", input.name)
}
