//! Files and folders that are not what their names suggest.

use std::ffi::OsStr;
use std::io;
use std::path::Path;
use std::sync::Arc;

use qcrypt::FileKind;
use qcrypt::io::read_up_to;

use super::tally::Skip;
use super::walk::Found;
use crate::credentials::format::{Format, refuse_age};
use crate::files::place::Place;
use crate::platform::{Kind, Links};

const APPLE_DOUBLE: [u8; 4] = [0, 5, 0x16, 7];

/// The name of an output's temporary file.
pub fn is_draft(name: &OsStr) -> bool {
    let tag = name.to_str().and_then(|name| name.strip_prefix(".qcrypt-"));
    tag.is_some_and(|tag| tag.len() == 16 && tag.bytes().all(|digit| digit.is_ascii_hexdigit()))
}

/// On FAT and exFAT, macOS keeps the attributes of NAME in an AppleDouble file `._NAME`.
pub fn is_sidecar(file: &Place) -> bool {
    let start = || read_up_to(&mut file.read().ok()?, APPLE_DOUBLE.len()).ok();
    file.name().as_encoded_bytes().starts_with(b"._")
        && start().is_some_and(|start| *start == APPLE_DOUBLE)
}

/// Whether a regular file starts as a sealed one. It may still be damaged.
pub fn is_sealed(file: &Place) -> io::Result<bool> {
    Ok(kind(file)? == FileKind::Sealed)
}

pub fn kind(file: &Place) -> io::Result<FileKind> {
    Ok(FileKind::of(&*read_up_to(&mut file.read()?, 512).map_err(io::Error::other)?))
}

/// An age file must not pass as one that needs no work. It is refused if it was named to `--each`,
/// and left out if it is a NAME.age in a folder.
pub fn skip_if_age(file: &Found) -> anyhow::Result<Option<Skip>> {
    let is_likely =
        file.depth == 0 || Format::named(file.place.name().as_ref()) == Some(Format::Age);
    let is_age = is_likely
        && file.facts.kind == Kind::Regular
        && kind(&file.place).is_ok_and(|kind| kind == FileKind::AgeFile);
    anyhow::ensure!(!is_age || file.depth > 0, refuse_age(&file.place.shown(), "--each"));
    Ok(is_age.then_some(Skip::Age))
}

/// Whether this folder is a repository of git. A bare one may have any name.
pub fn is_repository(folder: &Arc<Place>) -> bool {
    let has = |name: &str| folder.child(name.into(), Links::Refuse).facts().is_ok();
    Path::new(folder.name()).file_name().is_some_and(|name| name.eq_ignore_ascii_case(".git"))
        || ["HEAD", "objects", "refs"].into_iter().all(has)
}

/// Whether this folder is a repository or lies inside one, by whatever path it was reached.
pub fn is_in_repository(folder: &Place) -> bool {
    let typed = Path::new(".").join(folder.path());
    let real = typed.canonicalize().unwrap_or(typed);
    real.ancestors().any(|path| is_repository(&Place::root(path).into()))
}
