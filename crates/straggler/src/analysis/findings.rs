//! What an analysis leaves.

use super::{profile::Period, sample::Sample, stretch::Stretch};

/// The structure of one run. Its size does not depend on the run's length.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Analysis {
    /// The number of events.
    pub events: u64,
    /// The sum of their costs.
    pub work_seconds: f64,
    /// The greatest critical time.
    pub critical_path_seconds: f64,
    /// The standard deviation of the costs above 0, over their mean: 1 if they are exponential.
    pub cost_variation: f64,
    /// The events that an event of another LP sent.
    pub remote_messages: u64,
    /// The sum of their costs.
    pub remote_work_seconds: f64,
    /// The mean number of such messages from an event that sends any; 0 if none does.
    pub fan_out: f64,
    /// The least delay of such a message.
    pub lookahead: Option<f64>,
    /// What each LP did, in LP order.
    pub loads: Vec<Load>,
    /// The run in at most 128 consecutive periods of simulated time.
    pub profile: Vec<Period>,
    /// The end of the critical path, and the events around it.
    pub stretch: Stretch,
    pub(super) sample: Sample,
}

/// One LP's part in a run.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Load {
    /// The number of its events.
    pub events: u64,
    /// The sum of their costs.
    pub work_seconds: f64,
    /// How much of the critical path it holds; where several paths are as long, of one of them.
    ///
    /// If rival paths stay apart for over a million steps in all, each remembers only its heaviest
    /// LPs, and this is a lower bound.
    pub critical_path_seconds: f64,
}

impl Analysis {
    /// Work over critical path: the most that a conservative protocol can gain. 1 with no work.
    #[must_use]
    pub fn critical_path_speedup(&self) -> f64 {
        if self.work_seconds > 0.0 { self.work_seconds / self.critical_path_seconds } else { 1.0 }
    }

    /// The number of LPs that had an event.
    #[must_use]
    pub fn active_lps(&self) -> usize {
        self.loads.iter().filter(|load| load.events > 0).count()
    }

    /// The busiest LP's work over the mean of the active LPs. 1 with no work.
    #[must_use]
    pub fn imbalance(&self) -> f64 {
        let most = self.loads.iter().map(|load| load.work_seconds).fold(0.0, f64::max);
        if most > 0.0 { most * self.active_lps() as f64 / self.work_seconds } else { 1.0 }
    }

    /// The share of the events that an event of another LP sent.
    #[must_use]
    pub fn remote_share(&self) -> f64 {
        self.remote_messages as f64 / self.events.max(1) as f64
    }

    /// The LPs on the critical path with the seconds of it that they hold, the most first.
    #[must_use]
    pub fn critical_lps(&self) -> Vec<(usize, f64)> {
        let held = self.loads.iter().map(|load| load.critical_path_seconds).enumerate();
        let mut holders: Vec<_> = held.filter(|&(_, seconds)| seconds > 0.0).collect();
        holders.sort_by(|a, b| b.1.total_cmp(&a.1));
        holders
    }
}
