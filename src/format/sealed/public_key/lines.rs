//! What files of recipients and of identities have in common: their limit, and their lines.

use zeroize::Zeroizing;

use crate::error::{Detail, Error, Result};
use crate::stream::decode_text;
pub(super) use crate::stream::lines::{bare, significant, starts_with};

/// The limit on a file of recipients or identities.
pub(super) const MOST_BYTES: usize = 16 << 20;

pub(super) fn decode(file: &[u8], invalid: fn(Detail) -> Error) -> Result<Zeroizing<String>> {
    if file.len() > MOST_BYTES {
        return Err(invalid(Detail::new(format!("it is larger than {} MiB", MOST_BYTES >> 20))));
    }
    decode_text(file)
}

pub(super) fn mistyped(what: &str) -> Detail {
    Detail::new(format!("this {what} is mistyped, cut short or followed by other text"))
        .with_hint("copy it again, whole and on a line of its own")
}
