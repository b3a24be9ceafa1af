//! How long to run, and how much of the start to leave out.
//!
//! A queue's figures are skewed: most runs fall a little short of the truth, and a few lie far above it.
//! The multiples here are those at which the tests find that intervals hold the truth 19 times in 20.

use super::{class::Scales, outlook::Outlook};
use std::ops::RangeInclusive;

/// About how many times jobs move in a run of the usual length.
const USUAL_MOVES: f64 = 1e6;
/// A run grows to at most about this many moves, which take a few seconds.
const MOST_MOVES: f64 = 4e7;

/// A warm-up is long enough if its bias would not show in the mean of this many runs.
pub(super) const RUNS_AFTER_WARMUP: f64 = 1000.0;
/// A bias shows once it is this share of the standard error. An interval then holds the truth 92% of the time.
const VISIBLE_BIAS: f64 = 0.5;
/// Even constant arrivals leave a count this uncertain, at the ends of the run.
const LEAST_VARIABILITY: f64 = 1e-3;
/// Leaves room for a warm-up of whole batches, and for chance.
pub(super) const MARGIN: f64 = 1.2;

/// What throughput and utilization need.
const MEMORIES_FOR_RATES: f64 = 100.0;
const JOBS_FOR_RATES: f64 = 400.0;
/// What the mean jobs and the mean wait need. The jobs are multiplied by the weight of the tail.
const MEMORIES_FOR_QUEUES: f64 = 400.0;
const JOBS_FOR_QUEUES: f64 = 500.0;
const SPELLS_OF_WAITING: f64 = 300.0;

/// The figures that need the same length.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// Throughput and utilization.
    Rate,
    Jobs,
    Wait,
}

pub(super) const KINDS: [Kind; 3] = [Kind::Rate, Kind::Jobs, Kind::Wait];

impl Scales {
    /// The time that a figure must be measured for.
    pub fn time_for(&self, kind: Kind) -> f64 {
        let variability = self.arrival_variability.max(self.service_variability);
        let for_rates = JOBS_FOR_RATES * self.gap * (1.0 + variability) / 2.0;
        let for_queues =
            (MEMORIES_FOR_QUEUES * self.memory).max(JOBS_FOR_QUEUES * self.tail * self.gap);
        for_rates.max(match kind {
            Kind::Rate => MEMORIES_FOR_RATES * self.memory,
            Kind::Wait if self.can_wait && variability > 0.0 => {
                let between_spells = self.relaxation.max(self.gap) / self.chance_to_wait;
                for_queues.max(SPELLS_OF_WAITING * between_spells)
            }
            Kind::Jobs | Kind::Wait => for_queues,
        })
    }

    /// How many runs, each measured for `time` after a warm-up, can be averaged before the bias from their
    /// start shows.
    pub fn runs_before_bias(&self, kind: Kind, warmup: f64, time: f64) -> f64 {
        let distortion = self.distortion(kind, warmup);
        if distortion == 0.0 {
            return f64::INFINITY;
        }
        VISIBLE_BIAS * VISIBLE_BIAS * time * self.variance(kind) / (distortion * distortion)
    }

    /// A warm-up that is long enough for a run that then measures for `time`.
    pub fn warmup_for(&self, kind: Kind, time: f64) -> f64 {
        let mut fading = self.memory.max(self.gap);
        let transient = self.delay + self.clearing;
        while self.runs_before_bias(kind, transient + fading, time) < RUNS_AFTER_WARMUP {
            fading *= 1.5;
        }
        transient + fading
    }

    /// What the start adds to a figure's total after a warm-up, or takes from it, in units of time at the
    /// figure's long-run mean.
    fn distortion(&self, kind: Kind, warmup: f64) -> f64 {
        let (transient, own) = (self.delay + self.clearing, self.relaxation / 2.0);
        let at_first = if kind == Kind::Rate { transient } else { transient + own };
        if warmup < transient {
            let left = 1.0 - warmup / transient;
            return at_first + self.clearing * self.backlog * left * left;
        }
        // The time at which a backlog is gone varies like a random walk. A queue forgets somewhat more
        // slowly than exponentially.
        let scale = (self.memory + (self.clearing * self.memory).sqrt()).max(f64::MIN_POSITIVE);
        let fading = 1.0 + (warmup - transient) / scale / 4.0;
        at_first / (fading * fading * fading * fading)
    }

    /// The variance of a figure over its squared mean, times the length of the run. It errs on the low side.
    fn variance(&self, kind: Kind) -> f64 {
        let of_count = self.gap * self.arrival_variability.clamp(LEAST_VARIABILITY, 1.0);
        let weight = match kind {
            Kind::Rate => 0.0,
            Kind::Jobs => self.waiting_share * self.waiting_share,
            Kind::Wait => 1.0 / self.chance_to_wait.max(0.5),
        };
        of_count.max(2.0 * self.relaxation * weight)
    }
}

/// The time in which jobs make about a million moves: a power of ten, since a file may count in any unit.
pub(super) fn usual(moves_per_time: f64) -> f64 {
    if moves_per_time > 0.0 {
        10_f64.powf((USUAL_MOVES / moves_per_time).log10().round())
    } else {
        1.0
    }
}

/// The shortest and the longest time to measure for. Both are the usual length, doubled some times.
pub(super) fn planned(outlooks: &[Outlook], moves_per_time: f64) -> RangeInclusive<f64> {
    let (mut shortest, mut longest) = (usual(moves_per_time), usual(moves_per_time));
    // The jobs that pile up at an overloaded station would fill the memory.
    if moves_per_time == 0.0 || outlooks.iter().any(|it| matches!(it, Outlook::Overloaded)) {
        return shortest..=longest;
    }
    while 2.0 * longest * moves_per_time <= MOST_MOVES {
        longest *= 2.0;
    }
    for outlook in outlooks {
        let Outlook::Steady(scales) = outlook else { continue };
        let end = |kind| {
            let time = scales.time_for(kind);
            let warmup = scales.warmup_for(kind, time);
            MARGIN * (warmup + time.max(warmup))
        };
        // A station with a long memory gains from all the time there is, even if that gives no interval.
        let for_memory = (MEMORIES_FOR_QUEUES * scales.memory).max(2.0 * scales.clearing);
        let ends = KINDS.into_iter().map(end).filter(|&end| end <= longest);
        let wanted = ends.fold(for_memory.min(longest), f64::max);
        while shortest < wanted {
            shortest *= 2.0;
        }
    }
    shortest..=longest
}
