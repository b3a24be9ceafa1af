//! What a virtual cluster is like.

use crate::execution::meter::{Costs, EventCost};
use std::time::Duration;

/// A simulated parallel machine, for [`Simulation::cluster`](crate::Simulation::cluster).
///
/// It runs the same workers as threads do, one for each processor, and is exactly repeatable. An
/// event's messages leave when it ends. An event costs 1 µs unless set, and all else nothing.
///
/// ```
/// use std::time::Duration;
/// use straggler::{Cluster, EventCost};
///
/// let cluster = Cluster::new(64)
///     .event_cost(EventCost::Exponential(Duration::from_micros(200)))
///     .latency(Duration::from_micros(5));
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Cluster {
    pub(crate) processors: usize,
    pub(super) costs: Costs,
    pub(super) latency: Duration,
    pub(super) jitter: Duration,
    pub(super) message_cost: Duration,
    pub(super) speeds: Vec<f64>,
    pub(super) preempts: bool,
    pub(crate) counts_buffers: bool,
    pub(super) seed: Option<u64>,
    /// If it works [like threads](Self::like_threads).
    pub(super) batch_cost: Option<Duration>,
}

impl Cluster {
    /// The most processors that a cluster can have.
    pub const MOST_PROCESSORS: usize = 16_384;

    /// A cluster of this many processors.
    pub fn new(processors: usize) -> Self {
        Self {
            processors,
            costs: Costs {
                event: EventCost::Constant(Duration::from_micros(1)),
                execution: Duration::ZERO,
                save: Duration::ZERO,
                rollback: Duration::ZERO,
                save_slowdown: 1.0,
                rollback_slowdown: 1.0,
            },
            latency: Duration::ZERO,
            jitter: Duration::ZERO,
            message_cost: Duration::ZERO,
            speeds: vec![1.0],
            preempts: false,
            counts_buffers: false,
            seed: None,
            batch_cost: None,
        }
    }

    /// The cost of an event that declares no work.
    pub fn event_cost(mut self, cost: EventCost) -> Self {
        self.costs.event = cost;
        self
    }

    /// The time that a message takes between processors. A GVT round or a barrier takes two.
    pub fn latency(mut self, latency: Duration) -> Self {
        self.latency = latency;
        self
    }

    /// The most that a message takes longer, uniformly. Messages on one path keep their order.
    pub fn jitter(mut self, jitter: Duration) -> Self {
        self.jitter = jitter;
        self
    }

    /// The time that a processor spends on sending an event or an anti-message to another.
    pub fn message_cost(mut self, cost: Duration) -> Self {
        self.message_cost = cost;
        self
    }

    /// The cost of saving a state.
    pub fn save_cost(mut self, cost: Duration) -> Self {
        self.costs.save = cost;
        self
    }

    /// Makes an event take `factor` times as long if the state is saved before it; at least 1.
    pub fn save_slowdown(mut self, factor: f64) -> Self {
        self.costs.save_slowdown = factor;
        self
    }

    /// The cost of a rollback, however many events it undoes.
    pub fn rollback_cost(mut self, cost: Duration) -> Self {
        self.costs.rollback = cost;
        self
    }

    /// Makes the first event after a rollback take `factor` times as long; at least 1. Events that
    /// cost nothing are passed over.
    pub fn rollback_slowdown(mut self, factor: f64) -> Self {
        self.costs.rollback_slowdown = factor;
        self
    }

    /// The processors' speeds, which divide all their costs. A short list is repeated.
    pub fn speeds(mut self, speeds: impl IntoIterator<Item = f64>) -> Self {
        self.speeds = speeds.into_iter().collect();
        self
    }

    /// Whether a message that rolls back the running event interrupts it.
    pub fn preempt(mut self, preempts: bool) -> Self {
        self.preempts = preempts;
        self
    }

    /// Whether to fill in [`Report::buffers`](crate::Report::buffers); for Time Warp only. It looks
    /// through all events at each step, so it suits small models.
    pub fn count_buffers(mut self, counts: bool) -> Self {
        self.counts_buffers = counts;
        self
    }

    /// The seed of jitter and of random event costs; the run's seed unless set.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = Some(seed);
        self
    }

    /// Makes processors work as real ones do, for a forecast. They pay `overhead` for each event,
    /// run short events in batches, pay `batch_cost` for each processor that a batch sends to, and
    /// agree on GVT through a tree.
    pub(crate) fn like_threads(mut self, overhead: Duration, batch_cost: Duration) -> Self {
        self.costs.execution = overhead;
        self.batch_cost = Some(batch_cost);
        self
    }

    /// The time from the last report of a round to the arrival of its update.
    pub(super) fn round_trip(&self) -> Duration {
        let levels = self.processors.next_power_of_two().ilog2();
        self.latency
            .saturating_mul(2 * if self.batch_cost.is_some() { levels } else { levels.min(1) })
    }

    pub(crate) fn problem(&self) -> Option<String> {
        let processors = self.processors;
        let slowdowns =
            [("save", self.costs.save_slowdown), ("rollback", self.costs.rollback_slowdown)];
        let is_speed = |speed: &f64| (1e-6..=1e6).contains(speed);
        if !(1..=Self::MOST_PROCESSORS).contains(&processors) {
            let most = Self::MOST_PROCESSORS;
            Some(format!("a virtual cluster has 1 to {most} processors, not {processors}"))
        } else if self.speeds.is_empty() || !self.speeds.iter().all(is_speed) {
            Some(format!("processor speeds must lie between 1e-6 and 1e6, not {:?}", self.speeds))
        } else {
            let (name, factor) =
                slowdowns.into_iter().find(|(_, factor)| !(1.0..=1e6).contains(factor))?;
            Some(format!("the {name} slowdown must lie between 1 and 1e6, not {factor}"))
        }
    }
}
