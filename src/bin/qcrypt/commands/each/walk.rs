//! Walks the sources and their outputs side by side. It decides nothing, and writes nothing.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail};

use super::names::{Claims, Listing, sealed_name, stem};
use super::roots::{FolderId, Roots, folder_id};
use super::tally::Skip;
use crate::files::excludes::Excludes;
use crate::files::place::Place;
use crate::platform::{Facts, Kind, Links};
use crate::terminal::failure::Failure;

/// The greatest depth. It ends the walk of a tree that is mounted inside itself.
const DEEPEST: usize = 1000;

/// A file of any kind. A symbolic link is followed only if the user named it.
#[derive(Clone)]
pub struct Found {
    pub place: Arc<Place>,
    pub facts: Facts,
    /// The index of the path that led to it.
    pub input: usize,
    /// 0 if the user named it, 1 if it is directly in a folder that the user named, and so on.
    pub depth: usize,
    /// Whether its output belongs in its own folder.
    pub is_beside: bool,
}

impl Found {
    /// Its path below the input folder, or its own name if it is an input.
    pub fn relative_path(&self) -> PathBuf {
        let names: Vec<_> = self.place.ancestors().take(self.depth.max(1)).collect();
        names.into_iter().rev().map(Place::name).collect()
    }
}

/// A regular file or a folder among the sources, and the place of its output.
pub struct Pair<'a> {
    pub source: &'a Found,
    pub target: Arc<Place>,
    /// The output, if the entry is on both sides.
    pub existing: Option<Facts>,
    /// Old copies that would be restored to the source's name: those of another kind, or with a
    /// spelling that the drive takes for the same. Each follows as an [`Entry::Orphan`].
    pub obstacles: Vec<Found>,
}

pub enum Entry<'a> {
    /// A source that has no output: a link, a special file, a name with the wrong ending, a folder
    /// whose outputs go inside it, or anything at all in a walk without outputs.
    Source(&'a Found),
    Pair(&'a Pair<'a>),
    /// What is only among the outputs.
    Orphan(&'a Found),
    /// A source that is excluded, or is the output folder.
    Avoided(&'a Found, Skip),
    /// An orphan that is excluded, or is an input.
    Spared(&'a Found),
    /// An output folder cannot be listed, so its orphans are unknown.
    Unlisted(anyhow::Error),
    /// The walk's own error, or the one that the visitor gave for the entry before.
    Failed(anyhow::Error),
}

/// A visitor's answer, which matters only for a folder.
#[derive(PartialEq)]
pub enum Step {
    Enter,
    Next,
}

/// An error that ends a command before anything is written.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Refusal(pub Failure);

/// Which side has the names that end in `.qcr`.
#[derive(Clone, Copy, PartialEq)]
pub enum Sealed {
    Sources,
    Outputs,
}

/// A folder for outputs.
#[derive(Clone)]
pub struct Mirror {
    pub place: Arc<Place>,
    pub exists: bool,
}

pub struct Walk<'a> {
    pub excludes: &'a Excludes,
    /// `None` if the sources have no outputs.
    pub sealed: Option<Sealed>,
    /// Without it, each output goes beside its source.
    pub mirror: Option<Mirror>,
    /// Whether what lies under two of the paths comes only once.
    pub merges_inputs: bool,
    pub finds_orphans: bool,
    /// Whether a symbolic link in the place of an output is followed.
    pub follows_outputs: bool,
}

impl<'a> Walk<'a> {
    /// A walk that gives only [`Entry::Source`], [`Entry::Avoided`] and [`Entry::Failed`].
    pub fn sources(excludes: &'a Excludes) -> Self {
        let (sealed, mirror, merges_inputs, finds_orphans, follows_outputs) = Default::default();
        Self { excludes, sealed, mirror, merges_inputs, finds_orphans, follows_outputs }
    }

    /// Visits each folder before what it holds, and in it the files before the folders, by name.
    /// An error in answer to [`Entry::Failed`] ends the walk. Gives the inputs that are folders.
    pub fn run(
        &self,
        paths: &[PathBuf],
        visit: &mut dyn FnMut(Entry) -> Result<Step>,
    ) -> Result<Vec<Found>> {
        let output_folder = (self.mirror.as_ref())
            .and_then(|mirror| Some(folder_id(&mirror.place, mirror.place.facts().ok()?)));
        let (roots, pending) = Default::default();
        let mut walker = Walker { walk: self, visit, roots, output_folder, pending };
        let folders = walker.top(paths)?;
        // Keeps the handles of the current folders, so that the next ones open relative to them.
        let mut _open;
        while let Some(next) = walker.pending.pop() {
            _open = [next.source.as_ref().map(|it| &it.place), next.output()]
                .map(|place| place.map(|place| place.hold()));
            walker.enter(next)?;
        }
        Ok(folders)
    }
}

struct Walker<'a> {
    walk: &'a Walk<'a>,
    visit: &'a mut dyn FnMut(Entry) -> Result<Step>,
    roots: Roots,
    output_folder: Option<FolderId>,
    pending: Vec<Pending>,
}

/// A folder that is yet to be entered, on one side or on both.
struct Pending {
    source: Option<Found>,
    mirror: Option<Mirror>,
    depth: usize,
}

impl Pending {
    fn output(&self) -> Option<&Arc<Place>> {
        self.mirror.as_ref().filter(|mirror| mirror.exists).map(|mirror| &mirror.place)
    }
}

/// One output folder, and all the sources whose outputs go into it.
#[derive(Default)]
struct Level {
    /// Each with its input and depth.
    sources: Vec<(Arc<Place>, usize, usize)>,
    mirror: Option<Mirror>,
    /// The depth of the outputs.
    depth: usize,
    /// Whether every source is known, so that any other output is an orphan.
    is_complete: bool,
    claims: Claims,
    outputs: Listing,
}

impl Walker<'_> {
    fn offer(&mut self, entry: Entry) -> Result<Step> {
        (self.visit)(entry).or_else(|error| self.fail(error))
    }

    fn fail(&mut self, error: anyhow::Error) -> Result<Step> {
        (self.visit)(Entry::Failed(error)).map(|_| Step::Next)
    }

    fn is_output_folder(&self, place: &Place, facts: Facts) -> bool {
        facts.kind == Kind::Folder && self.output_folder == Some(folder_id(place, facts))
    }

    fn top(&mut self, paths: &[PathBuf]) -> Result<Vec<Found>> {
        let mut level = Level { mirror: self.walk.mirror.clone(), depth: 1, ..Level::default() };
        let (mut folders, mut has_contents, mut has_failed) = (Vec::new(), false, false);
        for (input, path) in paths.iter().enumerate() {
            let (place, facts) = match self.roots.add(path, !self.walk.merges_inputs) {
                Ok(Some(root)) => root,
                Ok(None) => continue,
                Err(error) => {
                    has_failed = true;
                    self.fail(error)?;
                    continue;
                }
            };
            if self.is_output_folder(&place, facts) {
                bail!(
                    Failure::usage(both_sides(&place))
                        .with_hint("without --output-dir, each output goes beside its source")
                );
            }
            if facts.kind == Kind::Folder {
                let place = place.clone();
                folders.push(Found { place, facts, input, depth: 0, is_beside: false });
            }
            // As with `cp -r`, "folder/." stands for what the folder holds.
            if place.parent().is_none() && level.mirror.is_some() {
                has_contents = true;
                has_failed |= !self.list(&place, input, 1, &mut level)?;
            } else {
                level.sources.push((place, input, 0));
            }
        }
        level.is_complete = has_contents && !has_failed;
        self.level(level).map(|()| folders)
    }

    /// Adds what a folder holds to the sources of `level`, and says whether it could.
    fn list(
        &mut self,
        folder: &Arc<Place>,
        input: usize,
        depth: usize,
        level: &mut Level,
    ) -> Result<bool> {
        let mut names = match names_in(folder) {
            Ok(names) => names,
            Err(error) => return self.fail(error).map(|_| false),
        };
        names.sort_unstable();
        let child = |name| (folder.child(name, Links::Refuse).into(), input, depth);
        level.sources.extend(names.into_iter().map(child));
        Ok(true)
    }

    fn enter(&mut self, Pending { source, mirror, depth }: Pending) -> Result<()> {
        // A folder without a pair is visited only now, so that what it holds follows it directly.
        if let (Some(folder), None) = (&source, &mirror)
            && self.offer(Entry::Source(folder))? == Step::Next
        {
            return Ok(());
        }
        let place = source.as_ref().map(|it| &it.place).or(mirror.as_ref().map(|it| &it.place));
        if let Some(name) = place.filter(|_| depth >= DEEPEST).map(|place| place.shown()) {
            let error = anyhow!("cannot read {name}: it lies over {DEEPEST} folders deep");
            return self.fail(error).map(drop);
        }
        let mut level = Level { mirror, depth: depth + 1, is_complete: true, ..Level::default() };
        if let Some(Found { place, facts, input, .. }) = source {
            if !self.list(&place, input, depth + 1, &mut level)? {
                return Ok(());
            }
            if let Some(named) = self.roots.names_in(&place, facts)
                && self.walk.merges_inputs
            {
                level.sources.retain(|(child, ..)| !named.contains(child.name()));
            }
        }
        self.level(level)
    }

    fn level(&mut self, mut level: Level) -> Result<()> {
        let waiting = self.pending.len();
        if let Some(Mirror { place, exists: true }) = &level.mirror
            && (self.walk.finds_orphans || self.walk.sealed == Some(Sealed::Outputs))
        {
            match names_in(place) {
                Ok(names) => level.outputs = Listing::new(names),
                Err(error) if level.is_complete => _ = self.offer(Entry::Unlisted(error))?,
                Err(_) => {}
            }
        }
        for (place, input, depth) in std::mem::take(&mut level.sources) {
            let found = place.facts().with_context(|| format!("cannot read {}", place.shown()));
            let is_beside = level.mirror.is_none();
            let found = found.map(|facts| Found { place, facts, input, depth, is_beside });
            if let Err(error) = found.and_then(|found| self.source(found, &mut level)) {
                level.is_complete = false;
                self.fail(error)?;
            }
        }
        if let Some(mirror) = level.mirror.filter(|_| level.is_complete && self.walk.finds_orphans)
        {
            let named = mirror.place.facts().ok();
            let named = named.and_then(|it| self.roots.names_in(&mirror.place, it)).cloned();
            for name in level.outputs.into_unpaired() {
                let is_input = named.as_ref().is_some_and(|named| named.contains(&name));
                match output(&mirror, name, level.depth) {
                    Ok(Some(found)) if is_input => _ = self.offer(Entry::Spared(&found))?,
                    Ok(Some(found)) => self.orphan(found)?,
                    Ok(None) => {}
                    Err(error) => _ = self.fail(error)?,
                }
            }
        }
        self.pending[waiting..].reverse();
        Ok(())
    }

    /// Patterns see the names of the plaintext. A folder that the user named is never excluded.
    fn is_excluded(&self, found: &Found, side: Sealed) -> bool {
        let is_folder = found.facts.kind == Kind::Folder;
        let path = || match stem(found.place.name()) {
            Some(stem) if !is_folder && self.walk.sealed == Some(side) => {
                found.relative_path().with_file_name(stem)
            }
            _ => found.relative_path(),
        };
        !(is_folder && found.depth == 0) && self.walk.excludes.matches(path, is_folder)
    }

    fn output_name(&self, source: &Found) -> Option<OsString> {
        let name = source.place.name();
        match (source.facts.kind, self.walk.sealed?) {
            (Kind::Folder, _) if !source.is_beside => Some(name.into()),
            (Kind::Regular, Sealed::Sources) => stem(name).map(Into::into),
            (Kind::Regular, _) if !source.is_beside || stem(name).is_none() => {
                Some(sealed_name(name))
            }
            _ => None,
        }
    }

    fn source(&mut self, mut source: Found, level: &mut Level) -> Result<()> {
        let (place, facts, depth) = (source.place.clone(), source.facts, source.depth);
        if self.is_excluded(&source, Sealed::Sources) {
            return self.offer(Entry::Avoided(&source, Skip::Excluded)).map(drop);
        }
        if self.is_output_folder(&place, facts) {
            return self.offer(Entry::Avoided(&source, Skip::OutputFolder)).map(drop);
        }
        let Some(name) = self.output_name(&source) else {
            if facts.kind != Kind::Folder {
                self.offer(Entry::Source(&source))?;
            } else if depth == 0 || !self.walk.merges_inputs || !self.roots.has(&place, facts) {
                self.pending.push(Pending { source: Some(source), mirror: None, depth });
            }
            return Ok(());
        };
        let parent = place.parent().context("a file has no folder")?;
        let beside = Mirror { place: parent.clone(), exists: true };
        let mirror = level.mirror.as_ref().unwrap_or(&beside);
        let links = if self.walk.follows_outputs { Links::Follow } else { Links::Refuse };
        let target = Arc::new(mirror.place.child(name, links));
        level.claims.add(&place, &target).map_err(|clash| match source.is_beside {
            true => anyhow!(clash),
            false => {
                anyhow!(Refusal(clash.with_code(2).with_hint(
                    "nothing was written; rename one, or give each its own --output-dir"
                )))
            }
        })?;
        let existing = if mirror.exists { target.find() } else { Ok(None) };
        let mut existing = existing.with_context(|| format!("cannot use {}", target.shown()))?;
        let respelt = existing.and_then(|_| level.outputs.pair(target.name()));

        // The output folder may be the one that holds an input.
        source.is_beside |= depth == 0 && self.is_output_folder(parent, parent.facts()?);
        if source.is_beside && facts.kind == Kind::Folder {
            self.pending.push(Pending { source: Some(source), mirror: None, depth });
            return Ok(());
        }
        if existing.is_some_and(|it| it.kind == Kind::Folder && self.roots.has(&target, it)) {
            bail!(both_sides(&target));
        }

        let mut obstacles = Vec::new();
        if self.walk.sealed == Some(Sealed::Outputs) && !source.is_beside {
            let (other_name, other_kind) = match facts.kind {
                Kind::Folder => (sealed_name(place.name()), Kind::Regular),
                _ => (place.name().into(), Kind::Folder),
            };
            if existing.take_if(|it| it.kind == other_kind || respelt.is_some()).is_some() {
                let name = respelt.unwrap_or_else(|| target.name().into());
                obstacles.extend(output(mirror, name, depth)?);
            }
            if level.outputs.has(&other_name)
                && let Some(former) = output(mirror, other_name.clone(), depth)?
                && former.facts.kind == other_kind
            {
                level.outputs.pair(&other_name);
                obstacles.push(former);
            }
        }
        let pair = Pair { source: &source, target, existing, obstacles };
        let step = self.offer(Entry::Pair(&pair))?;
        let Pair { target, obstacles, .. } = pair;
        obstacles.into_iter().try_for_each(|obstacle| self.orphan(obstacle))?;
        if facts.kind == Kind::Folder && step == Step::Enter {
            let mirror = Some(Mirror { place: target, exists: existing.is_some() });
            self.pending.push(Pending { source: Some(source), mirror, depth });
        }
        Ok(())
    }

    fn orphan(&mut self, found: Found) -> Result<()> {
        let is_folder = found.facts.kind == Kind::Folder;
        if self.is_excluded(&found, Sealed::Outputs)
            || is_folder && self.roots.has(&found.place, found.facts)
        {
            self.offer(Entry::Spared(&found))?;
        } else if self.offer(Entry::Orphan(&found))? == Step::Enter && is_folder {
            let mirror = Some(Mirror { place: found.place, exists: true });
            self.pending.push(Pending { source: None, mirror, depth: found.depth });
        }
        Ok(())
    }
}

fn names_in(folder: &Place) -> Result<Vec<OsString>> {
    let names = folder.folder().and_then(|folder| folder.list());
    names.with_context(|| format!("cannot read {}", folder.shown()))
}

/// `None` if it has gone since its folder was listed.
fn output(mirror: &Mirror, name: OsString, depth: usize) -> Result<Option<Found>> {
    let place = Arc::new(mirror.place.child(name, Links::Refuse));
    let facts = place.find().with_context(|| format!("cannot read {}", place.shown()))?;
    Ok(facts.map(|facts| Found { place, facts, input: 0, depth, is_beside: false }))
}

fn both_sides(folder: &Place) -> String {
    format!("{} is both an input and an output folder", folder.shown())
}
