//! Forecasts speedup: the sample of a run is replayed on the virtual cluster, at costs measured on
//! this machine.

mod balancing;
mod overheads;
mod probe;
mod replay;
mod timed_run;

pub use overheads::Overheads;

use super::{findings::Analysis, recording::Recording};
use crate::{
    error::Error, execution::rules::Rules, machine::cluster::Cluster, model::definition::Model,
    partition::Partition, protocol::settings::Protocol, simulation::Simulation,
};
use replay::Replay;
use std::time::Duration;
use timed_run::Runnable;

/// Forecasts what each protocol would gain over the sequential one.
///
/// It times the engine for about a second, so the machine should be otherwise idle.
#[derive(Clone, Debug)]
#[must_use]
pub struct Forecaster {
    simulation: Simulation,
    processors: Vec<usize>,
    latency: Option<Duration>,
}

/// What a [`Forecaster`] expects.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Forecast {
    /// For each number of processors in rising order, one for each protocol.
    pub predictions: Vec<Prediction>,
    /// What was measured on this machine.
    pub overheads: Overheads,
    /// How many events were replayed.
    pub sampled_events: u64,
}

/// The forecast for one way to run.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// The number of processors, each with one worker.
    pub processors: usize,
    /// The protocol, with its default options.
    pub protocol: Protocol,
    /// The time of the sequential protocol over the time of this one.
    pub speedup: f64,
}

impl Forecaster {
    /// A forecaster for 2, 8 and 64 processors, of the runs that have this simulation's `until`,
    /// `seed`, `max_depth` and `partition`.
    pub fn new(simulation: &Simulation) -> Self {
        Self { simulation: simulation.clone(), processors: vec![2, 8, 64], latency: None }
    }

    /// The numbers of processors, each at most [`Cluster::MOST_PROCESSORS`].
    pub fn processors(mut self, counts: impl IntoIterator<Item = usize>) -> Self {
        self.processors = counts.into_iter().collect();
        self.processors.sort_unstable();
        self.processors.dedup();
        self
    }

    /// The time that a message takes on a network; unless set, what it takes between two threads.
    pub fn latency(mut self, latency: Duration) -> Self {
        self.latency = Some(latency);
        self
    }

    /// The forecast for a model, given its analysis.
    ///
    /// # Errors
    /// If the settings are invalid, the analysis is of another model, or an event fails.
    pub fn run<M: Model>(&self, model: &M, analysis: &Analysis) -> Result<Forecast, Error> {
        self.simulation.with_fitted(model, |model, rules| self.forecast(model, rules, analysis))
    }

    fn forecast(
        &self,
        model: &dyn Runnable,
        rules: Rules,
        analysis: &Analysis,
    ) -> Result<Forecast, Error> {
        self.validate(model.lp_count(), analysis)?;
        let (until, partition) = (self.simulation.until, &self.simulation.partition);
        let overheads = Overheads::measure(model, &rules, until, partition, analysis.events)?;
        self.replay(analysis, overheads, rules)
    }

    /// The forecast for a port of a recorded simulation that declares the observed lookahead and
    /// has small states.
    ///
    /// # Errors
    /// If the settings are invalid, or the analysis is of another recording.
    pub fn run_recorded(
        &self,
        recording: &Recording,
        analysis: &Analysis,
    ) -> Result<Forecast, Error> {
        self.validate(recording.lps(), analysis)?;
        let stand_in = probe::traffic(true);
        let overheads = Overheads::measure(
            &stand_in,
            &replay::rules(&stand_in)?,
            f64::INFINITY,
            &Partition::Block,
            0,
        )?;
        self.replay(analysis, overheads, replay::rules(recording)?)
    }

    fn validate(&self, lps: usize, analysis: &Analysis) -> Result<(), Error> {
        self.simulation.validate()?;
        let analysed = analysis.loads.len();
        let mismatch = || format!("the model has {lps} LPs, and the analysis {analysed}");
        let problem = self.processors.iter().find_map(|&count| Cluster::new(count).problem());
        let problem = problem.or_else(|| (analysed != lps).then(mismatch));
        problem.map_or(Ok(()), |problem| Err(Error::Settings(problem)))
    }

    fn replay(
        &self,
        analysis: &Analysis,
        overheads: Overheads,
        rules: Rules,
    ) -> Result<Forecast, Error> {
        let Overheads { event, message, .. } = overheads;
        let mut replay = Replay::new(analysis, event, message, rules, &self.simulation.partition);
        let mut predictions = Vec::new();
        for &processors in &self.processors {
            // A graph takes a while to cut, so the protocols without lanes share their layouts.
            let plain = replay.layouts(processors, Protocol::Optimistic)?;
            let in_lanes = replay.layouts(processors, Protocol::Spacetime)?;
            for &(protocol, extra) in &overheads.protocols {
                let layouts = if protocol == Protocol::Spacetime { &in_lanes } else { &plain };
                let cluster = overheads.cluster(processors, extra, self.latency);
                let speedup = replay.speedup(&cluster, protocol, layouts)?;
                predictions.push(Prediction { processors, protocol, speedup });
            }
        }
        Ok(Forecast { predictions, overheads, sampled_events: replay.events() })
    }
}
