//! Keeps binary data, and the escape sequences that can hide in it, off a terminal.

use zeroize::Zeroizing;

use crate::terminal::failure::Failure;

pub fn refusal() -> Failure {
    Failure::usage("refusing to write binary data to a terminal")
        .with_hint("use -o FILE or a pipe; --force prints it anyway")
}

/// Admits UTF-8 with no control characters but blank space.
#[derive(Default)]
pub struct TextGuard {
    /// An incomplete UTF-8 sequence at the end of the last write.
    partial: Zeroizing<Vec<u8>>,
}

impl TextGuard {
    pub fn admit(&mut self, bytes: &[u8]) -> Result<(), Failure> {
        let all = Zeroizing::new([&self.partial, bytes].concat());
        let whole = match str::from_utf8(&all) {
            Err(error) if error.error_len().is_none() => error.valid_up_to(),
            _ => all.len(),
        };
        self.partial = Zeroizing::new(all[whole..].to_vec());
        let is_plain =
            |text: &str| text.chars().all(|c| !c.is_control() || c.is_ascii_whitespace());
        if str::from_utf8(&all[..whole]).is_ok_and(is_plain) { Ok(()) } else { Err(refusal()) }
    }

    pub fn finish(self) -> Result<(), Failure> {
        if self.partial.is_empty() { Ok(()) } else { Err(refusal()) }
    }
}
