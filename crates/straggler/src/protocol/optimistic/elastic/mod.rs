//! The near-perfect state information (NPSI) throttles: GMFT, ETA and RETA.
//!
//! A worker's *future time* is the least of its next event's time and the times of its messages
//! that are not yet received. Its *error potential* is how far its next event lies beyond the least
//! future time of the workers that it watches, and that event waits for the scale times as long.

mod scale;
#[cfg(test)]
mod tests;

use crate::{
    execution::meter::scaled,
    partition::WorkerGraph,
    protocol::{gvt::GvtUpdate, message::Feedback, settings::Scale},
};
use scale::ScaleTuner;
use std::{
    collections::{BTreeMap, VecDeque},
    time::Duration,
};

/// Whom a worker watches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scope {
    /// GMFT: every worker, itself too.
    All,
    /// ETA: those with a path to it.
    Ancestors,
    /// RETA: those with a link to it.
    Predecessors,
}

pub(super) struct Elastic {
    scope: Scope,
    /// The workers that watch this one, and the future time that they were last told.
    watchers: Vec<u32>,
    published: Option<f64>,
    /// The future times of the watched workers that have told theirs.
    watched: BTreeMap<u32, f64>,
    /// For each destination, the least time in each batch that has no receipt yet.
    unreceived: BTreeMap<u32, VecDeque<f64>>,
    receipts_owed: Vec<u32>,
    /// In seconds for a unit of simulated time.
    scale: f64,
    tuner: Option<ScaleTuner>,
    waiting_since: Option<Duration>,
}

impl Elastic {
    pub fn new(graph: &WorkerGraph, id: u32, scope: Scope, scale: Scale) -> Self {
        Self {
            scope,
            watchers: match scope {
                Scope::All => (0..graph.workers()).filter(|&other| other != id).collect(),
                Scope::Ancestors => graph.descendants(id),
                Scope::Predecessors => graph.successors(id).map(|(to, _)| to).collect(),
            },
            published: None,
            watched: BTreeMap::new(),
            unreceived: BTreeMap::new(),
            receipts_owed: Vec::new(),
            scale: if let Scale::Fixed(scale) = scale { scale.as_secs_f64() } else { 0.0 },
            tuner: (scale == Scale::Auto).then(|| ScaleTuner::new(graph.workers())),
            waiting_since: None,
        }
    }

    pub fn hear(&mut self, from: u32, feedback: Feedback) {
        match feedback {
            Feedback::FutureTime(time) => drop(self.watched.insert(from, time)),
            Feedback::Probe => self.receipts_owed.push(from),
            Feedback::Receipt => drop(self.unreceived.entry(from).or_default().pop_front()),
        }
    }

    pub fn learn(&mut self, update: &GvtUpdate) {
        if let Some(tuner) = &mut self.tuner {
            self.scale = tuner.observe(update.elapsed, update.committed, update.gvt.time());
        }
    }

    /// Notes the destinations and times of messages that are about to leave; each batch gets a probe.
    pub fn track(&mut self, messages: &mut dyn Iterator<Item = (u32, f64)>) -> Vec<u32> {
        let mut batches = BTreeMap::new();
        for (to, time) in messages {
            let least = batches.entry(to).or_insert(time);
            *least = time.min(*least);
        }
        for (&to, &least) in &batches {
            self.unreceived.entry(to).or_default().push_back(least);
        }
        batches.into_keys().collect()
    }

    fn future_time(&self, next: f64) -> f64 {
        self.unreceived.values().flatten().copied().fold(next, f64::min)
    }

    /// Tells the watchers of a new future time, and only then gives receipts, so that no message
    /// goes uncounted in between. True if anything was sent.
    pub fn publish(&mut self, next: f64, send: &mut dyn FnMut(u32, Feedback)) -> bool {
        let future_time = self.future_time(next);
        let is_news =
            self.published.replace(future_time) != Some(future_time) && !self.watchers.is_empty();
        if is_news {
            (self.watchers.iter()).for_each(|&to| send(to, Feedback::FutureTime(future_time)));
        }
        let owes = !self.receipts_owed.is_empty();
        self.receipts_owed.drain(..).for_each(|to| send(to, Feedback::Receipt));
        is_news || owes
    }

    pub fn error_potential(&self, next: f64) -> f64 {
        let own = if self.scope == Scope::All { self.future_time(next) } else { next };
        (next - self.watched.values().copied().fold(own, f64::min)).max(0.0)
    }

    /// When the wait for a batch of `events` from the time `next` ends, if that is after `now`.
    /// The error potential is worked out anew at each call, so news can shorten a wait.
    pub fn delay(&mut self, next: f64, events: u32, now: Duration) -> Option<Duration> {
        let seconds = self.scale * self.error_potential(next) * f64::from(events);
        let since = *self.waiting_since.get_or_insert(now);
        Some(since.saturating_add(scaled(Duration::from_secs(1), seconds))).filter(|&end| end > now)
    }

    pub fn end_wait(&mut self) {
        self.waiting_since = None;
    }
}
