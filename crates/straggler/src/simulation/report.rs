//! What a run leaves.

use crate::{machine::cluster::VirtualTime, protocol::settings::Protocol, statistics::Statistics};
use std::time::Duration;

/// What a run leaves. `states`, `end`, `stop_reason`, `digest` and the count of committed events
/// are the same however it was executed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report<S> {
    /// The final states, in LP order. Under MPI only rank 0 has them.
    pub states: Vec<S>,
    /// The time at which the run ended: `until` if there is one, else that of the last event, or
    /// how far it had come when it was interrupted.
    pub end: f64,
    /// Why it ended.
    pub stop_reason: StopReason,
    /// The hash of every committed event and record, if one was asked for.
    pub digest: Option<u64>,
    /// The run's seed.
    pub seed: u64,
    /// The protocol that committed the most events; never `Auto`.
    pub protocol: Protocol,
    /// The number of workers that it had.
    pub workers: usize,
    /// Every protocol and worker count that was used, the one with the most events first.
    pub stints: Vec<Stint>,
    /// Counts of what the run did. After a resume, `events_committed` alone includes the earlier
    /// runs; the `stints` have this run's part of it.
    pub statistics: Statistics,
    /// The most bytes of pending events and history seen at a GVT round.
    pub peak_memory: u64,
    /// If asked for: the LPs whose messages caused rollbacks, each with the number of events that
    /// those undid, the worst first.
    pub culprits: Vec<(usize, u64)>,
    /// The wall time of the run.
    pub elapsed: Duration,
    /// How a virtual cluster spent its time.
    pub virtual_time: Option<VirtualTime>,
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StopReason {
    /// It reached `until`, with events still pending.
    Until,
    /// No event was left.
    Exhausted,
    /// The observer stopped it.
    Interrupted,
}

/// The part of a run that used one protocol and number of workers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stint {
    /// Never `Auto`.
    pub protocol: Protocol,
    /// The number of workers.
    pub workers: usize,
    /// The events that they committed.
    pub events: u64,
}
