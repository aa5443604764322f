//! `qcrypt rekey`.

use std::io::{self, Read};
use std::num::NonZero;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use clap::ArgGroup;
use qcrypt::io::read_up_to;
use qcrypt::{
    Credential, Encoding, EncryptedFile, Error, FileKey, FileKind, Identity, Key, Mode, Options,
    Recipient,
};
use zeroize::Zeroizing;

use crate::args::{self, MANY_FILES, TUNING, encoding_parser};
use crate::commands::each::copies::{Tail, TailWriter};
use crate::commands::each::history::History;
use crate::commands::each::record::Audience;
use crate::commands::each::{self, Job, OpenJob, Outcome, Scope, Skip, stem};
use crate::credentials::format::{Format, Plaintext, Unlocked};
use crate::credentials::lockout;
use crate::credentials::opener::{KnownHeaders, Opener, OpenerArgs};
use crate::credentials::recipients::RecipientArgs;
use crate::credentials::sealer::{Names, Request, Seal, Sealer};
use crate::files::input::Input;
use crate::files::{self, Files};
use crate::platform::{Access, Existing, Links};
use crate::terminal::failure::Failure;
use crate::terminal::messages;

const NAMES: Names = Names {
    key: "new key",
    passphrase_file: "new passphrase file",
    passphrase_flag: "--new-passphrase-file",
};

/// Encrypt files anew, in place, with another key, passphrase or recipients
///
/// Give what opens the files as for decrypt. No plaintext reaches the disk, and a file that fails is
/// left as it was. Armor and permissions are kept, and an age file stays one. A run that was interrupted can be repeated.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qcrypt rekey -k old.toml --new-key new.toml report.qcr /mnt/drive/photos
  qcrypt rekey --new-passphrase key.locked
  qcrypt rekey -i me.identity -R team.pub report.qcr")]
#[command(group = ArgGroup::new("new").required(true).multiple(true).args([
    "new_key", "new_passphrase", "new_passphrase_file", "recipient", "recipients_file",
]))]
#[command(mut_arg("key", |arg| arg.help("The old key, which opens the files now [default: as for decrypt]")))]
pub struct Args {
    #[command(flatten)]
    old: OpenerArgs,
    /// Encrypt with this key
    #[arg(long, value_name = "FILE", conflicts_with = "public_keys")]
    new_key: Option<PathBuf>,
    /// Encrypt with a passphrase, which is asked for twice
    #[arg(long, conflicts_with_all = ["new_key", "public_keys"])]
    new_passphrase: bool,
    /// Encrypt with the passphrase on the first line of FILE; beside --new-key, unlock that key
    #[arg(long, value_name = "FILE", conflicts_with = "public_keys")]
    new_passphrase_file: Option<PathBuf>,
    #[command(flatten)]
    recipients: RecipientArgs,
    /// Keep each file's modification time; rsync then needs --ignore-times to see the change
    #[arg(long)]
    keep_times: bool,
    /// Name what would be rewritten, and change nothing
    #[arg(long, help_heading = MANY_FILES)]
    dry_run: bool,
    /// Name every file that is rewritten or skipped
    #[arg(short, long, help_heading = MANY_FILES)]
    verbose: bool,
    /// Override the new key's encoding
    #[arg(long, value_parser = encoding_parser(), ignore_case = true, help_heading = TUNING)]
    encoding: Option<Encoding>,
    /// Use at most N threads [default: one for each core]
    #[arg(long, value_name = "N", help_heading = TUNING)]
    threads: Option<NonZero<usize>>,
    /// Sealed or age files, and folders in which every NAME.qcr is rekeyed
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
}

impl Args {
    pub fn run(self, files: &mut Files) -> Result<()> {
        let options = self.encoding.into_iter().fold(Options::default(), Options::encoding);
        let options = args::for_this_machine(options, self.threads)?;
        let opener = self.old.gather(files)?;
        let request = Request {
            recipients: &self.recipients,
            wants_passphrase: self.new_passphrase,
            passphrase_file: self.new_passphrase_file.as_deref(),
            key: self.new_key.as_deref(),
            mode: Mode::Sealed,
            names: &NAMES,
        };
        let sealer = request.gather(files)?;
        lockout::refuse_only_tagged(sealer.recipients())?;
        let recipients = sealer.recipients().to_vec();
        // The key or identity in use may be rekeyed only to a passphrase, which no file holds.
        let may_be: &[_] = if sealer.is_passphrase() { &["key", "identity"] } else { &[] };
        opener.check()?;
        let (is_verbose, is_dry_run, threads) = (self.verbose, self.dry_run, self.threads);
        let scope =
            Scope { paths: &self.paths, is_verbose, is_dry_run, threads, ..Scope::default() };
        let plan = each::rekey::plan(&scope, |file| {
            let roles = files.roles_of(file.facts, Some(file.place.name()));
            files::refuse_roles(roles.filter(|it| !may_be.contains(it)), &file.place.shown())
        })?;

        // A new passphrase is asked for only once the old one has proved right.
        let opens =
            |job: &Job| Input::at(&job.source).and_then(|it| open(&opener, it, &options)).is_ok();
        let is_typed = self.new_passphrase && self.new_passphrase_file.is_none();
        let has_work = !is_dry_run && !plan.jobs().is_empty();
        let is_needed = has_work && (!is_typed || plan.jobs().iter().any(opens));
        let is_joining = is_typed && is_needed && !plan.jobs().iter().all(opens);
        let new = is_needed.then(|| NewSeal::of(sealer, is_joining, &options)).transpose()?;
        if is_dry_run {
            opener.warn_if_left_out(&recipients);
        }
        let history = History::new(is_dry_run);
        let outcome = plan.run(&options, |job| {
            let mut input = job.input()?;
            let (name, facts) = (input.name.clone(), input.facts);
            let old_tail = Tail::of(&mut input, facts.length).with_context(|| name.clone())?;
            let ((mut plaintext, format, is_armored), new) =
                match (open(&opener, input, job.options), &new) {
                    (Ok(opened), Some(new)) => (opened, new),
                    (Err(_), Some(new)) if new.opens(&job).with_context(|| name.clone())? => {
                        return Ok(Outcome::Skipped(Skip::Done));
                    }
                    (Err(error), _) => return Err(error.context(name)),
                    (Ok(_), None) => bail!("{name} changed while it was being read"),
                };
            let credential = new.credential(format).with_context(|| name.clone())?;
            let draft = job.draft(Existing::Rewrite(facts), Access::Unchanged)?;
            let mut output = TailWriter(draft, Tail::default());
            let options = job.options.clone().armor(is_armored);
            let mut reseal = || -> Result<()> {
                let start = new.admit(&mut *plaintext)?;
                format.encrypt(credential, start.chain(&mut plaintext), &mut output, &options)?;
                if plaintext.has_other_text() {
                    bail!(
                        Failure::new("it has other text round its armor, which would be lost")
                            .with_hint("save the armor, from BEGIN to END, in a file of its own")
                    );
                }
                Ok(())
            };
            reseal().with_context(|| name.clone())?;
            opener.warn_if_left_out(&recipients);
            if facts.link_count > 1 {
                messages::warn(format_args!(
                    "{name} has other hard links, which keep the old contents"
                ));
            }
            let TailWriter(output, tail) = output;
            if let Some((folder, stem)) = job.job.source.parent().zip(stem(job.job.source.name())) {
                let plain = folder.child(stem.into(), Links::Refuse);
                history.note_rekey(&plain, &old_tail, &tail, self.keep_times);
            }
            Ok(Outcome::Written(output.complete(self.keep_times.then_some(facts))?))
        });
        history.prune();
        outcome
    }
}

/// Gives the plaintext, the file's format, and whether it is armor.
fn open(
    opener: &Opener,
    input: Input,
    options: &Options,
) -> Result<(Box<dyn Plaintext>, Format, bool)> {
    let file = opener.open(input)?;
    let (format, is_armored) = (file.format(), file.is_armored());
    Ok((file.into_reader(options)?, format, is_armored))
}

/// What the files are to open with.
struct NewSeal {
    seal: Seal,
    file_key: FileKey,
    /// The new key's own file, if that is locked.
    locked_key: Option<Vec<u8>>,
    known: KnownHeaders,
}

impl NewSeal {
    fn of(sealer: Sealer, is_joining: bool, options: &Options) -> Result<Self> {
        let (locked_key, seal) = (sealer.locked_key().map(Vec::from), sealer.ask(is_joining)?);
        let file_key = FileKey::new(seal.credential(), options)?;
        if let Seal::Recipients(list) = &seal {
            Audience::new(list, false).remember(file_key.header());
        }
        Ok(Self { seal, file_key, locked_key, known: KnownHeaders::new() })
    }

    /// Sealed files share one file key, but age allows none to be used twice.
    fn credential(&self, format: Format) -> Result<Credential<'_>> {
        match (format, &self.seal) {
            (Format::Sealed, _) => Ok((&self.file_key).into()),
            (Format::Age, Seal::Key(_)) => {
                bail!(Failure::usage("it is an age file, which takes no key file").with_hint(
                    "give it public keys or a passphrase, or decrypt it and encrypt it anew"
                ))
            }
            (Format::Age, seal) => Ok(seal.credential()),
        }
    }

    /// Whether an earlier run has done this file. If so, all of it is authenticated.
    fn opens(&self, job: &OpenJob) -> Result<bool> {
        let credential = self.seal.credential();
        let unlocked = match EncryptedFile::open(job.input()?) {
            Ok(EncryptedFile::Sealed(file)) => {
                let known = self.known.file_key(file.header(), || Ok(file.unlock(credential)?));
                let key = known.ok().filter(|key| file.unlock(key).is_ok());
                key.map(|key| Unlocked::Sealed(Box::new(file), key))
            }
            Ok(EncryptedFile::Age(file)) => {
                file.unlock(credential).ok().map(|key| Unlocked::Age(Box::new(file), key))
            }
            Err(_) => None,
        };
        Ok(unlocked.map(|file| file.decrypt(io::sink(), job.options)).transpose()?.is_some())
    }

    /// Refuses a plaintext that is the very key which would be needed to get at it. Gives what it
    /// had to read of it.
    fn admit(&self, mut plaintext: &mut dyn Plaintext) -> Result<Zeroizing<Vec<u8>>> {
        // A failure here must reach the user as the library's, with its exit code.
        let start =
            plaintext.fill_buf().map_err(|error| error.downcast().unwrap_or_else(Error::Read))?;
        let may_be_locked = self.locked_key.as_ref().is_some_and(|key| key.starts_with(start));
        if matches!(self.seal, Seal::Passphrase(_))
            || !may_be_locked && !FileKind::of(start).is_secret()
        {
            return Ok(Zeroizing::default());
        }
        let held = read_up_to(&mut plaintext, Key::MAX_FILE_BYTES + 1)?;
        let is_its_own_key = match &self.seal {
            Seal::Recipients(new) => Identity::parse(&*held).is_ok_and(|identity| {
                let is_new =
                    |own: &Recipient| new.iter().any(|it| it.to_string() == own.to_string());
                // A plugin's identity does not tell its public key.
                identity.recipients().map_or(true, |own| own.iter().any(is_new))
            }),
            _ => Key::parse(&*held).is_ok_and(|key| {
                let (mut probe, options) = (Vec::new(), Options::default());
                qcrypt::encrypt(&self.file_key, io::empty(), &mut probe, &options).is_err()
                    || qcrypt::decrypt(&key, &probe[..], io::sink(), &options).is_ok()
            }),
        };
        if is_its_own_key || self.locked_key.as_ref() == Some(&held) {
            bail!(
                Failure::usage("it holds the key that would be needed to open it")
                    .with_hint("a locked key or identity can be given --new-passphrase instead")
            );
        }
        Ok(held)
    }
}
