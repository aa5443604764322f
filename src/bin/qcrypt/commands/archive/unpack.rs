//! `qcrypt unpack`.

use std::collections::BTreeMap;
use std::num::NonZero;
use std::path::{MAIN_SEPARATOR, PathBuf};

use anyhow::{Result, bail};
use qcrypt::{FileKind, Options, Source};

use super::list::Listing;
use super::member::{BLOCK, Member, parts, shown};
use super::plaintext::Plaintext;
use super::reader::Archive;
use super::restore::Restorer;
use crate::args::{TUNING, for_this_machine};
use crate::commands::each::{Tally, Task};
use crate::credentials::opener::OpenerArgs;
use crate::files::Files;
use crate::files::input::{Input, peek_at};
use crate::terminal::failure::Failure;
use crate::terminal::progress::Progress;

/// Restore or list the files of a sealed tar archive
#[derive(clap::Args)]
#[command(after_help = "\
It reads what `qcrypt pack` or `tar -c | qcrypt encrypt` made. Nothing is written outside the output
folder, and no devices, owners or set-id bits are restored.

Examples:
  qcrypt unpack -k key.toml photos.qcr --output-dir restored
  qcrypt unpack -k key.toml --list photos.qcr
  qcrypt unpack -k key.toml photos.qcr photos/2026 photos/a.jpg")]
pub struct Args {
    #[command(flatten)]
    credentials: OpenerArgs,
    /// Accepted for symmetry with pack: the file tells whether it needs a passphrase
    #[arg(short, long, hide = true, conflicts_with_all = ["key", "identity"])]
    passphrase: bool,
    /// Accepted for symmetry with pack: armor is detected
    #[arg(short, long, hide = true)]
    armor: bool,
    /// Restore into DIR, which is made if it is missing [default: the current folder]
    #[arg(long, value_name = "DIR")]
    output_dir: Option<PathBuf>,
    /// Replace existing files and links
    #[arg(short, long)]
    force: bool,
    /// Write nothing: show each member's mode, size, time in UTC and name
    #[arg(short, long, conflicts_with_all = ["output_dir", "force"])]
    list: bool,
    /// Give the list as JSON
    #[arg(long, requires = "list", conflicts_with_all = ["output_dir", "force"])]
    json: bool,
    /// Name everything that is left out
    #[arg(short, long)]
    verbose: bool,
    /// Decrypt on at most N threads [default: one for each core]
    #[arg(long, value_name = "N", help_heading = TUNING)]
    threads: Option<NonZero<usize>>,
    /// The archive [default: standard input]
    file: Option<PathBuf>,
    /// Only these files and folders, named as --list shows them
    #[arg(value_name = "MEMBER")]
    members: Vec<PathBuf>,
}

impl Args {
    pub fn run(self, files: &mut Files) -> Result<()> {
        let options = for_this_machine(Options::default(), self.threads)?;
        let mut input = files.open(self.file.as_deref(), "archive")?;
        let opener = self.credentials.gather(files)?;
        let output = self.list.then(|| files.report()).transpose()?;
        input.await_armor()?;
        opener.check()?;
        let seeks = (self.list || !self.members.is_empty()) && input.is_random_access();
        let total = input.remaining().filter(|_| !seeks);
        match &output {
            Some(output) => input.show_progress(total, output),
            None => input.count_towards(&Progress::new(total)),
        }
        let has_threads = self.threads != NonZero::new(1);
        refuse_plain_tar(&mut input)?;
        let (file, key) = opener.open_sealed(input, "unpack")?;
        let mut archive = Archive::new(match (seeks, has_threads) {
            (true, _) => Plaintext::Seekable(Box::new(file.into_reader(&key, &options)?)),
            (false, true) => Plaintext::ahead(file, key, options)?,
            (false, false) => Plaintext::InOrder(Box::new(file.into_reader(&key, &options)?)),
        });
        let mut selection = Selection::new(&self.members);
        // Nothing is made until there is something to restore.
        let mut next = selection.next(&mut archive)?;
        if let Some(output) = output {
            let mut listing = Listing::new(output, self.json);
            while let Some(member) = next {
                listing.add(&member)?;
                next = selection.next(&mut archive)?;
            }
            listing.finish()?;
            return selection.check();
        }
        if next.is_none() {
            selection.check()?;
        }
        let mut tally = Tally::new(Task::Decrypt, self.verbose);
        let folder = self.output_dir.unwrap_or_default();
        let mut restorer = Restorer::new(&folder, files, self.force, has_threads, &mut tally)?;
        let restore_all = || {
            while let Some(member) = next {
                restorer.add(&member, &mut archive)?;
                next = selection.next(&mut archive)?;
            }
            selection.check()
        };
        let ended = restore_all();
        restorer.finish();
        if let Err(error) = ended {
            tally.fail(&error);
        }
        drop(archive);
        tally.finish()
    }
}

/// Names the command for a tar archive that is not encrypted.
fn refuse_plain_tar(input: &mut Input) -> Result<()> {
    let mut start = [0; BLOCK];
    if !input.is_random_access() || peek_at(input, &mut start, 0).is_err() {
        return Ok(());
    }
    if FileKind::of(start) == FileKind::Other && start[257..].starts_with(b"ustar") {
        let failure = Failure::new(format!("{} is not encrypted", input.name));
        bail!(failure.with_code(5).with_hint("run `tar -xf FILE`"));
    }
    Ok(())
}

/// The members that were named, each with whether it has been found. An empty map selects all.
struct Selection(BTreeMap<Vec<u8>, bool>);

impl Selection {
    fn new(names: &[PathBuf]) -> Self {
        let slash = |&byte: &u8| if byte == MAIN_SEPARATOR as u8 { b'/' } else { byte };
        let normal = |name: &PathBuf| {
            let name: Vec<_> = name.as_os_str().as_encoded_bytes().iter().map(slash).collect();
            (parts(&name).join(&b'/'), false)
        };
        Self(names.iter().map(normal).collect())
    }

    fn next(&mut self, archive: &mut Archive) -> Result<Option<Member>> {
        loop {
            match archive.next()? {
                Some(member) if !self.0.is_empty() && !self.mark(&member.name) => {}
                member => return Ok(member),
            }
        }
    }

    /// Whether the member was named, or a folder above it.
    fn mark(&mut self, name: &[u8]) -> bool {
        let name = parts(name).join(&b'/');
        let mut is_named = false;
        for end in
            (0..=name.len()).filter(|&end| end == 0 || matches!(name.get(end), None | Some(b'/')))
        {
            if let Some(is_found) = self.0.get_mut(&name[..end]) {
                (*is_found, is_named) = (true, true);
            }
        }
        is_named
    }

    fn check(&self) -> Result<()> {
        let missing = self.0.iter().filter(|(_, is_found)| !**is_found);
        let missing: Vec<_> = missing.map(|(name, _)| shown(name)).collect();
        if !missing.is_empty() {
            bail!(
                Failure::new(format!("not in the archive: {}", missing.join(", ")))
                    .with_hint("give whole names as --list shows them, without wildcards")
            );
        }
        Ok(())
    }
}
