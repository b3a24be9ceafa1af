//! The distribution of the number of buffers in use.

use super::geometric::Geometric;
use super::matrix::{Vector, dot};
use crate::domain::{DomainError, within};

/// Past this an `f64` cannot tell one size from the next.
const LARGEST_SIZE: u64 = 1 << f64::MANTISSA_DIGITS;

/// How many buffers of one kind a processor has in use, at a random moment of a long run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Occupancy {
    // P(0) is `empty`. P(n) is `row` Rⁿ⁻¹ `column`, with R the `ratio`, plus `single` at n = 1.
    pub(super) empty: f64,
    pub(super) single: f64,
    pub(super) row: Vector,
    pub(super) ratio: Geometric,
    pub(super) column: Vector,
}

impl Occupancy {
    /// The mean number in use.
    pub fn mean(&self) -> f64 {
        let sum = self.ratio.sum_from_zero();
        self.single + dot(sum.after_row(self.row), sum.times_column(self.column))
    }

    /// The probability that exactly `count` are in use.
    pub fn probability(&self, count: u64) -> f64 {
        match count.checked_sub(1) {
            None => self.empty,
            Some(beyond) => self.term(beyond, self.column),
        }
    }

    /// The probability that more than `size` are in use.
    pub fn overflow(&self, size: u64) -> f64 {
        self.term(size, self.ratio.sum_from_zero().times_column(self.column))
    }

    /// The fewest buffers that overflow with a probability of at most `risk`.
    ///
    /// # Errors
    /// Unless the risk is from 10⁻³⁰⁰ to 1, and the answer at most 2⁵³.
    pub fn size_for(&self, risk: f64) -> Result<u64, DomainError> {
        within("risk", risk, 1e-300..=1.0)?;
        if self.overflow(LARGEST_SIZE) > risk {
            return Err(DomainError::new("more than 2^53 buffers are needed"));
        }
        let (mut low, mut high) = (0, LARGEST_SIZE);
        while low < high {
            let middle = low.midpoint(high);
            if self.overflow(middle) > risk {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        Ok(low)
    }

    fn term(&self, power: u64, column: Vector) -> f64 {
        let single = if power == 0 { self.single } else { 0.0 };
        (single + dot(self.ratio.power(power).after_row(self.row), column)).min(1.0)
    }
}
