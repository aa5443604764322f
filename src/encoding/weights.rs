//! How common each byte is, and how values are shared out by weight.

pub(crate) type Weights = [u32; 256];

/// Rough counts in a thousand characters of English prose. A key with no `weights` uses these,
/// so they are part of the format: never change them.
pub(crate) static ENGLISH: Weights = {
    const LETTERS: [u32; 26] = [
        63, 12, 22, 33, 98, 17, 16, 47, 54, 1, 6, 31, 19, 52, 58, 15, 1, 46, 49, 70, 21, 8, 18, 1,
        15, 1,
    ];
    let mut weights = [0; 256];
    let mut i = 0;
    while i < LETTERS.len() {
        weights[b'a' as usize + i] = LETTERS[i];
        i += 1;
    }
    weights[b' ' as usize] = 165;
    weights[b'\n' as usize] = 15;
    weights[b',' as usize] = 11;
    weights[b'.' as usize] = 9;
    weights
};

/// Cuts `0..values` into one run for each weight: one value each, and the rest in proportion.
/// Returns where each run starts, and then `values`.
pub(crate) fn share(values: u64, weights: &[u32]) -> Vec<u64> {
    let total: u128 = weights.iter().map(|&weight| u128::from(weight)).sum();
    let spare = u128::from(values) - weights.len() as u128;
    let mut before = 0;
    let start = |(i, &weight): (usize, &u32)| {
        let start = i as u64 + (spare * before / total) as u64;
        before += u128::from(weight);
        start
    };
    weights.iter().chain(&[0]).enumerate().map(start).collect()
}
