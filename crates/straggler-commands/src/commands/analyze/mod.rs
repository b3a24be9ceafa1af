//! `analyze`: says whether, and how, a model or a trace would gain from more processors.

mod advice;
mod bounds;
mod html;
mod options;
mod readable;
mod results;

pub(crate) use html::add_structure;
pub use options::Options;

use super::any_model::AnyModel;
use crate::{
    arguments::{scenario::Given, units::show_count},
    process::{
        console,
        error::{Error, Status},
        files,
    },
    setup::Facts,
};
use indicatif::ProgressBar;
use results::Results;
use signal_hook::{consts::SIGINT, flag};
use std::{
    ops::ControlFlow,
    path::{Path, PathBuf},
    sync::Arc,
};
use straggler::{
    Simulation,
    analysis::{Analysis, Analyzer, Event, Forecast, Recording},
};

/// Analyses a model's run.
pub(super) fn model(options: &Options, model: &dyn AnyModel, facts: &Facts) -> Result<(), Error> {
    if options.trace.is_some() {
        return Err(Error::usage("--trace takes the place of a model; give one or the other"));
    }
    prepare(options, &facts.inputs)?;
    let simulation = options.scenario.simulation(facts);
    let analyzer = Analyzer::new(&simulation).given(options.event_cost, Analyzer::event_cost);
    let spinner = ProgressBar::new_spinner();
    let analysis = model.analyze(&analyzer, &mut |event| show_progress(&spinner, event));
    spinner.finish_and_clear();
    let analysis = analysis?;
    let forecast = model.forecast(&options.forecaster(&simulation), &analysis)?;
    report(options, &analysis, &forecast, None)
}

/// Refuses the options that do not suit the trace at `path`, before it is read.
pub fn prepare_for_trace(options: &Options, path: &Path) -> Result<(), Error> {
    let scenario = &options.scenario;
    if scenario.until.is_some() || scenario.seed.is_some() || scenario.max_depth.is_some() {
        return Err(Error::usage("--until, --seed and --max-depth apply to a model, not a trace"));
    }
    prepare(options, &[path.into()])
}

/// Analyses a run that was read from a trace.
pub fn recording(
    options: &Options,
    recording: &Recording,
    lp_names: &[String],
) -> Result<(), Error> {
    let analysis = Analysis::of(recording);
    let forecast = options.forecaster(&Simulation::new()).run_recorded(recording, &analysis)?;
    report(options, &analysis, &forecast, Some(lp_names))
}

/// Refuses a bad path before the work. Nothing is written until its end, so Ctrl-C just exits.
fn prepare(options: &Options, inputs: &[PathBuf]) -> Result<(), Error> {
    options.html.iter().try_for_each(|page| files::reserve(page, inputs))?;
    flag::register_conditional_shutdown(SIGINT, Status::Interrupted as i32, Arc::new(true.into()))
        .map_err(|cause| Error::failed(format!("cannot catch signals: {cause}")))?;
    Ok(())
}

fn show_progress(spinner: &ProgressBar, event: &Event) -> ControlFlow<()> {
    if event.id % 4096 == 4095 {
        spinner.set_message(format!("time {:.2}, {} events", event.time, show_count(event.id + 1)));
    }
    ControlFlow::Continue(())
}

/// A trace has `lp_names`, and a model does not.
fn report(
    options: &Options,
    analysis: &Analysis,
    forecast: &Forecast,
    lp_names: Option<&[String]>,
) -> Result<(), Error> {
    if forecast.overheads.is_crowded {
        console::warn("no two cores were free to time the engine on, so the forecast is rough");
    }
    let results = Results::new(analysis, forecast, lp_names, options.latency);
    let text = if options.json { console::json(&results)? } else { readable::readable(&results) };
    console::print(&text)?;
    let page = |path| files::write_file(path, html::page(&results, analysis, lp_names).to_html());
    options.html.as_deref().map_or(Ok(()), page)
}
