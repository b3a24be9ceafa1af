//! The one place where the experiments meet the models' types.

use straggler::{
    Buffers, Error, Model, Report, SimulatedWallTime, Simulation, Statistics,
    analysis::{Analysis, Analyzer},
};
use straggler_models::{
    cassandra::Cassandra, fanout::Fanout, lazycrit::LazyCrit, phold::Phold, queries::Queries,
    steps::Steps,
};

pub(crate) enum Subject {
    Cassandra(Cassandra),
    Fanout(Fanout),
    LazyCrit(LazyCrit),
    Phold(Phold),
    Queries(Queries),
    Steps(Steps),
}

/// What an experiment keeps of one run on a virtual cluster.
pub(crate) struct Run {
    pub time: SimulatedWallTime,
    pub statistics: Statistics,
    /// By processor, if the cluster counted them.
    pub buffers: Vec<Buffers>,
}

/// The engine behind pointers. They are taken in inlined code, so that it is compiled for each
/// model only in the binary, where the other commands need it anyway.
pub(crate) struct Engine {
    pub run: fn(&Subject, &Simulation) -> Result<Run, Error>,
    pub analyze: fn(&Subject, &Analyzer) -> Result<Analysis, Error>,
}

impl Engine {
    #[inline]
    pub fn new() -> Self {
        Self { run: Subject::run, analyze: Subject::analyze }
    }
}

impl Subject {
    #[inline]
    fn run(&self, simulation: &Simulation) -> Result<Run, Error> {
        match self {
            Self::Cassandra(model) => Run::of(model, simulation),
            Self::Fanout(model) => Run::of(model, simulation),
            Self::LazyCrit(model) => Run::of(model, simulation),
            Self::Phold(model) => Run::of(model, simulation),
            Self::Queries(model) => Run::of(model, simulation),
            Self::Steps(model) => Run::of(model, simulation),
        }
    }

    #[inline]
    fn analyze(&self, analyzer: &Analyzer) -> Result<Analysis, Error> {
        match self {
            Self::Cassandra(model) => analyzer.run(model),
            Self::Fanout(model) => analyzer.run(model),
            Self::LazyCrit(model) => analyzer.run(model),
            Self::Phold(model) => analyzer.run(model),
            Self::Queries(model) => analyzer.run(model),
            Self::Steps(model) => analyzer.run(model),
        }
    }
}

/// The experiments choose their protocols on purpose, and want no advice.
struct Quiet;

impl<M: Model> straggler::Observer<M> for Quiet {
    fn wants_records(&self) -> bool {
        false
    }

    fn warning(&mut self, _: &str) {}
}

impl Run {
    fn of(model: &impl Model, simulation: &Simulation) -> Result<Self, Error> {
        let Report { virtual_time, statistics, buffers, .. } =
            simulation.run_with(model, &mut Quiet)?;
        Ok(Self {
            time: virtual_time.expect("every experiment sets a cluster"),
            statistics,
            buffers,
        })
    }

    pub fn speedup(&self) -> f64 {
        self.time.speedup()
    }

    pub fn seconds(&self) -> f64 {
        self.time.elapsed.as_secs_f64()
    }
}
