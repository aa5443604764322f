//! The one source of randomness.

use chacha20::ChaCha20Rng;
use rand::SeedableRng;
use zeroize::Zeroizing;

use crate::error::{Error, Result};

/// Bytes straight from the system, for secrets and salts.
pub(crate) fn bytes<const N: usize>() -> Result<Zeroizing<[u8; N]>> {
    let mut bytes = Zeroizing::new([0; N]);
    getrandom::fill(&mut *bytes).map_err(|error| Error::System(error.into()))?;
    Ok(bytes)
}

/// A generator seeded by the system, for work that needs millions of draws.
pub(crate) fn generator() -> Result<ChaCha20Rng> {
    Ok(ChaCha20Rng::from_seed(*bytes()?))
}
