//! A few windows of consecutive events, spread evenly over a run whose length is not known ahead.
//!
//! The run is cut into windows, and at first all are kept. When they fill the room, every other
//! window goes, and from then on half as many are kept.

use super::{
    event::Event,
    recording::{Entry, NO_CAUSE},
};
use std::{fmt, mem};

/// A window ends once most of its events have their causes inside it, within these lengths.
const SHORTEST: usize = 1 << 16;
const LONGEST: usize = 1 << 19;
const EVENTS_PER_ORPHAN: usize = 6;

/// The sample has about this many events, or one window.
const WANTED_EVENTS: usize = 1 << 18;

/// In a window, an event whose cause came before it has none.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Sample {
    pub windows: Vec<Vec<Entry>>,
    /// The cost of the events that were too brief to time singly, if events were timed.
    pub brief_cost: Option<f64>,
}

impl fmt::Debug for Sample {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_list().entries(self.windows.iter().map(Vec::len)).finish()
    }
}

#[derive(Default)]
pub(super) struct Sampler {
    kept: Vec<Vec<Entry>>,
    halvings: u32,
    closed: u64,
    open: Vec<Entry>,
    orphans: usize,
}

impl Sampler {
    #[inline]
    pub fn add(&mut self, event: &Event) {
        let first = event.id - self.open.len() as u64;
        let cause = event.cause.and_then(|cause| cause.checked_sub(first));
        self.orphans += usize::from(cause.is_none() && event.cause.is_some());
        let cause = cause.map_or(NO_CAUSE, |cause| cause as u32);
        self.open.push(Entry { time: event.time, cost: event.cost, lp: event.lp as u32, cause });
        if self.open.len() >= (EVENTS_PER_ORPHAN * self.orphans).clamp(SHORTEST, LONGEST) {
            self.close();
        }
    }

    #[cold]
    fn close(&mut self) {
        if self.closed.is_multiple_of(1 << self.halvings) {
            self.kept.push(mem::take(&mut self.open));
        }
        self.open.clear();
        (self.closed, self.orphans) = (self.closed + 1, 0);
        if self.kept.len() > 3 && self.kept_events() > 4 * WANTED_EVENTS {
            self.kept = mem::take(&mut self.kept).into_iter().step_by(2).collect();
            self.halvings += 1;
        }
    }

    fn kept_events(&self) -> usize {
        self.kept.iter().map(Vec::len).sum()
    }

    /// Cuts the kept windows into equal groups, and takes the middle one of each.
    pub fn into_sample(mut self) -> Sample {
        if !self.open.is_empty() && self.kept_events() < WANTED_EVENTS {
            self.close();
        }
        let count = self.kept.len();
        let groups = (count * WANTED_EVENTS).div_ceil(self.kept_events().max(1)).min(count);
        let middle = |group| mem::take(&mut self.kept[(2 * group + 1) * count / (2 * groups)]);
        Sample { windows: (0..groups).map(middle).collect(), brief_cost: None }
    }
}
