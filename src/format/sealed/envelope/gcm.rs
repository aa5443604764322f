//! AES-256-GCM in place, from the library that is faster on this processor.
//!
//! aws-lc has no code for VAES with 256-bit vectors, and ring has none for AVX-512. Each is about
//! twice as fast as the other where that matters, so ring serves only processors with VAES and
//! without AVX-512, such as Zen 3. RustCrypto's `aes-gcm` is slower than both. Once aws-lc has the
//! missing code (<https://github.com/aws/aws-lc/pull/2934>), ring can go.

use crate::simd::Backend;

pub(super) const KEY: usize = 32;
pub(super) const NONCE: usize = 12;
pub(super) const TAG: usize = 16;

pub(super) enum Gcm {
    AwsLc(aws_lc_rs::aead::LessSafeKey),
    /// Boxed, so that moving it leaves no copy of the round keys.
    #[cfg(target_arch = "x86_64")]
    Ring(Box<ring::aead::LessSafeKey>),
}

macro_rules! expand_key {
    ($library:ident, $key:expr) => {{
        use $library::aead::{AES_256_GCM, LessSafeKey, UnboundKey};
        LessSafeKey::new(UnboundKey::new(&AES_256_GCM, $key).expect("the key has 32 bytes"))
    }};
}

impl Gcm {
    /// Forcing the AVX2 back end also chooses the library of a processor without AVX-512.
    #[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
    pub fn new(key: &[u8; KEY], backend: Backend) -> Self {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("vaes")
            && is_x86_feature_detected!("vpclmulqdq")
            && (backend == Backend::Avx2 || !Backend::Avx512.is_available())
        {
            return Self::Ring(Box::new(expand_key!(ring, key)));
        }
        Self::AwsLc(expand_key!(aws_lc_rs, key))
    }

    /// Encrypts all but the last [`TAG`] bytes of `chunk`, and writes the tag there.
    pub fn seal(&self, nonce: [u8; NONCE], chunk: &mut [u8]) {
        let (body, room) = chunk.split_at_mut(chunk.len() - TAG);
        macro_rules! seal {
            ($library:ident, $key:expr) => {{
                use $library::aead::{Aad, Nonce};
                let nonce = Nonce::assume_unique_for_key(nonce);
                let tag = $key.seal_in_place_separate_tag(nonce, Aad::empty(), body);
                room.copy_from_slice(tag.expect("a chunk is far below GCM's limit").as_ref());
            }};
        }
        match self {
            Self::AwsLc(key) => seal!(aws_lc_rs, key),
            #[cfg(target_arch = "x86_64")]
            Self::Ring(key) => seal!(ring, key),
        }
    }

    /// The inverse of `seal`. Says whether the chunk is authentic; if not, it must not be used.
    #[must_use]
    pub fn open(&self, nonce: [u8; NONCE], chunk: &mut [u8]) -> bool {
        match self {
            Self::AwsLc(key) => {
                use aws_lc_rs::aead::{Aad, Nonce};
                let (body, tag) = chunk.split_at_mut(chunk.len() - TAG);
                let nonce = Nonce::assume_unique_for_key(nonce);
                key.open_in_place_separate_tag(nonce, Aad::empty(), tag, body).is_ok()
            }
            #[cfg(target_arch = "x86_64")]
            Self::Ring(key) => {
                use ring::aead::{Aad, Nonce};
                key.open_in_place(Nonce::assume_unique_for_key(nonce), Aad::empty(), chunk).is_ok()
            }
        }
    }
}

/// aws-lc zeroizes its keys and ring does not, so ring's is overwritten with the all-zero key's.
#[cfg(target_arch = "x86_64")]
impl Drop for Gcm {
    fn drop(&mut self) {
        if let Self::Ring(key) = self {
            **key = expand_key!(ring, &[0; KEY]);
            zeroize::optimization_barrier(&**key);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn libraries(key: &[u8; KEY]) -> Vec<Gcm> {
        vec![
            Gcm::AwsLc(expand_key!(aws_lc_rs, key)),
            #[cfg(target_arch = "x86_64")]
            Gcm::Ring(Box::new(expand_key!(ring, key))),
        ]
    }

    /// Test case 14 of McGrew and Viega's specification of GCM.
    #[test]
    fn each_library_gives_the_known_answer() {
        for gcm in libraries(&[0; KEY]) {
            let mut chunk = [0; 16 + TAG];
            gcm.seal([0; NONCE], &mut chunk);
            let expected = "cea7403d4d606b6e074ec5d3baf39d18d0d1c8a799996bf0265b98b5d48ab919";
            assert_eq!(hex::encode(chunk), expected);
        }
    }

    #[test]
    fn each_library_opens_what_any_seals_and_refuses_a_changed_bit() {
        let (all, nonce) = (libraries(&std::array::from_fn(|i| i as u8)), [7; NONCE]);
        for length in (0..300).chain([16_383, 16_384]) {
            for (writer, reader) in all.iter().flat_map(|a| all.iter().map(move |b| (a, b))) {
                let plain: Vec<u8> = (0..length + TAG).map(|i| (i * 31) as u8).collect();
                let mut chunk = plain.clone();
                writer.seal(nonce, &mut chunk);
                let mut damaged = chunk.clone();
                damaged[length * 7 % chunk.len()] ^= 1;
                assert!(reader.open(nonce, &mut chunk) && chunk[..length] == plain[..length]);
                assert!(!reader.open(nonce, &mut damaged));
            }
        }
    }
}
