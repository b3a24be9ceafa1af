//! What comes before the first segment: the checks, and a snapshot from `init` or from a checkpoint.
//! Whatever fails here on one rank fails on all.

use super::{checkpoints, init::init, settings::Simulation, storable, totals::Totals};
use crate::{
    checkpoint::Identity,
    error::Error,
    execution::rules::Rules,
    machine::interface::AnyInstance,
    model::{definition::Topology, key::Key, rng::mix},
};
use std::hint::black_box;

/// Checks the settings, the model, and that every rank has the same.
pub(super) fn rules<'a>(
    settings: &Simulation,
    model: &'a dyn Topology,
) -> Result<Rules<'a>, Error> {
    let communicator = settings.communicator();
    if communicator.ranks > 1 {
        communicator.compare(checkpoints::identity(
            settings,
            model,
            settings.ties.unwrap_or_default(),
        ))?;
        communicator.compare(terms(settings))?;
    }
    settings.validate()?;
    communicator.agree(settings.rules(model))
}

/// What all ranks must have in common, besides what decides the results.
fn terms(settings: &Simulation) -> Identity {
    let mut terms = Identity::default();
    let or_none = |value: Option<String>| value.unwrap_or_else(|| "not set".into());
    terms.set("until", settings.until);
    terms.set("last end", settings.last_end());
    terms.set("max depth", settings.max_depth);
    terms.set("sample every", or_none(settings.sample_period.map(|period| period.to_string())));
    terms.set("stop when", or_none(settings.stop_condition.clone()));
    terms.set("protocol", settings.protocol);
    terms.set("threads", settings.threads.unwrap_or(1));
    terms.set("virtual cluster", settings.cluster.is_some());
    terms.set("partition", format!("{:?}", settings.partition));
    terms.set("Time Warp", format!("{:?}", settings.time_warp));
    terms.set("regions", format!("{:?}", settings.regions));
    terms.set("memory", or_none(settings.memory.map(|cap| cap.to_string())));
    terms.set("digest", settings.digest);
    terms.set("find culprits", settings.find_culprits);
    let checkpoints = &settings.checkpoints;
    terms.set("checkpoint every", or_none(checkpoints.interval.map(|every| format!("{every:?}"))));
    for (name, path) in [("checkpoint", &checkpoints.path), ("resume", &checkpoints.resume)] {
        terms.set(name, or_none(path.as_ref().map(|path| path.display().to_string())));
    }
    terms
}

/// Warns of what makes a job of several ranks less safe than a run in one process.
pub(super) fn warn_about_ranks(settings: &Simulation, totals: &mut Totals) -> Result<(), Error> {
    let Some(job) = settings.mpi.as_ref().filter(|job| job.ranks() > 1) else { return Ok(()) };
    let fingerprints = job.communicator().gather(maths_fingerprint())?;
    if let Some(rank) = fingerprints.iter().position(|&other| other != fingerprints[0]) {
        totals.observer.warning(&format!(
            "ranks 0 and {rank} round `ln`, `exp` or their kin differently, so the results of a \
             model that calls those, as `rand_distr` does, depend on where its LPs run"
        ));
    }
    if !job.is_thread_multiple && settings.workers() > job.ranks() && job.rank() == 0 {
        totals.observer.warning(
            "this MPI library lacks MPI_THREAD_MULTIPLE; if the job fails, use one thread a rank",
        );
    }
    Ok(())
}

/// Two maths libraries, or one on two processors, may differ in one result of thousands.
fn maths_fingerprint() -> u64 {
    let numbers = (1..=20_000).map(|step| black_box(f64::from(step) / 2999.0));
    let results = numbers.flat_map(|x| [x.ln(), x.exp(), x.sin(), x.powf(1.7)]);
    results.map(f64::to_bits).fold(0, mix)
}

/// Gives `instance` this rank's share of the first snapshot, and returns its cut. A checkpoint
/// brings its rule for ties.
pub(super) fn snapshot(
    settings: &Simulation,
    rules: &mut Rules,
    instance: &mut dyn AnyInstance,
    totals: &mut Totals,
) -> Result<Key, Error> {
    let communicator = settings.communicator();
    let cut = match &settings.checkpoints.resume {
        Some(path) => checkpoints::resume(path, settings, rules, instance.share(0), totals)?,
        None => {
            init(settings, rules, instance, totals)?;
            let stops =
                communicator.reduce(instance.has_stopped_in_init(), |one, other| one || other)?;
            if stops { Key::MIN.stop_after() } else { Key::MIN }
        }
    };
    storable::try_before_run(settings, &instance.shares()).map(|()| cut)
}
