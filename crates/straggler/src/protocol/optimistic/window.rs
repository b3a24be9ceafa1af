//! The default throttle: a window of simulated time beyond GVT, whose width follows the rollbacks.
//!
//! It counts cancellations and not rollbacks, since undone work that sends no anti-message harms
//! nobody but a worker that was ahead anyway.

use super::activity::Activity;
use crate::model::key::Key;
use std::time::Duration;

/// The window is reviewed after this many executions, or this many rounds.
const REVIEW_EVENTS: u64 = 2048;
const REVIEW_ROUNDS: u32 = 16;
/// It narrows when more than one execution in this much busy time cancels a message, and widens
/// below half that: the slower the events, the less a cancellation matters beside them.
const TIME_PER_CANCELLATION: Duration = Duration::from_micros(5);
/// The least and the most share of executions that this may tolerate.
const TOLERANCE: (f64, f64) = (0.01, 0.25);
/// To restore a state of more bytes than this is dear, however slow the events are.
const LARGE_STATE: usize = 4096;

pub(super) struct AdaptiveWindow {
    width: f64,
    /// No straggler can come within this of GVT, so a narrower window would gain nothing.
    lookahead: f64,
    most_tolerance: f64,
    /// Since the last review: how far beyond GVT the worker has run, and has wanted to.
    lead: f64,
    blocked_at: Option<f64>,
    rounds: u32,
    reviewed: Activity,
}

impl AdaptiveWindow {
    pub fn new(lookahead: f64, state_bytes: usize) -> Self {
        Self {
            width: f64::INFINITY,
            lookahead,
            most_tolerance: if state_bytes > LARGE_STATE { TOLERANCE.0 } else { TOLERANCE.1 },
            lead: 0.0,
            blocked_at: None,
            rounds: 0,
            reviewed: Activity::default(),
        }
    }

    pub fn end(&self, gvt: Key) -> Key {
        gvt.earliest_effect(self.width)
    }

    /// Notes that the worker stands idle with its next event at `next`.
    pub fn note_blocked(&mut self, gvt: Key, next: Key) {
        if (self.end(gvt)..Key::MAX).contains(&next) {
            self.blocked_at = Some(next.time() - gvt.time());
        }
    }

    pub fn review(&mut self, gvt: Key, activity: Activity) {
        self.rounds += 1;
        self.lead = self.lead.max(activity.latest_time - gvt.time());
        let lately = activity.since(&self.reviewed);
        if lately.executions < REVIEW_EVENTS && self.rounds < REVIEW_ROUNDS {
            return;
        }
        // A few cancellations among a few events are no evidence.
        let harm = lately.cancellations as f64 / (lately.executions + 32) as f64;
        let tolerated =
            lately.busy.div_duration_f64(TIME_PER_CANCELLATION) / (lately.executions + 1) as f64;
        let harm = harm / tolerated.clamp(TOLERANCE.0, self.most_tolerance);
        if harm > 1.0 {
            let factor = if harm > 4.0 { 0.6 } else { 0.85 };
            self.width = (self.width.min(self.lead) * factor).max(self.lookahead);
        } else if let Some(wanted) = self.blocked_at.filter(|_| harm < 0.5) {
            // At least the whole of this instant, or a closed window could never open within one.
            let instant = gvt.time().next_up() - gvt.time();
            self.width = (self.width * 1.15).max(wanted / 64.0).max(instant);
        }
        (self.lead, self.blocked_at, self.rounds, self.reviewed) = (0.0, None, 0, activity);
    }
}
