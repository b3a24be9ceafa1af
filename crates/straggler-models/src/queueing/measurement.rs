//! Turns a station's batches into its figures, and gives a figure an interval only if that can be trusted.
//!
//! Theory comes first: the run must be as long as the station's scales ask. Then the batches must show no
//! trend, and enough of what is measured.

use super::{
    batches::Batch,
    class::Scales,
    length::{KINDS, Kind, MARGIN, RUNS_AFTER_WARMUP},
    outlook::Outlook,
    results::{Estimate, Figures},
};
use straggler::Caveat;
use straggler_intervals::{BatchMeans, truncation};

const OVERLOADED: &str = "the station is overloaded, so it has no steady state";
const TOO_SHORT: &str = "the run is too short";
const BIASED: &str = "the warm-up is too short";
const OUT_OF_REACH: &str = "no run could be long enough";
const NO_WAITS: &str = "no job has waited, so the run cannot tell how rare waits are";

/// A run gets its interval only if its bias would not show in the mean of this many runs.
const RUNS_FOR_AN_INTERVAL: f64 = 10.0;
/// Replications add up to one long run only if each is so many times the station's memory.
const MEMORIES_IN_A_REPLICATION: f64 = 10.0;
/// An interval that reaches further from the mean than this share rests on too few large batches.
const WIDEST: f64 = 0.35;
/// The upper end moves out by this much of the interval's relative width, since the variance of a queue's
/// figure is underestimated just when the figure is.
const SKEW: f64 = 3.0;
/// No interval is narrower than the share of so many services: a spell of that length may have been missed.
const UNSEEN_SERVICES: f64 = 10.0;
/// The total of n exponential waits is known to within this much of itself, over the root of n.
const ERROR_OF_ONE_WAIT: f64 = 2.8;
/// No advice is given to run for more than this many times as long as now.
const MOST_GROWTH: f64 = 1e12;

type Ratio = fn(&Batch, f64) -> (f64, f64);

/// Each takes a batch, and the number of servers.
const THROUGHPUT: Ratio = |batch, _| (batch.services as f64, batch.time);
const UTILIZATION: Ratio = |batch, servers| (batch.busy_time, batch.time * servers);
const JOBS: Ratio = |batch, _| (batch.job_time, batch.time);
const WAIT: Ratio = |batch, _| (batch.wait, batch.services as f64);

/// What a run has measured at one station.
pub(super) struct Measurement<'m> {
    /// That of the station in the summary.
    pub path: String,
    pub outlook: Outlook,
    /// The time before the first batch.
    pub warmup: f64,
    pub batches: &'m [Batch],
    pub unfinished: u64,
    pub servers: f64,
    /// What the station's long-run figures cannot pass.
    pub most_throughput: f64,
    pub most_jobs: f64,
    /// If nothing in the network is random, no mean lies outside those of its batches.
    pub is_deterministic: bool,
}

impl Measurement<'_> {
    /// Leaves out the first batches, if theory or MSER finds the start in them, but no more than half.
    pub fn choose_warmup(&mut self) {
        let Outlook::Steady(scales) = self.outlook else { return };
        let half = self.batches.len().div_ceil(2);
        let is_biased = |this: &Self, kind| {
            scales.runs_before_bias(kind, this.warmup, this.time()) < RUNS_AFTER_WARMUP
        };
        while self.batches.len() > half && KINDS.into_iter().any(|kind| is_biased(self, kind)) {
            self.leave_out(1);
        }
        let found = truncation(&self.parts(JOBS)).max(truncation(&self.parts(WAIT)));
        self.leave_out(found.min(self.batches.len() - half));
    }

    /// Adds a caveat for each figure that has a long-run mean, but no interval, and for each whose bias would
    /// show in a large experiment.
    pub fn figures(&self, caveats: &mut Vec<Caveat>) -> Figures {
        if matches!(self.outlook, Outlook::Overloaded) {
            caveats.push(Caveat::new(&self.path, OVERLOADED));
        }
        let mut estimate = |name, ratio, kind, most| {
            let parts = self.parts(ratio);
            let means = BatchMeans::of(&parts);
            let without_interval =
                Estimate { mean: means.mean, half_width: f64::NAN, interval: None };
            let Outlook::Steady(scales) = &self.outlook else { return without_interval };
            let caveat = self.caveat(name, scales, kind, &parts, &means);
            let is_sound = caveat.as_ref().is_none_or(|caveat| caveat.allows(1));
            caveats.extend(caveat);
            let least = self.least_half_width(scales, kind, means.mean);
            if is_sound { self.estimate(&parts, &means, least, most) } else { without_interval }
        };
        Figures {
            warmup: self.warmup,
            services: self.services(),
            unfinished: self.unfinished,
            throughput: estimate("throughput", THROUGHPUT, Kind::Rate, self.most_throughput),
            utilization: estimate("utilization", UTILIZATION, Kind::Rate, 1.0),
            mean_jobs: estimate("mean_jobs", JOBS, Kind::Jobs, self.most_jobs),
            mean_wait: estimate("mean_wait", WAIT, Kind::Wait, f64::INFINITY),
        }
    }

    fn caveat(
        &self,
        name: &str,
        scales: &Scales,
        kind: Kind,
        parts: &[(f64, f64)],
        means: &BatchMeans,
    ) -> Option<Caveat> {
        let caveat = |reason| Caveat::new(format!("{}.{name}", self.path), reason);
        let (time, least) = (self.time(), scales.time_for(kind));
        let unbiased_runs = scales.runs_before_bias(kind, self.warmup, time);
        let width = means.half_width.map_or(f64::INFINITY, |width| width / means.mean);
        let is_zero = means.mean == 0.0;
        let (reason, needed, can_be_pooled) = if time < least {
            (TOO_SHORT, least, time >= MEMORIES_IN_A_REPLICATION * scales.memory)
        } else if is_zero && kind == Kind::Wait && scales.can_wait && !self.is_deterministic {
            return Some(caveat(NO_WAITS));
        } else if unbiased_runs < RUNS_FOR_AN_INTERVAL {
            (BIASED, time, false)
        } else if means.are_correlated() {
            (TOO_SHORT, 2.0 * time, false)
        } else if !is_zero && (width > WIDEST || parts.iter().any(|&(above, _)| above == 0.0)) {
            let narrowing = 2.0 * width / WIDEST;
            (TOO_SHORT, time * (narrowing * narrowing).max(2.0), true)
        } else if unbiased_runs < RUNS_AFTER_WARMUP {
            (BIASED, time, true)
        } else {
            return None;
        };
        if needed > MOST_GROWTH * (self.warmup + time).max(scales.gap) {
            return Some(caveat(if is_zero && kind == Kind::Wait {
                NO_WAITS
            } else {
                OUT_OF_REACH
            }));
        }
        // Student's interval over replications does not allow for skew, so they need twice the time.
        let fewest = if reason == BIASED { 1 } else { (2.0 * needed / time).ceil() as usize };
        let most = if can_be_pooled { unbiased_runs.min(f64::from(u32::MAX)) as usize } else { 0 };
        let caveat = caveat(reason).replications(fewest..=most);
        let bias_lasts = scales.runs_before_bias(kind, self.warmup, needed) < RUNS_FOR_AN_INTERVAL;
        if reason != BIASED && !bias_lasts {
            return Some(caveat.until(MARGIN * (self.warmup + needed)));
        }
        // Other stations' advice may raise either number, and the end must then still leave room.
        let warmup = scales.warmup_for(kind, needed);
        Some(caveat.warmup(warmup).until(MARGIN * (warmup + needed).max(warmup / (MARGIN - 1.0))))
    }

    /// Batches can agree by chance, and where waits are rare those are the only runs that get an interval.
    /// So an interval is never narrower than the number of services, or of waits, allows.
    fn least_half_width(&self, scales: &Scales, kind: Kind, mean: f64) -> f64 {
        let services = self.services() as f64;
        let of_waits = if kind == Kind::Wait { mean * scales.usual_wait / services } else { 0.0 };
        (mean * UNSEEN_SERVICES / services).max(ERROR_OF_ONE_WAIT * of_waits.sqrt())
    }

    fn estimate(
        &self,
        parts: &[(f64, f64)],
        means: &BatchMeans,
        least_half_width: f64,
        most: f64,
    ) -> Estimate {
        let (mean, correlation) = (means.mean, means.correlation.max(0.0));
        // The variance of a mean of batches that follow an autoregression of order 1.
        let inflation = ((1.0 + correlation) / (1.0 - correlation)).sqrt();
        let student = means.half_width.unwrap_or(f64::NAN);
        let half_width = (student * inflation).max(least_half_width);
        let stretch = if mean > 0.0 { 1.0 + SKEW * half_width / mean } else { 1.0 };
        let (mut low, mut high) =
            ((mean - half_width).max(0.0), (mean + half_width * stretch).min(most));
        if self.is_deterministic {
            let ratios = || parts.iter().map(|(above, below)| above / below);
            low = low.max(ratios().fold(f64::INFINITY, f64::min));
            high = high.min(ratios().fold(0.0, f64::max));
        }
        Estimate { mean, half_width, interval: Some([low.min(mean), high.max(mean)]) }
    }

    fn leave_out(&mut self, batches: usize) {
        let (early, rest) = self.batches.split_at(batches);
        self.warmup += early.iter().map(|batch| batch.time).sum::<f64>();
        self.batches = rest;
    }

    fn parts(&self, ratio: Ratio) -> Vec<(f64, f64)> {
        self.batches.iter().map(|batch| ratio(batch, self.servers)).collect()
    }

    fn time(&self) -> f64 {
        self.batches.iter().map(|batch| batch.time).sum()
    }

    fn services(&self) -> u64 {
        self.batches.iter().map(|batch| batch.services).sum()
    }
}
