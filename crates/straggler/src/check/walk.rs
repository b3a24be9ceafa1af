//! Takes a model through its `init`s and events in order, and lets a check run each.

use super::{
    Divergence,
    invocation::{Effects, Invocation},
};
use crate::{
    error::Error,
    model::{definition::Model, key::Key},
    queue::{Queue, cancelled::CancelledTimers},
};
use std::ops::ControlFlow;

/// Gets the time of each event, and the number of events so far. `Break` ends the walk there.
pub type Progress<'a> = &'a mut dyn FnMut(f64, u64) -> ControlFlow<()>;

/// Runs an invocation, which has the given place among the `init`s or among the events.
type Examine<'a, M> = &'a mut dyn FnMut(Invocation<M>, u64) -> Result<Effects<M>, Stop>;

/// Why a walk has ended early.
pub(super) enum Stop {
    Diverged(Divergence),
    Failed(Error),
    Interrupted,
}

/// What the outcome of a walk means for a check.
pub(super) fn finding(outcome: Result<(), Stop>) -> Result<Option<Divergence>, Error> {
    match outcome {
        Ok(()) | Err(Stop::Interrupted) => Ok(None),
        Err(Stop::Diverged(divergence)) => Ok(Some(divergence)),
        Err(Stop::Failed(error)) => Err(error),
    }
}

pub(super) fn walk<M: Model>(
    lp_count: u32,
    until: f64,
    progress: Progress,
    examine: Examine<M>,
) -> Result<(), Stop> {
    let (mut horizon, mut lps, mut first_events) = (Key::at(until), Vec::new(), Vec::new());
    for id in 0..lp_count {
        let mut effects = examine(Invocation::init(id), u64::from(id))?;
        horizon = if effects.stops { Key::MIN } else { horizon };
        lps.push(Some(effects.lp));
        first_events.append(&mut effects.sends);
    }
    let mut pending = Queue::new(first_events, false);
    let (mut cancelled, mut events) = (CancelledTimers::default(), 0);
    while let Some(event) = cancelled.pop_live_before(&mut pending, &horizon, &mut |_| {}) {
        let id = event.key.receiver as usize;
        let lp = lps[id].take().expect("each LP is put back after its event");
        events += 1;
        if progress(event.key.time(), events).is_break() {
            return Err(Stop::Interrupted);
        }
        let mut effects = examine(Invocation::event(lp, event), events - 1)?;
        horizon = if effects.stops { Key::MIN } else { horizon };
        cancelled.add(&mut effects.cancelled);
        lps[id] = Some(effects.lp);
        for sent in effects.sends {
            pending.insert(sent);
        }
    }
    Ok(())
}
