//! Monte Carlo of the barrier model: the same tasks, timed with barriers and without.

use crate::domain::DomainError;
use crate::monte_carlo::{BATCHES, Estimate, Generator, MonteCarlo};

/// What [`Barrier::simulate`](crate::Barrier::simulate) measures.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BarrierEstimates {
    /// The completion time with barriers.
    pub synchronous: Estimate,
    /// The completion time without.
    pub asynchronous: Estimate,
    /// The first over the second.
    pub ratio: Estimate,
}

pub(super) fn estimate(
    processors: u64,
    tasks: u64,
    run: MonteCarlo,
    task_time: impl Fn(&mut Generator) -> f64,
) -> Result<BarrierEstimates, DomainError> {
    let draws = processors * tasks;
    let samples = run.batch_size((1 << 23) / draws, draws)?;
    let mut generator = run.generator();
    let mut clocks = vec![0.0; processors as usize];

    let mut batch = || {
        let (mut synchronous, mut asynchronous) = (0.0, 0.0);
        for _ in 0..samples {
            clocks.fill(0.0);
            for _ in 0..tasks {
                synchronous += clocks.iter_mut().fold(0.0, |slowest, clock| {
                    let duration = task_time(&mut generator);
                    *clock += duration;
                    duration.max(slowest)
                });
            }
            asynchronous += clocks.iter().copied().fold(0.0, f64::max);
        }
        (synchronous, asynchronous)
    };
    let totals: Vec<(f64, f64)> = (0..BATCHES).map(|_| batch()).collect();
    Ok(BarrierEstimates {
        synchronous: Estimate::ratio(&totals, |total| (total.0, samples as f64))?,
        asynchronous: Estimate::ratio(&totals, |total| (total.1, samples as f64))?,
        ratio: Estimate::ratio(&totals, |&total| total)?,
    })
}
