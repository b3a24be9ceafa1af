//! The collective operations that ranks use between segments. Each rank calls the same methods in the same order.
//!
//! An `io::Error` from here means that the job has failed, and that every rank has been told.

use super::connections::Connections;
use crate::{
    checkpoint::Identity,
    data::codec::{self, CodecResult},
    error::Error,
};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::{
    io, iter,
    ops::Range,
    path::PathBuf,
    sync::{Mutex, MutexGuard, PoisonError},
};

/// The ranks of a run. Rank 0 leads.
#[derive(Clone, Copy)]
pub(crate) struct Communicator<'m> {
    pub(super) connections: Option<&'m Mutex<Connections>>,
    pub rank: u32,
    pub ranks: u32,
}

impl<'m> Communicator<'m> {
    pub const ALONE: Self = Self { connections: None, rank: 0, ranks: 1 };

    pub fn leads(self) -> bool {
        self.rank == 0
    }

    /// The ranks that this one leads.
    pub fn followers(self) -> Range<u32> {
        if self.leads() { 1..self.ranks } else { 0..0 }
    }

    pub(super) fn others(self) -> impl Iterator<Item = u32> {
        (0..self.ranks).filter(move |&other| other != self.rank)
    }

    pub(super) fn lock(self) -> MutexGuard<'m, Connections> {
        let connections = self.connections.expect("a rank that is alone has nobody to talk to");
        connections.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn with_connections<T>(
        self,
        act: impl FnOnce(&mut Connections) -> io::Result<T>,
    ) -> io::Result<T> {
        let mut connections = self.lock();
        act(&mut connections).map_err(|cause| connections.fail(cause))
    }

    /// Ends the job for all ranks, which may be waiting for this one.
    pub fn abort(self, cause: io::Error) -> io::Error {
        if self.ranks == 1 { cause } else { self.lock().fail(cause) }
    }

    /// Fails the job if a value could not be encoded or decoded.
    pub fn coded<T>(self, outcome: CodecResult<T>) -> io::Result<T> {
        outcome.map_err(|_| self.lock().fail(unsendable()))
    }

    /// Queues a packet, and never waits.
    pub(super) fn post_bytes(self, to: u32, packet: &[u8]) {
        self.lock().post(to, &[packet]);
    }

    /// Queues a packet, and waits only if the receiver has fallen far behind.
    pub fn send_bytes(self, to: u32, parts: &[&[u8]]) -> io::Result<()> {
        self.with_connections(|connections| {
            connections.post(to, parts);
            connections.wait_for(|connections| Ok((!connections.is_congested(to)).then_some(())))
        })
    }

    pub fn receive_bytes(self, from: u32) -> io::Result<Vec<u8>> {
        self.with_connections(|connections| {
            connections.wait_for(|connections| connections.take(from))
        })
    }

    /// Takes a packet from the first of these ranks that has sent one, and never waits.
    pub(super) fn first_to_have_sent(self, ranks: &[u32]) -> io::Result<Option<u32>> {
        self.with_connections(|connections| {
            connections.poll()?;
            for &rank in ranks {
                if connections.take(rank)?.is_some() {
                    return Ok(Some(rank));
                }
            }
            Ok(None)
        })
    }

    /// Ends a series of packets, none of which is empty.
    pub fn end_series(self, to: u32) -> io::Result<()> {
        self.send_bytes(to, &[])?;
        self.flush()
    }

    /// The next packet of a series; `None` at its end.
    pub fn receive_in_series(self, from: u32) -> io::Result<Option<Vec<u8>>> {
        Ok(Some(self.receive_bytes(from)?).filter(|packet| !packet.is_empty()))
    }

    pub fn send(self, to: u32, value: &impl Serialize) -> io::Result<()> {
        let mut packet = Vec::new();
        self.coded(codec::encode(value, &mut packet))?;
        self.send_bytes(to, &[&packet])
    }

    pub fn receive<T: DeserializeOwned>(self, from: u32) -> io::Result<T> {
        self.coded(codec::decode(&mut self.receive_bytes(from)?.as_slice()))
    }

    /// Every value that has arrived from any rank, after its sender. It never waits.
    pub fn receive_arrived<T: DeserializeOwned>(self) -> io::Result<Vec<(u32, T)>> {
        self.with_connections(|connections| {
            connections.poll()?;
            let mut values = Vec::new();
            while let Some(from) = connections.next_readable(0) {
                if let Some(packet) = connections.take(from)? {
                    let value = codec::decode(&mut packet.as_slice()).map_err(|_| unsendable())?;
                    values.push((from, value));
                }
            }
            Ok(values)
        })
    }

    /// Waits until every queued packet has left.
    pub fn flush(self) -> io::Result<()> {
        if self.ranks == 1 {
            return Ok(());
        }
        self.with_connections(|connections| {
            connections.wait_for(|connections| Ok(connections.is_flushed().then_some(())))
        })
    }

    /// Gives every rank the leader's value.
    pub fn broadcast<T: Serialize + DeserializeOwned>(self, value: T) -> io::Result<T> {
        if !self.leads() {
            return self.receive(0);
        }
        self.followers().try_for_each(|to| self.send(to, &value))?;
        self.flush().map(|()| value)
    }

    /// Gives the leader every rank's value, in order, and the others none.
    pub fn gather<T: Serialize + DeserializeOwned>(self, value: T) -> io::Result<Vec<T>> {
        if !self.leads() {
            return self.send(0, &value).and_then(|()| self.flush()).map(|()| Vec::new());
        }
        iter::once(Ok(value)).chain(self.followers().map(|from| self.receive(from))).collect()
    }

    /// Gives every rank the values of all, combined.
    pub fn reduce<T: Serialize + DeserializeOwned + Default>(
        self,
        value: T,
        combine: impl Fn(T, T) -> T,
    ) -> io::Result<T> {
        self.broadcast(self.gather(value)?.into_iter().reduce(combine).unwrap_or_default())
    }

    /// Gives every rank the error of the lowest that has one.
    pub fn agree<T>(self, outcome: Result<T, Error>) -> Result<T, Error> {
        self.fail_with_others(outcome.as_ref().err())?;
        outcome
    }

    /// Fails if the lowest rank with an error is another.
    fn fail_with_others(self, own: Option<&Error>) -> Result<(), Error> {
        let own = own.map(|error| (self.rank, SentError::from(error)));
        match self.broadcast(self.gather(own)?.into_iter().flatten().next())? {
            Some((rank, error)) if rank != self.rank => Err(error.into()),
            _ => Ok(()),
        }
    }

    /// Fails on every rank unless all have the same values.
    pub fn compare(self, own: Identity) -> Result<(), Error> {
        let leaders = self.broadcast(own.clone())?;
        let difference = leaders.difference("on rank 0", &own, &format!("on rank {}", self.rank));
        self.agree(difference.map_or(Ok(()), |difference| {
            Err(Error::Settings(format!("the ranks were started differently: {difference}")))
        }))
    }
}

pub(crate) fn unsendable() -> io::Error {
    io::Error::other(codec::misread("a state, an event or a record"))
}

/// An error in a form that can be sent.
#[derive(Serialize, Deserialize)]
enum SentError {
    Settings(String),
    Model { lp: usize, time: f64, seed: u64, cause: String, event: Option<String> },
    Memory { cap: u64, needed: u64, time: f64 },
    OutOfMemory(String),
    Checkpoint { path: String, cause: String },
    Io(String),
}

impl From<&Error> for SentError {
    fn from(error: &Error) -> Self {
        match *error {
            Error::Settings(ref message) => Self::Settings(message.clone()),
            Error::Model { lp, time, seed, ref cause, ref event } => {
                Self::Model { lp, time, seed, cause: cause.clone(), event: event.clone() }
            }
            Error::Memory { cap, needed, time } => Self::Memory { cap, needed, time },
            Error::OutOfMemory { ref cause } => Self::OutOfMemory(cause.clone()),
            Error::Checkpoint { ref path, ref cause } => {
                Self::Checkpoint { path: path.display().to_string(), cause: cause.clone() }
            }
            _ => Self::Io(error.to_string()),
        }
    }
}

impl From<SentError> for Error {
    fn from(error: SentError) -> Self {
        match error {
            SentError::Settings(message) => Self::Settings(message),
            SentError::Model { lp, time, seed, cause, event } => {
                Self::Model { lp, time, seed, cause, event }
            }
            SentError::Memory { cap, needed, time } => Self::Memory { cap, needed, time },
            SentError::OutOfMemory(cause) => Self::OutOfMemory { cause },
            SentError::Checkpoint { path, cause } => {
                Self::Checkpoint { path: PathBuf::from(path), cause }
            }
            SentError::Io(message) => Self::Io(io::Error::other(message)),
        }
    }
}
