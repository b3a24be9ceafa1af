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

impl Subject {
    /// It is inlined, so that the engine is compiled for each model only in the binary, where the
    /// other commands need it anyway.
    #[inline]
    pub fn engine(&self) -> &dyn Engine {
        match self {
            Self::Cassandra(model) => model,
            Self::Fanout(model) => model,
            Self::LazyCrit(model) => model,
            Self::Phold(model) => model,
            Self::Queries(model) => model,
            Self::Steps(model) => model,
        }
    }
}

/// The engine for a model of any type.
pub(crate) trait Engine {
    fn run(&self, simulation: &Simulation) -> Result<Run, Error>;
    fn analyze(&self, analyzer: &Analyzer) -> Result<Analysis, Error>;
}

impl<M: Model> Engine for M {
    fn run(&self, simulation: &Simulation) -> Result<Run, Error> {
        let Report { virtual_time, statistics, buffers, .. } =
            simulation.run_with(self, &mut Quiet)?;
        let time = virtual_time.expect("every experiment sets a cluster");
        Ok(Run { time, statistics, buffers })
    }

    fn analyze(&self, analyzer: &Analyzer) -> Result<Analysis, Error> {
        analyzer.run(self)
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
    pub fn speedup(&self) -> f64 {
        self.time.speedup()
    }

    pub fn seconds(&self) -> f64 {
        self.time.elapsed.as_secs_f64()
    }
}
