//! `qcrypt encrypt`.

use anyhow::{Result, bail};
use qcrypt::{Mode, Options};

use crate::args::{InputArgs, MANY_FILES, ModeArgs, OutputArgs};
use crate::commands::each::encrypt::changed;
use crate::commands::each::{self, Replace, Scope};
use crate::credentials::format::Format;
use crate::credentials::key_args::KeyArgs;
use crate::credentials::recipients::RecipientArgs;
use crate::credentials::sealer::{Names, Request, Sealer};
use crate::files::Files;
use crate::files::output::Content;
use crate::terminal::failure::Failure;
use crate::terminal::messages;

const NAMES: Names =
    Names { key: "key", passphrase_file: "passphrase file", passphrase_flag: "--passphrase-file" };

/// Encrypt a file or standard input
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qcrypt encrypt -k key.toml -o report.qcr report.pdf
  pg_dump shop | qcrypt encrypt -k key.toml > shop.qcr
  qcrypt encrypt -p -a notes.txt
  qcrypt encrypt -R colleague.pub -o report.qcr report.pdf
  qcrypt encrypt --age -R friend.pub -o report.age report.pdf
  qcrypt encrypt -k key.toml --each photos --output-dir /mnt/drive --update --delete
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
    /// Write the file as text
    #[arg(short, long, conflicts_with = "bare")]
    armor: bool,
    /// Write an age file, for someone who has only age. It has no quasigroup in it, and takes -r, -R
    /// or a passphrase
    #[arg(long, conflicts_with_all = ["key", "bare", "each", "encoding"])]
    age: bool,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    input: InputArgs,
    /// Write anew each output whose source has changed, and leave the rest
    #[arg(long, requires = "each", conflicts_with_all = ["force", "output", "bare"], help_heading = MANY_FILES)]
    update: bool,
    /// Delete the copies in DIR whose original is gone, and folders that end up empty
    #[arg(long, requires_all = ["each", "output_dir"], conflicts_with_all = ["output", "bare"], help_heading = MANY_FILES)]
    delete: bool,
    #[command(flatten)]
    mode: ModeArgs,
}

impl Args {
    pub fn run(self, files: &mut Files) -> Result<()> {
        let options = self.mode.options()?.armor(self.armor);
        if self.input.each { self.each(files, &options) } else { self.one(files, &options) }
    }

    fn one(&self, files: &mut Files, options: &Options) -> Result<()> {
        let format = if self.age { Format::Age } else { Format::Sealed };
        let has_passphrase = self.passphrase || self.key.passphrase_file.is_some();
        if self.age && !has_passphrase && !self.recipients.are_given() {
            bail!(
                Failure::usage("an age file takes public keys or a passphrase, and no key file")
                    .with_hint("add -r, -R or -p")
            );
        }
        let mut input = self.input.open(files)?;
        let sealer = self.sealer(files)?;
        let mut output = self.output.create(files, self.content())?;
        format.check_name(self.output.output.as_deref());
        let seal = sealer.ask(false)?;
        let total = input.remaining();
        input.show_progress(total, &output);
        format.encrypt_source(seal.credential(), &mut input, &mut output, options)?;
        if input.has_changed()? {
            messages::warn(changed(&input));
        } else if input.was_empty_pipe() {
            messages::warn("the input was an empty pipe; did the command before this one fail?");
        }
        output.finish()
    }

    fn each(&self, files: &mut Files, options: &Options) -> Result<()> {
        let scope = Scope::of(&self.input, &self.mode, files)?;
        let (replace, sealer) = (Replace::of(self.update, self.output.force), self.sealer(files)?);
        each::encrypt::run(&scope, replace, self.delete, sealer, files, options)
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
