//! A run's progress at a few hundred moments, however long it is, and the charts made from them.

use super::sampling::Courses;
use straggler::{Progress, Report, Statistics};
use straggler_formats::plot::{Axis, Plot, Series};

const MOST_MOMENTS: usize = 400;
const MEBIBYTE: f64 = 1024.0 * 1024.0;

#[derive(Clone, Copy)]
struct Moment {
    seconds: f64,
    gvt: f64,
    statistics: Statistics,
    /// The most since the moment before.
    memory: u64,
}

/// Each moment stands for 2^`halvings` reports, and the last for `in_last`.
#[derive(Default)]
pub(super) struct Timeline {
    moments: Vec<Moment>,
    halvings: u32,
    in_last: u64,
    /// What its samples have shown.
    pub courses: Courses,
}

impl Timeline {
    pub fn add(&mut self, &Progress { time, elapsed, memory, statistics, .. }: &Progress) {
        self.push(Moment { seconds: elapsed.as_secs_f64(), gvt: time, statistics, memory });
    }

    fn push(&mut self, moment: Moment) {
        let merged = |earlier: Moment, later: Moment| Moment {
            memory: earlier.memory.max(later.memory),
            ..later
        };
        if self.in_last == 1 << self.halvings && self.moments.len() == MOST_MOMENTS {
            self.moments = self.moments.chunks(2).map(|pair| merged(pair[0], pair[1])).collect();
            (self.halvings, self.in_last) = (self.halvings + 1, 2 * self.in_last);
        }
        match self.moments.last_mut().filter(|_| self.in_last < 1 << self.halvings) {
            Some(last) => (*last, self.in_last) = (merged(*last, moment), self.in_last + 1),
            None => {
                self.moments.push(moment);
                self.in_last = 1;
            }
        }
    }

    /// GVT, efficiency and memory against wall time.
    pub fn plots(&self, report: &Report<()>) -> [Plot; 3] {
        let (seconds, statistics) = (report.elapsed.as_secs_f64(), report.statistics);
        let end = Moment { seconds, gvt: report.end, statistics, memory: 0 };
        let moments: Vec<_> = self.moments.iter().copied().chain([end]).collect();
        let efficiency = moments.array_windows().filter_map(|[then, now]| {
            let (before, after) = (then.statistics, now.statistics);
            let kept = after.events_committed.saturating_sub(before.events_committed) as f64;
            let undone = after.events_rolled_back.saturating_sub(before.events_rolled_back) as f64;
            (kept + undone > 0.0).then(|| (now.seconds, 100.0 * kept / (kept + undone)))
        });
        let gvt = moments.iter().map(|moment| (moment.seconds, moment.gvt));
        let memory = self.moments.iter().map(|it| (it.seconds, it.memory as f64 / MEBIBYTE));
        let peak = [0.0, seconds].map(|seconds| (seconds, report.peak_memory as f64 / MEBIBYTE));

        let plot = |title: &str, up: Axis| {
            Plot::new(title, Axis::linear("wall time (s)").including(0.0), up.including(0.0))
        };
        [
            plot("Global virtual time", Axis::linear("simulated time"))
                .with(Series::line("GVT", gvt)),
            plot("Efficiency", Axis::linear("% of the events run").including(100.0))
                .with(Series::line("committed", efficiency)),
            plot("Memory of pending events and history", Axis::linear("MiB"))
                .with(Series::line("in use", memory))
                .with(Series::dashed("peak", peak)),
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_run_keeps_few_moments_evenly_spaced_and_its_peak() {
        let mut timeline = Timeline::default();
        for report in 1..=100_000 {
            let (seconds, memory) = (report.into(), u64::from(report == 777));
            timeline.push(Moment { seconds, gvt: 0.0, statistics: Statistics::default(), memory });
        }
        let times = (1..=390).map(|moment| f64::from(moment * 256)).chain([1e5]);
        assert!(timeline.moments.iter().map(|moment| moment.seconds).eq(times));
        assert_eq!(timeline.moments[3].memory, 1);
    }
}
