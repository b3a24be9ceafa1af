//! Lets a check run each `init` and event of a walk, until it finds a fault.

use super::{
    Divergence,
    invocation::{Effects, Invocation},
};
use crate::{error::Error, execution::rules::Rules, model::definition::Model, walk::Walk};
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

pub(super) fn examine_all<M: Model>(
    rules: &Rules,
    until: f64,
    progress: Progress,
    examine: Examine<M>,
) -> Result<(), Stop> {
    let (mut walk, mut events) = (Walk::<M>::new(rules, until).map_err(Stop::Failed)?, 0);
    while let Some(turn) = walk.next().map_err(Stop::Failed)? {
        let invocation = Invocation { key: turn.key, given: turn.lp.take().zip(turn.event) };
        let mut index = u64::from(turn.key.receiver);
        if invocation.given.is_some() {
            (index, events) = (events, events + 1);
            if progress(turn.key.time(), events).is_break() {
                return Err(Stop::Interrupted);
            }
        }
        let effects = examine(invocation, index)?;
        *turn.lp = Some(effects.lp);
        turn.aftermath.sends = effects.sends;
        turn.aftermath.cancelled = effects.cancelled;
        turn.aftermath.stops |= effects.stops;
    }
    Ok(())
}
