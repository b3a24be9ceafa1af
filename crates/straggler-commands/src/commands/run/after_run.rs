//! `--trace` and `--html`, the files that are made after the run.
//!
//! Both run the committed events once more, in order. So the engine pays nothing for them, and a
//! trace is the same however the run was executed.

use super::{results::Results, time_use, timeline::Timeline};
use crate::{
    arguments::units::{show_count, show_duration},
    commands::{analyze, any_model::AnyModel},
    process::{
        error::Error,
        files::{self, Draft},
        interrupt::Interrupt,
    },
};
use std::{
    ops::ControlFlow::{Break, Continue},
    path::{Path, PathBuf},
    time::{Duration, Instant},
};
use straggler::{
    Simulation,
    analysis::{Analysis, Analyzer, Event},
};
use straggler_formats::{page::Page, trace::Writer};

/// A timed cost would differ from run to run. This one is the virtual cluster's default too.
const UNDECLARED_COST: Duration = Duration::from_micros(1);

/// The page analyses the start of the run: this many events, or as many as take this long.
const MOST_ANALYSED: u64 = 1_000_000;
const ANALYSIS_TIME: Duration = Duration::from_secs(1);
const MOST_CULPRITS: usize = 20;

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

impl AfterRunOptions {
    /// Refuses, before the run, a path that cannot be written or is among the `taken`.
    pub fn reserve(&self, taken: impl IntoIterator<Item = PathBuf>) -> Result<(), Error> {
        let mut taken: Vec<_> = taken.into_iter().collect();
        for path in self.trace.iter().chain(&self.html) {
            files::reserve(path, &taken)?;
            taken.push(path.clone());
        }
        Ok(())
    }

    /// `scenario` has the settings that decided the run's results.
    pub(super) fn write(
        &self,
        model: &dyn AnyModel,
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
        files::write_file(path, page(results, timeline, &analysis).to_html())
    }
}

fn write_trace(
    path: &Path,
    analyzer: &Analyzer,
    model: &dyn AnyModel,
    events: u64,
) -> Result<(), Error> {
    let (interrupt, error) = (Interrupt::catch()?, |cause| Error::writing(path, &cause));
    let mut draft = Draft::create(path).map_err(error)?;
    let mut writer = Writer::new(draft.writer()).map_err(error)?;
    let mut written = Ok(());
    let mut write = |event: &Event| {
        written = match interrupt.is_requested() {
            true => Err(Error::interrupted(format!(
                "interrupted before {} was written",
                path.display()
            ))),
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

fn page(results: &Results, timeline: &Timeline, analysis: &Analysis) -> Page {
    let Results { sync: protocol, workers, statistics, culprits, .. } = results;
    let facts = [
        ("protocol", protocol.to_string()),
        ("workers", workers.to_string()),
        ("seed", results.seed.to_string()),
        ("ended at time", results.end_time.to_string()),
        ("events committed", show_count(statistics.events_committed)),
        ("events rolled back", show_count(statistics.events_rolled_back)),
        ("anti-messages", show_count(statistics.anti_messages)),
        ("wall time", show_duration(results.wall)),
    ];
    let mut page = Page::new("Straggler run");
    page.table(&["Figure", "Value"], &facts.map(|(name, value)| vec![name.into(), value]));
    page.heading("Progress");
    for plot in timeline.plots(results) {
        page.plot(&plot);
    }

    add_worker_times(&mut page, results);

    page.heading("Rollbacks");
    let blamed: u64 = culprits.iter().map(|&(_, undone)| undone).sum();
    let row = |&(lp, undone): &(usize, u64)| {
        let share = format!("{:.1}%", 100.0 * undone as f64 / blamed as f64);
        vec![lp.to_string(), show_count(undone), share]
    };
    if blamed == 0 {
        page.paragraph("No LP's message caused a rollback.");
    } else {
        let rows: Vec<_> = culprits.iter().take(MOST_CULPRITS).map(row).collect();
        page.paragraph("The LPs whose stragglers and anti-messages undid the most events.")
            .table(&["LP", "Events undone", "Share"], &rows);
    }

    if analysis.events < statistics.events_committed {
        page.paragraph(&format!(
            "What follows is about the first {} events. The analyze command covers all of them.",
            show_count(analysis.events)
        ));
    }
    analyze::add_structure(&mut page, analysis, None);
    page
}

fn add_worker_times(page: &mut Page, results: &Results) {
    page.heading("Where the time went");
    if let Some(advice) = results.advice() {
        page.paragraph(&advice);
    }
    let row = |(worker, time): (usize, _)| {
        let parts = time_use::parts(time).map(|(_, part)| show_duration(part));
        [worker.to_string()].into_iter().chain(parts).collect()
    };
    let rows: Vec<_> = results.worker_times.iter().enumerate().map(row).collect();
    page.table(&["Worker", "Events", "Saving", "Undone", "Messaging", "Waiting"], &rows);
}
