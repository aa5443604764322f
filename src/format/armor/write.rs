//! Writes armor, a piece at a time.

use std::sync::{Mutex, PoisonError};

use base64::Engine;
use base64::engine::general_purpose::PAD;

use super::{LINE, Label, engine};

const BEGIN: &str = Label::SEALED.begin;
const END: &str = Label::SEALED.end;
const LINE_BYTES: usize = LINE / 4 * 3;
/// The lines that are encoded at once, within the first-level cache.
const TILE: usize = 64;

#[derive(Default)]
pub(crate) struct ArmorWriter {
    /// The bytes of the line that the last piece left unfinished.
    carry: Mutex<Vec<u8>>,
}

impl ArmorWriter {
    /// The length of the armor round so many bytes.
    pub fn length(bytes: u64) -> Option<u64> {
        let digits = bytes.div_ceil(3).checked_mul(4)?;
        digits.checked_add(digits.div_ceil(LINE as u64) + (BEGIN.len() + END.len() + 2) as u64)
    }

    /// Gives what the previous piece left over, and keeps what this one will. Calls come in the order
    /// of the file, and only the last piece is shorter than a line.
    pub fn exchange(&self, piece: &[u8]) -> Vec<u8> {
        let mut carry = self.carry.lock().unwrap_or_else(PoisonError::into_inner);
        let left = (carry.len() + piece.len()) % LINE_BYTES;
        std::mem::replace(&mut carry, piece[piece.len().saturating_sub(left)..].to_vec())
    }

    /// Replaces `text` with the lines of a piece and of its `carry`.
    pub fn write(mut carry: Vec<u8>, piece: &[u8], first: bool, last: bool, text: &mut Vec<u8>) {
        text.clear();
        if first {
            text.extend([BEGIN, "\n"].concat().bytes());
        }
        let (head, rest) = piece.split_at(piece.len().min(LINE_BYTES - carry.len()));
        carry.extend(head);
        let rest = if last { rest } else { &rest[..rest.len() - rest.len() % LINE_BYTES] };
        let (engine, mut digits) = (engine(PAD), [0; TILE * LINE]);
        text.reserve((rest.len() / LINE_BYTES + 3) * (LINE + 1));
        for tile in [&carry[..]].into_iter().chain(rest.chunks(TILE * LINE_BYTES)) {
            let length = engine.encode_slice(tile, &mut digits).expect("a tile's digits fit");
            let (lines, short) = digits[..length].as_chunks::<LINE>();
            for line in lines {
                text.extend_from_slice(line);
                text.push(b'\n');
            }
            if !short.is_empty() {
                text.extend(short.iter().chain(b"\n"));
            }
        }
        if last {
            text.extend([END, "\n"].concat().bytes());
        }
    }
}
