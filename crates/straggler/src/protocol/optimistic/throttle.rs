//! Limits on optimism. Whatever the limit, the event at GVT may run.

use super::elastic::{Elastic, Scope};
use crate::{
    model::key::Key,
    protocol::{gvt::GvtUpdate, plan::Plan, settings::Throttle},
};
use std::time::Duration;

/// The most records in the default history: with their sends they fit a second-level cache.
const MOST_RECORDS: usize = 4096;
/// The most memory for saved states in the default history, however few records that makes.
const MOST_STATE_BYTES: usize = 8 << 20;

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

/// One worker's [`Throttle`], with what it has learnt.
pub(super) enum ActiveThrottle {
    None,
    Fixed(f64),
    Adaptive(Window),
    Elastic(Box<Elastic>),
}

impl ActiveThrottle {
    pub fn new(plan: &Plan, id: u32, state_bytes: usize) -> Self {
        let elastic =
            |scope, scale| Self::Elastic(Box::new(Elastic::new(plan.graph(), id, scope, scale)));
        match plan.time_warp.throttle {
            Throttle::Auto if plan.layout.phases() == 1 => {
                Self::Adaptive(Window::new(plan.graph().least_lookahead(), state_bytes))
            }
            Throttle::Auto | Throttle::None => Self::None,
            Throttle::Window(width) => Self::Fixed(width),
            Throttle::Gmft(scale) => elastic(Scope::All, scale),
            Throttle::Eta(scale) => elastic(Scope::Ancestors, scale),
            Throttle::Reta(scale) => elastic(Scope::Predecessors, scale),
            Throttle::Wait => unreachable!("a worker that waits runs in order"),
        }
    }

    #[inline]
    pub fn is_full(&self, history_len: usize) -> bool {
        matches!(self, Self::Adaptive(window) if history_len >= window.most_records)
    }

    /// The bound below which events may run, given the length of the history and its middle key.
    pub fn limit(&self, gvt: Key, history_len: usize, middle: Key) -> Key {
        match self {
            Self::None | Self::Elastic(_) => Key::MAX,
            Self::Fixed(width) => gvt.earliest_effect(*width),
            Self::Adaptive(window) if !self.is_full(history_len) => {
                gvt.earliest_effect(window.width)
            }
            // A history full of far-future events must not hold up the ones before them.
            Self::Adaptive(window) => {
                let near = middle.max(gvt.successor());
                near.min(gvt.earliest_effect(window.width))
            }
        }
    }

    pub fn learn(&mut self, update: &GvtUpdate, activity: Activity) {
        match self {
            Self::None | Self::Fixed(_) => {}
            Self::Adaptive(window) => window.review(update.gvt, activity),
            Self::Elastic(elastic) => elastic.learn(update),
        }
    }

    /// Notes that the worker stands idle with its next event at `next`.
    pub fn note_blocked(&mut self, gvt: Key, next: Key) {
        if let Self::Adaptive(window) = self
            && next < Key::MAX
            && next >= gvt.earliest_effect(window.width)
        {
            window.blocked_at = Some(next.time() - gvt.time());
        }
    }
}

/// What a worker has done since the start of the segment.
#[derive(Clone, Copy, Default)]
pub(super) struct Activity {
    pub executions: u64,
    pub cancellations: u64,
    pub busy: Duration,
    /// The time of its latest execution.
    pub latest_time: f64,
}

/// A window of simulated time beyond GVT. It counts cancellations and not rollbacks, since undone
/// work that sends no anti-message harms nobody but a worker that was ahead anyway.
pub(super) struct Window {
    width: f64,
    /// No straggler can come within this of GVT, so a narrower window would gain nothing.
    lookahead: f64,
    most_tolerance: f64,
    most_records: usize,
    /// Since the last review: how far beyond GVT the worker has run, and has wanted to.
    lead: f64,
    blocked_at: Option<f64>,
    rounds: u32,
    reviewed: Activity,
}

impl Window {
    fn new(lookahead: f64, state_bytes: usize) -> Self {
        Self {
            width: f64::INFINITY,
            lookahead,
            most_tolerance: if state_bytes > LARGE_STATE { TOLERANCE.0 } else { TOLERANCE.1 },
            most_records: (MOST_STATE_BYTES / state_bytes.max(1)).clamp(256, MOST_RECORDS),
            lead: 0.0,
            blocked_at: None,
            rounds: 0,
            reviewed: Activity::default(),
        }
    }

    fn review(&mut self, gvt: Key, activity: Activity) {
        self.rounds += 1;
        self.lead = self.lead.max(activity.latest_time - gvt.time());
        let executions = activity.executions - self.reviewed.executions;
        if executions < REVIEW_EVENTS && self.rounds < REVIEW_ROUNDS {
            return;
        }
        let cancellations = activity.cancellations - self.reviewed.cancellations;
        // A few cancellations among a few events are no evidence.
        let harm = cancellations as f64 / (executions + 32) as f64;
        let busy = activity.busy - self.reviewed.busy;
        let tolerated = busy.div_duration_f64(TIME_PER_CANCELLATION) / (executions + 1) as f64;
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
