//! Limits on optimism. Whatever the limit, the event at GVT may run.

use super::{
    activity::{Activity, Effort, Speculation},
    elastic::{Elastic, Scope},
    step_limit::StepLimit,
    window::AdaptiveWindow,
};
use crate::{
    execution::meter::scaled,
    model::key::Key,
    protocol::{gvt::GvtUpdate, message::Feedback, plan::Plan, settings::Throttle, worker::Step},
};
use std::time::Duration;

/// The most records in the default history: with their sends they fit a second-level cache.
const MOST_RECORDS: usize = 4096;
/// The most memory for saved states in the default history, once it has this many records.
const MOST_STATE_BYTES: usize = 8 << 20;
const LEAST_RECORDS: usize = 256;

/// What an event takes is measured anew after this many executions.
const TIMED_EVENTS: u64 = 256;

enum Rule {
    None,
    Fixed(f64),
    Adaptive(AdaptiveWindow),
    Elastic(Box<Elastic>),
    Steps(StepLimit),
}

/// One worker's [`Throttle`], with what it has seen the worker do.
pub(super) struct ActiveThrottle {
    rule: Rule,
    activity: Activity,
    /// When the last step began, and whether it did anything.
    last_step: Option<(Duration, bool)>,
    /// The activity when an event was last timed.
    timed: Activity,
}

impl ActiveThrottle {
    pub fn new(plan: &Plan, id: u32, state_bytes: usize) -> Self {
        let elastic =
            |scope, scale| Rule::Elastic(Box::new(Elastic::new(plan.graph(), id, scope, scale)));
        let rule = match plan.time_warp.throttle {
            Throttle::Auto if plan.layout.phases().is_none() => {
                Rule::Adaptive(AdaptiveWindow::new(plan.graph().least_lookahead(), state_bytes))
            }
            Throttle::Auto | Throttle::None => Rule::None,
            Throttle::Window(width) => Rule::Fixed(width),
            Throttle::Gmft(scale) => elastic(Scope::All, scale),
            Throttle::Eta(scale) => elastic(Scope::Ancestors, scale),
            Throttle::Reta(scale) => elastic(Scope::Predecessors, scale),
            Throttle::StepsAhead(steps) => Rule::Steps(StepLimit::new(plan.graph(), id, steps)),
            Throttle::Wait => unreachable!("a worker that waits runs in order"),
        };
        Self { rule, activity: Activity::default(), last_step: None, timed: Activity::default() }
    }

    #[inline]
    pub fn elastic(&mut self) -> Option<&mut Elastic> {
        if let Rule::Elastic(elastic) = &mut self.rule { Some(elastic) } else { None }
    }

    #[inline]
    pub fn step_limit(&mut self) -> Option<&mut StepLimit> {
        if let Rule::Steps(limit) = &mut self.rule { Some(limit) } else { None }
    }

    pub fn hear(&mut self, from: u32, feedback: Feedback) {
        match (&mut self.rule, feedback) {
            (Rule::Elastic(elastic), _) => elastic.hear(from, feedback),
            (Rule::Steps(limit), Feedback::FutureTime(clock)) => limit.hear(from, clock),
            _ => unreachable!("all workers have the same throttle"),
        }
    }

    pub fn is_full(&self, &Speculation { records, state_bytes, .. }: &Speculation) -> bool {
        matches!(self.rule, Rule::Adaptive(_))
            && (records >= MOST_RECORDS
                || (records >= LEAST_RECORDS && state_bytes >= MOST_STATE_BYTES))
    }

    /// The bound below which events may run.
    pub fn limit(&self, gvt: Key, speculation: &Speculation) -> Key {
        match &self.rule {
            Rule::None | Rule::Elastic(_) => Key::MAX,
            Rule::Fixed(width) => gvt.earliest_effect(*width),
            Rule::Steps(limit) => limit.end(gvt),
            Rule::Adaptive(window) if !self.is_full(speculation) => window.end(gvt),
            // A history full of far-future events must not hold up the ones before them.
            Rule::Adaptive(window) => speculation.middle.max(gvt.successor()).min(window.end(gvt)),
        }
    }

    /// Notes a step that began at `now`, with the key of the last event that it ran.
    pub fn note_step(&mut self, step: Step, last_run: Option<Key>, now: Duration) {
        match self.last_step.replace((now, matches!(step, Step::Ran(_)))) {
            Some((then, true)) => self.activity.busy += now - then,
            Some((then, false)) => self.activity.idle += now - then,
            None => {}
        }
        if let Some(key) = last_run {
            self.activity.latest_time = self.activity.latest_time.max(key.time());
        }
    }

    /// Notes that the worker stands idle with its next event at `next`.
    pub fn note_blocked(&mut self, gvt: Key, next: Key) {
        if let Rule::Adaptive(window) = &mut self.rule {
            window.note_blocked(gvt, next);
        }
    }

    pub fn note_rollback(&mut self, took: Duration) {
        self.activity.rolling_back = self.activity.rolling_back.saturating_add(took);
    }

    /// Notes that everything after `time` has been undone.
    pub fn note_retreat(&mut self, time: f64) {
        self.activity.latest_time = self.activity.latest_time.min(time);
    }

    pub fn activity(&self) -> Activity {
        self.activity
    }

    /// Takes in an update. Returns what an event takes, if that has been measured anew.
    pub fn learn(
        &mut self,
        update: &GvtUpdate,
        effort: Effort,
        cancellations: u64,
    ) -> Option<Duration> {
        self.activity = Activity {
            executions: effort.executions,
            saving: effort.saving,
            cancellations,
            ..self.activity
        };
        match &mut self.rule {
            Rule::None | Rule::Fixed(_) | Rule::Steps(_) => {}
            Rule::Adaptive(window) => window.review(update.gvt, self.activity),
            Rule::Elastic(elastic) => elastic.learn(update),
        }
        let lately = self.activity.since(&self.timed);
        // The first measurement is wanted soon, since events may be slow.
        (lately.executions >= TIMED_EVENTS.min(self.timed.executions + 1)).then(|| {
            self.timed = self.activity;
            let running =
                lately.busy.saturating_sub(lately.saving).saturating_sub(lately.rolling_back);
            scaled(running, 1.0 / lately.executions as f64)
        })
    }
}
