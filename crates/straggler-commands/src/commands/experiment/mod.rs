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
    outcome::{Outcome, Show},
    process::{
        console,
        error::{Error, Status},
        files,
        interrupt::Interrupt,
        job, memory_limit,
        progress::Bar,
    },
};
use points::Profile;
use results::Results;
use std::{collections::HashSet, path::PathBuf};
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
    let interrupt = job::agree(prepare(options, &profiles, experiment.workers(grid.points())))?;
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
            report(&results, &profiles, show).unwrap_or_else(console::warn);
            Err(failure)
        }
        None => report(&results, &profiles, show).and_then(|()| exit_status(&results)),
    }
}

/// Finds out before the first run whether there is room for the models, and for the files.
fn prepare(options: &Options, profiles: &[Profile], workers: usize) -> Result<Interrupt, Error> {
    let largest = profiles.iter().map(|profile| profile.bytes).max().unwrap_or(0);
    memory_limit::require(largest.saturating_mul(workers as u64 * job::ranks()))
        .map_err(|error| Error::usage(format!("with --threads {workers}, {error}")))?;
    if job::leads() {
        let mut taken =
            distinct(profiles.iter().flat_map(|profile| profile.inputs.iter().cloned()));
        for checkpoint in options.checkpoint.iter().chain(&options.resume) {
            files::refuse_overwrite(checkpoint, &taken)?;
        }
        taken.extend(options.checkpoint.iter().chain(&options.resume).cloned());
        for output in options.output.iter().chain(&options.html) {
            files::reserve(output, &taken)?;
            taken.push(output.clone());
        }
    }
    distinct(profiles.iter().flat_map(|profile| &profile.warnings)).iter().for_each(console::warn);
    Interrupt::catch()
}

fn distinct<T: Clone + Eq + std::hash::Hash>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut seen = HashSet::new();
    items.filter(|item| seen.insert(item.clone())).collect()
}

/// A file or a stream that cannot be written does not keep the results from the others.
fn report(results: &Results, profiles: &[Profile], show: Show) -> Result<(), Error> {
    let options = results.options;
    // Under MPI only the leader has runs.
    if results.runs() == 0 {
        return Ok(());
    }
    let write = |path: &Option<PathBuf>, contents: &dyn Fn() -> Vec<u8>| {
        let Some(path) = path else { return Ok(()) };
        // Two spellings of one path can be told only now that the checkpoint exists.
        files::refuse_overwrite(path, options.journal().as_slice())?;
        files::write_file(path, contents())
    };
    let csv = write(&options.output, &|| csv::csv(results));
    let page = write(&options.html, &|| page::page(results, profiles).to_html().into());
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
