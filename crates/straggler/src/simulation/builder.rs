//! The settings of a run, and the rules for which go together.

use crate::{
    checkpoint::Identity,
    error::Error,
    key::DEPTH_LIMIT,
    machine::{
        cluster::Cluster,
        mpi::{Mpi, Team},
        threads::cores,
    },
    partition::Partition,
    protocol::{
        memory::LEAST_CAP_PER_WORKER,
        settings::{Cancellation, Protocol, Regions, SaveEvery, Throttle, TimeWarp},
    },
};
use std::{fmt::Display, path::PathBuf, time::Duration};

const MOST_THREADS: usize = 1024;
const MOST_PHASES: usize = 1024;

/// The settings of a run. Only `until`, `seed` and `max_depth` can change its results.
///
/// Start it with [`run`](Self::run) or [`run_with`](Self::run_with); see the
/// [crate's example](crate).
#[derive(Clone, Debug)]
#[must_use]
pub struct Simulation {
    pub(crate) until: f64,
    pub(crate) seed: u64,
    pub(crate) max_depth: u32,
    pub(crate) protocol: Protocol,
    pub(crate) threads: Option<usize>,
    pub(crate) cluster: Option<Cluster>,
    pub(crate) partition: Partition,
    pub(crate) time_warp: TimeWarp,
    pub(crate) regions: Regions,
    pub(crate) memory: Option<u64>,
    pub(crate) digest: bool,
    pub(crate) find_culprits: bool,
    pub(crate) mpi: Option<Mpi>,
    pub(crate) saving: Saving,
    pub(crate) parameters: Identity,
}

/// The settings about checkpoints.
#[derive(Clone, Debug, Default)]
pub(crate) struct Saving {
    pub path: Option<PathBuf>,
    pub interval: Option<Duration>,
    pub resume: Option<PathBuf>,
}

impl Default for Simulation {
    fn default() -> Self {
        Self::new()
    }
}

impl Simulation {
    /// The defaults: run until no event is left, with seed 1, on as many cores as pay off.
    pub fn new() -> Self {
        Self {
            until: f64::INFINITY,
            seed: 1,
            max_depth: 10_000_000,
            protocol: Protocol::default(),
            threads: None,
            cluster: None,
            partition: Partition::default(),
            time_warp: TimeWarp::default(),
            regions: Regions::default(),
            memory: None,
            digest: false,
            find_culprits: false,
            mpi: None,
            saving: Saving::default(),
            parameters: Identity::default(),
        }
    }

    /// Runs only the events before this time.
    pub fn until(mut self, time: f64) -> Self {
        // Adding zero turns -0.0 into 0.0.
        self.until = time + 0.0;
        self
    }

    /// The seed of all random numbers.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// The longest chain of zero-delay events; a longer one is taken for an endless loop, and is a
    /// model error. It is 10,000,000 unless set, and at most 16,777,213.
    pub fn max_depth(mut self, depth: u32) -> Self {
        self.max_depth = depth;
        self
    }

    /// How workers keep their events in order.
    pub fn protocol(mut self, protocol: Protocol) -> Self {
        self.protocol = protocol;
        self
    }

    /// The number of threads, up to 1,024; the number of cores unless set. [`Protocol::Auto`] may
    /// use fewer, and [`Protocol::Sequential`] uses one.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// Runs on a virtual cluster in place of threads.
    pub fn cluster(mut self, cluster: Cluster) -> Self {
        self.cluster = Some(cluster);
        self
    }

    /// Runs on all the ranks of an MPI job. [`threads`](Self::threads) is then the number on each
    /// rank, and 1 unless set.
    pub fn mpi(mut self, job: &Mpi) -> Self {
        self.mpi = Some(job.clone());
        self
    }

    /// Saves the committed state to this file when the run ends or is interrupted. The file is
    /// replaced in one step, so it is whole whenever the process is killed.
    pub fn checkpoint(mut self, path: impl Into<PathBuf>) -> Self {
        self.saving.path = Some(path.into());
        self
    }

    /// Also saves the [`checkpoint`](Self::checkpoint) each time the run has gone on for this long.
    pub fn checkpoint_every(mut self, interval: Duration) -> Self {
        self.saving.interval = Some(interval);
        self
    }

    /// Goes on from a checkpoint, which may be the file that this run saves to. The model, its
    /// [`parameter`](Self::parameter)s and the seed must be the same, and `until` no earlier than
    /// the checkpoint. Protocol, partition and machine are free.
    pub fn resume(mut self, path: impl Into<PathBuf>) -> Self {
        self.saving.resume = Some(path.into());
        self
    }

    /// Declares a parameter of the model, so that a checkpoint or an MPI rank with another value is
    /// refused. The number of LPs and the name of the model's type are compared anyway; a
    /// parameter called `model` replaces that name.
    pub fn parameter(mut self, name: impl Into<String>, value: impl Display) -> Self {
        self.parameters.set(name, value);
        self
    }

    /// How LPs are dealt out to workers.
    pub fn partition(mut self, partition: Partition) -> Self {
        self.partition = partition;
        self
    }

    /// Whether to hash every committed event and record into [`Report::digest`](crate::Report::digest).
    pub fn digest(mut self, digest: bool) -> Self {
        self.digest = digest;
        self
    }

    /// Whether to fill in [`Report::culprits`](crate::Report::culprits).
    pub fn find_culprits(mut self, find: bool) -> Self {
        self.find_culprits = find;
        self
    }

    /// Caps the bytes of pending events plus history, at no less than 4 KiB a worker. Time Warp
    /// keeps to it by Cancelback.
    ///
    /// An event or a saved state counts its own size and, if its type owns heap memory, each item
    /// that it serializes at that item's native width. The LPs' current states do not count.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.memory = Some(bytes);
        self
    }

    /// Time Warp: when to cancel the messages of an event that was rolled back.
    pub fn cancellation(mut self, cancellation: Cancellation) -> Self {
        self.time_warp.cancellation = cancellation;
        self
    }

    /// Time Warp: whether an event that was rolled back is kept if it would meet the same state.
    pub fn lazy_rollback(mut self, lazy: bool) -> Self {
        self.time_warp.lazy_rollback = lazy;
        self
    }

    /// Time Warp: splits the time up to `until` into equal phases, at most 1,024, that run at once
    /// on different workers. Each phase keeps its own copy of every state.
    pub fn phases(mut self, phases: usize) -> Self {
        self.time_warp.phases = phases;
        self
    }

    /// Time Warp: how often to save a state. Unless set, a state of up to 256 bytes with no heap
    /// memory is saved at every event, and any other at an interval that is tuned.
    pub fn save_every(mut self, interval: SaveEvery) -> Self {
        self.time_warp.save_every = Some(interval);
        self
    }

    /// Time Warp: how to limit optimism.
    pub fn throttle(mut self, throttle: Throttle) -> Self {
        self.time_warp.throttle = throttle;
        self
    }

    /// Space-time: into how many parts the [`partition`](Self::partition) cuts the LPs. It must
    /// divide the number of workers, and the quotient is how many intervals run at once. Unless
    /// set, two do, or more if there are too few LPs to occupy the workers.
    pub fn region_parts(mut self, parts: usize) -> Self {
        self.regions.parts = Some(parts);
        self
    }

    /// Space-time: regions end at the multiples of this simulated time. Unless set, their length
    /// follows the density of events.
    pub fn region_interval(mut self, length: f64) -> Self {
        self.regions.interval = Some(length);
        self
    }

    pub(crate) fn team(&self) -> Team<'_> {
        self.mpi.as_ref().map_or(Team::ALONE, Mpi::team)
    }

    /// The most workers that the run may use.
    pub(crate) fn workers(&self) -> usize {
        match (self.protocol, &self.cluster) {
            (Protocol::Sequential, _) => 1,
            (_, Some(cluster)) => cluster.processors,
            (_, None) if let Some(job) = &self.mpi => job.ranks() * self.threads.unwrap_or(1),
            (_, None) => self.threads.unwrap_or_else(|| cores().min(MOST_THREADS)),
        }
    }

    /// The protocol, unless it is left to be measured.
    pub(crate) fn fixed_protocol(&self) -> Option<Protocol> {
        match self.protocol {
            Protocol::Auto if self.regions != Regions::default() => Some(Protocol::Spacetime),
            Protocol::Auto if self.time_warp != TimeWarp::default() => Some(Protocol::Optimistic),
            Protocol::Auto if self.cluster.is_some() => Some(Protocol::Optimistic),
            Protocol::Auto if self.team().ranks > 1 => Some(Protocol::Optimistic),
            Protocol::Auto if self.workers() == 1 => Some(Protocol::Sequential),
            Protocol::Auto => None,
            protocol => Some(protocol),
        }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        let cluster = || self.cluster.as_ref().and_then(Cluster::objection);
        let protocol = self.fixed_protocol().unwrap_or_default();
        let objection = (self.out_of_range().or_else(cluster).or_else(|| self.conflict()))
            .or_else(|| self.regions.objection(protocol, self.workers()));
        objection.map_or(Ok(()), |objection| Err(Error::Settings(objection)))
    }

    fn out_of_range(&self) -> Option<String> {
        let TimeWarp { phases, save_every, throttle, .. } = self.time_warp;
        Some(if !(0.0..).contains(&self.until) {
            format!("cannot run until {}: time starts at 0", self.until)
        } else if let Some(threads) =
            self.threads.filter(|threads| !(1..=MOST_THREADS).contains(threads))
        {
            format!("a run has 1 to {MOST_THREADS} threads, not {threads}")
        } else if !(1..=DEPTH_LIMIT).contains(&self.max_depth) {
            format!("the maximum depth is 1 to {DEPTH_LIMIT}, not {}", self.max_depth)
        } else if !(1..=MOST_PHASES).contains(&phases) {
            format!("a run has 1 to {MOST_PHASES} phases, not {phases}")
        } else if save_every == Some(SaveEvery::Events(0)) {
            "the interval between saved states is at least 1 event".into()
        } else if let Throttle::Window(width) = throttle
            && !(0.0..).contains(&width)
        {
            format!("a window cannot be {width} wide")
        } else {
            return None;
        })
    }

    fn conflict(&self) -> Option<String> {
        let protocol = self.fixed_protocol().unwrap_or_default();
        let TimeWarp { phases, throttle, .. } = self.time_warp;
        let least_memory = LEAST_CAP_PER_WORKER * self.workers() as u64;
        let is_throttled = !matches!(throttle, Throttle::Auto | Throttle::None);
        let option = self.rollback_option();
        Some(
            if !matches!(protocol, Protocol::Auto | Protocol::Optimistic)
                && let Some(option) = option.or(is_throttled.then_some("a throttle"))
            {
                if protocol == Protocol::Spacetime {
                    format!(
                        "{option} belongs to Time Warp, and the spacetime protocol iterates whole regions in its place"
                    )
                } else {
                    format!(
                        "{option} belongs to Time Warp, and the {protocol} protocol has no rollback to apply it to"
                    )
                }
            } else if let Some(option) = option.filter(|_| throttle == Throttle::Wait) {
                format!(
                    "{option} cannot work with the wait throttle, which saves no state and never rolls back"
                )
            } else if phases > 1 && self.until.is_infinite() {
                "phases divide the time up to `until`, so the run needs a finite one".into()
            } else if self.mpi.is_some() && self.cluster.is_some() {
                "a virtual cluster runs in one process, and cannot be spread over MPI ranks".into()
            } else if self.saving.interval.is_some() && self.saving.path.is_none() {
                "an interval between checkpoints needs a checkpoint file".into()
            } else if let Some(cap) = self.memory.filter(|&cap| cap < least_memory) {
                format!(
                    "the memory cap of {cap} bytes is too small: the run needs at least {least_memory} \
                 bytes, {LEAST_CAP_PER_WORKER} a worker"
                )
            } else {
                return None;
            },
        )
    }

    /// An option that is set, and has a meaning only where events are rolled back.
    fn rollback_option(&self) -> Option<&'static str> {
        let TimeWarp { cancellation, lazy_rollback, phases, save_every, .. } = self.time_warp;
        let options = [
            (cancellation == Cancellation::Lazy, "lazy cancellation"),
            (lazy_rollback, "lazy rollback"),
            (phases > 1, "phase decomposition"),
            (matches!(save_every, Some(SaveEvery::Events(2..))), "periodic state saving"),
        ];
        options.into_iter().find_map(|(is_set, name)| is_set.then_some(name))
    }
}
