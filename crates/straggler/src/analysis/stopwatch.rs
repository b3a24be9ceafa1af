//! Times single events on a machine that is also doing other things.
//!
//! One interruption would outweigh a whole critical path of short events. So an event that takes
//! unusually long runs again, from a copy of its state, and its best time counts.

use std::time::{Duration, Instant};

/// Below this, a reading says more about the clock and the cache than about the event.
pub(super) const RESOLUTION: Duration = Duration::from_micros(1);

/// An event is in doubt if it takes this many times the mean.
const UNUSUAL: f64 = 3.0;
const RETRIES: usize = 2;

pub(super) struct Stopwatch {
    /// What reading the clock takes.
    reading: Duration,
    copying: Duration,
    events: u64,
    total: Duration,
}

impl Stopwatch {
    pub fn new() -> Self {
        let reading = (0..64).map(|_| Instant::now().elapsed()).min().unwrap_or_default();
        Self { reading, copying: Duration::ZERO, events: 0, total: Duration::ZERO }
    }

    /// Starts timing an event, after it has had `copy` copy the state if that can be afforded.
    pub fn start(&mut self, is_state_small: bool, copy: &mut dyn FnMut()) -> Instant {
        if is_state_small {
            copy();
            return Instant::now();
        }
        // Copies of a large state may take about as long as the events, and no longer.
        let allowed = self.total + Duration::from_micros(self.events + 10_000);
        let before = Instant::now();
        if self.copying < allowed {
            copy();
        }
        let start = Instant::now();
        self.copying += start - before;
        start
    }

    /// How long an event really takes, given a first reading. `time_again` needs the copy.
    pub fn confirm(
        &mut self,
        mut took: Duration,
        time_again: &mut dyn FnMut() -> Option<Duration>,
    ) -> Duration {
        for _ in 0..RETRIES {
            let Some(again) = self.is_in_doubt(took).then(&mut *time_again).flatten() else {
                break;
            };
            took = took.min(again);
        }
        self.events += 1;
        self.total += took;
        took.saturating_sub(self.reading)
    }

    #[inline]
    fn is_in_doubt(&self, took: Duration) -> bool {
        took >= RESOLUTION
            && took.as_secs_f64() * self.events as f64 >= UNUSUAL * self.total.as_secs_f64()
    }
}
