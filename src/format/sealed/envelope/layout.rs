//! A message laid out as its chunks will be, with a gap for each tag, so that it is sealed and
//! opened in place. Ranges are offsets in the message, and `chunks` starts with its first chunk.

use std::ops::Range;

use super::{CHUNK, TAG};

/// Where a byte of the message stands among the chunks.
fn position(offset: usize) -> usize {
    offset + offset / CHUNK * TAG
}

/// Each part of a range that lies past a gap: where it stands among the chunks, and where it
/// would stand if the range were contiguous.
fn displaced(range: Range<usize>) -> impl DoubleEndedIterator<Item = (Range<usize>, usize)> {
    let Range { start, end } = range;
    (start / CHUNK + 1..end.div_ceil(CHUNK)).map(move |chunk| {
        let (offset, length) = (chunk * CHUNK, CHUNK.min(end - chunk * CHUNK));
        (position(offset)..position(offset) + length, position(start) + offset - start)
    })
}

/// Room to write a range contiguously. [`spread`] must follow.
fn room(chunks: &mut [u8], range: Range<usize>) -> &mut [u8] {
    &mut chunks[position(range.start)..][..range.len()]
}

/// Moves a range that was written contiguously to its place.
pub fn spread(chunks: &mut [u8], range: Range<usize>) {
    for (place, from) in displaced(range).rev() {
        chunks.copy_within(from..from + place.len(), place.start);
    }
}

/// Lets `fill` write a range as if there were no gaps.
pub fn write(chunks: &mut [u8], range: Range<usize>, fill: impl FnOnce(&mut [u8])) {
    fill(room(chunks, range.clone()));
    spread(chunks, range);
}

/// Makes a range contiguous, which can be done only once. No other range is disturbed.
pub fn join(chunks: &mut [u8], range: Range<usize>) -> &[u8] {
    displaced(range.clone()).for_each(|(place, to)| chunks.copy_within(place, to));
    room(chunks, range)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_written_and_read_in_three_ranges_has_its_gaps_in_place() {
        let message: Vec<u8> = (0..3 * CHUNK + 2).map(|i| (i % 251) as u8).collect();
        let cuts = [0, 1, CHUNK - 1, CHUNK, CHUNK + 1, 2 * CHUNK + 9, 3 * CHUNK, message.len()];
        for (a, b) in cuts.iter().flat_map(|&a| cuts.map(|b| (a.min(b), a.max(b)))) {
            let (ranges, mut chunks) = ([0..a, a..b, b..message.len()], vec![0; 3 * CHUNK + 66]);
            for range in ranges.clone() {
                write(&mut chunks, range.clone(), |room| room.copy_from_slice(&message[range]));
            }
            let bodies = chunks.chunks(CHUNK + TAG).flat_map(|chunk| &chunk[..chunk.len() - TAG]);
            assert!(bodies.eq(&message), "cut at {a} and {b}");
            for range in ranges.into_iter().rev() {
                assert!(join(&mut chunks, range.clone()) == &message[range], "{a} and {b}");
            }
        }
    }
}
