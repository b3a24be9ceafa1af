//! What a run leaves.

use super::summary::{Sample, Summary};
use crate::{
    error::Error,
    execution::{statistics::Statistics, worker_time::WorkerTime},
    machine::cluster::{Buffers, SimulatedWallTime},
    model::{definition::Model, ties::Ties},
    protocol::settings::Protocol,
};
use std::{path::PathBuf, time::Duration};

/// What a run leaves. `states`, `end`, `stop_reason`, `samples`, `digest` and the count of committed events
/// are the same however it was executed.
///
/// # Example
///
/// `S` is the model's [`State`](crate::Model::State). `Clocks` is a model of three LPs, each of
/// which counts the whole times. Its [`summary`](crate::Model::summary) adds up the counts.
///
/// ```
/// use straggler::{Report, Simulation, StopReason};
/// # struct Clocks;
/// # impl straggler::Model for Clocks {
/// #     type State = u32;
/// #     type Event = ();
/// #     type Output = u32;
/// #     fn lps(&self) -> usize { 3 }
/// #     fn init(&self, context: &mut straggler::Context<Self>) -> u32 {
/// #         context.send(context.id(), 1.0, ());
/// #         0
/// #     }
/// #     fn handle(&self, ticks: &mut u32, _: &(), context: &mut straggler::Context<Self>) {
/// #         *ticks += 1;
/// #         context.emit(*ticks);
/// #         context.send(context.id(), 1.0, ());
/// #     }
/// #     fn summary(&self, ticks: impl Iterator<Item = u32>, _: f64) -> impl serde::Serialize {
/// #         ticks.sum::<u32>()
/// #     }
/// # }
///
/// let report: Report<u32> = Simulation::new().until(10.5).run(&Clocks)?;
/// assert_eq!(report.states, [10, 10, 10]);
/// assert_eq!((report.end, report.stop_reason), (10.5, StopReason::Until));
/// assert_eq!(report.statistics.events_committed, 30);
/// println!("{} on {} workers took {:?}", report.protocol, report.workers, report.elapsed);
///
/// assert_eq!(report.summary(&Clocks)?.to_string(), "30");
/// # Ok::<(), straggler::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report<S> {
    /// The final states, in LP order. Under MPI only rank 0 has them.
    pub states: Vec<S>,
    /// The time at which the run ended: `until` if there is one, else that of the last event, or
    /// how far it had come when it was stopped or interrupted.
    pub end: f64,
    /// Why it ended.
    pub stop_reason: StopReason,
    /// The [samples](crate::Simulation::sample_every) of this run, without those before a resume.
    /// Under MPI only rank 0 has them.
    pub samples: Vec<Sample>,
    /// The hash of every committed event and record, if one was asked for.
    pub digest: Option<u64>,
    /// The run's seed.
    pub seed: u64,
    /// Its rule for ties.
    pub ties: Ties,
    /// The protocol that committed the most events; never `Auto`.
    pub protocol: Protocol,
    /// The number of workers that it had.
    pub workers: usize,
    /// Every protocol and worker count that was used, the one with the most events first.
    pub stints: Vec<Stint>,
    /// Counts of what the run did. After a resume, `events_committed` alone includes the earlier
    /// runs; the `stints` have this run's part of it.
    pub statistics: Statistics,
    /// The most bytes of pending events and history seen at a GVT round. A sequential run looks
    /// after each batch of events or, under a cap, after each event.
    pub peak_memory: u64,
    /// If asked for: the LPs whose messages caused rollbacks, each with the number of events that
    /// those undid, the worst first.
    pub culprits: Vec<(usize, u64)>,
    /// The wall time of the run.
    pub elapsed: Duration,
    /// Where each worker's time went. A worker has none for the parts of the run that did not use
    /// it, or for what lies between the parts: setting up, saving checkpoints and moving LPs.
    pub worker_times: Vec<WorkerTime>,
    /// How a virtual cluster spent its time.
    pub virtual_time: Option<SimulatedWallTime>,
    /// By processor, if a virtual cluster has [counted](crate::Cluster::count_buffers) them.
    pub buffers: Vec<Buffers>,
    /// The file that the run has saved to, if any.
    pub checkpoint: Option<PathBuf>,
}

impl<S: Clone> Report<S> {
    /// The model's [`summary`](Model::summary) of copies of the final states.
    ///
    /// # Errors
    /// If a hand-written `Serialize` in it fails.
    pub fn summary<M: Model<State = S>>(&self, model: &M) -> Result<Summary, Error> {
        Summary::of(model.summary(self.states.iter().cloned(), self.end))
    }
}

impl<S> Report<S> {
    pub(crate) fn with_states<T>(self, states: Vec<T>) -> Report<T> {
        Report {
            states,
            end: self.end,
            stop_reason: self.stop_reason,
            samples: self.samples,
            digest: self.digest,
            seed: self.seed,
            ties: self.ties,
            protocol: self.protocol,
            workers: self.workers,
            stints: self.stints,
            statistics: self.statistics,
            peak_memory: self.peak_memory,
            culprits: self.culprits,
            elapsed: self.elapsed,
            worker_times: self.worker_times,
            virtual_time: self.virtual_time,
            buffers: self.buffers,
            checkpoint: self.checkpoint,
        }
    }
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StopReason {
    /// It reached `until`, with events still pending.
    Until,
    /// No event was left.
    Exhausted,
    /// The observer's [`progress`](crate::Observer::progress) stopped it.
    Interrupted,
    /// An event called [`Context::stop`](crate::Context::stop), or a sample ended it.
    Stopped,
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
