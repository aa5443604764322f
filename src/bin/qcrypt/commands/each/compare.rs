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
    let mut comparison = Comparison { original, is_same: true, buffer: Zeroizing::default() };
    decrypt(&mut comparison)?;
    Ok(comparison.is_same && !fill(original, &mut [0])?)
}

/// A sink that compares. It accepts the rest after a difference, so that decryption goes on and
/// reports any damage.
pub struct Comparison<'a> {
    original: &'a mut Input,
    is_same: bool,
    buffer: Zeroizing<Vec<u8>>,
}

impl Write for Comparison<'_> {
    fn write(&mut self, plaintext: &[u8]) -> io::Result<usize> {
        if self.is_same {
            if self.buffer.len() < plaintext.len() {
                self.buffer = Zeroizing::new(vec![0; plaintext.len()]);
            }
            let buffer = &mut self.buffer[..plaintext.len()];
            self.is_same = fill(self.original, buffer)? && buffer == plaintext;
        }
        Ok(plaintext.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Fills the buffer, or gives `false` if the input ends first.
fn fill(input: &mut Input, buffer: &mut [u8]) -> io::Result<bool> {
    match io::Read::read_exact(input, buffer) {
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(false),
        read => read.map(|()| true),
    }
}
