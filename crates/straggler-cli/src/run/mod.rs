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
mod time_warp;
mod timeline;

pub(crate) use options::Options;

use crate::{console, error::Error, output::Streams, setup::Setup, units::show_count};
use follower::Follower;
use results::Results;
use std::path::Path;
use straggler::{Model, StopReason};

pub(crate) fn run<M: Model>(options: &Options, setup: Setup<M>) -> Result<(), Error> {
    let Setup { model, facts, extra_outputs, is_output } = setup;
    let lookaheads = &mut (0..model.lps()).map(|lp| model.lookahead(lp));
    let simulation = options.simulation(&facts, lookaheads)?;

    let mut streams = Streams::new(&facts.inputs);
    if let Some(path) = &options.output {
        streams.open_by_name(path, is_output)?;
    }
    for (path, format) in extra_outputs {
        streams.open(&path, format, |_| true)?;
    }

    let outputs = streams.counts().into_iter().map(|(path, _)| path.to_owned());
    options.reports.reserve(outputs.chain(facts.inputs.clone()))?;

    let mut follower = Follower::new(&model, &mut streams, options.scenario.end(&facts))?;
    let outcome = simulation.run_with(&model, &mut follower);
    let timeline = std::mem::take(&mut follower.timeline);
    let (report, summary) = follower.close(outcome)?;

    let results = Results::new(&report, summary);
    show(options, &results, &streams.counts(), streams.use_standard_output())?;
    options.reports.write(&model, &options.scenario.simulation(&facts), &report, &timeline)?;
    verdict(&results)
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

fn verdict(results: &Results) -> Result<(), Error> {
    if results.stop_reason != StopReason::Interrupted {
        return Ok(());
    }
    let (time, events) = (results.end_time, show_count(results.statistics.events_committed));
    Err(Error::interrupted(format!("interrupted at time {time}, with {events} events committed")))
}
