//! The progress bar. It shows only on a terminal, and only once a run has taken a while.

use crate::{arguments::units::show_count, process::console};
use indicatif::{ProgressBar, ProgressStyle};
use std::{
    io::{self, IsTerminal},
    time::Duration,
};
use straggler::Progress;

const DELAY: Duration = Duration::from_millis(300);
const STEPS: u64 = 10_000;

pub(super) struct Bar {
    until: f64,
    is_wanted: bool,
    shown: Option<ProgressBar>,
}

impl Bar {
    pub fn new(until: f64) -> Self {
        Self { until, is_wanted: io::stderr().is_terminal(), shown: None }
    }

    pub fn update(&mut self, progress: &Progress) {
        if !self.is_wanted || progress.elapsed < DELAY {
            return;
        }
        let bar = self.shown.get_or_insert_with(|| {
            let template = if self.until.is_finite() {
                "{wide_bar} {percent:>3}%  {msg}, {eta} left"
            } else {
                "{spinner} {msg}"
            };
            let style = ProgressStyle::with_template(template).expect("both templates are valid");
            ProgressBar::new(STEPS).with_style(style)
        });
        let events = show_count(progress.statistics.events_committed);
        bar.set_message(format!("time {:.2}, {events} events", progress.time));
        bar.set_position((progress.time / self.until * STEPS as f64) as u64);
    }

    pub fn warn(&self, warning: &str) {
        match &self.shown {
            Some(bar) => bar.suspend(|| console::warn(warning)),
            None => console::warn(warning),
        }
    }

    pub fn clear(&mut self) {
        if let Some(bar) = self.shown.take() {
            bar.finish_and_clear();
        }
    }
}
