//! What a virtual cluster is like, and what it reports.

use crate::meter::{EventCost, Tariff};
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
    pub(super) tariff: Tariff,
    pub(super) latency: Duration,
    pub(super) jitter: Duration,
    pub(super) message_cost: Duration,
    pub(super) speeds: Vec<f64>,
    pub(super) preempts: bool,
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
            tariff: Tariff {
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
            seed: None,
            batch_cost: None,
        }
    }

    /// The cost of an event that declares no work.
    pub fn event_cost(mut self, cost: EventCost) -> Self {
        self.tariff.event = cost;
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
        self.tariff.save = cost;
        self
    }

    /// Makes an event take `factor` times as long if the state is saved before it; at least 1.
    pub fn save_slowdown(mut self, factor: f64) -> Self {
        self.tariff.save_slowdown = factor;
        self
    }

    /// The cost of a rollback, however many events it undoes.
    pub fn rollback_cost(mut self, cost: Duration) -> Self {
        self.tariff.rollback = cost;
        self
    }

    /// Makes the first event after a rollback take `factor` times as long; at least 1. Events that
    /// cost nothing are passed over.
    pub fn rollback_slowdown(mut self, factor: f64) -> Self {
        self.tariff.rollback_slowdown = factor;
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

    /// The seed of jitter and of random event costs; the run's seed unless set.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = Some(seed);
        self
    }

    /// Makes processors work as real ones do, for a forecast. They pay `overhead` for each event,
    /// run short events in batches, pay `batch_cost` for each processor that a batch sends to, and
    /// agree on GVT through a tree.
    pub(crate) fn like_threads(mut self, overhead: Duration, batch_cost: Duration) -> Self {
        self.tariff.execution = overhead;
        self.batch_cost = Some(batch_cost);
        self
    }

    /// The time from the last report of a round to the arrival of its verdict.
    pub(super) fn round_trip(&self) -> Duration {
        let levels = self.processors.next_power_of_two().ilog2();
        self.latency
            .saturating_mul(2 * if self.batch_cost.is_some() { levels } else { levels.min(1) })
    }

    pub(crate) fn objection(&self) -> Option<String> {
        let processors = self.processors;
        let slowdowns =
            [("save", self.tariff.save_slowdown), ("rollback", self.tariff.rollback_slowdown)];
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

/// How a virtual cluster spent its time. The four shares add up to `elapsed` for each processor.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct VirtualTime {
    /// The simulated wall time of the run.
    pub elapsed: Duration,
    /// The cost of the committed events on a processor of speed 1.
    pub work: Duration,
    /// Spent on executions that were committed.
    pub useful: Duration,
    /// Spent on the other executions: undone, interrupted or coasted.
    pub undone: Duration,
    /// Spent on saving states, rolling back and sending.
    pub overhead: Duration,
    /// Spent idle.
    pub waiting: Duration,
}

impl VirtualTime {
    /// Committed work over elapsed time; 1 if the run took no time.
    #[must_use]
    pub fn speedup(&self) -> f64 {
        if self.elapsed.is_zero() { 1.0 } else { self.work.div_duration_f64(self.elapsed) }
    }

    pub(crate) fn add(&mut self, other: Self) {
        self.elapsed = self.elapsed.saturating_add(other.elapsed);
        self.work = self.work.saturating_add(other.work);
        self.useful = self.useful.saturating_add(other.useful);
        self.undone = self.undone.saturating_add(other.undone);
        self.overhead = self.overhead.saturating_add(other.overhead);
        self.waiting = self.waiting.saturating_add(other.waiting);
    }
}
