//! Finds a handler that is not repeatable. Rollback runs events again, so such a handler would make
//! results depend on the protocol.

mod compare;
mod examination;
mod invocation;
mod likeness;
mod reference;
mod transcript;

use crate::{
    data::show::show_event, error::Error, execution::rules::Rules, model::definition::Model,
    simulation::Simulation,
};
use examination::{Progress, Stop, examine_all, finding};
use invocation::{Effects, Invocation, Outcome, Runner};
use reference::Reference;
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
/// A copy of a small `HashMap` often has the order of the original, so an event gets this many.
const COPIES_OF_HASH_MAPS: usize = 12;

/// What [`Simulation::check`] found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Check {
    /// The events that were run.
    pub events: u64,
    /// For the Python package, and not part of the stable API: the events that plain Python has run
    /// too, if the handlers are compiled.
    #[doc(hidden)]
    pub interpreted_events: Option<u64>,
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
    /// A `HashMap` among the model's parameters has another order only in another process. The command
    /// `check` of `straggler-commands` starts such processes, and so finds that fault too.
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
        progress: Progress,
    ) -> Result<Check, Error> {
        self.with_fitted(model, |model, rules| {
            let interpreted = model.interpreted();
            let mut checker = Checker {
                model,
                rules: &rules,
                runner: Runner::new(model, &rules),
                reference: interpreted.as_ref().map(|it| Reference::new(it, &rules)),
                has_met_hash_order: false,
                kept: Vec::new(),
                last_kept: Instant::now(),
            };
            let mut events = 0;
            let count = &mut |time, count| {
                events = count;
                progress(time, count)
            };
            let examine = &mut |invocation, index| checker.examine(invocation, index);
            let outcome = examine_all(&rules, self.until, count, examine);
            let divergence = finding(outcome.and_then(|()| checker.run_the_kept_again()))?;
            let interpreted_events = checker.reference.map(|it| it.events);
            Ok(Check {
                events,
                interpreted_events,
                divergence,
                warnings: checker.runner.warnings(),
            })
        })
    }
}

struct Checker<'a, M: Model> {
    model: &'a M,
    rules: &'a Rules<'a>,
    runner: Runner<'a, M>,
    reference: Option<Reference<'a, M>>,
    /// Whether any copy so far has held a map or a set in another order.
    has_met_hash_order: bool,
    kept: Vec<(Invocation<M>, Effects<M>)>,
    last_kept: Instant,
}

impl<M: Model> Checker<'_, M> {
    /// `index` counts the inits, or the events.
    fn examine(&mut self, invocation: Invocation<M>, index: u64) -> Result<Effects<M>, Stop> {
        let (model, is_early) = (self.model, index < KEPT_INVOCATIONS);
        let (before, copy) = (invocation.fingerprint(), self.runner.copy(&invocation));
        let first = self.runner.run(&invocation);
        if invocation.fingerprint() != before {
            let cause = "the handler changed data that clones of the state or the event share, \
                         as they do behind an `Arc`";
            return Err(diverged(model, &copy, cause.into()));
        }
        if is_early {
            // Lets a clock of milliseconds show at the first event that reads it.
            thread::sleep(Duration::from_millis(1));
        }
        let mut difference = self.compare_with_copies(&invocation, copy, &first, is_early);
        if difference.is_none() && Invocation::<M>::CAN_SHARE {
            // Clones may also share what `serde` skips, which the copy does not have.
            difference = compare::outcomes(model, &first, &self.runner.run(&invocation));
        }
        let from_python = || self.reference.as_mut()?.difference(&invocation, index, &first);
        if let Some(difference) = difference.or_else(from_python) {
            return Err(diverged(model, &invocation, difference));
        }
        let effects = first.map_err(|failure| Stop::Failed(self.rules.error(failure)))?;
        if is_early || index.is_power_of_two() {
            self.kept.push((invocation, effects.clone()));
            self.last_kept = Instant::now();
        }
        Ok(effects)
    }

    /// Runs a copy of an invocation whose `first` run has been made, and more copies if maps may be in play.
    fn compare_with_copies(
        &mut self,
        invocation: &Invocation<M>,
        mut copy: Invocation<M>,
        first: &Outcome<M>,
        is_early: bool,
    ) -> Option<String> {
        for count in 1.. {
            self.has_met_hash_order = self.has_met_hash_order || invocation.is_reordered_in(&copy);
            if let Some(difference) = compare::outcomes(self.model, first, &self.runner.run(&copy))
            {
                return Some(difference + &self.blame_order(invocation, &copy, first));
            }
            let may_have_maps = self.has_met_hash_order || (is_early && Invocation::<M>::CAN_SHARE);
            if count == COPIES_OF_HASH_MAPS || !may_have_maps {
                break;
            }
            copy = self.runner.copy(invocation);
        }
        None
    }

    /// Names the maps and sets that a `copy` holds in another order, if its run differs for that alone.
    fn blame_order(
        &mut self,
        invocation: &Invocation<M>,
        copy: &Invocation<M>,
        first: &Outcome<M>,
    ) -> String {
        // A clone keeps the order.
        let repeats = compare::outcomes(self.model, first, &self.runner.run(invocation)).is_none();
        match invocation.reordered_in(copy) {
            names if repeats && !names.is_empty() => {
                format!(
                    ", when `{}` had another order",
                    names[..names.len().min(4)].join("` and `")
                )
            }
            _ => String::new(),
        }
    }

    fn run_the_kept_again(&mut self) -> Result<(), Stop> {
        if !self.kept.is_empty() {
            thread::sleep(WAIT.saturating_sub(self.last_kept.elapsed()));
        }
        for (invocation, effects) in mem::take(&mut self.kept) {
            let again = self.runner.run(&invocation);
            if let Some(difference) = compare::outcomes(self.model, &Ok(effects), &again) {
                let difference = format!("a second later, {difference}");
                return Err(diverged(self.model, &invocation, difference));
            }
        }
        Ok(())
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
