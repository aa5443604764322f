//! Bounds the TOML parser's memory, which is up to a kilobyte for each list or table. A pass over
//! the tokens refuses a file with more items per byte than a valid key can have. It knows nothing
//! of a key's fields.

use toml_parser::Source;
use toml_parser::lexer::TokenKind;

use super::symbols::MAX_NAMES;

/// A list of more items than this must average `ITEM_BYTES` an item. Only a table's rows and a
/// letter's symbols can be that many. The shortest row is `"ab",`, and that many distinct numbers
/// are longer still on average.
const MAX_SHORT_ITEMS: usize = MAX_NAMES;
const ITEM_BYTES: usize = 5;

/// The fewest bytes that a valid key spends on a list, as in `a=[]`, and on a table that a brace or
/// a dot opens, as in `{table=""}`.
const LIST_BYTES: usize = 3;
const TABLE_BYTES: usize = 8;
/// A smaller excess is left to the full parser, which gives better errors.
const SLACK: usize = 1 << 20;

/// Where a bound was exceeded.
pub(super) struct Excess<'a> {
    pub offset: usize,
    /// The name of the latest field.
    pub name: &'a str,
}

pub(super) fn check(text: &str) -> Result<(), Excess<'_>> {
    // The start of each open list, and its items so far.
    let mut lists: Vec<(usize, usize)> = Vec::new();
    let (mut least_bytes, mut word, mut name) = (0, "", "");
    for token in Source::new(text).lex() {
        let offset = token.span().start();
        match token.kind() {
            TokenKind::Atom => word = &text[offset..token.span().end()],
            TokenKind::Equals => name = word,
            TokenKind::Dot => least_bytes += TABLE_BYTES,
            TokenKind::LeftCurlyBracket => {
                least_bytes += TABLE_BYTES;
                lists.push((offset, 0));
            }
            TokenKind::LeftSquareBracket => {
                least_bytes += LIST_BYTES;
                lists.push((offset, 0));
            }
            TokenKind::RightCurlyBracket | TokenKind::RightSquareBracket => _ = lists.pop(),
            TokenKind::Comma if let Some((start, items)) = lists.last_mut() => {
                *items += 1;
                if *items > MAX_SHORT_ITEMS && offset - *start < *items * ITEM_BYTES {
                    return Err(Excess { offset, name });
                }
            }
            _ => {}
        }
        if least_bytes > offset + SLACK {
            return Err(Excess { offset, name });
        }
    }
    Ok(())
}
