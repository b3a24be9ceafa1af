//! The mean of a figure over the replications, with its confidence interval.

use serde::{Deserialize, Serialize};
use straggler_intervals::{Moments, binomial_interval};

/// The mean of a figure over the replications in which it has a value.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean. It is infinite if a value is, and NaN if there are infinite values of both signs, or
    /// if a run that lacks the value has a [caveat](crate::Caveat) about it.
    pub mean: f64,
    /// The ends of its 95% confidence interval: a binomial interval if every value is 0 or 1, and else
    /// Student's. There is none for a single value, for a mean that is not finite, or under a
    /// [caveat](super::Point::caveats).
    pub interval: Option<(f64, f64)>,
    /// The number of values. A replication has none if its summary lacks the figure, or if that is
    /// `None` or NaN.
    pub count: usize,
}

impl Estimate {
    /// Half the width of the interval, over the size of the mean.
    pub fn precision(&self) -> Option<f64> {
        self.interval.map(|(low, high)| (high - low) / 2.0 / self.mean.abs())
    }
}

/// Gathers the values of a figure.
#[derive(Clone, Copy, Default)]
pub struct Estimator {
    finite: Moments,
    count: usize,
    zeros: usize,
    ones: usize,
    /// The sum of the values that are infinite or unknown, or 0.
    not_finite: f64,
}

impl Estimator {
    /// Adds the next value.
    pub fn add(&mut self, value: f64) {
        self.count += 1;
        self.zeros += usize::from(value == 0.0);
        self.ones += usize::from(value == 1.0);
        if value.is_finite() { self.finite.add(value) } else { self.not_finite += value }
    }

    /// Adds a run's figure. A run without a value is left out of the mean, unless it `is_doubted`: a
    /// caveat then says that it could not measure the figure, so the mean is unknown.
    pub(super) fn add_run(&mut self, value: Option<f64>, is_doubted: impl FnOnce() -> bool) {
        match value {
            Some(value) => self.add(value),
            None if is_doubted() => self.not_finite = f64::NAN,
            None => {}
        }
    }

    /// `None` before the first value.
    pub fn estimate(&self) -> Option<Estimate> {
        let (mean, count) = (self.finite.mean() + self.not_finite, self.count);
        let interval = if count < 2 || !self.is_finite() {
            None
        } else if self.zeros + self.ones == count {
            Some(binomial_interval(self.ones, count))
        } else {
            self.finite.half_width().map(|half_width| (mean - half_width, mean + half_width))
        };
        (count > 0).then_some(Estimate { mean, interval, count })
    }

    pub(super) fn is_finite(&self) -> bool {
        self.not_finite == 0.0
    }

    pub(super) fn has_varied(&self) -> bool {
        self.finite.squares() > 0.0
    }
}
