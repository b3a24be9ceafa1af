//! Keeps a worker that cannot roll back close to GVT, in events and in time.
//!
//! A fast source could otherwise fill the memory. And a segment can end only after the last event that
//! has run, so one far-future timer run early would put off every stop and checkpoint.

use crate::model::key::Key;
use std::collections::VecDeque;

const MOST_EVENTS: u64 = 1 << 16;
/// How many rounds' worth of GVT's progress a worker may be ahead, or how many lookaheads.
const ROUNDS: f64 = 64.0;
const LOOKAHEADS: f64 = 4.0;

pub(super) struct RunAheadLimit {
    gvt: Key,
    last_advance: f64,
    /// How much simulated time the worker may be ahead, and the least that this can be.
    span: f64,
    least_span: f64,
    executed: u64,
    /// For each step that GVT has not passed: its last key, and the events run up to its end.
    marks: VecDeque<(Key, u64)>,
    pub committed: u64,
}

impl RunAheadLimit {
    /// `lookahead` is the least between workers, or `None` for a worker that is alone.
    pub fn new(start: Key, lookahead: Option<f64>) -> Self {
        let least_span = match lookahead {
            None => f64::INFINITY,
            Some(lookahead) if lookahead.is_finite() => LOOKAHEADS * lookahead,
            Some(_) => 0.0,
        };
        let marks = VecDeque::new();
        Self {
            gvt: start,
            last_advance: 0.0,
            span: 0.0,
            least_span,
            executed: 0,
            marks,
            committed: 0,
        }
    }

    /// The bound below which events may run.
    pub fn limit(&self) -> Key {
        if self.executed - self.committed >= MOST_EVENTS {
            self.gvt.successor()
        } else {
            self.gvt.earliest_effect(self.span.max(self.least_span))
        }
    }

    pub fn note_step(&mut self, events: u32, last: Key) {
        self.executed += u64::from(events);
        self.marks.push_back((last, self.executed));
    }

    pub fn learn(&mut self, gvt: Key) {
        let advance = gvt.time() - self.gvt.time();
        if advance > 0.0 {
            // The lesser of two, so that one jump over empty time does not count.
            self.span = (ROUNDS * advance.min(self.last_advance)).max(0.9 * self.span);
            self.last_advance = advance;
        }
        self.gvt = gvt;
        while let Some((_, executed)) = self.marks.pop_front_if(|(last, _)| *last < gvt) {
            self.committed = executed;
        }
    }
}
