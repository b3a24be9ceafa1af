//! A station's measurements, in batches of equal time. When there are too many, neighbours merge:
//! the state stays small, and the batches of a long run are long enough to be independent.

use serde::{Deserialize, Serialize};
use std::mem;

/// Even. A run ends with between half as many and this many.
const MOST_BATCHES: usize = 24;

/// Totals over a stretch of time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Batch {
    pub time: f64,
    /// The integral of the number of jobs present.
    pub job_time: f64,
    /// The integral of the number of busy servers.
    pub busy_time: f64,
    /// The services that ended.
    pub services: u64,
    /// How long those had waited.
    pub wait: f64,
}

impl Batch {
    fn merge(self, other: Self) -> Self {
        Self {
            time: self.time + other.time,
            job_time: self.job_time + other.job_time,
            busy_time: self.busy_time + other.busy_time,
            services: self.services + other.services,
            wait: self.wait + other.wait,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Batches {
    /// How far time is accounted for. Until the warm-up is over, its end.
    clock: f64,
    open: Batch,
    closes_at: f64,
    width: f64,
    closed: Vec<Batch>,
}

impl Batches {
    /// Measures from `start` on, at first in batches of a positive `width`.
    pub fn new(start: f64, width: f64) -> Self {
        let (open, closed) = Default::default();
        Self { clock: start, open, closes_at: start + width, width, closed }
    }

    /// Accounts for the time up to `now`, in which `jobs` were present and `busy` in service.
    #[inline]
    pub fn advance(&mut self, now: f64, jobs: u32, busy: u32) {
        while now > self.closes_at {
            self.fill(self.closes_at, jobs, busy);
            self.close();
        }
        if now > self.clock {
            self.fill(now, jobs, busy);
        }
    }

    /// Counts a service that ends `now`, which has been advanced to.
    #[inline]
    pub fn count(&mut self, now: f64, wait: f64) {
        if now >= self.clock {
            self.open.services += 1;
            self.open.wait += wait;
        }
    }

    /// All the batches. The open one, which may be very short, joins the one before it.
    pub fn finish(mut self) -> Vec<Batch> {
        let last = self.closed.pop().unwrap_or_default().merge(self.open);
        self.closed.push(last);
        self.closed
    }

    #[inline]
    fn fill(&mut self, to: f64, jobs: u32, busy: u32) {
        let span = to - mem::replace(&mut self.clock, to);
        self.open.time += span;
        self.open.job_time += span * f64::from(jobs);
        self.open.busy_time += span * f64::from(busy);
    }

    #[cold]
    fn close(&mut self) {
        self.closed.push(mem::take(&mut self.open));
        if self.closed.len() == MOST_BATCHES {
            self.closed = self.closed.chunks(2).map(|pair| pair[0].merge(pair[1])).collect();
            self.width *= 2.0;
        }
        self.closes_at += self.width;
    }
}
