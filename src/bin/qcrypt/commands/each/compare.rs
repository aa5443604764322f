//! Compares a plaintext with a file, as it is decrypted.

use std::io::{self, Write};

use anyhow::Result;
use zeroize::Zeroizing;

use crate::files::input::Input;

/// Whether `decrypt` writes exactly what `original` holds.
pub fn is_equal(
    original: &mut Input,
    decrypt: impl FnOnce(&mut Comparison) -> Result<()>,
) -> Result<bool> {
    let mut comparison = Comparison { original, is_same: true, room: Zeroizing::default() };
    decrypt(&mut comparison)?;
    Ok(comparison.is_same && !fill(original, &mut [0])?)
}

/// It takes all of the plaintext even after a difference, so that damage is told from an edit.
pub struct Comparison<'a> {
    original: &'a mut Input,
    is_same: bool,
    room: Zeroizing<Vec<u8>>,
}

impl Write for Comparison<'_> {
    fn write(&mut self, plaintext: &[u8]) -> io::Result<usize> {
        if self.is_same {
            if self.room.len() < plaintext.len() {
                self.room = Zeroizing::new(vec![0; plaintext.len()]);
            }
            let room = &mut self.room[..plaintext.len()];
            self.is_same = fill(self.original, room)? && room == plaintext;
        }
        Ok(plaintext.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Says whether the input had that much.
fn fill(input: &mut Input, room: &mut [u8]) -> io::Result<bool> {
    match io::Read::read_exact(input, room) {
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(false),
        read => read.map(|()| true),
    }
}
