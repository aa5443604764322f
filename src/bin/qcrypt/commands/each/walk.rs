//! Finds the files under some paths, and the place of each one's output. It writes nothing.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail};

use super::claims::{Claims, Clash};
use super::hazards::{belongs_to_git, is_draft, refuse_former_self};
use super::roots::{self, Mark, Roots, mark};
use super::tally::{Skip, Tally};
use super::{Task, sealed_name, stem};
use crate::files::place::Place;
use crate::platform::{Facts, Kind, Links};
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

pub struct Walk<'a> {
    task: Task,
    tally: &'a mut Tally,
    visit: &'a mut dyn FnMut(Pair) -> Result<Option<Skip>>,
    roots: Roots,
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
        let (roots, is_mirroring, output_folder, pending, missing) = Default::default();
        Self { task, tally, visit, roots, is_mirroring, output_folder, pending, missing }
    }

    /// Gives the folders to make. A failure of one file is counted; an error ends the command.
    pub fn run(mut self, paths: &[PathBuf], output: Option<&Path>) -> Result<Vec<Arc<Place>>> {
        self.is_mirroring = output.is_some();
        let mirror = output.map(|path| self.output_root(path)).transpose()?;
        let mut roots = Vec::new();
        for path in paths {
            let path =
                if self.task == Task::Rekey { roots::to_rewrite(path) } else { Ok(path.clone()) };
            match path.and_then(|path| self.roots.add(&path, self.is_mirroring)) {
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
            let named =
                if self.is_mirroring { [].into() } else { self.roots.names_in(&folder, facts) };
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
                let is_due = is_named || self.is_mirroring || !self.roots.has_folder(source, facts);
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
