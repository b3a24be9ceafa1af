//! What comes before the first leg: the checks, and a snapshot from `init` or from a checkpoint.
//! Whatever fails here on one rank fails on all.

use super::{builder::Simulation, ledger::Ledger, saving};
use crate::{
    checkpoint::{self, Identity},
    dispatch::{Dispatcher, Rules},
    error::Error,
    key::Key,
    machine::mpi::Team,
    meter::Meter,
    model::Model,
    partition::block,
    snapshot::Snapshot,
};
use std::io::ErrorKind;

/// Checks the settings, the model, and that every rank has the same.
pub(super) fn rules<'a, M: Model>(
    settings: &Simulation,
    model: &'a M,
) -> Result<Rules<'a, M>, Error> {
    let team = settings.team();
    team.compare(saving::identity(settings, model))?;
    team.compare(terms(settings))?;
    settings.validate()?;
    team.agree(Rules::new(model, settings.seed, settings.max_depth))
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
    let saving = &settings.saving;
    terms.set("checkpoint every", or_none(saving.interval.map(|every| format!("{every:?}"))));
    for (name, path) in [("checkpoint", &saving.path), ("resume", &saving.resume)] {
        terms.set(name, or_none(path.as_ref().map(|path| path.display().to_string())));
    }
    terms
}

/// This rank's share of the first snapshot, and its cut.
pub(super) fn snapshot<M: Model>(
    settings: &Simulation,
    rules: &Rules<M>,
    ledger: &mut Ledger<M>,
) -> Result<(Snapshot<M>, Key), Error> {
    let team = settings.team();
    let path = settings.saving.path.as_deref().filter(|_| team.leads());
    team.agree(path.map_or(Ok(()), checkpoint::prepare).map_err(|cause| match cause.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => Error::Io(cause),
        _ => Error::Settings(cause.to_string()),
    }))?;
    match &settings.saving.resume {
        Some(path) => saving::resume(path, settings, rules, ledger),
        None => Ok((init(team, rules, ledger)?, Key::MIN)),
    }
}

/// Each rank makes one block of the LPs. Their records go out in LP order, up to the first failure.
fn init<M: Model>(
    team: Team,
    rules: &Rules<M>,
    ledger: &mut Ledger<M>,
) -> Result<Snapshot<M>, Error> {
    let mut dispatcher =
        Dispatcher::new(rules, team.broadcast(ledger.keeps_outputs())?, Meter::REAL);
    let ids = block(rules.lps, team.ranks, team.rank);
    if !team.leads() {
        let mut records = Vec::new();
        let share = dispatcher.init(ids, |record| {
            records.push(record);
            Ok(())
        });
        team.send_each(0, records)?;
        team.send(0, &share.is_ok())?;
        return team.agree(share);
    }

    let mut share = dispatcher.init(ids, |record| Ok(ledger.emit(record)?));
    let mut others_succeeded = true;
    for rank in team.followers() {
        for record in team.receive_each(rank) {
            let record = record?;
            if others_succeeded {
                share = share.and_then(|share| Ok(ledger.emit(record).map(|()| share)?));
            }
        }
        others_succeeded &= team.receive::<bool>(rank)?;
    }
    team.agree(share)
}
