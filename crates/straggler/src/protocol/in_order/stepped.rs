//! Time-stepped execution, with a GVT round as the barrier.
//!
//! A step starts at GVT, so empty steps are skipped. It spans the least lookahead between workers
//! or, without lookahead, the events of one time and depth: none of them can cause another.

use crate::model::key::Key;

pub(super) struct Steps {
    lookahead: f64,
    /// Events before this bound are safe.
    pub end: Key,
}

impl Steps {
    pub fn new(lookahead: f64, start: Key) -> Self {
        Self { lookahead, end: start.earliest_effect(lookahead) }
    }

    pub fn learn(&mut self, gvt: Key) {
        if gvt >= self.end {
            self.end = gvt.earliest_effect(self.lookahead);
        }
    }
}
