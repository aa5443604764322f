//! Holds the chosen readings against all of the text.
//!
//! The choice only weighs readings against each other. The best can win by any odds and still be
//! wrong, if the text is not what the language describes.

use super::column::Ciphertext;
use super::reading::Reading;
use crate::analysis::recover::Language;

/// In bits for each byte, how much more surprising than the language's own texts the whole may be,
/// and any one column. Other English is about 0.2 more, and a log about 2.
const WHOLE: f32 = 1.5;
const COLUMN: f32 = 2.0;

/// Drops the readings that the text does not bear out, and counts them.
pub(super) fn strike(
    text: Ciphertext,
    readings: &mut [Option<Reading>],
    language: &Language,
) -> usize {
    let (period, first) = (readings.len(), text.places().start);
    let read = |at: usize| Some(readings[at % period]?.symbol(text, text.point(at)));
    let symbols: Vec<Option<u32>> = text.places().map(read).collect();

    let (mut whole, mut columns) = (Mean::default(), vec![Mean::default(); period]);
    for (three, at) in symbols.windows(3).zip(first + 2..) {
        // A ruled line is a surprise only where it starts.
        let Some(symbol) = three[2].filter(|_| three[..2] != [three[2]; 2]) else { continue };
        let surprise = language.surprise(three[1], symbol);
        whole.add(surprise);
        // A wrong byte spoils the pairs on both sides of it.
        columns[at % period].add(surprise);
        columns[(at - 1) % period].add(surprise);
    }
    let holds = whole.is_below(WHOLE)
        && is_anchored(&symbols, language)
        && !has_noise(&symbols, period, language);
    let doubtful =
        readings.iter_mut().zip(columns).filter(|(_, column)| !(holds && column.is_below(COLUMN)));
    doubtful.filter_map(|(reading, _)| reading.take()).count()
}

#[derive(Clone, Default)]
struct Mean {
    sum: f32,
    count: f32,
}

impl Mean {
    fn add(&mut self, value: f32) {
        self.sum += value;
        self.count += 1.0;
    }

    /// False if there are no values.
    fn is_below(&self, limit: f32) -> bool {
        self.sum < limit * self.count
    }
}

/// Capitals without spaces read well as small letters. It is the space that fixes the offset.
fn is_anchored(symbols: &[Option<u32>], language: &Language) -> bool {
    let commonest = u32::from(language.by_frequency[0]);
    let expected = symbols.iter().flatten().count() as f32 * language.chance(commonest).exp2();
    let found = symbols.iter().filter(|&&symbol| symbol == Some(commonest)).count() as f32;
    language.chance(commonest) < -3.0 || found > expected / 10.0
}

/// If the key is longer and only most of its steps repeat, there is noise at regular places.
fn has_noise(symbols: &[Option<u32>], period: usize, language: &Language) -> bool {
    let over_noise =
        |symbol: &Option<u32>| symbol.map_or(0.0, |symbol| language.chance(symbol) + 8.0);
    let gains: Vec<f32> = symbols.iter().map(over_noise).collect();
    (2..=32).map(|times| times * period).any(|period| {
        (0..period).any(|start| gains.iter().skip(start).step_by(period).sum::<f32>() < -80.0)
    })
}
