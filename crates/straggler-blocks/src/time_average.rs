//! The mean of a level over time.

use serde::{Deserialize, Serialize};

/// A level that changes in steps, such as the length of a queue, and its mean over time. It is 0 until
/// it is set.
///
/// ```
/// let mut queue = straggler_blocks::TimeAverage::default().warm_up(10.0);
/// queue.set(0.0, 4.0);
/// queue.set(15.0, 0.0);
/// assert_eq!(queue.mean(30.0), Some(1.0));
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct TimeAverage {
    warm_up: f64,
    level: f64,
    /// When the level was last set, and the area below it from the warm-up until then.
    since: f64,
    area: f64,
}

impl TimeAverage {
    /// Leaves out the levels before `time`.
    #[must_use]
    pub fn warm_up(self, time: f64) -> Self {
        Self { warm_up: time, ..self }
    }

    /// Changes the level at the time `now`.
    ///
    /// # Panics
    /// If the level is not finite, or `now` is before the last change.
    #[inline]
    #[track_caller]
    pub fn set(&mut self, now: f64, level: f64) {
        assert!(level.is_finite(), "a time average takes finite levels, not {level}");
        (self.area, self.since, self.level) = (self.area_until(now), now, level);
    }

    /// The level as it was last set.
    pub fn level(&self) -> f64 {
        self.level
    }

    /// The mean level from the warm-up until `end`, unless that is no time at all.
    ///
    /// # Panics
    /// If `end` is before the last change.
    #[track_caller]
    pub fn mean(&self, end: f64) -> Option<f64> {
        (end > self.warm_up).then_some(self.area_until(end) / (end - self.warm_up))
    }

    #[inline]
    #[track_caller]
    fn area_until(&self, time: f64) -> f64 {
        let since = self.since;
        assert!(time >= since, "a time average cannot go back from time {since} to {time}");
        self.area + self.level * (time - since.max(self.warm_up)).max(0.0)
    }
}
