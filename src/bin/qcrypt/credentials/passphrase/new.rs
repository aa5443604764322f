//! Makes a new passphrase, or judges the user's own.

use anyhow::{Context, Result};
use bip39::Language;
use zeroize::Zeroizing;

use crate::terminal::messages;

/// Each is one of 2048, so they make 110 bits.
const WORDS: usize = 10;
/// Even random characters fall to a search if there are fewer.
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

pub fn warn_if_short(passphrase: &str) {
    if passphrase.chars().count() < FEWEST_CHARACTERS {
        messages::warn(
            "the passphrase is very short, so anyone who has the file can guess it; an empty \
             answer at the prompt makes a strong one",
        );
    }
}
