//! Finds a handler that is not repeatable. Rollback runs events again, so such a handler would make
//! results depend on the protocol.

mod compare;
mod invocation;
mod likeness;

use crate::{
    data::show::show_event,
    error::Error,
    execution::rules::Rules,
    model::{definition::Model, key::Key},
    queue::{Queue, cancelled::CancelledTimers},
    simulation::Simulation,
};
use invocation::{Effects, Invocation, Runner};
use std::{
    fmt, mem,
    ops::ControlFlow,
    thread,
    time::{Duration, Instant},
};

/// A clock may not tick between two runs in a row. So the first invocations, and ever fewer of the later
/// ones, are kept to be run once more after this long.
const WAIT: Duration = Duration::from_millis(1050);
const KEPT_INVOCATIONS: u64 = 64;

/// What [`Simulation::check`] found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Check {
    /// The events that were run.
    pub events: u64,
    /// The first event that was not repeatable, if any.
    pub divergence: Option<Divergence>,
    /// What does not spoil a run on threads, but would spoil a checkpoint or a run across ranks.
    pub warnings: Vec<String>,
}

/// An event that did not do the same when it was run again from the same state.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Divergence {
    /// The LP that handled it.
    pub lp: usize,
    /// Its time.
    pub time: f64,
    /// The event as JSON text, cut short if it is long; `None` for the LP's `init`.
    pub event: Option<String>,
    /// What differed between the two runs.
    pub difference: String,
}

impl fmt::Display for Divergence {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self { lp, time, event, difference } = self;
        let place = event.as_ref().map_or("init".into(), |event| format!("event {event}"));
        write!(formatter, "LP {lp} is not repeatable at time {time}, in {place}: {difference}")
    }
}

impl Simulation {
    /// Runs a model on one thread, and every `init` and event again from the same state, until the
    /// two differ in their state, sends, cancellations, records, stop or failure.
    ///
    /// The second run gets a state and an event that have been through `serde`, so a `HashMap` in
    /// them has another order. A sample is run once more a second later, for coarse clocks, so a
    /// check that finds nothing takes at least that long. Only `until`, `seed`, `ties` and
    /// `max_depth` count, and declared work takes no time.
    ///
    /// # Errors
    /// If the settings are invalid, or an event fails in the same way both times.
    pub fn check<M: Model>(&self, model: &M) -> Result<Check, Error> {
        self.check_with_progress(model, &mut |_, _| ControlFlow::Continue(()))
    }

    /// For the command line, and not part of the stable API. `progress` gets the time of each event,
    /// and the number of events so far. `Break` ends the check there.
    #[doc(hidden)]
    pub fn check_with_progress<M: Model>(
        &self,
        model: &M,
        progress: &mut dyn FnMut(f64, u64) -> ControlFlow<()>,
    ) -> Result<Check, Error> {
        self.validate()?;
        let fitted = self.fit(model)?;
        let model = fitted.as_ref().unwrap_or(model);
        let rules = self.rules(model)?;
        let mut checker = Checker {
            model,
            rules: &rules,
            runner: Runner::new(model, &rules),
            events: 0,
            kept: Vec::new(),
            last_kept: Instant::now(),
        };
        let divergence = match checker.run(Key::at(self.until), progress) {
            Ok(()) => None,
            Err(Stop::Diverged(divergence)) => Some(divergence),
            Err(Stop::Failed(error)) => return Err(error),
        };
        Ok(Check { events: checker.events, divergence, warnings: checker.runner.losses.warnings() })
    }
}

enum Stop {
    Diverged(Divergence),
    Failed(Error),
}

struct Checker<'a, M: Model> {
    model: &'a M,
    rules: &'a Rules<'a>,
    runner: Runner<'a, M>,
    events: u64,
    kept: Vec<(Invocation<M>, Effects<M>)>,
    last_kept: Instant,
}

impl<M: Model> Checker<'_, M> {
    fn run(
        &mut self,
        mut horizon: Key,
        progress: &mut dyn FnMut(f64, u64) -> ControlFlow<()>,
    ) -> Result<(), Stop> {
        let (model, mut lps, mut first_events) = (self.model, Vec::new(), Vec::new());
        for id in 0..self.rules.lps {
            let mut effects = self.examine(Invocation::init(id), u64::from(id))?;
            horizon = if effects.stops { Key::MIN } else { horizon };
            lps.push(Some(effects.lp));
            first_events.append(&mut effects.sends);
        }
        let mut pending = Queue::new(first_events, false);
        let mut cancelled = CancelledTimers::default();
        while let Some(event) = cancelled.pop_live_before(&mut pending, &horizon, &mut |_| {}) {
            let id = event.key.receiver as usize;
            let lp = lps[id].take().expect("each LP is put back after its event");
            self.events += 1;
            if progress(event.key.time(), self.events).is_break() {
                return Ok(());
            }
            let mut effects = self.examine(Invocation::event(lp, event), self.events - 1)?;
            horizon = if effects.stops { Key::MIN } else { horizon };
            cancelled.add(&mut effects.cancelled);
            lps[id] = Some(effects.lp);
            for sent in effects.sends {
                pending.insert(sent);
            }
        }
        if !self.kept.is_empty() {
            thread::sleep(WAIT.saturating_sub(self.last_kept.elapsed()));
        }
        for (invocation, effects) in mem::take(&mut self.kept) {
            if let Some(difference) =
                compare::outcomes(model, &Ok(effects), &self.runner.run(&invocation))
            {
                return Err(diverged(model, &invocation, format!("a second later, {difference}")));
            }
        }
        Ok(())
    }

    /// `index` counts the inits, or the events.
    fn examine(&mut self, invocation: Invocation<M>, index: u64) -> Result<Effects<M>, Stop> {
        let (model, runner, is_early) = (self.model, &mut self.runner, index < KEPT_INVOCATIONS);
        let (before, copy) = (invocation.fingerprint(), runner.copy(&invocation));
        let first = runner.run(&invocation);
        if invocation.fingerprint() != before {
            let cause = "the handler changed data that clones of the state or the event share, \
                         as they do behind an `Arc`";
            return Err(diverged(model, &copy, cause.into()));
        }
        if is_early {
            // Lets a clock of milliseconds show at the first event that reads it.
            thread::sleep(Duration::from_millis(1));
        }
        let mut difference = compare::outcomes(model, &first, &runner.run(&copy));
        if difference.is_none() && Invocation::<M>::CAN_SHARE {
            // Clones may also share what `serde` skips, which the copy does not have.
            difference = compare::outcomes(model, &first, &runner.run(&invocation));
        }
        if let Some(difference) = difference {
            return Err(diverged(model, &invocation, difference));
        }
        let effects = first.map_err(|failure| Stop::Failed(self.rules.error(failure)))?;
        if is_early || index.is_power_of_two() {
            self.kept.push((invocation, effects.clone()));
            self.last_kept = Instant::now();
        }
        Ok(effects)
    }
}

fn diverged<M: Model>(model: &M, invocation: &Invocation<M>, difference: String) -> Stop {
    Stop::Diverged(Divergence {
        lp: invocation.key.receiver as usize,
        time: invocation.key.time(),
        event: invocation.given.as_ref().map(|(_, event)| show_event(model, event)),
        difference,
    })
}
