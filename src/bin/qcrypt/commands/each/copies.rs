//! Judges the sealed copies that exist: whether this run's credential opens one, and whether it
//! holds its original as that is now.

use std::collections::HashMap;
use std::io::{self, BufReader, Write};

use anyhow::{Context, Result, bail};
use qcrypt::{Error, FileKey, KeySource, Options, SealedFile, Source};

use super::compare::is_equal;
use super::record::{Audience, Record, Stamp};
use super::walk::{Pair, Refusal};
use super::{Scope, dates};
use crate::credentials::sealer::{Seal, Sealer};
use crate::files::input::{Input, peek_at};
use crate::files::place::Place;
use crate::platform::Facts;
use crate::terminal::failure::Failure;
use crate::terminal::progress::Progress;

/// The end of a sealed file, binary or armored. It holds the last authentication tag, which no
/// other sealed file has.
#[derive(Clone, Default)]
pub struct Tail(Vec<u8>);

impl Tail {
    const LENGTH: usize = 128;

    pub fn of(file: &mut impl Source, length: u64) -> io::Result<Self> {
        let mut bytes = vec![0; length.min(Self::LENGTH as u64) as usize];
        let offset = length - bytes.len() as u64;
        let count = peek_at(file, &mut bytes, offset)?;
        bytes.truncate(count);
        Ok(Self(bytes))
    }

    /// The stamp for "the copy with this tail was made from the source in this state". An edit
    /// changes the ctime, and a rename brings another inode to the path.
    pub fn stamp(&self, source: &Place, original: Facts, copy: Facts) -> Stamp {
        let fields: [&[u8]; _] = [
            source.name().as_encoded_bytes(),
            &original.id.map_or(0, |id| id.number).to_le_bytes(),
            &original.ctime.map_or(0, dates::nanoseconds).to_le_bytes(),
            &dates::nanoseconds(original.modified).to_le_bytes(),
            &original.length.to_le_bytes(),
            &[original.is_executable.into()],
            &self.0,
            &copy.length.to_le_bytes(),
            &[copy.is_executable.into()],
        ];
        Stamp::of("copy", &fields)
    }
}

impl AsRef<[u8]> for Tail {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

/// Writes a sealed file to `W`, and keeps its [`Tail`].
pub struct TailWriter<W>(pub W, pub Tail);

impl<W: Write> Write for TailWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (count, tail) = (self.0.write(bytes)?, &mut self.1.0);
        tail.extend(&bytes[count.saturating_sub(Tail::LENGTH)..count]);
        tail.drain(..tail.len().saturating_sub(Tail::LENGTH));
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// A copy that exists. One that needs another credential ends the run instead.
pub struct OldCopy {
    pub state: State,
    pub tail: Tail,
}

pub enum State {
    /// This run's credential opens it. Public keys give no key, so then it cannot be read.
    Ours(Option<FileKey>),
    /// It is for public keys, and the record does not say for which.
    Unattributed,
    /// It is damaged, or was never sealed.
    Unreadable,
}

pub struct Copies<'a> {
    pub record: Record,
    scope: &'a Scope<'a>,
    options: &'a Options,
    /// Becomes `seal` on first use, so that a run with nothing to do asks for no passphrase.
    sealer: Option<Sealer>,
    seal: Option<(Seal, Option<Audience>)>,
    /// A passphrase is stretched once for each header.
    stretched: HashMap<KeySource, FileKey>,
    /// The tail of the first copy that this run's credential has opened.
    anchor: Option<Tail>,
    progress: Progress,
}

impl<'a> Copies<'a> {
    pub fn new(sealer: Sealer, scope: &'a Scope, options: &'a Options) -> Self {
        let record = Record::of_inputs(scope.paths, scope.is_dry_run);
        let (sealer, seal, progress) = (Some(sealer), None, Progress::new(None));
        Self {
            record,
            scope,
            options,
            sealer,
            seal,
            stretched: HashMap::new(),
            anchor: None,
            progress,
        }
    }

    fn ask(&mut self, is_joining: bool) -> Result<()> {
        if let Some(sealer) = self.sealer.take() {
            let seal = sealer.ask(is_joining)?;
            let audience = match &seal {
                Seal::Recipients(list) => Some(Audience::new(list, self.scope.is_dry_run)),
                _ => None,
            };
            self.seal = Some((seal, audience));
        }
        Ok(())
    }

    /// Refuses the whole run if the copy needs another credential.
    pub fn open(&mut self, place: &Place, facts: Facts) -> Result<OldCopy> {
        self.ask(true).map_err(|error| Refusal(Failure::of(&error)))?;
        let (seal, audience) = self.seal.as_ref().context("there is no credential")?;
        let cannot = || format!("cannot read {}", place.shown());
        let mut file = place.read().with_context(cannot)?;
        let tail = Tail::of(&mut file, facts.length).with_context(cannot)?;
        let sealed = match SealedFile::open(BufReader::with_capacity(256, &file)) {
            Err(Error::Malformed(_)) => return Ok(OldCopy { state: State::Unreadable, tail }),
            sealed => sealed.with_context(cannot)?,
        };
        let (header, source) = (sealed.header(), sealed.header().key_source());
        let unlocked = match (audience, self.stretched.get(source)) {
            (Some(audience), _) => match audience.opens(header) {
                Some(true) => Ok(State::Ours(None)),
                Some(false) => Err(Error::WrongKey),
                None => Ok(State::Unattributed),
            },
            (None, Some(known)) => sealed.unlock(known).map(|key| State::Ours(Some(key))),
            (None, None) => sealed.unlock(seal.credential()).map(|key| {
                if header.needs_passphrase() {
                    self.stretched.insert(source.clone(), key.clone());
                }
                State::Ours(Some(key))
            }),
        };
        let state = match unlocked {
            Ok(state) => state,
            Err(Error::Malformed(_)) => State::Unreadable,
            Err(error @ Error::System(_)) => bail!(Refusal(Failure::of(&error.into()))),
            Err(_) => bail!(mixture(place, source, seal)),
        };
        if self.anchor.is_none() && matches!(state, State::Ours(_)) {
            self.anchor = Some(tail.clone());
        }
        Ok(OldCopy { state, tail })
    }

    pub fn has_opened_any(&self) -> bool {
        self.anchor.is_some()
    }

    /// The stamp for "this very inode was found current, and opens with what opens the anchor". It
    /// saves reading the copy, so it needs a ctime that any later change would move.
    pub fn idle_stamp(&self, pair: &Pair, copy: Facts) -> Option<Stamp> {
        let ctime = copy.ctime.filter(|_| dates::has_settled_ctime(copy))?;
        let (inode, ctime) =
            (copy.id?.number.to_le_bytes(), dates::nanoseconds(ctime).to_le_bytes());
        let state = self.anchor.as_ref()?.stamp(&pair.source.place, pair.source.facts, copy);
        Some(Stamp::of("idle", &[state.as_ref(), &inode, &ctime]))
    }

    /// Whether the copy has its original's mtime, execute bit and contents.
    pub fn is_current(&self, pair: &Pair, facts: Facts, copy: &OldCopy) -> bool {
        let (source, original) = (&pair.source.place, pair.source.facts);
        let stamp = copy.tail.stamp(source, original, facts);
        if !matches!(copy.state, State::Ours(_)) || !dates::fits(original, facts) {
            return false;
        }
        self.record.has(stamp) || {
            let is_current = dates::is_kept(original, facts)
                && original.is_executable == facts.is_executable
                && self.has_same_contents(pair, copy);
            if is_current {
                self.record.add(stamp);
            }
            is_current
        }
    }

    /// Whatever goes wrong here makes the copy count as different.
    pub fn has_same_contents(&self, pair: &Pair, copy: &OldCopy) -> bool {
        let State::Ours(Some(key)) = &copy.state else { return false };
        let compare = || -> Result<bool> {
            let mut original = Input::at(&pair.source.place)?;
            original.count_towards(&self.progress);
            dates::settle(original.facts);
            let sealed = SealedFile::open(Input::at(&pair.target)?)?;
            Ok(is_equal(&mut original, |sink| Ok(sealed.decrypt(key, sink, self.options)?))?
                && original.facts.is_unchanged_since(&pair.source.facts)
                && !original.has_changed()?)
        };
        compare().unwrap_or(false)
    }

    /// Gives the record, and the key for new copies if `is_needed`. For `is_joining`, see
    /// [`Sealer::ask`].
    pub fn finish(
        mut self,
        is_needed: bool,
        is_joining: bool,
    ) -> Result<(Record, Option<FileKey>)> {
        self.progress = Progress::HIDDEN;
        if !is_needed {
            return Ok((self.record, None));
        }
        self.ask(is_joining)?;
        let (seal, audience) = self.seal.context("there is no credential")?;
        let fresh = FileKey::new(seal.credential(), self.options)?;
        audience.inspect(|audience| audience.remember(fresh.header()));
        // Each distinct header costs a run of Argon2, so new copies reuse an old header.
        let mut known = self.stretched.into_values();
        let known = known.find(|known| known.header().encoding() == fresh.header().encoding());
        Ok((self.record, Some(known.unwrap_or(fresh))))
    }
}

fn mixture(copy: &Place, source: &KeySource, seal: &Seal) -> Refusal {
    let other = match (source, seal) {
        (KeySource::Recipients(_), Seal::Recipients(_)) => "for another list of recipients",
        _ => "with another key or passphrase",
    };
    let failure = Failure::new(format!("{} was sealed {other}; nothing was written", copy.shown()));
    Refusal(failure.with_code(4).with_hint(
        "give what the copy was made with; to change that, use `qcrypt rekey`, or --force without \
         --update; if only this file is damaged, delete it",
    ))
}
