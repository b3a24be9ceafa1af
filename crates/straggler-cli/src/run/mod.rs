//! `run`: simulates a model, streams its records and reports the results.

mod cluster;
mod follower;
mod interrupt;
mod options;
mod outline;
mod progress;
mod readable;
mod reports;
mod results;
mod saving;
mod time_warp;
mod timeline;

pub(crate) use options::Options;

use crate::{
    console,
    error::Error,
    job,
    output::Streams,
    setup::{ExtraOutput, Setup},
    units::show_count,
};
use follower::Follower;
use results::Results;
use std::path::Path;
use straggler::{Data, Model, StopReason};

pub(crate) fn run<M: Model>(options: &Options, setup: Setup<M>) -> Result<(), Error> {
    let Setup { model, facts, extra_outputs, is_output } = setup;
    let lookaheads = &mut (0..model.lps()).map(|lp| model.lookahead(lp));
    let simulation = options.simulation(&facts, lookaheads)?;

    let mut streams = Streams::new(&facts.inputs);
    if job::leads() {
        open(&mut streams, options, is_output, extra_outputs)?;
        let outputs = streams.counts().into_iter().map(|(path, _)| path.to_owned());
        let others = facts.inputs.iter().chain(options.saving.files()).cloned();
        options.reports.reserve(outputs.chain(others))?;
    }

    let (until, resumes) = (options.scenario.end(&facts), options.saving.resume.is_some());
    let mut follower = job::agree(Follower::new(&model, &mut streams, until, resumes))?;
    if let Some(mpi) = job::mpi() {
        mpi.compare("output", options.output.as_deref().unwrap_or("not set".as_ref()).display())?;
        mpi.compare("json", options.json)?;
    }
    let outcome = simulation.run_with(&model, &mut follower);
    let timeline = std::mem::take(&mut follower.timeline);
    let (report, summary) = follower.close(outcome)?;

    let results = Results::new(&report, summary);
    show(options, &results, &streams.counts(), streams.use_standard_output())?;
    if job::leads() {
        options.reports.write(&model, &options.scenario.simulation(&facts), &report, &timeline)?;
    }
    verdict(&results, options.saving.checkpoint.as_deref())
}

/// Opens the output files. None of them may be a checkpoint.
fn open<T: Data>(
    streams: &mut Streams<T>,
    options: &Options,
    is_output: fn(&T) -> bool,
    extra_outputs: Vec<ExtraOutput<T>>,
) -> Result<(), Error> {
    if let Some(path) = &options.output {
        streams.open_by_name(path, is_output)?;
    }
    for (number, (path, format)) in extra_outputs.into_iter().enumerate() {
        streams.open(&path, &format!("extra {number}"), format, |_| true)?;
    }
    options.saving.files().try_for_each(|path| streams.keep_clear_of(path))
}

/// Prints the results, on standard error if the records have taken standard output.
fn show(
    options: &Options,
    results: &Results,
    outputs: &[(&Path, u64)],
    is_displaced: bool,
) -> Result<(), Error> {
    let text = if options.json {
        console::json(results)?
    } else {
        readable::readable(results, options.sync, outputs)
    };
    if is_displaced {
        console::note(text.trim_end());
        return Ok(());
    }
    console::print(&text)
}

fn verdict(results: &Results, checkpoint: Option<&Path>) -> Result<(), Error> {
    if results.stop_reason != StopReason::Interrupted {
        return Ok(());
    }
    let (time, events) = (results.end_time, show_count(results.statistics.events_committed));
    let advice = checkpoint.map(|path| format!("; go on with --resume {}", path.display()));
    let advice = advice.unwrap_or_default();
    Err(Error::interrupted(format!(
        "interrupted at time {time}, with {events} events committed{advice}"
    )))
}
