//! Where a worker's time went.

use serde::{Deserialize, Serialize};
use std::{iter::Sum, ops::AddAssign, time::Duration};

/// Where one worker's time went. On a virtual cluster it is simulated wall time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WorkerTime {
    /// Running and queueing the events that were committed.
    pub events: Duration,
    /// Saving states and freeing history. A real machine does not time the copies if there is one
    /// for every event, so they then count with `events`.
    pub saving: Duration,
    /// Running events that were undone, rolling back and coasting forward.
    pub undone: Duration,
    /// Exchanging messages and GVT reports, and writing records.
    pub messaging: Duration,
    /// With nothing that it could do.
    pub waiting: Duration,
}

impl WorkerTime {
    /// All five parts.
    #[must_use]
    pub fn total(&self) -> Duration {
        [self.saving, self.undone, self.messaging, self.waiting]
            .into_iter()
            .fold(self.events, Duration::saturating_add)
    }

    /// The time since `earlier`.
    pub(crate) fn since(self, earlier: Self) -> Self {
        self.combine(earlier, Duration::saturating_sub)
    }

    fn combine(self, other: Self, operation: fn(Duration, Duration) -> Duration) -> Self {
        Self {
            events: operation(self.events, other.events),
            saving: operation(self.saving, other.saving),
            undone: operation(self.undone, other.undone),
            messaging: operation(self.messaging, other.messaging),
            waiting: operation(self.waiting, other.waiting),
        }
    }
}

impl AddAssign for WorkerTime {
    fn add_assign(&mut self, other: Self) {
        *self = self.combine(other, Duration::saturating_add);
    }
}

impl Sum for WorkerTime {
    fn sum<I: Iterator<Item = Self>>(times: I) -> Self {
        times.fold(Self::default(), |sum, time| sum.combine(time, Duration::saturating_add))
    }
}
