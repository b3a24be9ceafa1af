//! The parameters that both chains share, put to the theory and to the engine.

use crate::{
    curves::from_zero,
    error::Result,
    lab::{Lab, Measured},
    subject::{Run, Subject},
};
use std::{fmt, time::Duration};
use straggler::{Cluster, EventCost, Simulation};
use straggler_formats::{digits::readable, plot::Axis};
use straggler_models::steps::Steps;
use straggler_theory::TwoProcessors;

/// The mean cost of a step, at the mean of the two speeds.
pub(super) const STEP_COST: Duration = Duration::from_millis(1);

const SEEDS: u64 = 10;

#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub share: f64,
    pub sends: [f64; 2],
}

impl Pair {
    pub fn symmetric(q: f64) -> Self {
        Self { share: 0.5, sends: [q, q] }
    }

    pub fn theory(self) -> Result<TwoProcessors> {
        Ok(TwoProcessors::new(self.share, self.sends[0], self.sends[1])?)
    }

    pub fn cluster(self) -> Cluster {
        Cluster::new(2)
            .speeds([2.0 * self.share, 2.0 * (1.0 - self.share)])
            .event_cost(EventCost::Exponential(STEP_COST))
            .preempt(true)
    }

    /// Runs of so many `steps` on each processor.
    pub fn run(
        self,
        lab: &Lab,
        simulation: Simulation,
        message_work: Duration,
        steps: f64,
    ) -> Result<Vec<Run>> {
        let mut model = Steps::default();
        (model.sends, model.message_work) = (self.sends.into(), message_work);
        lab.repeat(&Subject::Steps(model), &simulation.until(steps), 0..SEEDS)
    }
}

/// The steps of a run behind a row, which must come within the tolerance.
pub(super) fn row_steps(lab: &Lab) -> f64 {
    lab.pick(20_000.0, 3_000.0)
}

/// The steps of a run behind a point of a plot.
pub(super) fn plot_steps(lab: &Lab) -> f64 {
    lab.pick(5_000.0, 300.0)
}

/// The steps that last in the mean time of one, in `runs` of so many `steps`.
pub(super) fn pace(runs: &[Run], steps: f64) -> Result<Measured> {
    Measured::over(runs, |run| steps * STEP_COST.as_secs_f64() / run.seconds())
}

impl fmt::Display for Pair {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        if self.share != 0.5 {
            write!(formatter, "a = {}, ", self.share)?;
        }
        match self.sends.map(|q| readable(q, 2)) {
            [first, second] if first == second => write!(formatter, "q = {first}"),
            [first, second] => write!(formatter, "q = {first} and {second}"),
        }
    }
}

/// The values of q along a curve, closest near 0, where the curves are steepest.
pub(super) fn probabilities() -> impl Iterator<Item = f64> {
    (1..=60).map(|step| (f64::from(step) / 60.0).powi(2))
}

pub(super) fn probability_axis() -> Axis {
    from_zero("message probability q")
}
