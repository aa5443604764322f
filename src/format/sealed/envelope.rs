//! Cobblestone-256, as c2sp.org/chunked-encryption specifies it.

use std::sync::Arc;

use aws_lc_rs::aead::{AES_256_GCM, Aad, LessSafeKey, NONCE_LEN, Nonce, UnboundKey};
use aws_lc_rs::{constant_time, hkdf, hmac};
use zeroize::Zeroizing;

use crate::error::{Error, Result};
use crate::key::Key;
use crate::random;
use crate::simd::Aligned;

pub(super) const CHUNK: usize = 16 << 10;
const TAG: usize = 16;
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
    key: LessSafeKey,
    base_nonce: Zeroizing<[u8; NONCE_LEN]>,
}

impl Envelope {
    fn derive(input_key: &InputKey, salt: &[u8], context: &[u8]) -> (Self, [u8; COMMITMENT]) {
        let derived =
            expand::<{ 32 + NONCE_LEN + COMMITMENT }>(&*input_key.0, &[LABEL, salt, context]);
        let key = UnboundKey::new(&AES_256_GCM, &derived[..32]).expect("the key has 32 bytes");
        let base_nonce = Zeroizing::new(std::array::from_fn(|i| derived[32 + i]));
        let commitment = std::array::from_fn(|i| derived[32 + NONCE_LEN + i]);
        (Self { key: LessSafeKey::new(key), base_nonce }, commitment)
    }

    /// Starts a message with a fresh salt, and appends its prefix to its `context`.
    pub fn create(input_key: &InputKey, context: &mut Vec<u8>) -> Result<Self> {
        let salt = random::bytes::<SALT>()?;
        let (envelope, commitment) = Self::derive(input_key, &*salt, context);
        context.extend(salt.iter().chain(&commitment));
        Ok(envelope)
    }

    /// `None` unless the commitment in `prefix` is to this key and context.
    pub fn resume(input_key: &InputKey, context: &[u8], prefix: &[u8]) -> Option<Self> {
        let (salt, claimed) = prefix.split_at_checked(SALT)?;
        let (envelope, commitment) = Self::derive(input_key, salt, context);
        constant_time::verify_slices_are_equal(&commitment, claimed).ok().map(|()| envelope)
    }

    fn nonce(&self, chunk: u64) -> Result<Nonce> {
        if chunk >= MOST_CHUNKS {
            return Err(Error::malformed("the data exceeds the envelope's limit of 4 PiB"));
        }
        let counter = &u128::from(chunk).to_be_bytes()[16 - NONCE_LEN..];
        Ok(Nonce::assume_unique_for_key(std::array::from_fn(|i| self.base_nonce[i] ^ counter[i])))
    }

    /// Replaces `sealed` with the chunks of `message`, numbered from `first`. The `last` part of
    /// a message ends in a short chunk, perhaps empty; any other part is whole chunks.
    pub fn seal(&self, first: u64, message: &[u8], last: bool, sealed: &mut Vec<u8>) -> Result<()> {
        sealed.resize(sealed_length(message.len(), last), 0);
        for (i, chunk) in sealed.chunks_mut(SEALED_CHUNK).enumerate() {
            let (body, tag) = chunk.split_at_mut(chunk.len() - TAG);
            let (nonce, plain) =
                (self.nonce(first + i as u64)?, &message[i * CHUNK..][..body.len()]);
            self.key
                .seal_out_of_place_scatter(nonce, Aad::empty(), plain, body, &[], tag)
                .expect("the lengths agree");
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
        // A short chunk is the only sign that the message has ended.
        if last && sealed.len() % SEALED_CHUNK < TAG {
            return Err(Error::malformed(
                "the file is cut short, or has bytes added: its last chunk is missing",
            ));
        }
        message.set_len(sealed.len() - TAG * sealed.len().div_ceil(SEALED_CHUNK));
        for (i, chunk) in sealed.chunks(SEALED_CHUNK).enumerate() {
            let (body, tag) = chunk.split_at(chunk.len() - TAG);
            let (number, plain) = (first + i as u64, &mut message[i * CHUNK..][..body.len()]);
            if self
                .key
                .open_separate_gather(self.nonce(number)?, Aad::empty(), body, tag, plain)
                .is_err()
            {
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
        Ok(())
    }
}
