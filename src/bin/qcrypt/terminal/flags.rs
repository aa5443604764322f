//! The library knows no flags, so its advice is in general words. This puts it in a command's terms.

const WORDINGS: &[(&str, &str)] = &[
    ("seal it as armor", "encrypt with -a"),
    ("the mode that made it", "--raw, --raw=hex, --raw=decimal or --symbols"),
    (
        "identities of one kind",
        "identities of one kind: `qcrypt keygen --identity` makes a post-quantum one, and \
         `qcrypt keygen --identity=x25519` one that can share a file with SSH keys",
    ),
    ("is in hex or decimal", "needs --raw=hex or --raw=decimal"),
    ("in the mode that pads", "with --pad"),
    ("in the sealed mode", "without --raw or --symbols"),
    ("the bytes encoding", "--encoding bytes"),
    (
        "generate a key with that encoding",
        "make one with `qcrypt keygen --encoding alphabet`, and give it with -k",
    ),
];

pub fn with_flags(hint: &str) -> String {
    WORDINGS.iter().fold(hint.into(), |hint, (general, flags)| hint.replace(general, flags))
}
