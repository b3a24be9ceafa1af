//! The settings of a Monte Carlo run, and estimates with their 95% confidence intervals.

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use straggler_intervals::{BatchMeans, Moments};

use crate::domain::{DomainError, within};

/// A named generator, so that a seed gives the same draws on every platform.
pub(crate) type Generator = Xoshiro256PlusPlus;

/// A run is cut into this many batches, whose means are nearly independent and nearly normal.
pub(crate) const BATCHES: u64 = 20;

/// The most random draws a run may ask for: a few minutes' worth.
const MOST_DRAWS: u64 = 1 << 33;

/// The seed and length of a Monte Carlo run. The same settings give the same estimates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MonteCarlo {
    seed: u64,
    samples: Option<u64>,
}

impl MonteCarlo {
    /// Seed 0, and a length that each model chooses to suit its size.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the seed.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the length, at least 20. Each model's `simulate` says what one sample is.
    #[must_use]
    pub fn samples(self, samples: u64) -> Self {
        Self { samples: Some(samples), ..self }
    }

    pub(crate) fn generator(self) -> Generator {
        Generator::seed_from_u64(self.seed)
    }

    /// The samples in one batch, when a sample takes about `draws` random draws.
    pub(crate) fn batch_size(self, default: u64, draws: u64) -> Result<u64, DomainError> {
        let most = MOST_DRAWS / draws;
        if most < BATCHES {
            return Err(DomainError::new(format!(
                "too large to simulate: one sample takes {draws} draws, and the limit is {}",
                MOST_DRAWS / BATCHES
            )));
        }
        let samples = self.samples.unwrap_or(default.clamp(BATCHES, most));
        Ok(within("samples", samples, BATCHES..=most)?.div_ceil(BATCHES))
    }
}

/// A simulated value and its 95% confidence interval, `mean ± half_width`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The point estimate.
    pub mean: f64,
    /// Half the width of the interval.
    pub half_width: f64,
}

impl Estimate {
    /// The mean of independent observations, with Student's interval.
    ///
    /// # Errors
    /// If there are fewer than two, or one is not finite.
    pub fn of(observations: &[f64]) -> Result<Self, DomainError> {
        let moments: Moments = observations.iter().copied().collect();
        Self::new(moments.mean(), moments.half_width())
    }

    /// The ratio of two totals over batches.
    pub(crate) fn ratio<B>(
        batches: &[B],
        parts: impl Fn(&B) -> (f64, f64),
    ) -> Result<Self, DomainError> {
        let ratio = BatchMeans::of(&batches.iter().map(parts).collect::<Vec<_>>());
        Self::new(ratio.mean, ratio.half_width)
    }

    fn new(mean: f64, half_width: Option<f64>) -> Result<Self, DomainError> {
        let refusal =
            || DomainError::new("an interval needs at least two observations, all finite");
        Ok(Self { mean, half_width: half_width.ok_or_else(refusal)? })
    }

    /// The lower and upper ends of the interval.
    pub fn interval(self) -> [f64; 2] {
        [self.mean - self.half_width, self.mean + self.half_width]
    }
}
