//! Primality.

use super::zp::mul_mod;

/// Miller-Rabin with these bases has no false positive below 2^64.
const BASES: [u64; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];

/// Whether `n` is prime. The test is deterministic and exact for every `u64`.
pub fn is_prime(n: u64) -> bool {
    if n < 2 || BASES.iter().any(|&base| n.is_multiple_of(base)) {
        return BASES.contains(&n);
    }
    let twos = (n - 1).trailing_zeros();
    BASES.iter().all(|&base| {
        let first = pow_mod(base, (n - 1) >> twos, n);
        let squares = std::iter::successors(Some(first), |&x| Some(mul_mod(x, x, n)));
        first == 1 || squares.take(twos as usize).any(|x| x == n - 1)
    })
}

/// The least prime from `n` on that can be a modulus, or else the largest modulus.
pub(crate) fn next_prime(n: u64) -> u64 {
    const LARGEST: u64 = (1 << 63) - 25;
    (n..LARGEST).find(|&candidate| is_prime(candidate)).unwrap_or(LARGEST)
}

fn pow_mod(mut base: u64, mut exponent: u64, n: u64) -> u64 {
    let mut result = 1;
    while exponent > 0 {
        if exponent & 1 == 1 {
            result = mul_mod(result, base, n);
        }
        base = mul_mod(base, base, n);
        exponent >>= 1;
    }
    result
}
