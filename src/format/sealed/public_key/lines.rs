//! What files of recipients and of identities have in common: their size limit, and their errors.

use zeroize::Zeroizing;

use crate::error::{Detail, Error, Result};
use crate::stream::decode_text;
pub(super) use crate::stream::lines::{bare, numbered, significant, starts_with};
use crate::stream::lines::{invisible_character, is_rich_text};

/// The limit on a file of recipients or identities.
pub(super) const MOST_BYTES: usize = 16 << 20;

pub(super) fn decode(file: &[u8], invalid: fn(Detail) -> Error) -> Result<Zeroizing<String>> {
    if file.len() > MOST_BYTES {
        return Err(invalid(Detail::new(format!("it is larger than {} MiB", MOST_BYTES >> 20))));
    }
    let text = decode_text(file)?;
    if is_rich_text(&text) {
        let detail = Detail::new("it is rich text (RTF)").with_hint("save it as plain text");
        return Err(invalid(detail));
    }
    Ok(text)
}

/// The error for a line that looks right, but has a zero-width character in it.
pub(super) fn invisible(line: &str) -> Option<Detail> {
    let found = invisible_character(line)?;
    Some(Detail::new(format!("there is {found}")).with_hint("delete that character"))
}

pub(super) fn joined() -> Detail {
    Detail::new("a key follows other text on this line, and would be taken for a comment")
        .with_hint(
            "put each key on a line of its own; a joined file may have lacked its last newline",
        )
}

pub(super) fn mistyped(what: &str) -> Detail {
    Detail::new(format!("this {what} is mistyped, cut short or followed by other text"))
        .with_hint("copy it again, whole and on a line of its own")
}
