//! MPI cannot wake a thread, so a rank that waits must poll. It offers its core to others from the
//! start, since the job may have more threads than cores, and then sleeps for longer and longer.

use std::{
    thread,
    time::{Duration, Instant},
};

pub(crate) struct Backoff(Instant);

impl Backoff {
    const YIELD_TIME: Duration = Duration::from_micros(300);
    const LONGEST_SLEEP: Duration = Duration::from_millis(1);

    pub fn new() -> Self {
        Self(Instant::now())
    }

    pub fn waited(&self) -> Duration {
        self.0.elapsed()
    }

    pub fn pause(&self, sleep: impl FnOnce(Duration)) {
        match self.waited() {
            waited if waited < Self::YIELD_TIME => thread::yield_now(),
            waited => sleep((waited / 8).min(Self::LONGEST_SLEEP)),
        }
    }
}
