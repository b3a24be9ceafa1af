//! `run`: simulates a model, streams its records and reports the results.

mod checkpoints;
mod cluster;
mod collector;
mod log;
mod monitor;
mod observer;
mod options;
mod outline;
mod page;
mod readable;
mod rerun;
mod results;
mod sampling;
mod time_use;
mod time_warp;
mod timeline;
mod views;

pub use options::Options;

use super::any_model::AnyModel;
use crate::{
    arguments::units::show_count,
    files::Files,
    outcome::{Outcome, Show},
    output::{Outputs, Streams},
    process::{
        console,
        error::{Error, Status},
        interrupt::Interrupt,
        job,
    },
    setup::{Facts, Setup},
};
use collector::Collector;
use monitor::Monitor;
use observer::RunObserver;
use rerun::Rerun;
use results::Results;
use std::{mem, sync::Arc, thread};
use straggler::{Model, StopReason, internal::without_states};
use timeline::Timeline;
use views::Views;

/// This part is compiled for each model, so it leaves all that it can to the functions below.
pub(super) fn run<M: Model>(options: &Options, setup: Setup<M>, show: Show) -> Result<(), Error> {
    let Setup { model, facts, extra_outputs, is_output, epilogue, pack } = setup;
    let simulation = options.simulation(&facts, &model)?;
    let mut files = Files::reading(facts.parameters.input_paths());
    options.checkpoints.declare(&mut files)?;
    let mut streams = Streams::open(&mut files, options.wishes(&facts), is_output, extra_outputs)?;
    let views = Views::declare(options, &facts, &mut files)?;
    let mut monitor = prepare(options, &facts, &mut streams)?;
    let collector = Collector::new(is_output, pack);
    thread::scope(|scope| {
        let reruns = views.follow(scope, options, &model);
        monitor.reruns.extend(reruns.iter().flatten().map(|rerun| Arc::clone(&rerun.pace)));
        let mut observer = RunObserver { model: &model, epilogue, monitor, streams, collector };
        let outcome = simulation.run_with(&model, &mut observer).map(without_states);
        let RunObserver { monitor, mut streams, mut collector, .. } = observer;
        // No run of the same model gets past a failure, so all that follows it closed a shorter run's files.
        if matches!(outcome, Err(straggler::Error::Model { .. }))
            && !options.checkpoints.allow_changed_model
        {
            streams.files().disown_rests();
        }
        let closed = monitor.close(&mut streams, outcome);
        let report = &mut |results: &Results| {
            let counts = streams.files().counts();
            let text = || readable::readable(results, options.sync, &counts);
            let is_displaced = files.use_standard_output();
            let tables = mem::take(&mut collector.tables);
            show(Outcome { is_displaced, tables, ..Outcome::new(results, &text, options.json) })
        };
        conclude(&facts, &model, &views, reruns, closed, report)
    })
}

/// Makes sure that all ranks are about to do the same.
fn prepare(options: &Options, facts: &Facts, outputs: &mut dyn Outputs) -> Result<Monitor, Error> {
    let (until, resumes) = (options.scenario.end(facts), options.checkpoints.resume.is_some());
    let monitor = job::agree(Monitor::new(outputs, until, resumes, options.views.html.is_some()))?;
    if let Some(mpi) = job::mpi() {
        mpi.compare("output", options.output.as_deref().unwrap_or("not set".as_ref()).display())?;
        mpi.compare("wide", options.wishes(facts).is_wide)?;
        mpi.compare("json", options.json)?;
    }
    Ok(monitor)
}

/// Reports the run, and completes its views. What cannot be written does not keep the rest from being written.
fn conclude(
    facts: &Facts,
    model: &dyn AnyModel,
    views: &Views,
    [log, trace]: [Option<Rerun>; 2],
    closed: Result<(Results, Timeline), Error>,
    report: &mut dyn FnMut(&Results) -> Result<(), Error>,
) -> Result<(), Error> {
    let interrupt = Interrupt::catch()?.renewed();
    let finish =
        |rerun: Option<Rerun>, events| rerun.map_or(Ok(()), |it| it.finish(events, &interrupt));
    let (results, timeline) = match closed {
        Err(error) if matches!(error.status, Status::Model(..)) => {
            // The model's error matters more than the log's.
            finish(log, u64::MAX).unwrap_or_else(console::warn);
            return Err(error);
        }
        closed => closed?,
    };
    let (shown, events) = (report(&results), results.report.statistics.events_committed);
    results.caveats().iter().for_each(console::warn);
    let (log, trace) = (finish(log, events), finish(trace, events));
    let written =
        log.and(trace).and(views.write_page(model, facts, &results, &timeline)).and(shown);
    if results.report.stop_reason != StopReason::Interrupted {
        let failed = |cause| Error::failed(format!("the model's summary failed: {cause}"));
        return results.summary_failure.map(failed).map_or(written, Err);
    }
    let (time, events) = (results.report.end, show_count(events));
    let error = written.err().unwrap_or_else(|| {
        Error::interrupted(format!("interrupted at time {time}, with {events} events committed"))
    });
    let advice =
        results.report.checkpoint.map(|path| format!("; go on with --resume {}", path.display()));
    Err(Error::new(error.status, format!("{error}{}", advice.unwrap_or_default())))
}
