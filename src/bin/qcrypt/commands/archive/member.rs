//! What an archive says of one file, folder or link.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use crate::platform::Kind;

/// The size of a tar header. Data is padded to a multiple of it.
pub const BLOCK: usize = 512;

pub struct Member {
    /// The path as the archive has it: any bytes, with `/` between the parts.
    pub name: Vec<u8>,
    pub kind: MemberKind,
    pub size: u64,
    pub mode: u32,
    pub modified: SystemTime,
}

#[derive(PartialEq)]
pub enum MemberKind {
    File,
    Folder,
    Symlink(Vec<u8>),
    /// Another name for the earlier member of this name.
    HardLink(Vec<u8>),
    /// A device or a FIFO.
    Special,
}

/// The mode without its set-id bits. Owners are not kept, so those would pass to someone else.
pub fn safe_mode(mode: u32, kind: Kind) -> u32 {
    mode & if kind == Kind::Folder { 0o1777 } else { 0o777 }
}

/// The parts of a member's name. As in tar, `/a//b/` and `./a/b` are both `a/b`.
pub fn parts(name: &[u8]) -> Vec<&[u8]> {
    name.split(|&byte| byte == b'/').filter(|part| !matches!(*part, b"" | b".")).collect()
}

pub fn shown(name: &[u8]) -> String {
    String::from_utf8_lossy(name).into()
}

/// A time as PAX writes it: seconds since 1970, in decimal.
pub fn format_time(time: SystemTime) -> String {
    let (sign, span) = match time.duration_since(UNIX_EPOCH) {
        Ok(span) => ("", span),
        Err(before) => ("-", before.duration()),
    };
    format!("{sign}{}.{:09}", span.as_secs(), span.subsec_nanos())
}

pub fn parse_time(text: &str) -> Option<SystemTime> {
    // Python's `tarfile` writes a time just after 1970 with an exponent, as in `1e-09`.
    if text.contains('e') {
        return parse_time(&format!("{:.9}", text.parse::<f64>().ok()?));
    }
    let digits = text.strip_prefix('-').unwrap_or(text);
    let (seconds, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let span = Duration::new(seconds.parse().ok()?, format!("{fraction:0<9.9}").parse().ok()?);
    if text.starts_with('-') { UNIX_EPOCH.checked_sub(span) } else { UNIX_EPOCH.checked_add(span) }
}

/// Whole seconds since 1970, rounded down.
pub fn seconds(time: SystemTime) -> i128 {
    match time.duration_since(UNIX_EPOCH) {
        Ok(span) => span.as_secs().into(),
        Err(before) => -(before.duration().as_nanos().div_ceil(1_000_000_000) as i128),
    }
}
