//! Tells from their times whether an output was made from its source as that is now.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use crate::platform::Facts;

const HUNDREDTH: u128 = 10_000_000;
/// What file systems round a time to, in nanoseconds: from FAT's two seconds to NTFS's 100.
const GRAINS: [u128; 6] = [200 * HUNDREDTH, 100 * HUNDREDTH, HUNDREDTH, 1_000_000, 1_000, 100];

fn distance(one: SystemTime, other: SystemTime) -> u128 {
    one.duration_since(other).unwrap_or_else(|earlier| earlier.duration()).as_nanos()
}

/// The coarsest step to which a time may have been rounded.
fn grain(time: SystemTime) -> u128 {
    GRAINS.into_iter().find(|&grain| distance(time, UNIX_EPOCH).is_multiple_of(grain)).unwrap_or(1)
}

/// Whether the output has its source's time, as nearly as its file system can hold that.
pub fn fits(source: Facts, output: Facts) -> bool {
    let apart = distance(source.modified, output.modified);
    // A time may be round by chance. Where the system keeps fine times, it knows which came last.
    let is_overtaken = matches!((source.touched, output.touched),
        (Some(source), Some(output)) if grain(output) < HUNDREDTH && source > output);
    apart < grain(output.modified) && (apart < HUNDREDTH || !is_overtaken)
}

/// What the copy of a file that changed while it was read takes after. It is older than any state
/// of that file by more than any grain, so it never looks current.
pub fn outdated(source: Facts) -> Facts {
    let modified = source.modified.min(SystemTime::now()).checked_sub(Duration::from_secs(60));
    Facts { modified: modified.unwrap_or(UNIX_EPOCH), ..source }
}
