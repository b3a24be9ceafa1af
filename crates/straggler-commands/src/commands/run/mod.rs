//! `run`: simulates a model, streams its records and reports the results.

mod after_run;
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
mod results;
mod sampling;
mod time_use;
mod time_warp;
mod timeline;

pub use options::Options;

use super::any_model::AnyModel;
use crate::{
    arguments::units::show_count,
    outcome::{Outcome, Show},
    output::{Outputs, Streams},
    process::{console, error::Error, job},
    setup::{Facts, Setup},
};
use collector::Collector;
use monitor::Monitor;
use observer::RunObserver;
use results::Results;
use std::{mem, path::Path};
use straggler::{Model, StopReason};

/// This part is compiled for each model, so it leaves all that it can to the functions below.
pub(super) fn run<M: Model>(options: &Options, setup: Setup<M>, show: Show) -> Result<(), Error> {
    let Setup { model, facts, extra_outputs, is_output, epilogue, pack } = setup;
    let simulation = options.simulation(&facts, &model)?;
    let inputs = facts.parameters.input_paths();
    let mut streams = Streams::open(&inputs, options.wishes(&facts), is_output, extra_outputs)?;
    let monitor = prepare(options, &facts, &mut streams)?;
    let collector = Collector::new(is_output, pack);
    let mut observer = RunObserver { model: &model, epilogue, monitor, streams, collector };
    let outcome = simulation.run_with(&model, &mut observer).map(|report| Results::new(&report));
    let RunObserver { monitor, mut streams, collector, .. } = observer;
    let mut tables = collector.tables;
    let show = &mut |outcome: Outcome| show(Outcome { tables: mem::take(&mut tables), ..outcome });
    conclude(options, &facts, &model, monitor, &mut streams, outcome, show)
}

/// Makes sure that every file can be written, and that all ranks are about to do the same.
fn prepare(options: &Options, facts: &Facts, outputs: &mut dyn Outputs) -> Result<Monitor, Error> {
    if job::leads() {
        options.checkpoints.files().try_for_each(|path| outputs.files().keep_clear_of(path))?;
        if options.log.uses_standard_output() && outputs.files().use_standard_output() {
            return Err(Error::usage("only one file can be standard output"));
        }
        let streams = outputs.files().counts().into_iter().map(|(path, ..)| path.to_owned());
        let others =
            facts.parameters.input_paths().into_iter().chain(options.checkpoints.files().cloned());
        options.after_run.reserve(options.log.log.as_ref(), streams.chain(others))?;
    }
    let (until, resumes) = (options.scenario.end(facts), options.checkpoints.resume.is_some());
    let monitor =
        job::agree(Monitor::new(outputs, until, resumes, options.after_run.html.is_some()))?;
    if let Some(mpi) = job::mpi() {
        mpi.compare("output", options.output.as_deref().unwrap_or("not set".as_ref()).display())?;
        mpi.compare("wide", options.wishes(facts).is_wide)?;
        mpi.compare("json", options.json)?;
    }
    Ok(monitor)
}

/// Completes the files, and reports the run.
fn conclude(
    options: &Options,
    facts: &Facts,
    model: &dyn AnyModel,
    monitor: Monitor,
    outputs: &mut dyn Outputs,
    outcome: Result<Results, straggler::Error>,
    show: Show,
) -> Result<(), Error> {
    let has_failed = matches!(outcome, Err(straggler::Error::Model { .. }));
    let (scenario, closed) = (options.scenario.simulation(facts), monitor.close(outputs, outcome));
    if has_failed && job::leads() {
        // The model's error matters more than the log's.
        options.log.write(model, &scenario, u64::MAX).unwrap_or_else(console::warn);
    }
    let ((results, timeline), files) = (closed?, outputs.files());
    // The run may have been lengthened.
    let scenario =
        scenario.ties(results.ties).until(options.scenario.end(facts).max(results.end_time));
    let is_displaced = files.use_standard_output() || options.log.uses_standard_output();
    let text = || readable::readable(&results, options.sync, &files.counts());
    show(Outcome { is_displaced, ..Outcome::new(&results, &text, options.json) })?;
    results.caveats().iter().for_each(console::warn);
    if job::leads() {
        options.log.write(model, &scenario, results.statistics.events_committed)?;
        options.after_run.write(model, facts, &scenario, &results, &timeline)?;
    }
    exit_status(&results, options.checkpoints.checkpoint.as_deref())
}

fn exit_status(results: &Results, checkpoint: Option<&Path>) -> Result<(), Error> {
    if results.stop_reason != StopReason::Interrupted {
        let failed = |cause| Error::failed(format!("the model's summary failed: {cause}"));
        return results.summary_failure.as_ref().map(failed).map_or(Ok(()), Err);
    }
    let (time, events) = (results.end_time, show_count(results.statistics.events_committed));
    let advice = checkpoint.map(|path| format!("; go on with --resume {}", path.display()));
    let advice = advice.unwrap_or_default();
    Err(Error::interrupted(format!(
        "interrupted at time {time}, with {events} events committed{advice}"
    )))
}
