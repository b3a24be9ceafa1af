//! The count, mean and spread of observations.

use serde::{Deserialize, Serialize};

/// The count, mean, variance and range of a series of observations, in constant memory.
///
/// ```
/// let mut waits = straggler_blocks::Tally::default().warm_up(10.0);
/// waits.add(5.0, 99.0);
/// waits.add(12.0, 1.0);
/// waits.add(15.0, 3.0);
/// assert_eq!((waits.count(), waits.mean(), waits.max()), (2, Some(2.0), Some(3.0)));
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    warm_up: f64,
    count: u64,
    mean: f64,
    /// The sum of the squared distances from the mean. Welford's update keeps it accurate.
    squares: f64,
    min: f64,
    max: f64,
}

impl Tally {
    /// Leaves out what is observed before `time`.
    #[must_use]
    pub fn warm_up(self, time: f64) -> Self {
        Self { warm_up: time, ..self }
    }

    /// Adds a value that is observed at the time `now`.
    ///
    /// # Panics
    /// If the value is not finite.
    #[inline]
    #[track_caller]
    pub fn add(&mut self, now: f64, value: f64) {
        assert!(value.is_finite(), "a tally takes finite values, not {value}");
        if now >= self.warm_up {
            self.widen(value, value);
            self.count += 1;
            let distance = value - self.mean;
            self.mean += distance / self.count as f64;
            self.squares += distance * (value - self.mean);
        }
    }

    /// Adds all that another has counted.
    pub fn merge(&mut self, other: &Self) {
        if other.count > 0 {
            self.widen(other.min, other.max);
            let share = other.count as f64 / (self.count + other.count) as f64;
            let distance = other.mean - self.mean;
            self.squares += other.squares + distance * distance * self.count as f64 * share;
            self.mean += distance * share;
            self.count += other.count;
        }
    }

    #[inline]
    fn widen(&mut self, min: f64, max: f64) {
        (self.min, self.max) = match self.count {
            0 => (min, max),
            _ => (self.min.min(min), self.max.max(max)),
        };
    }

    /// The number of observations.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Their mean, if there are any.
    pub fn mean(&self) -> Option<f64> {
        (self.count > 0).then_some(self.mean)
    }

    /// Their sample variance, if there are two or more.
    pub fn variance(&self) -> Option<f64> {
        (self.count > 1).then(|| self.squares / (self.count - 1) as f64)
    }

    /// The least, if there are any.
    pub fn min(&self) -> Option<f64> {
        (self.count > 0).then_some(self.min)
    }

    /// The greatest, if there are any.
    pub fn max(&self) -> Option<f64> {
        (self.count > 0).then_some(self.max)
    }
}
