//! Checkpoints between legs. Only the leader touches the file; the other ranks' shares stream
//! through it, and no rank holds more than its own.
//!
//! The output is made durable before the checkpoint that vouches for it, and is cut back only
//! after a checkpoint has been read to its end.

use super::{
    builder::Simulation,
    ledger::{Digest, Ledger},
};
use crate::{
    checkpoint::{Header, Identity, Reader, Writer},
    dispatch::Rules,
    error::Error,
    key::{Envelope, Key},
    machine::mpi::{Merge, Team},
    model::Model,
    snapshot::{Lp, Snapshot},
};
use serde::{Deserialize, Serialize};
use std::{
    path::Path,
    time::{Duration, Instant},
};

/// Says when a checkpoint is due. The time spent writing one does not count.
pub(super) struct Timer {
    interval: Option<Duration>,
    since: Instant,
}

impl Timer {
    pub fn new(interval: Option<Duration>) -> Self {
        Self { interval, since: Instant::now() }
    }

    pub fn is_due(&self) -> bool {
        self.interval.is_some_and(|interval| self.since.elapsed() >= interval)
    }

    pub fn restart(&mut self) {
        self.since = Instant::now();
    }
}

/// All that decides a run's results, but for its end.
pub(super) fn identity<M: Model>(settings: &Simulation, model: &M) -> Identity {
    let mut identity = settings.parameters.clone();
    identity.name_after::<M>();
    identity.set("number of LPs", model.lps());
    identity.set("seed", settings.seed);
    identity
}

/// Writes the checkpoint, if the settings name one.
pub(super) fn save<M: Model>(
    settings: &Simulation,
    rules: &Rules<M>,
    ledger: &mut Ledger<M>,
    share: &Snapshot<M>,
    cut: Key,
) -> Result<(), Error> {
    let (Some(path), team) = (&settings.saving.path, settings.team()) else {
        return Ok(());
    };
    let events = team.reduce(share.events.len() as u64, |one, other| one + other)?;
    if !team.leads() {
        team.send_each(0, &share.lps)?;
        team.send_each(0, &share.events)?;
        return team.agree(Ok(()));
    }

    let mut writer = ledger.observer.bookmark().and_then(|bookmark| {
        let header = Header {
            identity: identity(settings, rules.model),
            cut,
            committed: ledger.statistics.events_committed,
            digest: ledger.digest.map(|Digest { events, records }| (events, records)),
            bookmark,
            lps: rules.lps,
            events,
        };
        Writer::begin(path, &header)
    });
    // After an error the streams are still read to their ends, so that every rank hears of it.
    let mut lps = Merge::new(team, share.lps.iter().cloned());
    for lp in &mut lps {
        writer = writer.and_then(|writer| writer.push(&lp));
    }
    lps.finish()?;
    let theirs = team.followers().flat_map(|rank| team.receive_each(rank));
    for event in share.events.iter().cloned().map(Ok).chain(theirs) {
        let event = event?;
        writer = writer.and_then(|writer| writer.push(&event));
    }
    team.agree(writer.and_then(Writer::finish).map_err(Error::Io))
}

#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
enum Piece<M: Model> {
    Lp(Lp<M::State>),
    Event(Envelope<M::Event>),
}

impl<M: Model> Piece<M> {
    fn add_to(self, share: &mut Snapshot<M>) {
        match self {
            Self::Lp(lp) => share.lps.push(lp),
            Self::Event(event) => share.events.push(event),
        }
    }
}

/// Reads a checkpoint into the ledger, and returns this rank's share of it and its cut.
pub(super) fn resume<M: Model>(
    path: &Path,
    settings: &Simulation,
    rules: &Rules<M>,
    ledger: &mut Ledger<M>,
) -> Result<(Snapshot<M>, Key), Error> {
    let (team, mut share) = (settings.team(), Snapshot::default());
    let header = if team.leads() {
        let header = deal(path, settings, rules, team, &mut share);
        team.followers().try_for_each(|rank| team.send(rank, &None::<Piece<M>>))?;
        let header = header.and_then(|header| {
            ledger.observer.resume(&header.bookmark)?;
            Ok(Some((header.cut, header.committed, header.digest)))
        });
        header.map_err(|cause| Error::Checkpoint { path: path.into(), cause: cause.to_string() })
    } else {
        for piece in team.receive_each::<Piece<M>>(0) {
            piece?.add_to(&mut share);
        }
        Ok(None)
    };
    let position = team.broadcast(team.agree(header)?)?;
    let (cut, committed, digest) = position.expect("the leader has read the header");
    ledger.statistics.events_committed = committed;
    // A digest is kept up even if this run does not ask for it: a later one may.
    ledger.digest = digest.map(|(events, records)| Digest { events, records });
    Ok((share, cut))
}

/// Reads the file, and sends each piece to the rank whose block of LPs it belongs to.
fn deal<M: Model>(
    path: &Path,
    settings: &Simulation,
    rules: &Rules<M>,
    team: Team,
    own: &mut Snapshot<M>,
) -> Result<Header, Box<dyn std::error::Error>> {
    let mut reader = Reader::open(path)?;
    if let Some(objection) = objection(&reader.header, settings, rules) {
        return Err(objection.into());
    }
    let mut hand = |lp: u32, piece: Piece<M>| {
        match u64::from(lp) * u64::from(team.ranks) / u64::from(rules.lps) {
            0 => piece.add_to(own),
            rank => team.send(rank as u32, &Some(piece))?,
        }
        std::io::Result::Ok(())
    };
    for id in 0..rules.lps {
        hand(id, Piece::Lp(reader.lp(id)?))?;
    }
    for _ in 0..reader.header.events {
        let event = reader.event()?;
        hand(event.key.receiver, Piece::Event(event))?;
    }
    Ok(reader.finish()?)
}

/// Why a sound checkpoint does not suit this run.
fn objection<M: Model>(header: &Header, settings: &Simulation, rules: &Rules<M>) -> Option<String> {
    let ours = identity(settings, rules.model);
    Some(if let Some(difference) = header.identity.difference("in it", &ours, "in this run") {
        format!("it belongs to another run: {difference}")
    } else if header.lps != rules.lps {
        format!("it holds {} LPs, and the model has {}", header.lps, rules.lps)
    } else if header.cut > Key::at(settings.until) {
        let (time, until) = (header.cut.time(), settings.until);
        format!("it has reached time {time}, and this run is to end earlier, at {until}")
    } else if settings.digest && header.digest.is_none() {
        "its run kept no digest, so this one cannot have one either".into()
    } else {
        return None;
    })
}
