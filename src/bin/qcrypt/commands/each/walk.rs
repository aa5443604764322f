//! Finds the files under some paths, and the place of each one's output. It writes nothing.

use std::collections::{HashMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::path::{self, Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use anyhow::{Context, Result, bail};

use super::claims::{Claims, Clash};
use super::tally::{Skip, Tally};
use super::{Task, sealed_name, stem};
use crate::files::place::Place;
use crate::platform::{self, Destination, Facts, FileId, Kind, Links};
use crate::terminal::failure::Failure;

/// A tree that is deeper than this is taken for one that is mounted inside itself.
const DEEPEST: usize = 1000;

/// A regular file, and where its output belongs.
pub struct Pair {
    pub source: Arc<Place>,
    pub facts: Facts,
    pub target: Place,
    pub existing: Option<Facts>,
    pub is_beside: bool,
}

/// A folder for outputs, and whether it is there yet. `None` puts each output beside its source.
type Mirror = Option<(Arc<Place>, bool)>;

/// What tells that two paths overlap. Some file systems give two folders one number, and the time
/// keeps such a slip from dropping one of them.
#[derive(PartialEq, Eq, Hash)]
enum Mark {
    Folder(FileId, SystemTime),
    Path(PathBuf),
}

fn mark(folder: &Place, facts: Facts) -> Mark {
    match facts.id {
        Some(id) => Mark::Folder(id, facts.modified),
        None => Mark::Path(path::absolute(folder.shown()).unwrap_or_else(|_| folder.path())),
    }
}

pub struct Walk<'a> {
    task: Task,
    tally: &'a mut Tally,
    visit: &'a mut dyn FnMut(Pair) -> Result<Option<Skip>>,
    /// The folders that the user named, and by folder, the files.
    named_folders: HashSet<Mark>,
    named_files: HashMap<Mark, HashSet<OsString>>,
    is_mirroring: bool,
    /// The folder of `--output-dir`, if it is there already.
    output_folder: Option<Mark>,
    pending: Vec<(Arc<Place>, Facts, Mirror, usize)>,
    /// The output folders that have to be made, each after its parent.
    missing: Vec<Arc<Place>>,
}

impl<'a> Walk<'a> {
    /// `visit` is given each file. It takes it, or says why not.
    pub fn new(
        task: Task,
        tally: &'a mut Tally,
        visit: &'a mut dyn FnMut(Pair) -> Result<Option<Skip>>,
    ) -> Self {
        let (named_folders, named_files, pending, missing) = Default::default();
        Self {
            task,
            tally,
            visit,
            named_folders,
            named_files,
            is_mirroring: false,
            output_folder: None,
            pending,
            missing,
        }
    }

    /// Gives the folders to make. A failure of one file is counted; an error ends the command.
    pub fn run(mut self, paths: &[PathBuf], output: Option<&Path>) -> Result<Vec<Arc<Place>>> {
        self.is_mirroring = output.is_some();
        let mirror = output.map(|path| self.output_root(path)).transpose()?;
        let (mut roots, mut parents) = (Vec::new(), HashMap::new());
        for path in paths {
            match self.root(path, &mut parents) {
                Ok(Some((place, facts))) if self.is_output_folder(&place, facts) => bail!(
                    Failure::usage(format!(
                        "{} is both an input and the output folder",
                        place.shown()
                    ))
                    .with_hint("without --output-dir, each output goes beside its source")
                ),
                // As with `cp -r`, "folder/." stands for what the folder holds.
                Ok(Some((place, _))) if place.parent().is_none() && mirror.is_some() => {
                    roots.extend(self.list(&place).map(|child| (child, false)));
                }
                Ok(place) => roots.extend(place.map(|(place, _)| (place, true))),
                Err(error) => self.tally.fail(&error),
            }
        }
        self.level(roots, &mirror, 0)?;
        while let Some((folder, facts, mirror, depth)) = self.pending.pop() {
            // These keep the two folders open for all that is in them.
            let _open = (folder.folder(), mirror.as_ref().map(|(place, _)| place.folder()));
            // In a mirror, a file that was also named has a second output.
            let named = self.named_files.get(&mark(&folder, facts)).filter(|_| output.is_none());
            let named = named.cloned().unwrap_or_default();
            let children = self.list(&folder).filter(|child| !named.contains(child.name()));
            let claims = self.level(children.map(|child| (child, false)), &mirror, depth)?;
            match mirror {
                _ if self.task != Task::Check => {}
                Some((originals, true)) => self.note_uncopied(&originals, &claims, false),
                Some((_, false)) => {}
                None => self.note_uncopied(&folder, &claims, true),
            }
        }
        Ok(self.missing)
    }

    fn output_root(&mut self, path: &Path) -> Result<(Arc<Place>, bool)> {
        let cannot = || format!("cannot use the output folder {}", path.display());
        let place = Place::root(path);
        let (parent, name) =
            match (place.find().with_context(cannot)?, path.parent(), path.file_name()) {
                (Some(facts), ..) if facts.kind == Kind::Folder => {
                    self.output_folder = Some(mark(&place, facts));
                    return Ok((Arc::new(place), true));
                }
                (Some(_), ..) => bail!("{}: it is not a folder", cannot()),
                (None, Some(parent), Some(name)) if self.task != Task::Check => (parent, name),
                (None, ..) => bail!("{}: it does not exist", cannot()),
            };
        let place = Arc::new(self.output_root(parent)?.0.child(name.into(), Links::Refuse));
        self.output_folder = None;
        self.missing.push(place.clone());
        Ok((place, false))
    }

    fn is_output_folder(&self, place: &Place, facts: Facts) -> bool {
        facts.kind == Kind::Folder && self.output_folder == Some(mark(place, facts))
    }

    /// A path that the user named is followed if it is a link now. `None` if it was named before.
    fn root(
        &mut self,
        path: &Path,
        parents: &mut HashMap<PathBuf, Arc<Place>>,
    ) -> Result<Option<(Arc<Place>, Facts)>> {
        let cannot = || format!("cannot read {}", path.display());
        let is_dash = path == Path::new("-");
        let mut path = path.to_owned();
        // A file is rewritten where it really is, so that a link to it stays a link.
        if self.task == Task::Rekey && (is_dash || !path.is_dir()) {
            match platform::destination(&path).with_context(cannot)? {
                Destination::Regular(real) if !is_dash => path = real,
                _ => bail!(Failure::usage(format!("{}: it is not a regular file", cannot()))),
            }
        }
        let is_dot = path.to_string_lossy().rsplit(path::is_separator).find(|it| !it.is_empty())
            == Some(".");
        let place = match (path.parent(), path.file_name()) {
            (Some(parent), Some(name)) if !is_dot => {
                let parent =
                    parents.entry(parent.into()).or_insert_with(|| Place::root(parent).into());
                let found =
                    parent.child(name.into(), Links::Refuse).facts().with_context(cannot)?;
                let links = if found.kind == Kind::Link { Links::Follow } else { Links::Refuse };
                parent.child(name.into(), links)
            }
            _ if path.as_os_str().is_empty() => bail!("cannot read a file whose name is empty"),
            _ => Place::root(&path),
        };
        let facts = place.facts().with_context(cannot)?;
        let is_new = match place.parent() {
            // In a mirror, a folder under two names has two outputs.
            Some(parent) if facts.kind != Kind::Folder || self.is_mirroring => {
                let parent = mark(parent, parent.facts().with_context(cannot)?);
                self.named_files.entry(parent).or_default().insert(place.name().into())
            }
            _ => self.named_folders.insert(mark(&place, facts)),
        };
        Ok(is_new.then(|| (place.into(), facts)))
    }

    fn list(&mut self, folder: &Arc<Place>) -> impl Iterator<Item = Arc<Place>> + use<> {
        let names = folder.folder().and_then(|folder| folder.list());
        let names = names.with_context(|| format!("cannot read {}", folder.shown()));
        let mut names = names.inspect_err(|error| self.tally.fail(error)).unwrap_or_default();
        names.sort();
        let folder = folder.clone();
        names.into_iter().map(move |name| folder.child(name, Links::Refuse).into())
    }

    /// Takes all that goes into one output folder, each with whether the user named it.
    fn level(
        &mut self,
        sources: impl IntoIterator<Item = (Arc<Place>, bool)>,
        mirror: &Mirror,
        depth: usize,
    ) -> Result<Claims> {
        let (mut claims, waiting) = (Claims::default(), self.pending.len());
        for (source, is_named) in sources {
            match self.take(&source, is_named, mirror, depth, &mut claims) {
                Ok(None) => {}
                Ok(Some(skip)) => self.tally.skip(&source, skip),
                Err(error) if error.is::<Clash>() && mirror.is_some() => {
                    bail!(Failure::usage(error.to_string()).with_hint(
                        "nothing was written; rename one, or give each its own --output-dir"
                    ))
                }
                Err(error) => self.tally.fail(&error),
            }
        }
        self.pending[waiting..].reverse();
        Ok(claims)
    }

    fn take(
        &mut self,
        source: &Arc<Place>,
        is_named: bool,
        mirror: &Mirror,
        depth: usize,
        claims: &mut Claims,
    ) -> Result<Option<Skip>> {
        let facts = source.facts().with_context(|| format!("cannot read {}", source.shown()))?;
        let (name, is_beside) = (source.name(), mirror.is_none());
        let name = match (facts.kind, self.task, stem(name)) {
            (Kind::Link, ..) => return Ok(Some(Skip::Link)),
            (Kind::Folder, ..) if self.is_output_folder(source, facts) => {
                return Ok(Some(Skip::OutputFolder));
            }
            (Kind::Folder, ..) if is_beside => {
                // Two spellings of one folder would have each of its files rewritten twice at once.
                if is_named && self.task == Task::Rekey && source.parent().is_some() {
                    claims.add(source, source)?;
                }
                let is_due = is_named
                    || self.is_mirroring
                    || !self.named_folders.contains(&mark(source, facts));
                return if is_due { self.descend(source, facts, None, depth) } else { Ok(None) };
            }
            (Kind::Folder, ..) => name.into(),
            (Kind::Pipe | Kind::Disk | Kind::Device, ..) => return Ok(Some(Skip::Special)),
            _ if !is_named && is_draft(name) => return Ok(Some(Skip::Draft)),
            (_, Task::Encrypt, Some(_)) if is_beside => return Ok(Some(Skip::Encrypted)),
            (_, Task::Encrypt, _) => sealed_name(name),
            (_, Task::Rekey, stem) if is_named || stem.is_some() => name.into(),
            (_, _, Some(stem)) => stem.into(),
            (_, Task::Check, None) if is_beside && !is_named => return Ok(None),
            (_, _, None) if is_beside => return Ok(Some(Skip::NotEncrypted)),
            (_, _, None) => return Ok(Some(Skip::Stray)),
        };
        let (folder, may_exist) = match mirror {
            Some((folder, exists)) => (folder, *exists),
            None => (source.parent().context("a file has no folder")?, true),
        };
        // Only reading follows a link at the place of an output.
        let target = folder
            .child(name, if self.task == Task::Check { Links::Follow } else { Links::Refuse });
        claims.add(source, &target)?;
        let existing = if may_exist { target.find() } else { Ok(None) };
        let existing = existing.with_context(|| format!("cannot use {}", target.shown()))?;
        if self.task == Task::Encrypt && !is_beside && may_exist && existing.is_none() {
            refuse_former_self(source, facts, folder)?;
        }
        if facts.kind == Kind::Regular {
            return (self.visit)(Pair {
                source: source.clone(),
                facts,
                target,
                existing,
                is_beside,
            });
        }
        let mirror = match existing {
            Some(found) if found.kind != Kind::Folder => {
                let what = if found.kind == Kind::Link { "a link" } else { "not a folder" };
                bail!("cannot mirror {} at {}: it is {what}", source.shown(), target.shown());
            }
            Some(found) if mark(&target, found) == mark(source, facts) => None,
            found => Some((Arc::new(target), found.is_some())),
        };
        self.descend(source, facts, mirror, depth)
    }

    fn descend(
        &mut self,
        folder: &Arc<Place>,
        facts: Facts,
        mirror: Mirror,
        depth: usize,
    ) -> Result<Option<Skip>> {
        let name = folder.shown();
        if mirror.is_none() && self.task == Task::Encrypt && belongs_to_git(folder) {
            bail!(
                Failure::new(format!("{name} was not encrypted: .qcr files in it would break git"))
                    .with_hint("copy the repository with --output-dir, or pack it with tar")
            );
        }
        if depth >= DEEPEST {
            bail!("cannot read {name}: it lies over {DEEPEST} folders deep");
        }
        if let Some((place, false)) = &mirror {
            self.missing.push(place.clone());
        }
        self.pending.push((folder.clone(), facts, mirror, depth + 1));
        Ok(None)
    }

    /// A check of the copies would not show that an original has none.
    fn note_uncopied(&mut self, originals: &Arc<Place>, claims: &Claims, is_beside: bool) {
        for original in self.list(originals).filter(|original| !claims.has(original)) {
            let is_plain =
                |facts: Facts| facts.kind == Kind::Regular && stem(original.name()).is_none();
            if !is_beside || original.facts().is_ok_and(is_plain) {
                self.tally.skip(&original, Skip::NoCopy);
            }
        }
    }
}

/// The hidden name of a file that is not finished.
fn is_draft(name: &OsStr) -> bool {
    let tag = name.to_str().and_then(|name| name.strip_prefix(".qcrypt-"));
    tag.is_some_and(|tag| tag.len() == 16 && tag.bytes().all(|digit| digit.is_ascii_hexdigit()))
}

/// A bare repository may have any name.
fn belongs_to_git(folder: &Arc<Place>) -> bool {
    let has = |name: &str| folder.child(name.into(), Links::Refuse).facts().is_ok();
    folder.path().iter().any(|name| name.eq_ignore_ascii_case(".git"))
        || ["HEAD", "objects", "refs"].into_iter().all(has)
}

/// If a file has become a folder or the reverse, a mirror with both could not be restored.
fn refuse_former_self(source: &Place, facts: Facts, mirror: &Arc<Place>) -> Result<()> {
    let (name, kind) = match facts.kind {
        Kind::Folder => (sealed_name(source.name()), Kind::Regular),
        _ => (source.name().into(), Kind::Folder),
    };
    let former = mirror.child(name, Links::Refuse);
    if former.facts().is_ok_and(|found| found.kind == kind) {
        let (source, former) = (source.shown(), former.shown());
        bail!(
            Failure::new(format!(
                "cannot copy {source}: {former} would be restored to the same name"
            ))
            .with_hint("it is left from an earlier copy; move it away, or delete it")
        );
    }
    Ok(())
}
