//! A file or stream being read.

use std::fs::File;
use std::io::{self, Cursor, ErrorKind, IsTerminal, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::Context;
use qcrypt::Source;

use crate::files::output::Output;
use crate::files::place::Place;
use crate::platform::{self, Facts, Kind};
use crate::terminal::messages::{self, named};
use crate::terminal::progress::Progress;

/// At most this much of a paste is read before any prompt. The rest is read as it comes.
const MOST_PASTED: usize = 16 << 20;
const END: &[u8] = b"-----END ";
const FOLDER: &str = "it is a folder";

pub struct Input {
    file: File,
    pub name: String,
    pub facts: Facts,
    /// What was read ahead from a terminal.
    pasted: Cursor<Vec<u8>>,
    /// A terminal would let us read past Ctrl-D, and so ask for a second one.
    ended: bool,
    gave_data: AtomicBool,
    progress: Progress,
}

/// Some systems refuse to open a folder, and give no better reason than a lack of permission.
pub(super) fn open(path: &Path) -> io::Result<File> {
    File::open(path).map_err(|error| match platform::facts_at(path) {
        Ok(facts) if facts.kind == Kind::Folder => io::Error::other(FOLDER),
        _ => error,
    })
}

impl Input {
    pub fn new(file: File, name: String) -> io::Result<Self> {
        let facts = platform::facts_of(&file)?;
        super::refuse_disk(facts)?;
        match facts.kind {
            Kind::Pipe => platform::widen_pipe(&file),
            Kind::Folder => return Err(io::Error::other(FOLDER)),
            _ => {}
        }
        let (pasted, progress, gave_data) = (Cursor::default(), Progress::HIDDEN, false.into());
        Ok(Self { file, name, facts, pasted, ended: false, gave_data, progress })
    }

    /// Opens a regular file that a walk has found, and nothing that has taken its place since.
    pub fn at(place: &Place) -> anyhow::Result<Self> {
        let regular = |input: Self| match input.facts.kind {
            Kind::Regular => Ok(input),
            _ => Err(io::Error::other("it is no longer a regular file")),
        };
        let input = place.read().and_then(|file| Self::new(file, place.shown())).and_then(regular);
        input.with_context(|| format!("cannot open {}", place.shown()))
    }

    /// Whether it is a regular file that something has changed since it was opened.
    pub fn has_changed(&self) -> io::Result<bool> {
        let now = platform::facts_of(&self.file).map_err(|error| named(&self.name, error))?;
        Ok(now.kind == Kind::Regular && !now.is_unchanged_since(&self.facts))
    }

    pub fn was_empty_pipe(&self) -> bool {
        self.facts.kind == Kind::Pipe && !self.gave_data.load(Relaxed)
    }

    pub fn has_one_id(&self) -> bool {
        self.facts.kind != Kind::Regular || platform::has_one_id(&self.file)
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    pub fn others_can_read(&self) -> bool {
        platform::others_can_read(&self.file)
    }

    /// The bytes from here to the end, if that is known.
    pub fn remaining(&mut self) -> Option<u64> {
        let position = (self.facts.kind == Kind::Regular).then(|| self.file.stream_position())?;
        self.facts.length.checked_sub(position.ok()?)
    }

    /// Shows progress towards `total` on long work, unless data shares the terminal.
    pub fn show_progress(&mut self, total: Option<u64>, output: &Output) {
        if !self.is_terminal() && !output.is_terminal() {
            self.count_towards(&Progress::new(total));
        }
    }

    /// Adds what is read to a bar, which several inputs may share.
    pub fn count_towards(&mut self, progress: &Progress) {
        self.progress = progress.clone();
    }

    /// If this is a terminal, takes in all of the armor that is pasted into it. Call it before any
    /// prompt, which would take a line of the armor for its answer and leave the rest to the shell.
    pub fn await_armor(&mut self) -> io::Result<()> {
        if !self.is_terminal() {
            return Ok(());
        }
        messages::note("paste the armored file, and press Enter after its END line");
        let (mut text, mut chunk, mut is_whole) = (Vec::new(), [0; 4096], false);
        while !self.ended && text.len() < MOST_PASTED {
            match self.read(&mut chunk) {
                Ok(count) => {
                    let from = text.len().saturating_sub(END.len());
                    text.extend(&chunk[..count]);
                    is_whole |= text[from..].windows(END.len()).any(|window| window == END);
                }
                // A mail's signature may follow, so the paste is over only when nothing more comes.
                Err(error) if error.kind() == ErrorKind::Interrupted && is_whole => {
                    platform::discard_typed(&self.file);
                    self.ended = true;
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        self.pasted = Cursor::new(text);
        Ok(())
    }

    fn counted(&self, result: io::Result<usize>) -> io::Result<usize> {
        if let Ok(count @ 1..) = result {
            self.gave_data.store(true, Relaxed);
            self.progress.advance(count as u64);
        }
        result.map_err(|error| named(&self.name, error))
    }
}

/// An idle stream answers `Interrupted`, so that the pipeline can notice a failure elsewhere.
impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let pasted = self.pasted.read(buffer)?;
        if pasted > 0 || self.ended || buffer.is_empty() {
            return Ok(pasted);
        }
        let result = match self.facts.kind {
            Kind::Regular => self.file.read(buffer),
            _ => platform::read_stream(&self.file, buffer),
        };
        self.ended = matches!(result, Ok(0));
        self.counted(result)
    }
}

/// Reads at an offset and keeps the position, which `read_at` alone moves on Windows.
pub fn peek_at(source: &mut impl Source, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    let position = source.stream_position()?;
    let count = source.read_at(buffer, offset);
    source.seek(SeekFrom::Start(position)).and(count)
}

impl Source for Input {
    fn is_random_access(&self) -> bool {
        self.file.is_random_access()
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.counted(self.file.read_at(buffer, offset))
    }
}

impl Seek for Input {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.ended = false;
        self.file.seek(to).map_err(|error| named(&self.name, error))
    }
}
