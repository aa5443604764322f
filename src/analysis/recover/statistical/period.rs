//! Finds the number of steps, without regard to the language.

use super::column::{Ciphertext, Vector};

const DRAWS: usize = 800;
const MOST_COLUMNS: usize = 32;
/// In bits: the most that one unlucky column can lose, and the totals that end the trial.
const WORST_COLUMN: f32 = -12.0;
const HOPELESS: f32 = -35.0;
const CERTAIN: f32 = 1000.0;

/// A number of steps under which the ciphertext is not noise.
#[derive(Clone, Copy)]
pub(super) struct Cycle {
    pub steps: usize,
    pub width: usize,
    /// In bits: over the columns that were tried, and for each of their symbols.
    pub evidence: f32,
    pub rate: f32,
}

/// `None` if there is no evidence for so many steps, or if fewer explain as much.
pub(super) fn try_cycle(text: Ciphertext, steps: usize) -> Option<Cycle> {
    let (mut total, mut symbols, mut directions) = (0.0, 0, Vec::new());
    for index in 0..MOST_COLUMNS.min(text.width * steps) {
        let column = text.column(text.width * steps, index);
        let best = *column.directions(DRAWS, 1).first()?;
        symbols += column.points.len();
        total += best.evidence.max(WORST_COLUMN);
        directions.push(best.v);
        if total < HOPELESS || total > CERTAIN && index >= 7 {
            break;
        }
    }
    let mut divisors = (1..steps).filter(|&fewer| steps.is_multiple_of(fewer));
    (total > 0.0 && !divisors.any(|fewer| repeats_after(text, steps, fewer, &directions)))
        .then_some(Cycle {
            steps,
            width: text.width,
            evidence: total,
            rate: total / symbols as f32,
        })
}

/// Whether the directions give the same values, as often, `fewer` steps further on.
fn repeats_after(text: Ciphertext, steps: usize, fewer: usize, directions: &[Vector]) -> bool {
    let (period, mut within, mut across) = (text.width * steps, 0.0, 0.0);
    for (index, &v) in directions.iter().enumerate() {
        let [here, there] = [index, (index + text.width * fewer) % period]
            .map(|index| text.column(period, index).values(v));
        let equal = |others: &[u32]| {
            here.iter().map(|x| others.iter().filter(|&y| x == y).count()).sum::<usize>() as f32
        };
        let m = here.len() as f32;
        within += (equal(&here) - m) / (m - 1.0);
        across += equal(&there) / there.len() as f32;
    }
    across > 0.65 * within
}
