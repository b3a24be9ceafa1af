//! Times single events on a machine that is also doing other things.
//!
//! One interruption would outweigh a whole critical path of short events. So the time for which the
//! thread had lost its core does not count. An event that still takes unusually long runs again, from
//! a copy of its state, and its best time counts.

use std::time::{Duration, Instant};

/// Below this, a reading says more about the clock and the cache than about the event.
pub(super) const RESOLUTION: Duration = Duration::from_micros(1);

/// An event is in doubt if it takes this many times the mean.
const UNUSUAL: f64 = 3.0;
const RETRIES: usize = 2;

/// The thread's processor time takes a system call to read. So it is read before an event only if the
/// last reading is this old, and after one only if that took long enough to have lost its core.
const STALE: Duration = Duration::from_micros(50);
const SHORTEST_LOSS: Duration = Duration::from_micros(10);
/// To leave a core and come back can itself take this much processor time.
const SWITCH: Duration = Duration::from_micros(200);

pub(super) struct Stopwatch {
    /// What reading the clock takes.
    reading: Duration,
    copying: Duration,
    events: u64,
    total: Duration,
    /// The two clocks, when the thread's was last read.
    wall_time: Instant,
    processor_time: Option<Duration>,
}

impl Stopwatch {
    pub fn new() -> Self {
        Self {
            reading: (0..64).map(|_| Instant::now().elapsed()).min().unwrap_or_default(),
            copying: Duration::ZERO,
            events: 0,
            total: Duration::ZERO,
            wall_time: Instant::now(),
            processor_time: processor_time(),
        }
    }

    /// Starts timing an event, after it has had `copy` copy the state if that can be afforded.
    pub fn start(&mut self, is_state_small: bool, copy: &mut dyn FnMut()) -> Instant {
        if is_state_small {
            copy();
        } else if self.copying < self.total + Duration::from_micros(self.events + 10_000) {
            // Copies of a large state may take about as long as the events, and no longer.
            let before = self.now();
            copy();
            let took = self.stop(before);
            self.copying += took;
        }
        self.now()
    }

    /// The time since `start` for which the thread had its core.
    pub fn stop(&mut self, start: Instant) -> Duration {
        let took = start.elapsed();
        let lost = if took < SHORTEST_LOSS { Duration::ZERO } else { self.take_lost_time() };
        match took.saturating_sub(lost) {
            own if lost >= SHORTEST_LOSS && own < SWITCH => self.mean(),
            own => own,
        }
    }

    /// How long an event really takes, given a first reading. `time_again` needs the copy.
    pub fn confirm(
        &mut self,
        mut took: Duration,
        time_again: &mut dyn FnMut(&mut Self) -> Option<Duration>,
    ) -> Duration {
        for _ in 0..RETRIES {
            let Some(again) = self.is_in_doubt(took).then(|| time_again(self)).flatten() else {
                break;
            };
            took = took.min(again);
        }
        self.events += 1;
        self.total += took;
        took.saturating_sub(self.reading)
    }

    /// An instant to start from.
    pub fn now(&mut self) -> Instant {
        let now = Instant::now();
        if now - self.wall_time < STALE {
            return now;
        }
        self.take_lost_time();
        self.wall_time
    }

    /// For how long the thread has been without its core since the last call.
    fn take_lost_time(&mut self) -> Duration {
        let (wall_before, processor_before) = (self.wall_time, self.processor_time);
        (self.processor_time, self.wall_time) = (processor_time(), Instant::now());
        let used = self.processor_time.zip(processor_before).map(|(now, before)| now - before);
        used.map_or(Duration::ZERO, |used| (self.wall_time - wall_before).saturating_sub(used))
    }

    fn mean(&self) -> Duration {
        self.total.div_f64(self.events.max(1) as f64)
    }

    #[inline]
    fn is_in_doubt(&self, took: Duration) -> bool {
        took >= RESOLUTION
            && took.as_secs_f64() * self.events as f64 >= UNUSUAL * self.total.as_secs_f64()
    }
}

/// The time for which this thread has run.
#[cfg(any(target_os = "linux", target_os = "macos"))]
fn processor_time() -> Option<Duration> {
    rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime).try_into().ok()
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn processor_time() -> Option<Duration> {
    None
}
