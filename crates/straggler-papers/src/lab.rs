//! Runs experiments, one seed a core. The results do not depend on the number of cores.

use crate::error::Result;
use crate::subject::{Engine, Run, Subject};
use rayon::prelude::*;
use serde::Serialize;
use std::{fmt, ops::Range};
use straggler::{
    Cluster, Partition, Protocol, SaveEvery, Simulation, Throttle, analysis::Analyzer,
};
use straggler_formats::digits;
use straggler_theory::Estimate;

/// Where experiments run.
pub struct Lab {
    engine: fn(&Subject) -> &dyn Engine,
    is_quick: bool,
    on_run: Box<dyn Fn(u64) + Send + Sync>,
}

impl Lab {
    /// A quick lab takes fewer points and shorter runs. `on_run` is told how many events each run
    /// has committed.
    // Inlined, so that the engine is compiled for each model only in the binary.
    #[inline]
    pub fn new(is_quick: bool, on_run: impl Fn(u64) + Send + Sync + 'static) -> Self {
        Self { engine: Subject::engine, is_quick, on_run: Box::new(on_run) }
    }

    /// Chooses the size of an experiment.
    pub(crate) fn pick<T>(&self, full: T, quick: T) -> T {
        if self.is_quick { quick } else { full }
    }

    /// One run for each seed, in order.
    pub(crate) fn repeat(
        &self,
        subject: &Subject,
        simulation: &Simulation,
        seeds: Range<u64>,
    ) -> Result<Vec<Run>> {
        let run = |seed| {
            let run = (self.engine)(subject).run(&simulation.clone().seed(seed))?;
            (self.on_run)(run.statistics.events_committed);
            Ok(run)
        };
        seeds.into_par_iter().map(run).collect()
    }

    pub(crate) fn critical_path_speedup(&self, subject: &Subject, until: f64) -> Result<f64> {
        let analyzer = Analyzer::new(&Simulation::new().until(until));
        Ok((self.engine)(subject).analyze(&analyzer)?.critical_path_speedup())
    }
}

/// The result of an experiment at each of `points`, in order, on all cores.
pub(crate) fn each<Point: Copy + Sync, Outcome: Send>(
    points: &[Point],
    experiment: impl Fn(Point) -> Result<Outcome> + Sync,
) -> Result<Vec<Outcome>> {
    points.par_iter().map(|&point| experiment(point)).collect()
}

/// Time Warp as the papers have it: no limit on optimism, a state saved at every event, and LPs
/// that stay where they are.
pub(crate) fn time_warp(cluster: Cluster) -> Simulation {
    (Simulation::new().cluster(cluster).protocol(Protocol::Optimistic))
        .partition(Partition::Block)
        .throttle(Throttle::None)
        .save_every(SaveEvery::Events(1))
}

/// What the engine did.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Measured {
    pub value: f64,
    /// Half the width of the 95% interval; 0 where nothing is random.
    pub error: f64,
    /// Over all the runs behind the value.
    pub rollbacks: u64,
}

impl Measured {
    pub fn exactly(value: f64) -> Self {
        Self { value, error: 0.0, rollbacks: 0 }
    }

    /// The mean of a quantity over `runs`. A single run must have nothing random in it.
    pub fn over(runs: &[Run], quantity: impl Fn(&Run) -> f64) -> Result<Self> {
        Self::of(&runs.iter().map(quantity).collect::<Vec<_>>(), runs)
    }

    /// The mean of a quantity of `runs` over its mean in `bases`, which have the same seeds.
    pub fn ratio(runs: &[Run], bases: &[Run], quantity: fn(&Run) -> f64) -> Result<Self> {
        let total = |runs: &[Run]| runs.iter().map(quantity).sum::<f64>();
        let (ratio, base) = (total(runs) / total(bases), total(bases) / bases.len() as f64);
        // The delta method: these have the ratio's mean and variance, where plain ratios are biased.
        let linear = |(run, other)| ratio + (quantity(run) - ratio * quantity(other)) / base;
        Self::of(&runs.iter().zip(bases).map(linear).collect::<Vec<_>>(), runs.iter().chain(bases))
    }

    fn of<'a>(values: &[f64], runs: impl IntoIterator<Item = &'a Run>) -> Result<Self> {
        let rollbacks = runs.into_iter().map(|run| run.statistics.rollbacks).sum();
        if let &[value] = values {
            return Ok(Self { value, error: 0.0, rollbacks });
        }
        let Estimate { mean, half_width, .. } = Estimate::of(values)?;
        Ok(Self { value: mean, error: half_width, rollbacks })
    }

    /// The same with `origin` taken off, and then times `scale`.
    pub fn rescaled(self, origin: f64, scale: f64) -> Self {
        Self { value: scale * (self.value - origin), error: scale * self.error, ..self }
    }

    /// As a point of a scatter plot.
    pub fn at(self, x: f64) -> (f64, f64, f64) {
        (x, self.value, self.error)
    }
}

impl fmt::Display for Measured {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self { value, error, .. } = *self;
        if error == 0.0 {
            return formatter.write_str(&digits::readable(value, 4));
        }
        // Two digits of the error.
        let decimals = (1.0 - error.log10().floor()).max(0.0) as usize;
        write!(formatter, "{value:.decimals$} ± {error:.decimals$}")
    }
}
