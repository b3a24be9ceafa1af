//! The two ways to an analysis: from a model, and from a recording.

use super::{
    event::Event,
    findings::Analysis,
    recording::Recording,
    stopwatch::RESOLUTION,
    timed_walk::{Execution, Walkable},
    tracker::{CauseId, Tracker},
};
use crate::{
    error::Error, execution::rules::Rules, model::definition::Model, simulation::Simulation,
};
use std::{
    ops::ControlFlow,
    time::{Duration, Instant},
};

/// The cost of brief events is taken from this many at the start, or from this long.
const SAMPLE_EVENTS: u32 = 200_000;
const SAMPLE_TIME: Duration = Duration::from_millis(50);

/// Analyses models, in memory proportional to their LPs plus their pending events.
///
/// An event costs the [`work`](crate::Context::work) that it declares, which is not spent. Any
/// other is timed, unless there is an [`event_cost`](Self::event_cost). Events under a microsecond
/// are too brief to time singly, and all cost their mean.
#[derive(Clone, Debug)]
#[must_use]
pub struct Analyzer {
    simulation: Simulation,
    event_cost: Option<Duration>,
}

impl Analyzer {
    /// An analyzer of the runs that have this simulation's `until`, `seed` and `max_depth`.
    pub fn new(simulation: &Simulation) -> Self {
        Self { simulation: simulation.clone(), event_cost: None }
    }

    /// The cost of each event that declares no work. It makes the analysis exactly repeatable.
    pub fn event_cost(mut self, cost: Duration) -> Self {
        self.event_cost = Some(cost);
        self
    }

    /// Analyses a model's run.
    ///
    /// # Errors
    /// If the settings are invalid, or an event fails.
    pub fn run<M: Model>(&self, model: &M) -> Result<Analysis, Error> {
        self.run_with(model, &mut |_| ControlFlow::Continue(()))
    }

    /// Analyses a model's run, and shows each event in order to `visit`. After `Break`, the
    /// analysis is that of the events so far.
    ///
    /// # Errors
    /// Like [`run`](Self::run).
    pub fn run_with<M: Model>(
        &self,
        model: &M,
        visit: &mut dyn FnMut(&Event) -> ControlFlow<()>,
    ) -> Result<Analysis, Error> {
        self.simulation.with_fitted(model, |model, rules| self.analyze(model, &rules, visit))
    }

    fn analyze(
        &self,
        model: &dyn Walkable,
        rules: &Rules,
        visit: &mut dyn FnMut(&Event) -> ControlFlow<()>,
    ) -> Result<Analysis, Error> {
        let until = self.simulation.until;
        let usual = self.event_cost.unwrap_or_else(|| brief_cost(model, rules, until));
        let mut walk = model.walk(rules, until, self.event_cost.is_none())?;
        let mut tracker = Tracker::new(model.lp_count());
        let mut previous = CauseId::NO_CAUSE;
        while let Some(Execution { key, cause, effects, declared, took }) =
            walk.step(previous, &mut |cause| tracker.drop_effect(cause))?
        {
            let cost = declared.or(took.filter(|&took| took >= RESOLUTION)).unwrap_or(usual);
            let event;
            (event, previous) =
                tracker.enter(key.receiver, key.time(), cause, seconds(cost), effects);
            if visit(&event).is_break() {
                break;
            }
        }
        let mut analysis = tracker.finish();
        analysis.sample.brief_cost = self.event_cost.is_none().then(|| seconds(usual));
        Ok(analysis)
    }
}

/// One division gives the float nearest to the decimal, which a trace then shows.
fn seconds(cost: Duration) -> f64 {
    cost.as_nanos() as f64 / 1e9
}

/// The mean time of the first events that are too brief to time singly.
fn brief_cost(model: &dyn Walkable, rules: &Rules, until: f64) -> Duration {
    let (mut total, mut count) = (Duration::ZERO, 0);
    // An error ends the sample, and the analysis proper reports it.
    if let Ok(mut walk) = model.walk(rules, until, true) {
        let start = Instant::now();
        while count < SAMPLE_EVENTS
            && start.elapsed() < SAMPLE_TIME
            && let Ok(Some(Execution { took, .. })) = walk.step(CauseId::NO_CAUSE, &mut |_| {})
        {
            if let Some(took) = took.filter(|&took| took < RESOLUTION) {
                (total, count) = (total + took, count + 1);
            }
        }
    }
    total.checked_div(count).unwrap_or(RESOLUTION / 2).max(Duration::from_nanos(1))
}

impl Analysis {
    /// Analyses a recording, in exactly its order and in time linear in its length.
    #[must_use]
    pub fn of(recording: &Recording) -> Self {
        let entries = &recording.entries;
        let mut effects = vec![0; entries.len()];
        for entry in entries {
            if let Some(count) = effects.get_mut(entry.cause as usize) {
                *count += 1;
            }
        }
        let mut tracker = Tracker::new(recording.lps());
        let mut ids = Vec::with_capacity(entries.len());
        for (entry, effects) in entries.iter().zip(effects) {
            let cause = ids.get(entry.cause as usize).copied().unwrap_or(CauseId::NO_CAUSE);
            ids.push(tracker.enter(entry.lp, entry.time, cause, entry.cost, effects).1);
        }
        tracker.finish()
    }
}
