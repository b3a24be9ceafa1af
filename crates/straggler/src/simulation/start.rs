//! What comes before the first segment: the checks, and a snapshot from `init` or from a checkpoint.
//! Whatever fails here on one rank fails on all.

use super::{checkpoints, init::init, settings::Simulation, totals::Totals};
use crate::{
    checkpoint::{self, Identity},
    error::Error,
    execution::rules::Rules,
    machine::interface::AnyInstance,
    model::{definition::Topology, key::Key},
};
use std::io::ErrorKind;

/// Checks the settings, the model, and that every rank has the same.
pub(super) fn rules<'a>(
    settings: &Simulation,
    model: &'a dyn Topology,
) -> Result<Rules<'a>, Error> {
    let communicator = settings.communicator();
    communicator.compare(checkpoints::identity(settings, model))?;
    communicator.compare(terms(settings))?;
    settings.validate()?;
    communicator.agree(Rules::new(model, settings.seed, settings.max_depth))
}

/// What all ranks must have in common, besides what decides the results.
fn terms(settings: &Simulation) -> Identity {
    let mut terms = Identity::default();
    let or_none = |value: Option<String>| value.unwrap_or_else(|| "not set".into());
    terms.set("until", settings.until);
    terms.set("max depth", settings.max_depth);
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

/// Gives `instance` this rank's share of the first snapshot, and returns its cut.
pub(super) fn snapshot(
    settings: &Simulation,
    rules: &Rules,
    instance: &mut dyn AnyInstance,
    totals: &mut Totals,
) -> Result<Key, Error> {
    let communicator = settings.communicator();
    let path = settings.checkpoints.path.as_deref().filter(|_| communicator.leads());
    communicator.agree(path.map_or(Ok(()), checkpoint::prepare).map_err(
        |cause| match cause.kind() {
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => Error::Io(cause),
            _ => Error::Settings(cause.to_string()),
        },
    ))?;
    match &settings.checkpoints.resume {
        Some(path) => checkpoints::resume(path, settings, rules, instance.share(0), totals),
        None => init(settings, rules, instance, totals).map(|()| Key::MIN),
    }
}
