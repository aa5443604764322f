//! Makes a new passphrase, or checks the user's own.

use anyhow::{Context, Result};
use bip39::Language;
use zeroize::Zeroizing;

use crate::terminal::messages;
use crate::terminal::printable::is_zero_width;

/// Each is one of 2048, so they make 110 bits.
const WORDS: usize = 10;
/// Even random characters can be guessed by brute force if there are fewer.
const FEWEST_CHARACTERS: usize = 8;

/// Lower-case English words, joined by hyphens.
pub fn generate() -> Result<Zeroizing<String>> {
    let list: &[&str; 2048] = Language::English.word_list();
    let mut draws = Zeroizing::new([[0; 2]; WORDS]);
    getrandom::fill(draws.as_flattened_mut()).context("the system gave no random bytes")?;
    // 2048 divides 2^16, so every word is as likely as any other.
    let words = draws.map(|draw| list[usize::from(u16::from_le_bytes(draw)) % list.len()]);
    Ok(Zeroizing::new(words.join("-")))
}

/// Describes a part of a passphrase that its owner may not know is there.
pub fn unintended_part(passphrase: &str) -> Option<String> {
    let is_quoted =
        passphrase.len() > 1 && passphrase.starts_with('"') && passphrase.ends_with('"');
    let edges =
        [passphrase.starts_with(char::is_whitespace), passphrase.ends_with(char::is_whitespace)];
    let part = match edges {
        [true, true] => "starts and ends with a space or other blank",
        [true, false] => "starts with a space or other blank",
        [false, true] => "ends with a space or other blank",
        _ if passphrase.contains(is_zero_width) => "has an invisible character",
        _ if passphrase.contains('\u{a0}') => "has a no-break space",
        // cmd.exe's `echo` keeps them.
        _ if is_quoted => "has a quotation mark at each end",
        _ => return None,
    };
    Some(format!("the passphrase {part}, which counts as part of it"))
}

pub fn warn_of_flaws(passphrase: &str) {
    if let Some(part) = unintended_part(passphrase) {
        messages::warn(part);
    }
    if passphrase.chars().count() < FEWEST_CHARACTERS {
        messages::warn(
            "the passphrase is very short, so anyone who has the file can guess it; an empty \
             answer at the prompt makes a strong one",
        );
    }
}
