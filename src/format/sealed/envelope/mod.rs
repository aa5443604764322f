//! Cobblestone-256, as c2sp.org/chunked-encryption specifies it.

mod gcm;
pub(super) mod layout;

use std::sync::Arc;

use aws_lc_rs::{constant_time, hkdf, hmac};
use zeroize::Zeroizing;

use self::gcm::{Gcm, KEY, NONCE, TAG};
use crate::error::{Error, Result};
use crate::key::Key;
use crate::random;
use crate::simd::{Aligned, Backend};

pub(super) const CHUNK: usize = 16 << 10;
pub(super) const SEALED_CHUNK: usize = CHUNK + TAG;
const SALT: usize = 24;
const COMMITMENT: usize = 32;
/// The salt and the commitment, which come before the chunks.
pub(super) const PREFIX: usize = SALT + COMMITMENT;
const MOST_CHUNKS: u64 = 1 << 38;
const LABEL: &[u8] = b"c2sp.org/chunked-encryption@v1+AEAD_AES_256_GCM\0";

/// The uniformly random key that the scheme starts from.
pub(super) struct InputKey(pub Zeroizing<[u8; 32]>);

impl InputKey {
    /// HKDF-SHA-512 of the key's canonical form. HKDF-Extract is an HMAC keyed with the salt
    /// (RFC 5869, section 2.2); calling that directly lets a large key stream through it.
    pub fn of(key: &Key) -> Result<Arc<Self>> {
        key.cache().get((), || {
            let mut extract =
                hmac::Context::with_key(&hmac::Key::new(hmac::HMAC_SHA512, b"qcrypt v1 key"));
            key.canonical(&mut |bytes| extract.update(bytes));
            Ok(Self(expand(extract.sign().as_ref(), &[b"qcrypt v1 envelope"])))
        })
    }
}

fn expand<const N: usize>(prk: &[u8], info: &[&[u8]]) -> Zeroizing<[u8; N]> {
    struct Length(usize);
    impl hkdf::KeyType for Length {
        fn len(&self) -> usize {
            self.0
        }
    }
    let mut output = Zeroizing::new([0; N]);
    hkdf::Prk::new_less_safe(hkdf::HKDF_SHA512, prk)
        .expand(info, Length(N))
        .and_then(|okm| okm.fill(&mut *output))
        .expect("the length is far below HKDF's limit");
    output
}

/// The sealed length of a whole message, or of a run of full chunks if it is not the `last`.
pub(super) fn sealed_length(message: usize, last: bool) -> usize {
    message + TAG * (message / CHUNK + usize::from(last))
}

/// The keys of one message.
pub(super) struct Envelope {
    gcm: Gcm,
    base_nonce: Zeroizing<[u8; NONCE]>,
}

impl Envelope {
    fn derive(
        input_key: &InputKey,
        salt: &[u8],
        context: &[u8],
        backend: Backend,
    ) -> (Self, [u8; COMMITMENT]) {
        let derived =
            expand::<{ KEY + NONCE + COMMITMENT }>(&*input_key.0, &[LABEL, salt, context]);
        let gcm = Gcm::new(derived.first_chunk().expect("the key comes first"), backend);
        let base_nonce = Zeroizing::new(std::array::from_fn(|i| derived[KEY + i]));
        let commitment = std::array::from_fn(|i| derived[KEY + NONCE + i]);
        (Self { gcm, base_nonce }, commitment)
    }

    /// Starts a message with a fresh salt, and appends its prefix to its `context`.
    pub fn create(input_key: &InputKey, context: &mut Vec<u8>, backend: Backend) -> Result<Self> {
        let salt = random::bytes::<SALT>()?;
        let (envelope, commitment) = Self::derive(input_key, &*salt, context, backend);
        context.extend(salt.iter().chain(&commitment));
        Ok(envelope)
    }

    /// `None` unless the commitment in `prefix` is to this key and context.
    pub fn resume(
        input_key: &InputKey,
        context: &[u8],
        prefix: &[u8],
        backend: Backend,
    ) -> Option<Self> {
        let (salt, claimed) = prefix.split_at_checked(SALT)?;
        let (envelope, commitment) = Self::derive(input_key, salt, context, backend);
        constant_time::verify_slices_are_equal(&commitment, claimed).ok().map(|()| envelope)
    }

    fn nonce(&self, chunk: u64) -> Result<[u8; NONCE]> {
        if chunk >= MOST_CHUNKS {
            return Err(Error::malformed("the data exceeds the envelope's limit of 4 PiB"));
        }
        let counter = &u128::from(chunk).to_be_bytes()[16 - NONCE..];
        Ok(std::array::from_fn(|i| self.base_nonce[i] ^ counter[i]))
    }

    /// Replaces `sealed` with the chunks of `message`, numbered from `first`. The `last` part of
    /// a message ends in a short chunk, perhaps empty; any other part is whole chunks.
    pub fn seal(&self, first: u64, message: &[u8], last: bool, sealed: &mut Vec<u8>) -> Result<()> {
        sealed.resize(sealed_length(message.len(), last), 0);
        layout::write(sealed, 0..message.len(), |room| room.copy_from_slice(message));
        self.seal_in_place(first, sealed)
    }

    /// Seals a message that has its [`layout`] already.
    pub fn seal_in_place(&self, first: u64, chunks: &mut [u8]) -> Result<()> {
        for (chunk, number) in chunks.chunks_mut(SEALED_CHUNK).zip(first..) {
            self.gcm.seal(self.nonce(number)?, chunk);
        }
        Ok(())
    }

    /// The inverse of `seal`. After an error, `message` must not be used.
    pub fn open(
        &self,
        first: u64,
        sealed: &[u8],
        last: bool,
        message: &mut Aligned<u8>,
    ) -> Result<()> {
        message.assign(sealed);
        let length = self.open_in_place(first, message, last)?;
        layout::join(message, 0..length);
        message.set_len(length);
        Ok(())
    }

    /// Leaves the message in its [`layout`], and gives its length.
    pub fn open_in_place(&self, first: u64, chunks: &mut [u8], last: bool) -> Result<usize> {
        // A short chunk is the only sign that the message has ended.
        if last && chunks.len() % SEALED_CHUNK < TAG {
            return Err(Error::malformed(
                "the file is cut short, or has bytes added: its last chunk is missing",
            ));
        }
        for (chunk, number) in chunks.chunks_mut(SEALED_CHUNK).zip(first..) {
            if !self.gcm.open(self.nonce(number)?, chunk) {
                let cause = if chunk.len() < SEALED_CHUNK {
                    "damaged, cut short or extended"
                } else {
                    "damaged"
                };
                return Err(Error::malformed(format!(
                    "the file is {cause}: chunk {number} fails authentication"
                )));
            }
        }
        Ok(chunks.len() - TAG * chunks.len().div_ceil(SEALED_CHUNK))
    }
}
