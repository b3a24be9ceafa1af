//! `experiment`: replicates a model over a grid of its options, and reports confidence intervals.

mod csv;
mod options;
mod page;
mod plots;
mod points;
mod readable;
mod results;
mod table;

pub use options::Options;
pub(super) use points::Points;

use super::any_setup::Erased;
use crate::{
    arguments::units::show_count,
    files::{Files, WholeFile},
    outcome::{Outcome, Show},
    process::{
        console,
        error::{Error, Status},
        interrupt::Interrupt,
        job, memory_limit,
        progress::Bar,
    },
};
use points::Profile;
use results::Results;
use std::collections::HashSet;
use straggler::internal::Ending;

/// `first` is the model of the first point.
pub(super) fn experiment<'m>(
    models: &Points<'_, 'm>,
    first: Box<dyn Erased + 'm>,
    show: Show,
) -> Result<(), Error> {
    let &Points { options, grid, .. } = models;
    let experiment = options.experiment(grid.points(), first.facts())?;
    let (profiles, kept) = models.survey(first)?;
    let (interrupt, outputs) =
        job::agree(prepare(options, &profiles, experiment.workers(grid.points())))?;
    let bar = Bar::counting("replicating", "runs");
    let Ending { points, failure } =
        models.replicate(&experiment, &profiles, &kept, &mut |progress| {
            bar.count(progress.finished, progress.planned);
            interrupt.flow()
        })?;
    drop(bar);
    let failure = failure.map(Error::from);
    let results = Results { options, grid, points: &points, has_failed: failure.is_some() };
    match failure {
        // A refusal changes no file.
        Some(refusal) if refusal.status == Status::Usage => Err(refusal),
        Some(failure) => {
            report(&results, &profiles, &outputs, show).unwrap_or_else(console::warn);
            Err(failure)
        }
        None => report(&results, &profiles, &outputs, show).and_then(|()| exit_status(&results)),
    }
}

/// The files of `--output` and of `--html`.
type Outputs = [Option<WholeFile>; 2];

/// Finds out before the first run whether there is room for the models, and for the files.
fn prepare(
    options: &Options,
    profiles: &[Profile],
    workers: usize,
) -> Result<(Interrupt, Outputs), Error> {
    let largest = profiles.iter().map(|profile| profile.bytes).max().unwrap_or(0);
    memory_limit::require(largest.saturating_mul(workers as u64 * job::ranks()))
        .map_err(|error| Error::usage(format!("with --threads {workers}, {error}")))?;
    let mut files = Files::reading(distinct(profiles.iter().flat_map(|it| it.inputs.clone())));
    files.checkpoints(options.checkpoint.as_deref(), options.resume.as_deref(), true)?;
    let outputs = [files.whole(options.output.as_deref())?, files.whole(options.html.as_deref())?];
    distinct(profiles.iter().flat_map(|profile| &profile.warnings)).iter().for_each(console::warn);
    Ok((Interrupt::catch()?, outputs))
}

fn distinct<T: Clone + Eq + std::hash::Hash>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut seen = HashSet::new();
    items.filter(|item| seen.insert(item.clone())).collect()
}

/// A file or a stream that cannot be written does not keep the results from the others.
fn report(
    results: &Results,
    profiles: &[Profile],
    [csv, page]: &Outputs,
    show: Show,
) -> Result<(), Error> {
    let options = results.options;
    // Under MPI only the leader has runs.
    if results.runs() == 0 {
        return Ok(());
    }
    let csv = csv.iter().try_for_each(|file| file.write(csv::csv(results)));
    let page = page.iter().try_for_each(|file| file.write(page::page(results, profiles).to_html()));
    let shown = show(Outcome::new(results, &|| readable::readable(results), options.json));
    results.warnings().iter().for_each(console::warn);
    csv.and(page).and(shown)
}

fn exit_status(results: &Results) -> Result<(), Error> {
    if results.is_complete() {
        return Ok(());
    }
    let advice = match results.options.journal() {
        Some(path) => format!("go on with --resume {}", path.display()),
        None => "an experiment that was started with --checkpoint FILE can be resumed".into(),
    };
    let runs = show_count(results.runs() as u64);
    Err(Error::interrupted(format!("interrupted with {runs} of the runs finished; {advice}")))
}
