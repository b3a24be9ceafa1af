//! The settings of a run.

use crate::{
    checkpoint::{Comparison, Identity, Migration},
    error::Error,
    execution::rules::Rules,
    machine::{
        cluster::Cluster,
        launch::Machine,
        mpi::{Communicator, Mpi},
        threads::cores,
    },
    model::{
        definition::{Data, Migrations, Model, Topology},
        run_facts::RunFacts,
        ties::{Salt, Ties},
    },
    partition::Partition,
    protocol::settings::{Cancellation, Phasing, Protocol, Regions, SaveEvery, Throttle, TimeWarp},
};
use std::{fmt::Display, path::PathBuf, time::Duration};

pub(super) const MOST_THREADS: usize = 1024;

/// The settings of a run. Only `until`, `lengthen_up_to`, `stop_when`, `seed`, `ties` and `max_depth` can change its results.
///
/// Start it with [`run`](Self::run) or [`run_with`](Self::run_with); see the
/// [crate's example](crate).
#[derive(Clone, Debug)]
#[must_use]
pub struct Simulation {
    pub(crate) until: f64,
    pub(crate) longest: Option<f64>,
    pub(crate) seed: u64,
    pub(crate) ties: Option<Ties>,
    /// The model's layout in the checkpoint whose rules this run follows.
    pub(crate) resumed_layout: Option<String>,
    pub(crate) max_depth: u32,
    pub(crate) sample_period: Option<f64>,
    pub(crate) stop_condition: Option<String>,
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
    pub(crate) checkpoints: CheckpointSettings,
    pub(crate) parameters: Identity,
}

/// The settings about checkpoints.
#[derive(Clone, Debug, Default)]
pub(crate) struct CheckpointSettings {
    pub path: Option<PathBuf>,
    pub interval: Option<Duration>,
    pub resume: Option<PathBuf>,
    pub overwrites: bool,
    pub allows_changed_model: bool,
    pub state_migrations: Vec<Migration>,
    pub event_migrations: Vec<Migration>,
}

impl Migrations for CheckpointSettings {
    fn add_for_states<Old: Data, New: Data>(
        &mut self,
        migrate: impl Fn(usize, Old) -> New + Send + Sync + 'static,
    ) {
        self.state_migrations.push(Migration::new(migrate));
    }

    fn add_for_events<Old: Data, New: Data>(
        &mut self,
        migrate: impl Fn(usize, Old) -> New + Send + Sync + 'static,
    ) {
        self.event_migrations.push(Migration::new(migrate));
    }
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
            longest: None,
            seed: 1,
            ties: None,
            resumed_layout: None,
            max_depth: 10_000_000,
            sample_period: None,
            stop_condition: None,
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
            checkpoints: CheckpointSettings::default(),
            parameters: Identity::default(),
        }
    }

    /// Runs only the events before this time.
    pub fn until(mut self, time: f64) -> Self {
        // Adding zero turns -0.0 into 0.0.
        self.until = time + 0.0;
        self
    }

    /// Lets the run go on beyond [`until`](Self::until). As long as the summary at its end has a
    /// [`Caveat`](crate::Caveat) that advises an end no later than `longest`, the run's length doubles,
    /// up to `longest`.
    pub fn lengthen_up_to(mut self, longest: f64) -> Self {
        self.longest = Some(longest);
        self
    }

    /// The seed of all random numbers.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// The order of simultaneous events from different senders. Unless set, it is [`Ties::Fair`], or
    /// the rule of the checkpoint that the run [resumes](Self::resume).
    pub fn ties(mut self, ties: Ties) -> Self {
        self.ties = Some(ties);
        self
    }

    /// The longest chain of zero-delay events; a longer one is taken for an endless loop, and is a
    /// model error. It is 10,000,000 unless set, and at most 16,777,213.
    pub fn max_depth(mut self, depth: u32) -> Self {
        self.max_depth = depth;
        self
    }

    /// Takes a [`Sample`](crate::Sample) at each multiple of `period` after 0, up to the time at which
    /// the run ends. It is the summary that a run until that time would have. `until` may hold at most
    /// 100,000,000 periods.
    pub fn sample_every(mut self, period: f64) -> Self {
        self.sample_period = Some(period);
        self
    }

    /// Ends the run at the first [sample](Self::sample_every) that meets a condition such as
    /// `infected>=500`: a [figure](crate::Summary), one of `>=`, `<=`, `>`, `<`, `==` and `!=`, and a
    /// number. It is an error if the first sample has no such figure.
    pub fn stop_when(mut self, condition: impl Into<String>) -> Self {
        self.stop_condition = Some(condition.into());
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

    /// Saves the committed state to this file [now and then](Self::checkpoint_every), and when the run ends
    /// or is interrupted. The file is replaced in one step, so it is whole whenever the process is killed.
    ///
    /// The run is refused if it could not write the file, or if another run is using it. A file that exists
    /// is refused too, unless the run [resumes](Self::resume) from it or may [`overwrite`](Self::overwrite) it.
    pub fn checkpoint(mut self, path: impl Into<PathBuf>) -> Self {
        self.checkpoints.path = Some(path.into());
        self
    }

    /// Lets [`checkpoint`](Self::checkpoint) replace a file that exists.
    pub fn overwrite(mut self, overwrites: bool) -> Self {
        self.checkpoints.overwrites = overwrites;
        self
    }

    /// Saves each time the run has gone on for this long. Unless set, that is 2 minutes, or 20 times as long
    /// as the last save took; on a virtual cluster it is never.
    pub fn checkpoint_every(mut self, interval: Duration) -> Self {
        self.checkpoints.interval = Some(interval);
        self
    }

    /// Goes on from a checkpoint, which may be the file that this run saves to. The model, its
    /// [`parameter`](Self::parameter)s and the seed must be the same, and `until` no earlier than
    /// the checkpoint. So must the fields and variants of its state and event, unless there is a
    /// [migration](Self::migrate_state). Protocol, partition and machine are free.
    ///
    /// Without a [`checkpoint`](Self::checkpoint), the run saves to a new file beside this one when it is
    /// interrupted or a save is due. [`Report::checkpoint`](crate::Report::checkpoint) names that file.
    pub fn resume(mut self, path: impl Into<PathBuf>) -> Self {
        self.checkpoints.resume = Some(path.into());
        self
    }

    /// Lets [`resume`](Self::resume) go on although the model's [`parameter`](Self::parameter)s differ
    /// from the checkpoint's, so that the results mix two models. The model's name, its types, its
    /// `checkpoint_layout`, the number of LPs and the seed must still be the same.
    pub fn allow_changed_model(mut self, is_allowed: bool) -> Self {
        self.checkpoints.allows_changed_model = is_allowed;
        self
    }

    /// Declares a parameter of the model, so that a checkpoint or an MPI rank with another value is
    /// refused. The number of LPs and the name of the model's type are compared anyway; a
    /// parameter called `model` replaces that name.
    pub fn parameter(mut self, name: impl Into<String>, value: impl Display) -> Self {
        self.parameters.set(name, value);
        self
    }

    /// Declares a [`parameter`](Self::parameter) that earlier releases of the model did not have.
    /// Their checkpoints are taken to have the `former` value.
    pub fn added_parameter(
        self,
        name: impl Into<String>,
        value: impl Display,
        former: impl Display,
    ) -> Self {
        let value = value.to_string();
        let is_former = value == former.to_string();
        self.parameter_spellings(name.into(), vec![value], Comparison::optional(is_former))
    }

    /// For the command line, and not part of the stable API: a parameter that matches if any of its
    /// spellings does.
    #[doc(hidden)]
    pub fn parameter_spellings(
        mut self,
        name: String,
        all: Vec<String>,
        comparison: Comparison,
    ) -> Self {
        self.parameters.set_spellings(name, all, comparison);
        self
    }

    /// Lets [`resume`](Self::resume) take a checkpoint whose states have the fields and variants of
    /// `Old`. `migrate` gets each LP's number and old state, and returns the model's present state.
    /// Call this once for each earlier type, the oldest first: a checkpoint of format version 1 is
    /// taken to have that one. States that already have the present shape are left as they are.
    ///
    /// ```
    /// # use serde::{Deserialize, Serialize};
    /// #[derive(Clone, PartialEq, Serialize, Deserialize)]
    /// struct OldTown {
    ///     cases: u32,
    /// }
    ///
    /// #[derive(Clone, PartialEq, Serialize, Deserialize)]
    /// struct Town {
    ///     cases: u64,
    ///     is_closed: bool,
    /// }
    ///
    /// let simulation = straggler::Simulation::new()
    ///     .resume("towns.saved")
    ///     .migrate_state(|_, old: OldTown| Town { cases: old.cases.into(), is_closed: false });
    /// ```
    pub fn migrate_state<Old: Data, New: Data>(
        mut self,
        migrate: impl Fn(usize, Old) -> New + Send + Sync + 'static,
    ) -> Self {
        self.checkpoints.add_for_states(migrate);
        self
    }

    /// Like [`migrate_state`](Self::migrate_state), for each pending event and its receiver.
    pub fn migrate_event<Old: Data, New: Data>(
        mut self,
        migrate: impl Fn(usize, Old) -> New + Send + Sync + 'static,
    ) -> Self {
        self.checkpoints.add_for_events(migrate);
        self
    }

    /// How LPs are assigned to workers.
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
        self.time_warp.phases = Phasing::Equal(phases);
        self
    }

    /// Time Warp: splits each LP's time at its [`phase_boundaries`](crate::Model::phase_boundaries),
    /// in place of equal [`phases`](Self::phases). An LP's first phase runs where the
    /// [`partition`](Self::partition) puts it, and each later one on the next worker.
    pub fn own_phases(mut self) -> Self {
        self.time_warp.phases = Phasing::Own;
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
        let waits = throttle == Throttle::StepsAhead(1);
        self.time_warp.throttle = if waits { Throttle::Wait } else { throttle };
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

    /// Space-time: uses the model's [`regions`](crate::Model::regions) in place of a grid. Region `r`
    /// runs on worker `r % workers`, and those that share a worker are iterated as one. Before its
    /// first region, an LP lies where the [`partition`](Self::partition) puts it.
    pub fn own_regions(mut self) -> Self {
        self.regions.are_shaped = true;
        self
    }

    /// The model that takes the place of `model` in this run, if any. All that runs events must ask for it.
    pub(crate) fn fit<M: Model>(&self, model: &M) -> Result<Option<M>, Error> {
        let (ties, resumed_layout) =
            (self.ties.unwrap_or_default(), self.resumed_layout.as_deref());
        let run = RunFacts { seed: self.seed, until: self.until, ties, resumed_layout };
        model.for_run(&run).map_err(Error::Settings)
    }

    /// The rules of a run from time 0.
    pub(crate) fn rules<'a>(&self, model: &'a dyn Topology) -> Result<Rules<'a>, Error> {
        let salt = Salt::new(self.ties.unwrap_or_default(), self.seed);
        Ok(Rules { salt, ..Rules::new(model, self.seed, self.max_depth)? })
    }

    pub(crate) fn communicator(&self) -> Communicator<'_> {
        self.mpi.as_ref().map_or(Communicator::ALONE, Mpi::communicator)
    }

    pub(crate) fn machine(&self) -> Machine<'_> {
        match &self.cluster {
            Some(cluster) => Machine::Virtual(cluster),
            None if self.communicator().ranks > 1 => Machine::Ranks(self.communicator()),
            None => Machine::Threads,
        }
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
            Protocol::Auto if self.workers() == 1 => Some(Protocol::Sequential),
            Protocol::Auto => None,
            protocol => Some(protocol),
        }
    }
}
