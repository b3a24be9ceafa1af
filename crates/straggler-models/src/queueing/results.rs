//! A station's figures and their confidence intervals, by the method of batch means.

use super::batches::Batch;
use serde::{Serialize, Serializer};
use statrs::distribution::{ContinuousCDF, StudentsT};

/// What was measured at one station after the warm-up.
///
/// It serializes as plain numbers, with the intervals under `confidence_95` as `[low, high]`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Figures {
    /// The services that ended.
    pub services: u64,
    /// Services per unit of time.
    pub throughput: Estimate,
    /// The share of the time that a server was busy.
    pub utilization: Estimate,
    /// The jobs present, waiting or in service.
    pub mean_jobs: Estimate,
    /// The time from a job's arrival to the start of its service.
    pub mean_wait: Estimate,
}

/// A measured mean.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean; NaN if there was nothing to measure.
    pub mean: f64,
    /// Half the width of its 95% confidence interval, before that is cut to the values that are
    /// possible; NaN if the run was too short for one.
    pub half_width: f64,
    /// The least and the most that the true mean can be.
    possible: [f64; 2],
}

/// What a station's long-run figures cannot pass.
pub(super) struct Limits {
    pub servers: f64,
    pub throughput: f64,
    pub jobs: f64,
    /// If nothing in the network is random, no mean lies outside those of its batches.
    pub is_deterministic: bool,
}

impl Figures {
    pub(super) fn of(batches: &[Batch], limits: &Limits) -> Self {
        let ratio = |parts: &dyn Fn(&Batch) -> (f64, f64), most: f64| {
            let [low, high] =
                if limits.is_deterministic { range(batches, parts) } else { [0.0, most] };
            Estimate::of_ratio(batches, parts, [low, high.min(most)])
        };
        Self {
            services: batches.iter().map(|batch| batch.services).sum(),
            throughput: ratio(&|batch| (batch.services as f64, batch.time), limits.throughput),
            utilization: ratio(&|batch| (batch.busy_time, batch.time * limits.servers), 1.0),
            mean_jobs: ratio(&|batch| (batch.job_time, batch.time), limits.jobs),
            mean_wait: ratio(&|batch| (batch.wait, batch.services as f64), f64::INFINITY),
        }
    }
}

/// The least and the greatest ratio of one batch.
fn range(batches: &[Batch], parts: &dyn Fn(&Batch) -> (f64, f64)) -> [f64; 2] {
    let ratios = batches.iter().map(parts).map(|(above, below)| above / below);
    ratios.fold([f64::INFINITY, 0.0], |[least, most], ratio| [least.min(ratio), most.max(ratio)])
}

impl Estimate {
    /// The ratio of two totals. Its variance comes from how far each batch is from that ratio.
    fn of_ratio(
        batches: &[Batch],
        parts: &dyn Fn(&Batch) -> (f64, f64),
        possible: [f64; 2],
    ) -> Self {
        let parts = || batches.iter().map(parts);
        let denominator: f64 = parts().map(|(_, below)| below).sum();
        let mean = parts().map(|(above, _)| above).sum::<f64>() / denominator;
        let squares: f64 = parts().map(|(above, below)| (above - mean * below).powi(2)).sum();
        let count = parts().filter(|&(_, below)| below > 0.0).count() as f64;
        let error = (squares * count / (count - 1.0)).sqrt() / denominator;
        let student = StudentsT::new(0.0, 1.0, count - 1.0);
        Self {
            mean,
            half_width: student.map_or(f64::NAN, |student| student.inverse_cdf(0.975) * error),
            possible,
        }
    }

    /// The 95% confidence interval, cut to the values that are possible. It always holds the mean.
    pub fn interval(self) -> Option<[f64; 2]> {
        let Self { mean, half_width, possible: [least, most] } = self;
        let (low, high) = ((mean - half_width).max(least), (mean + half_width).min(most));
        half_width.is_finite().then_some([low.min(mean), high.max(mean)])
    }
}

impl Serialize for Figures {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Four<T> {
            throughput: T,
            utilization: T,
            mean_jobs: T,
            mean_wait: T,
        }
        #[derive(Serialize)]
        struct Layout {
            services: u64,
            #[serde(flatten)]
            values: Four<Option<f64>>,
            confidence_95: Four<Option<[f64; 2]>>,
        }
        fn four<T>(figures: &Figures, view: impl Fn(Estimate) -> T) -> Four<T> {
            Four {
                throughput: view(figures.throughput),
                utilization: view(figures.utilization),
                mean_jobs: view(figures.mean_jobs),
                mean_wait: view(figures.mean_wait),
            }
        }
        let values = four(self, |estimate| Some(estimate.mean).filter(|mean| mean.is_finite()));
        let confidence_95 = four(self, Estimate::interval);
        Layout { services: self.services, values, confidence_95 }.serialize(serializer)
    }
}
