//! A file as base64 text.
//!
//! Only the cutting of the text has to follow the order of the file. Each thread converts its own
//! piece.

#[cfg(feature = "recipients")]
mod decoded;
mod read;
mod scan;
mod write;

use base64::engine::GeneralPurposeConfig;
#[cfg(feature = "recipients")]
pub(super) use decoded::Decoded;
pub(super) use read::{ArmorReader, Cut};
pub(super) use write::ArmorWriter;

/// What tells the armor of one format from another's.
pub(crate) struct Label {
    pub begin: &'static str,
    end: &'static str,
    /// How the format's magic starts in base64. It tells armor from a sentence about the BEGIN line.
    magic_digits: &'static [u8],
    /// How a second encrypted file after the armor starts, without blank space and `>`.
    file_starts: &'static [&'static [u8]],
}

/// A sealed file and then an age file, each as armor and as binary.
const FILE_STARTS: &[&[u8]] = &[
    b"-----BEGINQCRYPTFILE-----",
    b"\x89QCR",
    b"-----BEGINAGEENCRYPTEDFILE-----",
    b"age-encryption.org/v1-",
];

impl Label {
    pub const SEALED: &Self = &Self {
        begin: "-----BEGIN QCRYPT FILE-----",
        end: "-----END QCRYPT FILE-----",
        magic_digits: b"iVFDUg",
        // Release 1.2 opened a text that also has an age file, so that must stay so.
        file_starts: FILE_STARTS.split_at(2).0,
    };
    pub const AGE: &Self = &Self {
        begin: "-----BEGIN AGE ENCRYPTED FILE-----",
        end: "-----END AGE ENCRYPTED FILE-----",
        magic_digits: b"YWdlLW",
        file_starts: FILE_STARTS,
    };
}

pub(super) const RETYPE_HYPHENS: &str =
    "an editor or a chat changed it: the BEGIN and END lines have five plain hyphens on each side";
/// The base64 digits of a line.
const LINE: usize = 64;

fn engine(config: GeneralPurposeConfig) -> impl base64::Engine {
    cfg_select! {
        any(target_arch = "x86_64", target_arch = "aarch64") => base64::engine::Simd::standard(config),
        _ => base64::engine::GeneralPurpose::new(&base64::alphabet::STANDARD, config),
    }
}
