//! Refuses a file that is denser than any valid key, before TOML's parser spends up to a kilobyte on
//! each of its lists and tables. The two bounds know nothing of a key's fields.

use toml_parser::Source;
use toml_parser::lexer::TokenKind;

use super::symbols::MAX_NAMES;

/// Only the rows of a table and the symbols of a letter can outnumber the names of the symbols. The
/// shortest row is `"ab",`, and so many different numbers are longer than that on average.
const MOST_SHORT_ITEMS: usize = MAX_NAMES;
const ITEM_BYTES: usize = 5;

/// A valid key has at least so many bytes for each list, as in `a=[]`, and for each table that a
/// brace or a dot opens, as in `{table=""}`.
const LIST_BYTES: usize = 3;
const TABLE_BYTES: usize = 8;
/// Lesser faults are left to the full parse, which says what is wrong with each.
const SLACK: usize = 1 << 20;

/// Where a bound was passed.
pub(super) struct Excess<'a> {
    pub offset: usize,
    /// The last name that was given a value.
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
                if *items > MOST_SHORT_ITEMS && offset - *start < *items * ITEM_BYTES {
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
