//! Permutations of `0..n`. A power costs one walk round each cycle, whatever its size.

use zeroize::Zeroizing;

/// The image of each point.
pub(crate) type Permutation = Zeroizing<Vec<u32>>;

/// Whether `images` holds each of `0..n` exactly once.
pub(crate) fn is_permutation(n: usize, mut images: impl ExactSizeIterator<Item = usize>) -> bool {
    let mut seen = vec![false; n];
    images.len() == n && images.all(|x| x < n && !std::mem::replace(&mut seen[x], true))
}

pub(crate) fn is_identity(images: &[u32]) -> bool {
    images.iter().zip(0..).all(|(&image, x)| image == x)
}

/// The inverse of a permutation of at most 256 points.
pub(crate) fn inverse(images: &[u8]) -> Vec<u8> {
    let mut inverse = vec![0; images.len()];
    images.iter().enumerate().for_each(|(x, &image)| inverse[usize::from(image)] = x as u8);
    inverse
}

pub(crate) fn power(images: &[u32], power: i64) -> Permutation {
    const UNSET: u32 = u32::MAX;
    let mut result = Zeroizing::new(vec![UNSET; images.len()]);
    let mut cycle: Permutation = Zeroizing::new(Vec::with_capacity(images.len()));
    for start in 0..images.len() as u32 {
        if result[start as usize] != UNSET {
            continue;
        }
        cycle.clear();
        cycle.extend(orbit(|x| images[x as usize], start));
        let (head, tail) = cycle.split_at(power.rem_euclid(cycle.len() as i64) as usize);
        for (&x, &image) in cycle.iter().zip(tail.iter().chain(head)) {
            result[x as usize] = image;
        }
    }
    result
}

/// The image of one point under a power of the permutation `f`.
pub(crate) fn power_at(f: impl Fn(u32) -> u32, power: i64, x: u32) -> u32 {
    let turns = if power == 1 { 1 } else { power.rem_euclid(orbit(&f, x).count() as i64) };
    (0..turns).fold(x, |x, _| f(x))
}

fn orbit(f: impl Fn(u32) -> u32, start: u32) -> impl Iterator<Item = u32> {
    std::iter::successors(Some(start), move |&x| Some(f(x)).filter(|&next| next != start))
}
