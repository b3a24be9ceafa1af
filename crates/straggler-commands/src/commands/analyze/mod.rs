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
    arguments::scenario::Given,
    files::{Files, WholeFile},
    inputs::without_folders,
    outcome::{self, Outcome, Show},
    process::{console, error::Error, interrupt::Interrupt, progress::Bar},
    setup::Facts,
};
use results::Results;
use std::path::{Path, PathBuf};
use straggler::{
    Simulation,
    analysis::{Analysis, Analyzer, Forecast, Recording},
};

/// Analyses a model's run.
pub(super) fn model(
    options: &Options,
    model: &dyn AnyModel,
    facts: &Facts,
    show: Show,
) -> Result<(), Error> {
    if options.trace.is_some() {
        return Err(Error::usage("--trace takes the place of a model; give one or the other"));
    } else if options.columns.is_some() || options.move_early_effects {
        return Err(Error::usage("--columns and --move-early-effects need --trace"));
    }
    let prepared = prepare(options, facts.parameters.input_paths())?;
    let (simulation, until) = (options.scenario.simulation(facts), options.scenario.end(facts));
    let analyzer = Analyzer::new(&simulation).given(options.event_cost, Analyzer::event_cost);
    let bar = Bar::new("finding the critical path", until);
    let analysis = model.analyze(&analyzer, &mut |event| {
        bar.update(event.time, event.id + 1);
        prepared.interrupt.flow()
    })?;
    drop(bar);
    prepared.interrupt.refuse_to_go_on()?;
    let forecast =
        Bar::during("forecasting", || model.forecast(&options.forecaster(&simulation), &analysis))?;
    let mut subject = facts.rows();
    subject.extend(options.scenario.seed.map(|seed| ["seed".into(), seed.to_string()]));
    subject.extend(until.is_finite().then(|| ["until".into(), until.to_string()]));
    report(&prepared, &subject, &analysis, Some(&forecast), None, show)
}

/// Refuses the options that do not suit the trace at `path`, before it is read.
pub fn prepare_for_trace(options: &Options, path: &Path) -> Result<(), Error> {
    let scenario = &options.scenario;
    if scenario.until.is_some() || scenario.seed.is_some() || scenario.max_depth.is_some() {
        return Err(Error::usage("--until, --seed and --max-depth apply to a model, not a trace"));
    }
    prepare(options, vec![path.into()]).map(drop)
}

/// Analyses a run that was read from the trace at `path`. A forecast weighs the events against the engine's
/// overheads, so there is none unless the run `has_costs`.
pub fn recording(
    options: &Options,
    path: &Path,
    recording: &Recording,
    lp_names: &[String],
    has_costs: bool,
) -> Result<(), Error> {
    let prepared = &prepare(options, vec![path.into()])?;
    let analysis = Bar::during("finding the critical path", || Analysis::of(recording));
    let forecaster = options.forecaster(&Simulation::new());
    let forecast = || Bar::during("forecasting", || forecaster.run_recorded(recording, &analysis));
    let forecast = has_costs.then(forecast).transpose()?;
    let subject = [["trace".into(), without_folders(&path.to_string_lossy())]];
    report(prepared, &subject, &analysis, forecast.as_ref(), Some(lp_names), &mut outcome::print)
}

/// A command whose files are declared.
struct Prepared<'o> {
    options: &'o Options,
    page: Option<WholeFile>,
    interrupt: Interrupt,
}

fn prepare(options: &Options, inputs: Vec<PathBuf>) -> Result<Prepared<'_>, Error> {
    // To exit at once would leave the page's lock file behind.
    let interrupt =
        if options.html.is_some() { Interrupt::catch() } else { Interrupt::exit_on_signal() }?;
    Ok(Prepared {
        options,
        page: Files::reading(inputs).whole(options.html.as_deref())?,
        interrupt,
    })
}

/// `subject` names what was analysed, and has its parameters. A trace has `lp_names`, and a model does not.
fn report(
    Prepared { options, page, interrupt }: &Prepared,
    subject: &[[String; 2]],
    analysis: &Analysis,
    forecast: Option<&Forecast>,
    lp_names: Option<&[String]>,
    show: Show,
) -> Result<(), Error> {
    interrupt.refuse_to_go_on()?;
    let results = Results { analysis, forecast, lp_names, network: options.latency };
    results.warning().iter().for_each(console::warn);
    show(Outcome::new(&results.json(), &|| readable::readable(&results), options.json))?;
    let Some(page) = page else { return Ok(()) };
    page.write(html::page(subject, &results).to_html())
}
