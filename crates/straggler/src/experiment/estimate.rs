//! The mean of a figure over the replications, with its confidence interval.

use super::student;
use serde::{Deserialize, Serialize};

/// The mean of a figure over the replications in which it has a value.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean.
    pub mean: f64,
    /// The ends of its 95% confidence interval, by Student's t. A single value has none.
    pub interval: Option<(f64, f64)>,
    /// The number of values. A replication has none if its summary lacks the figure, or if that is
    /// `None`, NaN or infinite.
    pub count: usize,
}

/// The running mean and variance of some values.
#[derive(Clone, Copy, Default)]
pub struct Moments {
    count: usize,
    first: f64,
    /// Of the differences from the first value, so that equal values have exactly that mean.
    sum: f64,
    /// Of the differences from the mean, by Welford's method.
    squares: f64,
}

impl Moments {
    /// Adds the next value.
    pub fn add(&mut self, value: f64) {
        if self.count == 0 {
            self.first = value;
        }
        let (difference, old_mean) = (value - self.first, self.mean_difference());
        self.count += 1;
        self.sum += difference;
        self.squares += (difference - old_mean) * (difference - self.mean_difference());
    }

    /// `None` before the first value.
    pub fn estimate(&self) -> Option<Estimate> {
        let mean = self.mean();
        let interval = self.half_width().map(|half_width| (mean - half_width, mean + half_width));
        (self.count > 0).then_some(Estimate { mean, interval, count: self.count })
    }

    pub(super) fn mean(&self) -> f64 {
        self.first + self.mean_difference()
    }

    /// `None` for fewer than two values, and for values so large that their squares overflow.
    pub(super) fn half_width(&self) -> Option<f64> {
        let degrees = self.count.checked_sub(1).filter(|&degrees| degrees > 0)?;
        let variance_of_mean = self.squares / degrees as f64 / self.count as f64;
        Some(student::quantile(degrees) * variance_of_mean.sqrt()).filter(|width| width.is_finite())
    }

    fn mean_difference(&self) -> f64 {
        self.sum / self.count.max(1) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn estimate(values: &[f64]) -> Option<Estimate> {
        let mut moments = Moments::default();
        values.iter().for_each(|&value| moments.add(value));
        moments.estimate()
    }

    #[test]
    fn a_large_offset_costs_no_precision() {
        // The standard deviation is 1, so the half width is 4.302653 / sqrt(3).
        let Estimate { mean, interval, .. } = estimate(&[1e9 + 1.0, 1e9 + 3.0, 1e9 + 2.0]).unwrap();
        assert_eq!(mean, 1e9 + 2.0);
        assert!((interval.unwrap().1 - mean - 2.484138).abs() < 1e-6);
    }

    #[test]
    fn too_few_or_equal_or_huge_values_are_not_an_error() {
        assert_eq!(estimate(&[]), None);
        assert_eq!(estimate(&[0.1]).unwrap().interval, None);
        assert_eq!(estimate(&[0.1; 7]).unwrap().interval, Some((0.1, 0.1)));
        assert_eq!(estimate(&[1e200, 3e200]).unwrap().interval, None);
    }
}
