//! What comes before the first segment: the checks, and a snapshot from `init` or from a checkpoint.
//! Whatever fails here on one rank fails on all.

use super::{checkpoints, settings::Simulation, totals::Totals};
use crate::{
    checkpoint::{self, Identity},
    error::Error,
    execution::rules::Rules,
    machine::{interface::AnyInstance, mpi::Communicator},
    model::{definition::Topology, key::Key},
    partition::block,
};
use std::io::ErrorKind;

/// The records of `init` leave after this many LPs, so that they do not pile up.
const LPS_AT_ONCE: u32 = 4096;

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
        Some(path) => checkpoints::resume(path, settings, rules, instance.snapshot(), totals),
        None => init(communicator, rules, instance, totals).map(|()| Key::MIN),
    }
}

/// Each rank makes one block of the LPs. Their records go out in LP order, up to the first failure.
fn init(
    communicator: Communicator,
    rules: &Rules,
    instance: &mut dyn AnyInstance,
    totals: &mut Totals,
) -> Result<(), Error> {
    let keeps_outputs = communicator.broadcast(totals.keeps_outputs())?;
    let ids = block(rules.lps, communicator.ranks, communicator.rank);
    let reserved = instance.snapshot().reserve_lps(ids.len());
    let mut outcome = reserved.map_err(|cause| Error::Io(cause.into()));
    if !communicator.leads() {
        outcome = outcome.and_then(|()| instance.init(rules, ids, keeps_outputs));
        let mut records = Vec::new();
        communicator.coded(instance.records().take_encoded(&mut records))?;
        communicator.send_bytes(0, &[&records])?;
        communicator.send(0, &outcome.is_ok())?;
        return communicator.agree(outcome);
    }

    for first in ids.clone().step_by(LPS_AT_ONCE as usize) {
        outcome = outcome.and_then(|()| {
            let made = instance.init(
                rules,
                first..first.saturating_add(LPS_AT_ONCE).min(ids.end),
                keeps_outputs,
            );
            totals.deliver_records()?;
            made
        });
    }
    let mut others_succeeded = true;
    for rank in communicator.followers() {
        let records = communicator.receive_bytes(rank)?;
        if others_succeeded && outcome.is_ok() {
            communicator.coded(instance.records().add_encoded(&records))?;
            outcome = totals.deliver_records().map_err(Error::Io);
        }
        others_succeeded &= communicator.receive::<bool>(rank)?;
    }
    communicator.agree(outcome)
}
