//! The library knows no flags, so its hints are in general words. This adds the flags to them.

use qcrypt::{Advice, Error};

/// The error's hint, followed by the flags that it recommends.
pub fn hint_with_flags(error: &Error) -> Option<String> {
    let hint = error.hint()?;
    let flags: Vec<_> = error.advice().iter().copied().filter_map(flags_for).collect();
    Some(if flags.is_empty() { hint.into() } else { format!("{hint} ({})", flags.join(", ")) })
}

fn flags_for(advice: Advice) -> Option<&'static str> {
    Some(match advice {
        Advice::Armor => "encrypt with -a",
        Advice::SealedMode => "without --raw or --symbols",
        Advice::BareMode => "--raw, --raw=hex, --raw=decimal or --symbols",
        Advice::HexOrDecimal => "--raw=hex or --raw=decimal",
        Advice::Padding => "--pad",
        Advice::BytesEncoding => "--encoding bytes",
        Advice::AlphabetKey => "`qcrypt keygen --encoding alphabet`, then -k",
        Advice::IdentitiesOfOneKind => {
            "`qcrypt keygen --identity` makes a post-quantum one, and \
             `qcrypt keygen --identity=x25519` one that can share a file with SSH keys"
        }
        Advice::Prime => "--prime",
        Advice::Order => "--order",
        Advice::Width => "--width",
        Advice::Encoding => "--encoding",
        Advice::KnownPlaintext => "--known PREFIX",
        Advice::Sample => "--like SAMPLE",
        Advice::SymbolLists => "--symbols",
        Advice::SymbolNames => "--names",
        _ => return None,
    })
}
