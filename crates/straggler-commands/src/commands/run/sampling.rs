//! The options about samples, and the charts of them on the page.

use crate::{
    arguments::{scenario::Given, time::Time},
    options,
    process::{console, error::Error, host::Host},
};
use std::path::PathBuf;
use straggler::{Sample, Simulation};
use straggler_formats::{
    page::Page,
    plot::{Axis, Plot, Series},
};

/// The page follows this many figures, at up to this many times.
const MOST_CHARTS: usize = 24;
const MOST_POINTS: usize = 500;

options! {
    #[derive(Debug, clap::Args)]
    #[group(skip)]
    pub(crate) struct SampleOptions {
        /// Take the model's summary at each multiple of this simulated time
        #[arg(long, value_name = "T")]
        pub sample_every: Option<Time> = Time::read,
        /// Write the samples to FILE.csv or FILE.jsonl
        #[arg(long, value_name = "FILE")]
        pub samples: Option<PathBuf>,
        /// End at the first sample that meets a condition such as 'infected>=500'
        #[arg(long, value_name = "CONDITION")]
        stop_when: Option<String>,
    }
}

impl SampleOptions {
    pub fn apply(
        &self,
        simulation: Simulation,
        until: f64,
        has_page: bool,
    ) -> Result<Simulation, Error> {
        let is_used = self.samples.is_some() || self.stop_when.is_some();
        if is_used && self.sample_every.is_none() {
            return Err(Error::usage("--samples and --stop-when need --sample-every"));
        }
        if !is_used && !has_page && Host::current().is_none() && self.sample_every.is_some() {
            console::warn("--sample-every has no effect without --samples, --stop-when or --html");
        }
        let period = self.sample_every.map(Time::get);
        if period.is_some_and(|period| period > until) {
            console::warn(format_args!("the run ends at {until}, before its first sample"));
        }
        Ok(simulation
            .given(period, Simulation::sample_every)
            .given(self.stop_when.clone(), Simulation::stop_when))
    }
}

/// The course of the first figures, at evenly spaced samples and at the last, however many there are.
#[derive(Default)]
pub(super) struct Courses {
    paths: Vec<String>,
    has_more: bool,
    /// One sample in 2^`halvings`: its time, and a value for each path that was known by then.
    points: Vec<(f64, Vec<Option<f64>>)>,
    last: Option<(f64, Vec<Option<f64>>)>,
    halvings: u32,
    count: u64,
}

impl Courses {
    pub fn add(&mut self, Sample { time, summary, .. }: &Sample) {
        if !self.has_more {
            for (path, _) in summary.figures() {
                if !self.has_more && !self.paths.contains(&path) {
                    self.has_more = self.paths.len() == MOST_CHARTS;
                    self.paths.extend((!self.has_more).then_some(path));
                }
            }
        }
        self.push(*time, self.paths.iter().map(|path| summary.figure(path)).collect());
    }

    fn push(&mut self, time: f64, values: Vec<Option<f64>>) {
        if self.points.len() == MOST_POINTS {
            self.points = self.points.drain(..).step_by(2).collect();
            self.halvings += 1;
        }
        self.last = Some((time, values));
        if self.count.is_multiple_of(1 << self.halvings) {
            self.points.extend(self.last.take());
        }
        self.count += 1;
    }

    pub fn add_to(&self, page: &mut Page) {
        if self.paths.is_empty() {
            return;
        }
        page.heading("Samples");
        for (index, path) in self.paths.iter().enumerate() {
            let points = self.points.iter().chain(&self.last);
            let course = points.filter_map(|(time, values)| Some((*time, (*values.get(index)?)?)));
            let axes = (Axis::linear("simulated time"), Axis::linear("").including(0.0));
            page.plot(&Plot::new(path, axes.0, axes.1).with(Series::line("sampled", course)));
        }
        if self.has_more {
            page.paragraph("There are more figures; --samples writes all.");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_samples_leave_few_points_evenly_spaced_and_the_last() {
        let mut courses = Courses::default();
        (0..100_000).for_each(|time| courses.push(time.into(), Vec::new()));
        let times = courses.points.iter().chain(&courses.last).map(|(time, _)| *time);
        assert!(times.eq((0..391).map(|point| f64::from(point * 256)).chain([99_999.0])));
    }
}
