//! The default throttle: a window of simulated time beyond GVT, whose width follows the rollbacks.
//!
//! A rollback harms others by its cancellations, and its own worker by the time that it takes. The
//! window narrows if there are many cancellations, or if rollbacks take longer than waiting does.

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
/// Even a worker that never waits can afford rollbacks for this part of its time.
const AFFORDABLE_PART: u32 = 50;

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
        // Rollbacks cost as much again in the saves that they call for.
        let undoing = lately.rolling_back.saturating_mul(2);
        let affordable = lately.idle.saturating_add(lately.busy / AFFORDABLE_PART);
        if harm > 1.0 || undoing > affordable {
            let factor = if harm > 4.0 { 0.6 } else { 0.85 };
            self.width = (self.width.min(self.lead) * factor).max(self.lookahead);
        } else if let Some(wanted) =
            self.blocked_at.filter(|_| harm < 0.5 && undoing <= affordable / 2)
        {
            // At least the whole of this instant, or a closed window could never open within one.
            let instant = gvt.time().next_up() - gvt.time();
            self.width = (self.width * 1.15).max(wanted / 64.0).max(instant);
        }
        (self.lead, self.blocked_at, self.rounds, self.reviewed) = (0.0, None, 0, activity);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A worker that is blocked by its window, and in each review has run 4,000 events in 4 ms.
    struct Script {
        window: AdaptiveWindow,
        activity: Activity,
    }

    impl Script {
        fn new(lookahead: f64) -> Self {
            Self { window: AdaptiveWindow::new(lookahead, 100), activity: Activity::default() }
        }

        /// The width after so many reviews, each with these cancellations and microseconds.
        fn after(
            &mut self,
            reviews: u32,
            cancellations: u64,
            [rolling_back, idle]: [u64; 2],
        ) -> f64 {
            for _ in 0..reviews {
                self.activity.executions += 4000;
                self.activity.busy += Duration::from_millis(4);
                self.activity.cancellations += cancellations;
                self.activity.rolling_back += Duration::from_micros(rolling_back);
                self.activity.idle += Duration::from_micros(idle);
                self.activity.latest_time = self.window.width.min(10.0);
                self.window.note_blocked(Key::MIN, Key::at(self.activity.latest_time));
                self.window.review(Key::MIN, self.activity);
            }
            self.window.width
        }
    }

    #[test]
    fn it_stays_open_while_nothing_is_undone() {
        assert_eq!(Script::new(0.0).after(20, 0, [0, 0]), f64::INFINITY);
    }

    #[test]
    fn many_cancellations_narrow_it_to_the_lookahead_and_calm_widens_it() {
        let mut script = Script::new(0.5);
        assert_eq!(script.after(50, 2000, [0, 0]), 0.5);
        assert!(script.after(10, 0, [0, 1000]) > 1.5);
    }

    #[test]
    fn a_few_dear_rollbacks_narrow_it_unless_waiting_costs_more() {
        let mut script = Script::new(0.0);
        let narrow = script.after(10, 5, [800, 100]);
        assert!(narrow < 2.5, "{narrow}");
        assert_eq!(script.after(10, 5, [400, 1000]), narrow);
        assert!(script.after(10, 5, [100, 1000]) > 3.0 * narrow);
    }
}
