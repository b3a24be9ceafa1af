//! What the engine adds to a model's own work, timed on this machine.
//!
//! Each figure is the difference of two short runs. Other programs can only slow a run down, so the
//! best of a few counts.

use super::{leg::Leg, probe};
use crate::{
    analysis::{tracker::Ticket, walk::Walk},
    dispatch::Rules,
    error::Error,
    key::Key,
    machine::cluster::Cluster,
    model::Model,
    partition::{Layout, Partition},
    protocol::settings::Protocol,
};
use std::time::Duration;

/// A trial of the model lasts this long, and longer if it has many LPs to bring into the cache.
const TRIAL: Duration = Duration::from_millis(30);
const TRIAL_PER_LP: Duration = Duration::from_nanos(500);
const TRIALS: usize = 3;

/// What the engine adds to a model's own work on this machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Overheads {
    /// For each event, under any protocol: the pending queue.
    pub event: Duration,
    /// For each event under Time Warp: saving its state, and keeping its history.
    pub save: Duration,
    /// Likewise under the space-time protocol.
    pub journal: Duration,
    /// For each event that goes to another thread.
    pub message: Duration,
    /// The time that news takes from one thread to another.
    pub latency: Duration,
}

impl Overheads {
    /// Times the start of a model's run, and two threads on made-up traffic.
    pub(super) fn measure<M: Model>(rules: &Rules<M>, until: f64) -> Result<Self, Error> {
        let layout = &Layout::new(&Partition::Block, rules.lps, None, 1, Vec::new())?;
        let leg = |protocol, horizon| Leg { rules, layout, protocol, horizon };
        let length = TRIAL.max(TRIAL_PER_LP * rules.lps);
        let first = leg(Protocol::Sequential, Key::at(until))
            .time(&mut |reading| reading.elapsed >= length)?;
        let horizon = first.gvt.min(Key::at(until));

        let pace = |protocol| leg(protocol, horizon).time(&mut |_| false).map(|end| end.pace());
        let (mut sequential, mut optimistic) = (first.pace(), f64::INFINITY);
        for _ in 0..TRIALS {
            optimistic = optimistic.min(pace(Protocol::Optimistic)?);
            sequential = sequential.min(pace(Protocol::Sequential)?);
        }
        let events = first.statistics.events_committed;
        let handling = handling_time(rules, until, events)?.as_secs_f64() / events.max(1) as f64;
        let duration = |seconds: f64| Duration::from_secs_f64(seconds.max(0.0));
        Ok(Self {
            event: duration(sequential - handling),
            save: duration(optimistic - sequential),
            journal: duration(pace(Protocol::Spacetime)? - sequential),
            message: duration(probe::message_cost()?),
            latency: probe::latency()?,
        })
    }

    /// A cluster with these prices, for events whose costs already include `event`.
    pub(super) fn cluster(
        &self,
        workers: usize,
        protocol: Protocol,
        network: Option<Duration>,
    ) -> Cluster {
        let save = if protocol == Protocol::Spacetime { self.journal } else { self.save };
        Cluster::new(workers)
            .like_threads(self.latency)
            .latency(network.unwrap_or(self.latency))
            .message_cost(self.message)
            .save_cost(save)
            // To undo an event is to restore its state and queue it again.
            .rollback_cost(self.event + save)
    }
}

/// The part of the first events' time that an analysis counts as their cost.
fn handling_time<M: Model>(rules: &Rules<M>, until: f64, events: u64) -> Result<Duration, Error> {
    let mut walk = Walk::new(rules, until, true)?;
    let took = |_| Ok(walk.step(Ticket::NO_CAUSE)?.and_then(|it| it.took).unwrap_or_default());
    (0..events).map(took).sum()
}
