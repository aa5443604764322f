//! A passphrase as age uses it: not normalised, and stretched with scrypt.
//!
//! The work factors are those of age itself. The `age` crate's depend on how busy the machine is.

use std::hint::black_box;
use std::io::ErrorKind;

use crate::error::{Error, Result};
use crate::format::sealed::Passphrase;

const WORK_FACTOR: u8 = 18;
const MOST_WORK: u8 = 22;

pub(super) fn recipient(passphrase: &Passphrase) -> Result<age::scrypt::Recipient> {
    check_memory(WORK_FACTOR)?;
    let mut recipient = age::scrypt::Recipient::new(passphrase.as_given.as_str().into());
    recipient.set_work_factor(WORK_FACTOR);
    Ok(recipient)
}

pub(super) fn identity(passphrase: &Passphrase, work_factor: u8) -> Result<age::scrypt::Identity> {
    if work_factor > MOST_WORK {
        return Err(Error::malformed(format!(
            "the file's scrypt work factor exceeds the limit of {MOST_WORK}"
        )));
    }
    check_memory(work_factor)?;
    let mut identity = age::scrypt::Identity::new(passphrase.as_given.as_str().into());
    identity.set_max_work_factor(MOST_WORK);
    Ok(identity)
}

/// scrypt takes 2^`work_factor` KiB, and aborts the process if it cannot allocate them.
fn check_memory(work_factor: u8) -> Result<()> {
    let reserved = black_box(&mut Vec::<[u8; 1024]>::new()).try_reserve_exact(1 << work_factor);
    reserved.map_err(|_| Error::System(ErrorKind::OutOfMemory.into()))
}
