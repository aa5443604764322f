//! The assignment problem, by the Hungarian method with shortest augmenting paths.

/// For each row of `scores`, a column of its own, so that the sum of their scores is greatest.
/// There are at least as many columns as rows, and all scores are finite. It adds its steps to `work`.
pub(super) fn best(scores: &[Vec<f32>], work: &mut usize) -> Vec<usize> {
    let columns = scores.first().map_or(0, Vec::len);
    // The dual solution: no score exceeds the sum of its row's and its column's potentials.
    let (mut of_row, mut of_column) = (vec![0.0; scores.len()], vec![0.0; columns]);
    let (mut owner, mut chosen) = (vec![None; columns], vec![0; scores.len()]);
    for new in 0..scores.len() {
        // Dijkstra's search from the new row to the nearest column that has no owner.
        let (mut distance, mut from) = (vec![f64::INFINITY; columns], vec![new; columns]);
        let (mut is_reached, mut row, mut length) = (vec![false; columns], new, 0.0);
        let mut end = loop {
            *work += columns;
            let mut nearest = (f64::INFINITY, 0);
            for column in (0..columns).filter(|&column| !is_reached[column]) {
                let slack = of_row[row] + of_column[column] - f64::from(scores[row][column]);
                if length + slack < distance[column] {
                    (distance[column], from[column]) = (length + slack, row);
                }
                if distance[column] < nearest.0 {
                    nearest = (distance[column], column);
                }
            }
            (length, is_reached[nearest.1]) = (nearest.0, true);
            match owner[nearest.1] {
                Some(other) => row = other,
                None => break nearest.1,
            }
        };
        of_row[new] -= length;
        for column in (0..columns).filter(|&column| is_reached[column]) {
            if let Some(row) = owner[column] {
                of_row[row] -= length - distance[column];
                of_column[column] += length - distance[column];
            }
        }
        // Each row on the path moves on to the next column.
        loop {
            let row = from[end];
            owner[end] = Some(row);
            end = std::mem::replace(&mut chosen[row], end);
            if row == new {
                break;
            }
        }
    }
    chosen
}

#[cfg(test)]
mod tests {
    use chacha20::ChaCha20Rng;
    use rand::{RngExt, SeedableRng};

    fn by_brute_force(scores: &[Vec<f32>], taken: u32) -> f32 {
        let Some((row, rest)) = scores.split_first() else { return 0.0 };
        let free = (0..row.len()).filter(|column| taken >> column & 1 == 0);
        free.map(|column| row[column] + by_brute_force(rest, taken | 1 << column))
            .fold(f32::MIN, f32::max)
    }

    #[test]
    fn the_assignment_is_as_good_as_any() {
        let mut rng = ChaCha20Rng::seed_from_u64(1);
        for trial in 0..300 {
            let (rows, columns) = (1 + trial % 5, 1 + trial % 5 + trial % 3);
            let mut row = |_| (0..columns).map(|_| rng.random_range(-9..9_i8).into()).collect();
            let scores: Vec<Vec<f32>> = (0..rows).map(&mut row).collect();
            let chosen = super::best(&scores, &mut 0);
            assert_eq!(std::collections::HashSet::<&usize>::from_iter(&chosen).len(), rows);
            let sum: f32 = scores.iter().zip(chosen).map(|(row, column)| row[column]).sum();
            assert_eq!(sum, by_brute_force(&scores, 0));
        }
    }
}
