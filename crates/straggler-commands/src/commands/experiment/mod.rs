//! `experiment`: replicates a model over a grid of its options, and reports confidence intervals.
//!
//! Without `--vary` there is one model, which threads share. With it, each point needs a model of its
//! own, but a program can build only one: `main_with` takes an `FnOnce`. So each worker starts the
//! program again as a child process, with the point's options added to the command line.

mod channel;
mod child;
mod children;
mod csv;
mod grid;
mod options;
mod page;
mod plots;
mod process;
mod profile;
mod readable;
mod results;
mod table;
mod variation;

pub(super) use child::{is_child, main as child_main};
pub(super) use grid::Grid;
pub use options::Options;

use crate::{
    arguments::units::show_count,
    process::{
        console, error::Error, files, interrupt::Interrupt, job, memory_limit, progress::Bar,
    },
    setup::Facts,
};
use children::Children;
use profile::Profile;
use results::Results;
use std::{collections::HashSet, path::PathBuf};
use straggler::{
    experiment::Experiment,
    internal::{Replicable, Replicator},
};

/// Replicates the model that this process has built, for its parent if it has one.
pub(super) fn one_model(
    options: &Options,
    model: &dyn Replicable,
    facts: &Facts,
    unwritten: &[PathBuf],
) -> Result<(), Error> {
    let scenario = options.scenario.simulation(facts);
    let profile = Profile::new(model, &options.scenario, facts, unwritten);
    let replicator = vec![(model, &scenario)];
    if options.is_child {
        return child::serve(profile, &replicator);
    } else if !options.vary.is_empty() {
        // A program may let clap take abbreviations, which the search for the grid does not know.
        return Err(Error::usage("write --vary in full"));
    }
    conduct(options, &options.experiment(1)?, &Grid::default(), &[profile], &replicator)
}

/// Replicates each point of a grid in child processes.
pub(super) fn over_grid(options: &Options, grid: &Grid) -> Result<(), Error> {
    let experiment = options.experiment(grid.points())?;
    let children = Children::start(grid, experiment.workers(grid.points()))?;
    conduct(options, &experiment, grid, children.profiles(), &children)
}

fn conduct(
    options: &Options,
    experiment: &Experiment,
    grid: &Grid,
    profiles: &[Profile],
    replicator: &dyn Replicator,
) -> Result<(), Error> {
    let interrupt = job::agree(prepare(options, profiles, experiment.workers(profiles.len())))?;
    let descriptions: Vec<_> = profiles.iter().map(|it| it.description.clone()).collect();
    let bar = Bar::counting("replicating", "runs");
    let points = experiment.execute(&descriptions, replicator, &mut |progress| {
        bar.count(progress.finished, progress.planned);
        interrupt.flow()
    })?;
    drop(bar);
    let results = Results { options, grid, points: &points };
    if job::leads() {
        report(&results, profiles)?;
    }
    exit_status(&results)
}

/// Finds out before the first run whether there is room for the models, and for the files.
fn prepare(options: &Options, profiles: &[Profile], workers: usize) -> Result<Interrupt, Error> {
    let largest = profiles.iter().map(|profile| profile.bytes).max().unwrap_or(0);
    memory_limit::require(largest.saturating_mul(workers as u64 * job::ranks()))
        .map_err(|error| Error::usage(format!("with --threads {workers}, {error}")))?;
    if job::leads() {
        let mut taken = distinct(profiles.iter().flat_map(Profile::inputs));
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
fn report(results: &Results, profiles: &[Profile]) -> Result<(), Error> {
    let options = results.options;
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
    let text = console::results(results, options.json, || readable::readable(results))?;
    let printed = console::print(&text);
    results.warnings().iter().for_each(console::warn);
    csv.and(page).and(printed)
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
