//! `--trace` and `--html`, the files that are made after the run.
//!
//! Both run the committed events once more, in order. So the engine pays nothing for them, and a
//! trace is the same however the run was executed.

use super::{page::page, results::Results, timeline::Timeline};
use crate::{
    commands::any_model::AnyModel,
    options,
    process::{
        error::Error,
        files::{self, Draft},
        interrupt::Interrupt,
    },
    setup::Facts,
};
use std::{
    ops::ControlFlow::{Break, Continue},
    path::{Path, PathBuf},
    time::{Duration, Instant},
};
use straggler::{
    Simulation,
    analysis::{Analyzer, Event},
};
use straggler_formats::trace::Writer;

/// A timed cost would differ from run to run. This one is the virtual cluster's default too.
const UNDECLARED_COST: Duration = Duration::from_micros(1);

/// The page analyses the start of the run: this many events, or as many as take this long.
const MOST_ANALYSED: u64 = 1_000_000;
const ANALYSIS_TIME: Duration = Duration::from_secs(1);

options! {
    #[derive(Debug, clap::Args)]
    #[group(skip)]
    pub(crate) struct AfterRunOptions {
        /// Write every committed event to FILE.csv, for `analyze --trace`
        #[arg(long, value_name = "FILE")]
        trace: Option<PathBuf>,
        /// Write one self-contained page with charts of the run
        #[arg(long, value_name = "FILE")]
        pub html: Option<PathBuf>,
    }
}

impl AfterRunOptions {
    /// Refuses, before the run, a path that cannot be written or is among the `taken`. The `log` is
    /// made after the run too.
    pub fn reserve(
        &self,
        log: Option<&PathBuf>,
        taken: impl IntoIterator<Item = PathBuf>,
    ) -> Result<(), Error> {
        let mut taken: Vec<_> = taken.into_iter().collect();
        for path in self.trace.iter().chain(&self.html).chain(log) {
            files::reserve(path, &taken)?;
            taken.push(path.clone());
        }
        Ok(())
    }

    /// `scenario` has the settings that decided the run's results.
    pub(super) fn write(
        &self,
        model: &dyn AnyModel,
        facts: &Facts,
        scenario: &Simulation,
        results: &Results,
        timeline: &Timeline,
    ) -> Result<(), Error> {
        let (analyzer, events) = (Analyzer::new(scenario), results.statistics.events_committed);
        if let Some(path) = &self.trace {
            write_trace(path, &analyzer.clone().event_cost(UNDECLARED_COST), model, events)?;
        }
        let Some(path) = &self.html else { return Ok(()) };
        let start = Instant::now();
        let analysis = model.analyze(&analyzer, &mut |event| {
            let is_enough = event.id + 1 >= events.min(MOST_ANALYSED);
            if is_enough || start.elapsed() > ANALYSIS_TIME { Break(()) } else { Continue(()) }
        })?;
        files::write_file(path, page(&facts.rows(), results, timeline, &analysis).to_html())
    }
}

fn write_trace(
    path: &Path,
    analyzer: &Analyzer,
    model: &dyn AnyModel,
    events: u64,
) -> Result<(), Error> {
    let (interrupt, error) = (Interrupt::catch()?.renewed(), |cause| Error::writing(path, &cause));
    let mut draft = Draft::create(path).map_err(error)?;
    let mut writer = Writer::new(draft.writer()).map_err(error)?;
    let mut written = Ok(());
    let mut write = |event: &Event| {
        written = match interrupt.is_requested() {
            true => Err(interrupted_before(path)),
            false => writer.write(event).map_err(error),
        };
        if written.is_err() || event.id + 1 == events { Break(()) } else { Continue(()) }
    };
    if events > 0 {
        model.analyze(analyzer, &mut write)?;
    }
    written?;
    writer.finish().map_err(error)?;
    draft.publish().map_err(error)
}

pub(super) fn interrupted_before(path: &Path) -> Error {
    Error::interrupted(format!("interrupted before {} was written", path.display()))
}
