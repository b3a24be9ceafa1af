//! `--trace`, `--log` and `--html`: the files that are made by running the committed events once more.

use super::{
    Options,
    page::page,
    rerun::{Pace, Rerun},
    results::Results,
    timeline::Timeline,
};
use crate::{
    commands::any_model::AnyModel,
    files::{Files, WholeFile},
    options,
    process::error::Error,
    setup::Facts,
};
use std::{
    fs::File,
    io,
    ops::ControlFlow::{Break, Continue},
    path::PathBuf,
    thread::Scope,
    time::{Duration, Instant},
};
use straggler::{Simulation, analysis::Analyzer};
use straggler_formats::trace::Writer;

/// A timed cost would differ from run to run. This one is the virtual cluster's default too.
const UNDECLARED_COST: Duration = Duration::from_micros(1);

/// The page analyses the start of the run: this many events, or as many as take this long.
const MOST_ANALYSED: u64 = 1_000_000;
const ANALYSIS_TIME: Duration = Duration::from_secs(1);

options! {
    #[derive(Debug, clap::Args)]
    #[group(skip)]
    pub(crate) struct ViewOptions {
        /// Write every committed event to FILE.csv, for `analyze --trace`
        #[arg(long, value_name = "FILE")]
        trace: Option<PathBuf>,
        /// Write one self-contained page with charts of the run
        #[arg(long, value_name = "FILE")]
        pub html: Option<PathBuf>,
    }
}

pub(super) struct Views {
    trace: Option<WholeFile>,
    log: Option<WholeFile>,
    page: Option<WholeFile>,
    /// The settings that decide the run's results, with the latest time at which it may end.
    scenario: Simulation,
}

impl Views {
    pub fn declare(options: &Options, facts: &Facts, files: &mut Files) -> Result<Self, Error> {
        let longest = facts.longest.filter(|_| options.scenario.until.is_none());
        let last_end = options.scenario.end(facts).max(longest.unwrap_or(0.0));
        Ok(Self {
            trace: files.whole(options.views.trace.as_deref())?,
            log: files.whole(options.log.log.as_deref())?,
            page: files.whole(options.views.html.as_deref())?,
            scenario: options.scenario.simulation(facts).until(last_end),
        })
    }

    /// Starts the reruns for the log and for the trace.
    pub fn follow<'s>(
        &'s self,
        scope: &'s Scope<'s, '_>,
        options: &'s Options,
        model: &'s dyn AnyModel,
    ) -> [Option<Rerun<'s>>; 2] {
        let log =
            move |file: &File, pace: &Pace| options.log.write(file, pace, model, &self.scenario);
        let trace = move |file: &File, pace: &Pace| self.write_trace(file, pace, model);
        [
            self.log.as_ref().map(|file| Rerun::start(scope, file, log)),
            self.trace.as_ref().map(|file| Rerun::start(scope, file, trace)),
        ]
    }

    fn write_trace(&self, file: &File, pace: &Pace, model: &dyn AnyModel) -> io::Result<()> {
        let (mut writer, mut written) = (Writer::new(file)?, Ok(true));
        let analyzer = Analyzer::new(&self.scenario).event_cost(UNDECLARED_COST);
        let outcome = model.analyze(&analyzer, &mut |event| {
            written = pace.admits(event.time, event.id + 1, || writer.flush());
            if let Ok(true) = written {
                written = writer.write(event).map(|()| true);
            }
            if let Ok(true) = written { Continue(()) } else { Break(()) }
        });
        written?;
        match outcome {
            // Either the run ends before that event, or it fails too and wants no trace.
            Ok(_) | Err(straggler::Error::Model { .. }) => writer.flush(),
            Err(cause) => Err(io::Error::other(cause)),
        }
    }

    pub fn write_page(
        &self,
        model: &dyn AnyModel,
        facts: &Facts,
        results: &Results,
        timeline: &Timeline,
    ) -> Result<(), Error> {
        let Some(file) = &self.page else { return Ok(()) };
        let (start, events) = (Instant::now(), results.report.statistics.events_committed);
        let analysis = model.analyze(&Analyzer::new(&self.scenario), &mut |event| {
            let is_enough = event.id + 1 >= events.min(MOST_ANALYSED);
            if is_enough || start.elapsed() > ANALYSIS_TIME { Break(()) } else { Continue(()) }
        })?;
        file.write(page(&facts.rows(), results, timeline, &analysis).to_html())
    }
}
