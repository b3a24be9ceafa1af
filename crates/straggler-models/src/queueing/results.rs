//! A station's figures and their confidence intervals.

use serde::{Serialize, Serializer};

/// What was measured at one station after the warm-up.
///
/// It serializes as plain numbers, with the intervals under `confidence_95` as `[low, high]`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Figures {
    /// The time that these figures leave out.
    pub warmup: f64,
    /// The services that ended.
    pub services: u64,
    /// The jobs that were waiting or in service when the run ended. The mean wait lacks theirs.
    pub unfinished: u64,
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
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean; NaN if there was nothing to measure.
    pub mean: f64,
    /// How far its 95% confidence interval reaches below the mean, before it is cut to the values that
    /// are possible. It reaches further above. NaN if there is no interval.
    pub half_width: f64,
    pub(super) interval: Option<[f64; 2]>,
}

impl Estimate {
    /// The 95% confidence interval of the long-run mean. There is none if the station has no steady
    /// state, or if the run was too short.
    pub fn interval(self) -> Option<[f64; 2]> {
        self.interval
    }
}

/// The half width is left out, since it is NaN without an interval.
impl PartialEq for Estimate {
    fn eq(&self, other: &Self) -> bool {
        (self.mean, self.interval) == (other.mean, other.interval)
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
            unfinished: u64,
            warmup: f64,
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
        let Self { services, unfinished, warmup, .. } = *self;
        Layout { services, values, confidence_95, unfinished, warmup }.serialize(serializer)
    }
}
