//! The bytes of a sealed file, whether it is binary or armor.

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use super::feed::{Arrived, Feed, InOrder, Piece};
use crate::error::{Advice, Error, Result};
use crate::format::FileKind;
use crate::format::armor::{ArmorReader, Label, RETYPE_HYPHENS};
use crate::format::sniff::{MAGIC, Start};
use crate::stream::{self, decode_text};

/// An input that counts its offset from the start of the sealed file, which need not be at position 0.
pub(super) struct TrackedInput<R> {
    pub input: R,
    /// The bytes that were read to detect the format. They are served again first.
    replay: Cursor<Vec<u8>>,
    pub offset: u64,
}

impl<R: Read> Read for TrackedInput<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.replay.read(buffer)? {
            0 => self.input.read(buffer).inspect(|&count| self.offset += count as u64),
            count => Ok(count),
        }
    }
}

impl<R: Seek> TrackedInput<R> {
    /// Moves to `offset`, or with `None` to the end.
    pub fn move_to(&mut self, offset: Option<u64>) -> Result<()> {
        let mut seek = || {
            let start = self.input.stream_position()?.saturating_sub(self.offset);
            let to = offset.map_or(SeekFrom::End(0), |offset| SeekFrom::Start(start + offset));
            Ok(self.input.seek(to)?.saturating_sub(start))
        };
        self.offset = seek().map_err(Error::from_read)?;
        Ok(())
    }
}

pub(super) enum Body<R> {
    Binary(TrackedInput<R>),
    Armor(Box<ArmorReader<TrackedInput<R>>>),
}

/// Reads enough to tell the format. A binary sealed file is read no further than its header, which
/// keeps it seekable.
pub(super) fn read_start(input: &mut impl Read) -> Result<Vec<u8>> {
    let mut start = stream::read_up_to(input, MAGIC.len())?.to_vec();
    if start != MAGIC {
        start.extend(stream::read_up_to(input, Start::LENGTH - MAGIC.len())?.iter());
    }
    Ok(start)
}

impl<R: Read> Body<R> {
    /// `start` is what has been read of the input: at least what [`read_start`] takes.
    pub fn resume(start: Vec<u8>, input: R) -> Result<Self> {
        let tracked =
            TrackedInput { input, offset: start.len() as u64, replay: Cursor::new(start.clone()) };
        let armor = match Start::of(&start) {
            Start::Binary => return Ok(Self::Binary(tracked)),
            Start::Armor | Start::Text => ArmorReader::find(tracked, Label::SEALED)?,
            Start::Converted(_) | Start::Other => None,
        };
        armor.map(|armor| Self::Armor(Box::new(armor))).ok_or_else(|| not_sealed(&start))
    }

    pub fn into_tracked(self) -> TrackedInput<R> {
        match self {
            Self::Binary(tracked) => tracked,
            Self::Armor(armor) => armor.into_inner(),
        }
    }
}

impl<'a, R: Read> Feed<'a> for Body<R> {
    fn take(&mut self, piece: &mut Piece<'a>, length: usize, idle: Arrived) -> Result<bool> {
        match self {
            Self::Binary(tracked) => InOrder(tracked).take(piece, length, idle),
            Self::Armor(armor) => armor.take(piece, length, idle),
        }
    }
}

/// Used only for the header, as it allocates on every call.
impl<R: Read> Read for Body<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut piece = Piece::default();
        Feed::take(self, &mut piece, buffer.len(), &mut |_| Ok(()))?;
        (&*piece.bytes()?).read(buffer)
    }
}

/// Why a file that starts like this cannot be opened as a sealed one.
pub(super) fn not_sealed(start: &[u8]) -> Error {
    let text = decode_text(start).unwrap_or_default();
    let begin = Label::SEALED.begin;
    let labels = [Label::SEALED, Label::AGE].map(|label| label.begin.trim_matches('-'));
    let begin_line = text.lines().find(|line| labels.iter().any(|label| line.contains(label)));
    let (message, hint) = match Start::of(start) {
        Start::Converted(how) => {
            let hint =
                "it was handled as text: copy the original again as binary, or seal it as armor";
            let error = Error::malformed(format!("this sealed file was damaged by {how}"));
            return error.with_hint(hint).advising(Advice::Armor);
        }
        _ if start.is_empty() => ("the input is empty".into(), "a sealed file is never empty"),
        _ if MAGIC.starts_with(start) => {
            ("the file is cut short in its header".into(), "copy it again")
        }
        _ if begin.starts_with(text.trim()) => {
            (format!("the line {begin} is missing"), "copy the armor again")
        }
        _ if begin_line.is_none()
            && labels.iter().any(|it| text.contains(&it.replace("BEGIN", "END"))) =>
        {
            ("the armor has lost its BEGIN line".into(), "copy the armor again")
        }
        _ if begin_line.is_some() && FileKind::of(start) == FileKind::RichText => {
            ("the armor is inside rich text (RTF)".into(), "save it again as plain text")
        }
        _ if begin_line
            .is_some_and(|line| line.contains(|c| ('\u{2010}'..='\u{2015}').contains(&c))) =>
        {
            ("the armor is damaged: its hyphens have become long dashes".into(), RETYPE_HYPHENS)
        }
        _ if text.contains(begin) => (
            "the start of the armor is damaged".into(),
            "only blank space and > may stand between its lines",
        ),
        _ if begin_line.is_some() && FileKind::of(start) == FileKind::Other => {
            ("the BEGIN line of the armor is damaged".into(), "copy the armor again")
        }
        _ => {
            let error = Error::malformed("not a sealed qcrypt file");
            return match FileKind::of(start) {
                FileKind::Other if Start::of(start) == Start::Text && is_prose(&text) => error,
                FileKind::Other => error
                    .with_hint(
                        "it is not encrypted, or its start is damaged; bare ciphertext has no \
                         header, and needs the mode that made it",
                    )
                    .advising(Advice::BareMode),
                kind => error.with_hint(format!("it looks like {kind}")),
            };
        }
    };
    Error::malformed(message).with_hint(hint)
}

/// Bare ciphertext in text is hex or a list, and has no word that is not a number.
fn is_prose(text: &str) -> bool {
    text.split_whitespace().any(|word| word.len() > 2 && word.contains(|c| matches!(c, 'g'..='z')))
}
