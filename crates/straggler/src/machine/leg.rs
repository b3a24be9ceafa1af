//! What all machines have in common: how a leg is coordinated, and how it ends.

use crate::{
    model::Model,
    protocol::{
        gvt::{Order, Tally, Verdict},
        worker::Worker,
    },
    snapshot::Snapshot,
};
use std::time::Duration;

/// Turns the sum of a round's tallies into a verdict, given the machine's time since the leg began.
pub(crate) type Conclude<'c, O> = &'c mut (dyn FnMut(Tally<O>, Duration) -> Verdict + Send);

/// What workers leave after their last verdict.
pub(crate) struct Outcome<M: Model> {
    /// Empty if the leg was aborted.
    pub snapshot: Snapshot<M>,
    pub tally: Tally<M::Output>,
}

impl<M: Model> Outcome<M> {
    pub fn of<'a, W: Worker<'a, M>>(mut worker: W, last: &Verdict) -> Self {
        worker.accept(last);
        let tally = worker.tally();
        let snapshot =
            if last.order == Order::Finish { worker.into_snapshot() } else { Snapshot::default() };
        Self { snapshot, tally }
    }

    pub fn join(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut tally = Tally::default();
        let snapshot = Snapshot::join(parts.into_iter().map(|part| {
            tally.add(part.tally);
            part.snapshot
        }));
        Self { snapshot, tally }
    }
}
