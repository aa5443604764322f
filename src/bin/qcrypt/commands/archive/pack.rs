//! `qcrypt pack`.

use std::collections::HashMap;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use qcrypt::{Mode, Options};

use super::member::{Member, MemberKind, safe_mode};
use super::writer::{TarStream, changed};
use crate::args::{OutputArgs, TUNING, for_this_machine};
use crate::commands::each::hazards::{is_draft, is_sealed};
use crate::commands::each::walk::{Entry, Found, Refusal, Step, Walk};
use crate::commands::each::{Skip, Tally, Task};
use crate::credentials::format::Format;
use crate::credentials::key_args::KeyArgs;
use crate::credentials::recipients::RecipientArgs;
use crate::credentials::sealer::{Names, Request};
use crate::files::excludes::{ExcludeArgs, Excludes};
use crate::files::input::Input;
use crate::files::output::Content;
use crate::files::place::Place;
use crate::files::{Files, Opened};
use crate::platform::{Facts, Kind};
use crate::terminal::failure::Failure;
use crate::terminal::progress::Progress;

const NAMES: Names =
    Names { key: "key", passphrase_file: "passphrase file", passphrase_flag: "--passphrase-file" };
const EXCLUDE: &str = "correct the path or its permissions, or leave it out with --exclude";

/// Encrypt folders and files into one sealed tar archive
#[derive(clap::Args)]
#[command(after_help = "\
It keeps symbolic links, permission bits and times, and hides the names. `qcrypt unpack` restores it,
and so does `qcrypt decrypt | tar -x`.

Examples:
  qcrypt pack -k key.toml photos -o photos.qcr
  qcrypt pack -R colleague.pub project --exclude target/ -o project.qcr")]
#[command(mut_group("public_keys", |group| {
    group.conflicts_with_all(["key", "passphrase", "passphrase_file"])
}))]
pub struct Args {
    #[command(flatten)]
    key: KeyArgs,
    /// Use a passphrase instead of a key; --passphrase-file without -k implies this
    #[arg(short, long, conflicts_with = "key")]
    passphrase: bool,
    #[command(flatten)]
    recipients: RecipientArgs,
    /// Write the sealed file as text
    #[arg(short, long)]
    armor: bool,
    /// Accepted only to say what to run instead
    #[arg(long, hide = true)]
    age: bool,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    excludes: ExcludeArgs,
    /// Name everything that is excluded or left out
    #[arg(short, long)]
    verbose: bool,
    /// Use at most N threads [default: one for each core]
    #[arg(long, value_name = "N", help_heading = TUNING)]
    threads: Option<NonZero<usize>>,
    /// The folders and files. Each is stored under its own name, and FOLDER/. as what it holds
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
}

/// What the walk has found.
#[derive(Default)]
struct Contents {
    sources: Vec<(Arc<Place>, Facts)>,
    bytes: u64,
    /// The source of each name at the top of the archive.
    tops: HashMap<Vec<u8>, Arc<Place>>,
    has_failed: bool,
}

impl Args {
    pub fn run(self, files: &mut Files) -> Result<()> {
        let options = for_this_machine(Options::default(), self.threads)?.armor(self.armor);
        if self.paths.iter().any(|path| path == Path::new("-")) {
            bail!(Failure::usage("pack takes files and folders, not standard input"));
        }
        if self.age {
            bail!(
                Failure::usage("pack writes only sealed qcrypt files")
                    .with_hint("for an age file, run `tar -cf - FOLDER | qcrypt encrypt --age`")
            );
        }
        let excludes = self.excludes.read(files)?;
        let request = Request {
            recipients: &self.recipients,
            wants_passphrase: self.passphrase,
            passphrase_file: self.key.passphrase_file.as_deref(),
            key: self.key.key.as_deref(),
            mode: Mode::Sealed,
            names: &NAMES,
        };
        let sealer = request.gather(files)?;
        // The walk comes first, so that it never meets the output's temporary file.
        let mut tally = Tally::new(Task::Encrypt, self.verbose);
        let Contents { sources, bytes, has_failed, .. } =
            self.walk(files, &excludes, &mut tally)?;
        if has_failed {
            bail!(Failure::new("nothing was packed").with_hint(EXCLUDE));
        } else if sources.is_empty() {
            bail!("there is nothing to pack");
        }
        let content = if self.armor { Content::Text } else { Content::Binary };
        let mut output = self.output.create(files, content)?;
        Format::Sealed.check_name(self.output.output.as_deref());
        let seal = sealer.ask(false)?;
        let progress =
            if output.is_terminal() { Progress::HIDDEN } else { Progress::new(Some(bytes)) };
        // This keeps the folder open from one file to the next.
        let mut _open = None;
        let members = sources.iter().map(|(place, facts)| {
            _open = Some(place.holder());
            open(place, *facts, &progress)
        });
        // After an error the last block is not written, so even a piped archive does not open.
        qcrypt::encrypt(seal.credential(), TarStream::new(members), &mut output, &options)?;
        output.finish()?;
        drop(progress);
        sources.iter().for_each(|_| tally.succeed());
        tally.finish()
    }

    fn walk(&self, files: &Files, excludes: &Excludes, tally: &mut Tally) -> Result<Contents> {
        let (mut contents, output) =
            (Contents::default(), Opened::output(self.output.output.as_deref()));
        let mut visit = |entry: Entry| {
            match entry {
                Entry::Source(found) => match reason_to_skip(found, files, output.as_ref())? {
                    Some(skip) => tally.skip(&found.place, skip),
                    None => contents.add(found)?,
                },
                Entry::Avoided(found, skip) => tally.skip(&found.place, skip),
                Entry::Failed(error) if error.is::<Refusal>() => return Err(error),
                Entry::Failed(error) => {
                    tally.fail(&error);
                    contents.has_failed = true;
                }
                _ => {}
            }
            Ok(Step::Enter)
        };
        if let Err(error) = Walk::sources(excludes).run(&self.paths, &mut visit) {
            bail!(error.downcast::<Refusal>()?.0);
        }
        Ok(contents)
    }
}

fn reason_to_skip(found: &Found, files: &Files, output: Option<&Opened>) -> Result<Option<Skip>> {
    let Found { place, facts, depth, .. } = found;
    let is_output = output.is_some_and(|output| output.is(*facts, Some(place.name())));
    // An earlier archive may be replaced, but any other file would be lost.
    let is_spare = || *depth > 0 && (facts.length == 0 || is_sealed(place).unwrap_or(false));
    Ok(match facts.kind {
        Kind::Folder | Kind::Link => None,
        Kind::Regular if let Some(role) = files.roles_of(*facts, Some(place.name())).next() => {
            Some(Skip::Credential(role))
        }
        Kind::Regular if is_output && !is_spare() => {
            let message = format!("{} is the same file as the output", place.shown());
            bail!(Refusal(Failure::usage(message).with_hint("write to another file")))
        }
        Kind::Regular if is_output => Some(Skip::Credential("output")),
        Kind::Regular if *depth > 0 && is_draft(place.name()) => Some(Skip::Draft),
        Kind::Regular => None,
        _ => Some(Skip::Special),
    })
}

impl Contents {
    fn add(&mut self, Found { place, facts, .. }: &Found) -> Result<()> {
        // A root, as in `folder/.`, has no name of its own.
        let Some(parent) = place.parent() else { return Ok(()) };
        if parent.parent().is_none()
            && let Some(other) = self.tops.insert(member_name(place), place.clone())
        {
            let (other, this) = (other.shown(), place.shown());
            let message = format!("both {other} and {this} would have one name in the archive");
            bail!(Refusal(Failure::usage(message).with_hint("pack a folder that holds both")));
        }
        self.sources.push((place.clone(), *facts));
        if facts.kind == Kind::Regular {
            self.bytes = self.bytes.saturating_add(facts.length);
        }
        Ok(())
    }
}

/// Its path from the folder that holds the input.
fn member_name(place: &Place) -> Vec<u8> {
    let mut parts: Vec<_> = place.ancestors().map(|it| it.name().as_encoded_bytes()).collect();
    parts.pop();
    parts.reverse();
    parts.join(&b'/')
}

/// A file's header is made from its open descriptor, so that the two agree.
fn open(place: &Place, walked: Facts, progress: &Progress) -> Result<(Member, Option<Input>)> {
    let (kind, cannot) = (walked.kind, || format!("cannot read {}", place.shown()));
    let input = (kind == Kind::Regular).then(|| Input::at(place)).transpose();
    let mut input = input.map_err(|error| Failure::of(&error).with_hint(EXCLUDE))?;
    let facts = match &mut input {
        Some(input) => {
            // What it held may have moved to a name that the walk never saw, as a rotated log does.
            let state = |it: Facts| (it.length, it.modified, it.id.filter(|_| input.has_one_id()));
            ensure!(state(input.facts) == state(walked), changed(input));
            input.count_towards(progress);
            input.facts
        }
        None => place.facts().with_context(cannot)?,
    };
    let (mut name, mode) = (member_name(place), safe_mode(facts.mode, kind));
    let (kind, size) = match kind {
        _ if facts.kind != kind => bail!("{}: it was replaced meanwhile", cannot()),
        Kind::Folder => {
            name.push(b'/');
            (MemberKind::Folder, 0)
        }
        Kind::Link => {
            let target = place.holder().and_then(|folder| folder.read_link(place.name()));
            (MemberKind::Symlink(target.with_context(cannot)?), 0)
        }
        _ => (MemberKind::File, facts.length),
    };
    Ok((Member { name, kind, size, mode, modified: facts.modified }, input))
}
