//! Counts up to p³, which fits no integer type.

use std::fmt;

/// A whole number of any size. `Display` gives its decimal digits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Count(String);

impl Count {
    /// The number, if it fits.
    pub fn to_u64(&self) -> Option<u64> {
        self.0.parse().ok()
    }

    pub(super) fn new(count: u128) -> Self {
        Self(count.to_string())
    }

    pub(super) fn product(factors: &[u64]) -> Self {
        let mut digits = vec![1_u128];
        for &factor in factors {
            let mut carry = 0;
            for digit in &mut digits {
                carry += *digit * u128::from(factor);
                (*digit, carry) = (carry % 10, carry / 10);
            }
            while carry > 0 {
                digits.push(carry % 10);
                carry /= 10;
            }
        }
        Self(digits.iter().rev().map(u128::to_string).collect())
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}
