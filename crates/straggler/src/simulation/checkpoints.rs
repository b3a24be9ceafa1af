//! Checkpoints between segments. Only the leader touches the file; the other ranks' shares stream
//! through it, and no rank holds more than its own.
//!
//! The output is made durable before the checkpoint that vouches for it, and is cut back only
//! after a checkpoint has been read to its end.

use super::{
    settings::Simulation,
    totals::{Digest, Totals},
};
use crate::{
    checkpoint::{Comparison, Destination, Header, Identity, Migration, Reader, Writer},
    data::{
        codec::{self, CodecResult},
        shape::Shape,
    },
    error::Error,
    execution::{
        rules::Rules,
        shares::{Place, Shares},
        snapshot::{AnySnapshot, Decoded},
    },
    machine::mpi::{Communicator, LpMerge, send_lps},
    model::{
        definition::Topology,
        key::Key,
        ties::{Salt, Ties},
    },
    partition::{block, block_of},
};
use std::{io, path::Path};

/// All that decides a run's results, but for its end.
pub(super) fn identity(settings: &Simulation, model: &dyn Topology, ties: Ties) -> Identity {
    let mut identity = settings.parameters.clone();
    identity.name_after(model.type_name());
    identity.set("number of LPs", model.lp_count());
    identity.set("seed", settings.seed);
    identity.set_ties(ties);
    if let Some(layout) = model.layout() {
        identity.set_spellings(Identity::LAYOUT.into(), vec![layout], Comparison::optional(true));
    }
    identity
}

/// Only the leader has a `destination`.
pub(super) fn save(
    destination: Option<&Destination>,
    settings: &Simulation,
    rules: &Rules,
    totals: &mut Totals,
    shares: &Shares,
    cut: Key,
) -> Result<(), Error> {
    let communicator = settings.communicator();
    let events = communicator.reduce(shares.event_count() as u64, |one, other| one + other)?;
    let Some(destination) = destination else {
        send_lps(communicator, shares)?;
        send_events(communicator, shares)?;
        return communicator.agree(Ok(()));
    };

    let mut writer = totals.observer.bookmark().and_then(|bookmark| {
        let header = Header {
            identity: identity(settings, rules.model, rules.salt.ties()),
            shapes: Some(shares.0[0].shapes()),
            cut,
            committed: totals.statistics.events_committed,
            digest: totals.digest.map(|Digest { events, records }| (events, records)),
            bookmark,
            lps: rules.lps,
            events,
        };
        Writer::begin(destination, &header)
    });
    // After an error the streams are still read to their ends, so that every rank hears of it.
    let (mut others, mut own) = (LpMerge::new(communicator), shares.lps().peekable());
    loop {
        let theirs = others.next_before(own.peek().map(|&(share, index)| share.lp_id(index)));
        let Some(lp) = theirs.map(Ok).or_else(|| own.next().map(|lp| Item::Lp.encode(lp))) else {
            break;
        };
        writer = writer.and_then(|writer| writer.push(lp));
    }
    others.finish()?;
    for event in shares.events(1) {
        writer = writer.and_then(|writer| writer.push(Item::Event.encode(event)));
    }
    for rank in communicator.followers() {
        while let Some(event) = communicator.receive_in_series(rank)? {
            writer = writer.and_then(|writer| writer.push(Ok(event)));
        }
    }
    communicator.agree(writer.and_then(Writer::finish).map_err(Error::Io))
}

fn send_events(communicator: Communicator, shares: &Shares) -> io::Result<()> {
    let mut bytes = Vec::new();
    for (share, index) in shares.events(1) {
        bytes.clear();
        communicator.coded(share.encode_event(index, &mut bytes))?;
        communicator.send_bytes(0, &[&bytes])?;
    }
    communicator.end_series(0)
}

/// The two kinds of value in a snapshot.
#[derive(Clone, Copy)]
pub(super) enum Item {
    Lp,
    Event,
}

impl Item {
    /// It fails for a value that does not read back equal.
    pub fn encode(self, (share, index): Place) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(128);
        let (encoded, what, lp) = match self {
            Self::Lp => (share.encode_lp(index, &mut bytes), "the state of", share.lp_id(index)),
            Self::Event => (
                share.encode_event(index, &mut bytes),
                "an event for",
                share.event_key(index).receiver,
            ),
        };
        encoded
            .map(|()| bytes)
            .map_err(|_| io::Error::other(codec::misread(format!("{what} LP {lp}"))))
    }

    fn decode(self, mut bytes: &[u8], share: &mut dyn AnySnapshot) -> CodecResult<()> {
        match self {
            Self::Lp => share.decode_lp(&mut bytes, Decoded::Keep).map(drop)?,
            Self::Event => share.decode_event(&mut bytes, Decoded::Keep).map(drop)?,
        }
        codec::expect_end(bytes)
    }
}

/// Reads this rank's share of a checkpoint with its totals and its rule for ties, and returns its cut.
pub(super) fn resume(
    path: &Path,
    settings: &Simulation,
    rules: &mut Rules,
    share: &mut dyn AnySnapshot,
    totals: &mut Totals,
) -> Result<Key, Error> {
    let position = read(path, settings, rules, share, &mut |header| {
        totals.observer.resume(&header.bookmark)?;
        if let Some(doubt) = doubt(header, settings) {
            totals.observer.warning(doubt);
        }
        Ok(())
    });
    let (cut, committed, digest, ties) = position?;
    rules.salt = Salt::new(ties, settings.seed);
    totals.statistics.events_committed = committed;
    // A digest is kept up even if this run does not ask for it: a later one may.
    totals.digest = digest.map(|(events, records)| Digest { events, records });
    Ok(cut)
}

/// Reads this rank's share of a checkpoint that this run has begun with or saved at `cut`.
pub(super) fn read_again(
    path: &Path,
    cut: Key,
    settings: &Simulation,
    rules: &Rules,
    share: &mut dyn AnySnapshot,
) -> Result<(), Error> {
    let check = &mut |header: &Header| match header.cut == cut {
        true => Ok(()),
        false => Err(io::Error::other("it has been replaced during the run")),
    };
    read(path, settings, rules, share, check).map(drop)
}

/// A checkpoint's cut, with the count of its events, its digest and its rule for ties.
type Position = (Key, u64, Option<(u64, u64)>, Ties);

/// Once the whole file has proved sound, the leader lets `accept` see its header.
fn read(
    path: &Path,
    settings: &Simulation,
    rules: &Rules,
    share: &mut dyn AnySnapshot,
    accept: &mut dyn FnMut(&Header) -> io::Result<()>,
) -> Result<Position, Error> {
    let communicator = settings.communicator();
    let header = if communicator.leads() {
        let header = distribute(path, settings, rules, share);
        communicator.followers().try_for_each(|rank| communicator.end_series(rank))?;
        let header = header.and_then(|header| {
            accept(&header)?;
            Ok(Some((header.cut, header.committed, header.digest, header.identity.ties())))
        });
        header.map_err(|cause| Error::Checkpoint { path: path.into(), cause: cause.to_string() })
    } else {
        let lps = block(rules.lps, communicator.ranks, communicator.rank).len();
        while let Some(bytes) = communicator.receive_in_series(0)? {
            let item = if share.lp_count() < lps { Item::Lp } else { Item::Event };
            communicator.coded(item.decode(&bytes, share))?;
        }
        Ok(None)
    };
    let position = communicator.broadcast(communicator.agree(header)?)?;
    Ok(position.expect("the leader has read the header"))
}

/// Reads the file, and sends each LP and event to the rank whose block of LPs it belongs to.
fn distribute(
    path: &Path,
    settings: &Simulation,
    rules: &Rules,
    own: &mut dyn AnySnapshot,
) -> Result<Header, Box<dyn std::error::Error>> {
    let (communicator, mut reader) = (settings.communicator(), Reader::open(path)?);
    if let Some(problem) = problem(&reader.header, settings, rules) {
        return Err(problem.into());
    }
    let offered = &settings.checkpoints;
    (reader.state_migration, reader.event_migration) = match &reader.header.shapes {
        Some([stored_state, stored_event]) => {
            let [state, event] = own.shapes();
            (
                Migration::choose(&offered.state_migrations, "state", stored_state, &state)?,
                Migration::choose(&offered.event_migrations, "event", stored_event, &event)?,
            )
        }
        None => (offered.state_migrations.first(), offered.event_migrations.first()),
    };
    let own_lps = block(rules.lps, communicator.ranks, 0);
    let then = |lp| if own_lps.contains(&lp) { Decoded::Keep } else { Decoded::Discard };
    let forward = |lp, bytes: &[u8]| match block_of(lp, rules.lps, communicator.ranks) {
        0 => Ok(()),
        rank => communicator.send_bytes(rank, &[bytes]),
    };
    for id in 0..rules.lps {
        forward(id, reader.lp(id, own, then(id))?)?;
    }
    let salt = Salt::new(reader.header.identity.ties(), settings.seed);
    for _ in 0..reader.header.events {
        let (receiver, bytes) = reader.event(salt, own, then)?;
        forward(receiver, bytes)?;
    }
    Ok(reader.finish()?)
}

/// What could not be checked about a checkpoint that was accepted.
fn doubt(header: &Header, settings: &Simulation) -> Option<&'static str> {
    let offered = &settings.checkpoints;
    match &header.shapes {
        Some(shapes) => shapes.iter().any(Shape::has_unknown_part).then_some(
            "a tuple in the state or the event holds a type that checks its values, so a change to \
             the items after it would go unseen",
        ),
        None if offered.state_migrations.is_empty() && offered.event_migrations.is_empty() => Some(
            "the checkpoint has format version 1, which cannot show whether the model's types and \
             layout are still the same",
        ),
        None => Some(
            "the checkpoint has format version 1, which does not record its types; they are taken \
             to be those of the first migration",
        ),
    }
}

/// Why a sound checkpoint does not suit this run.
fn problem(header: &Header, settings: &Simulation, rules: &Rules) -> Option<String> {
    let ours = identity(settings, rules.model, settings.ties.unwrap_or(header.identity.ties()));
    let allows_changes = settings.checkpoints.allows_changed_model;
    Some(
        if let Some(difference) = header.identity.objection(&ours, "in this run", allows_changes) {
            format!("it belongs to another run: {difference}")
        } else if header.lps != rules.lps {
            format!("it holds {} LPs, and the model has {}", header.lps, rules.lps)
        } else if (Key { receiver: 0, ..header.cut }) > Key::at(settings.until) {
            let (time, until) = (header.cut.time(), settings.until);
            format!("it has reached time {time}, and this run is to end earlier, at {until}")
        } else if settings.digest && header.digest.is_none() {
            "its run kept no digest, so this one cannot have one either".into()
        } else {
            return None;
        },
    )
}
