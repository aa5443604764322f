//! Tells from their times whether an output was made from its source as that is now.

use std::thread::sleep;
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

/// Where times are coarse, an edit soon after this one would get the same time. So this waits until
/// it would not. `keep` tells what the output's file system makes of a time.
pub fn outlast(source: Facts, keep: impl FnOnce(SystemTime) -> Option<SystemTime>) {
    let coarsest = Duration::from_nanos(GRAINS[0] as u64);
    if source.modified.elapsed().is_ok_and(|age| age < coarsest)
        && let Some(kept) = keep(source.modified)
        && (HUNDREDTH..GRAINS[0]).contains(&distance(kept, source.modified))
    {
        // The clock that stamps files may lag by a tick.
        let safe = kept + Duration::from_nanos((grain(kept) + 2 * HUNDREDTH) as u64);
        sleep(safe.duration_since(SystemTime::now()).unwrap_or_default());
    }
}

/// What the copy of a file that changed while it was read takes after. It is older than any state
/// of that file by more than any grain, so it never looks current.
pub fn outdated(source: Facts) -> Facts {
    let modified = source.modified.min(SystemTime::now()).checked_sub(Duration::from_secs(60));
    Facts { modified: modified.unwrap_or(UNIX_EPOCH), ..source }
}
