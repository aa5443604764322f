//! The header. The envelope takes all of its bytes as context, which authenticates them.

use std::io::Read;

use super::wrapped::WrappedKey;
use crate::encoding::Encoding;
use crate::error::{Error, Result};
use crate::format::sniff::MAGIC;
use crate::stream;

const VERSION: u8 = 1;
const KEY_FILE: u8 = 1;
const PASSPHRASE: u8 = 2;
const RECIPIENTS: u8 = 3;

/// A sealed file's header. It is authenticated only once the file has been unlocked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Header {
    pub(super) encoding: Encoding,
    pub(super) source: KeySource,
}

/// Where a sealed file's key is.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum KeySource {
    /// In a key file, of which the header says nothing.
    KeyFile,
    /// In the header, under a passphrase.
    Passphrase(StretchedKey),
    /// In the header, encrypted to public keys.
    Recipients(WrappedKey),
}

/// A key that is stored under a passphrase, with the costs of Argon2id.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct StretchedKey {
    /// The memory, in KiB.
    pub memory_kib: u32,
    /// The passes over that memory.
    pub passes: u32,
    /// The lanes.
    pub lanes: u32,
    pub(super) salt: [u8; 16],
    pub(super) wrapped: Vec<u8>,
}

fn encoding_code(encoding: Encoding) -> u8 {
    match encoding {
        Encoding::Bytes => 1,
        Encoding::Dense => 2,
        Encoding::Homophonic => 3,
        Encoding::Alphabet => 4,
        Encoding::Tight => 5,
    }
}

/// Reads exactly `length` bytes of the preamble.
pub(super) fn take(input: &mut dyn Read, length: usize) -> Result<Vec<u8>> {
    let mut bytes = vec![0; length];
    if stream::fill(input, &mut bytes, |_| Ok(()))? < length {
        return Err(Error::malformed("the file is cut short in its header"));
    }
    Ok(bytes)
}

fn unknown(what: &str) -> Error {
    Error::malformed(format!("the file's {what} is unknown"))
        .with_hint("it needs a newer qcrypt, or it is damaged")
}

impl Header {
    /// The version of the format.
    pub fn version(&self) -> u8 {
        VERSION
    }

    /// How the plaintext became symbols.
    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// Where the key is.
    pub fn key_source(&self) -> &KeySource {
        &self.source
    }

    /// Whether it takes a passphrase to open the file.
    pub fn needs_passphrase(&self) -> bool {
        matches!(self.source, KeySource::Passphrase(_))
    }

    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let (source, data) = match &self.source {
            KeySource::KeyFile => (KEY_FILE, Vec::new()),
            KeySource::Passphrase(s) => {
                let costs = [s.memory_kib, s.passes, s.lanes].map(u32::to_le_bytes);
                (PASSPHRASE, [costs.as_flattened(), &s.salt, &s.wrapped].concat())
            }
            KeySource::Recipients(wrapped) => (RECIPIENTS, wrapped.as_bytes().to_vec()),
        };
        let fields = [VERSION, source, encoding_code(self.encoding)];
        [&MAGIC[..], &fields, &(data.len() as u16).to_le_bytes(), &data].concat()
    }

    /// Accepts only a header that `to_bytes` reproduces byte for byte.
    pub(super) fn read(input: &mut dyn Read) -> Result<Self> {
        if take(input, MAGIC.len())? != MAGIC {
            return Err(Error::malformed("the armor does not hold a sealed file"));
        }
        let fields = take(input, 5)?;
        if fields[0] != VERSION {
            return Err(unknown(&format!("format version, {},", fields[0])));
        }
        let encoding =
            Encoding::ALL.iter().copied().find(|&known| encoding_code(known) == fields[2]);
        let encoding = encoding.ok_or_else(|| unknown("encoding"))?;
        let source = match (fields[1], usize::from(u16::from_le_bytes([fields[3], fields[4]]))) {
            (KEY_FILE, 0) => KeySource::KeyFile,
            (PASSPHRASE, length @ 28..) => {
                let data = take(input, length)?;
                let cost = |i: usize| u32::from_le_bytes(data.as_chunks().0[i]);
                let salt = std::array::from_fn(|i| data[12 + i]);
                KeySource::Passphrase(StretchedKey {
                    memory_kib: cost(0),
                    passes: cost(1),
                    lanes: cost(2),
                    salt,
                    wrapped: data[28..].to_vec(),
                })
            }
            (RECIPIENTS, length) => KeySource::Recipients(WrappedKey::new(take(input, length)?)?),
            _ => return Err(unknown("key source")),
        };
        Ok(Self { encoding, source })
    }
}
