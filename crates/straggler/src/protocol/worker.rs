//! What a machine needs from a protocol.

use super::{
    gvt::{GvtReport, GvtUpdate},
    measurement::Measurement,
    message::Message,
    outbox::Outbox,
};
use crate::{
    execution::{
        meter::Meter,
        snapshot::{Lp, Snapshot},
    },
    model::{definition::Model, key::Envelope},
};
use std::time::Duration;

/// The part of a [`Worker`] that does not involve the model's types.
pub(crate) trait StateMachine {
    /// How many steps a busy worker takes between its reports.
    fn report_interval(&self) -> u32;

    /// Does at most `budget` things: each an event, a rollback or the like. `now` is the machine's.
    fn step(&mut self, budget: u32, now: Duration) -> Step;

    fn meter(&mut self) -> &mut Meter;

    fn report(&mut self) -> GvtReport;

    /// What only the protocol knows of a measurement.
    fn measure(&mut self) -> Measurement {
        Measurement::default()
    }

    /// Time Warp's buffers, for a virtual cluster to count.
    fn buffers(&mut self) -> Option<&mut dyn HoldsBuffers> {
        None
    }

    fn accept(&mut self, update: &GvtUpdate);
}

/// A worker as it is while the event that its last step ran is still running.
pub(crate) trait HoldsBuffers {
    /// The time of that event, or else of the next.
    fn clock(&mut self) -> f64;

    /// The states saved for events later than `time`.
    fn states_after(&self, time: f64) -> usize;

    /// The messages from other workers that are queued or running.
    fn messages(&self) -> usize;
}

/// One worker of a protocol, as a steppable state machine.
///
/// A machine delivers the messages from one worker to another in the order they were sent, and
/// empties the outbox before it asks for a report.
pub(crate) trait Worker<M: Model>: StateMachine {
    /// Takes all messages out of `inbox`.
    fn receive(&mut self, inbox: &mut Vec<Message<M>>);

    fn outbox(&mut self) -> &mut Outbox<M>;

    /// The records that are committed. The machine takes them when a report has some.
    fn records(&mut self) -> &mut Vec<Envelope<M::Output>>;

    /// The worker's share at the horizon, after the command to finish.
    fn take_snapshot(&mut self) -> Snapshot<M>;

    /// What the command to sample needs. Space-time has none: its segments end at each sample.
    fn lender(&mut self) -> Option<&mut dyn LendsLps<M::State>> {
        None
    }

    /// If `message` would roll back the event that the last step ran, undoes that event as though
    /// it had never ended. Its messages must still be in the outbox.
    fn preempt(&mut self, message: &Message<M>) -> bool {
        let _ = message;
        false
    }
}

/// A worker that has run all events before a sample, and none after it.
pub(crate) trait LendsLps<S> {
    /// Whether any pending event is neither a cancelled timer nor the twin of an anti-message.
    fn has_live_events(&mut self) -> bool;

    /// Gives up the LPs until the next update.
    fn lend_lps(&mut self) -> Vec<Lp<S>>;

    fn take_back_lps(&mut self, lps: Vec<Lp<S>>);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    /// It did this many things, and may have more to do.
    Ran(u32),
    /// Only a message or a GVT update can give it work.
    Blocked,
    /// Likewise, until this time.
    DelayedUntil(Duration),
}

impl Step {
    /// For a step that did so many things, and would have done more if it could.
    pub fn after(done: u32) -> Self {
        if done == 0 { Self::Blocked } else { Self::Ran(done) }
    }
}
