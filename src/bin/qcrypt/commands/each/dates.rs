//! Compares the times of files whose file systems round them differently.

use std::thread::sleep;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use crate::platform::Facts;

const HUNDREDTH: u128 = 10_000_000;
/// The resolutions of file times, in nanoseconds: from FAT's two seconds to NTFS's 100.
const RESOLUTIONS: [u128; 6] = [200 * HUNDREDTH, 100 * HUNDREDTH, HUNDREDTH, 1_000_000, 1_000, 100];
/// The clock that dates files advances in ticks, of at most this length.
const TICK: Duration = Duration::from_millis(20);

fn distance(one: SystemTime, other: SystemTime) -> u128 {
    one.duration_since(other).unwrap_or_else(|earlier| earlier.duration()).as_nanos()
}

/// Since the epoch, and negative before it.
pub fn nanoseconds(time: SystemTime) -> i128 {
    let sign = if time < UNIX_EPOCH { -1 } else { 1 };
    sign * distance(time, UNIX_EPOCH).cast_signed()
}

/// The coarsest resolution to which a time may have been rounded.
fn resolution(time: SystemTime) -> u128 {
    RESOLUTIONS.into_iter().find(|&it| distance(time, UNIX_EPOCH).is_multiple_of(it)).unwrap_or(1)
}

/// Whether the file system keeps times finer than 10 ms. Only the ctime shows that, since an mtime
/// may have been set to a round value.
pub fn has_fine_times(file: Facts) -> bool {
    file.ctime.is_some_and(|ctime| resolution(ctime) < HUNDREDTH)
}

/// Whether any change from now on would give the file another ctime.
pub fn has_settled_ctime(file: Facts) -> bool {
    has_fine_times(file)
        && file.ctime.is_some_and(|it| it.elapsed().is_ok_and(|age| age > 5 * TICK))
}

/// Whether the output has its source's mtime, to within 10 ms at most.
fn is_same(source: Facts, output: Facts) -> bool {
    distance(source.modified, output.modified) < resolution(output.modified).min(HUNDREDTH)
}

/// Whether the output has its source's mtime as exactly as its file system could keep it.
pub fn is_kept(source: Facts, output: Facts) -> bool {
    let lost = distance(source.modified, output.modified);
    is_same(source, output) && output.ctime.is_none_or(|ctime| lost < resolution(ctime))
}

/// Whether the output's mtime may be its source's, rounded by a file system.
pub fn fits(source: Facts, output: Facts) -> bool {
    let changed_since = has_fine_times(output) && source.ctime > output.ctime;
    is_same(source, output)
        || distance(source.modified, output.modified) < resolution(output.modified)
            && !changed_since
}

pub fn is_older(output: Facts, source: Facts) -> bool {
    output.modified < source.modified && !fits(source, output)
}

pub fn is_newer(output: Facts, source: Facts) -> bool {
    output.modified > source.modified && !fits(source, output)
}

/// A second edit within the resolution of a file's times would change neither its mtime nor its
/// ctime. This sleeps until that interval is over, so call it before reading.
pub fn settle(file: Facts) {
    for time in file.ctime.into_iter().chain([file.modified]) {
        if let Ok(age) = time.elapsed() {
            sleep((Duration::from_nanos(resolution(time) as u64) + TICK).saturating_sub(age));
        }
    }
}

/// The mtime for the copy of a file that changed while it was read. It is a minute too early, so
/// that the copy never passes for current.
pub fn backdated(source: Facts) -> Facts {
    let modified = source.modified.min(SystemTime::now()).checked_sub(Duration::from_secs(60));
    Facts { modified: modified.unwrap_or(UNIX_EPOCH), ..source }
}
