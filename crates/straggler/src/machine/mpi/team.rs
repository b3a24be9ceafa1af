//! What the ranks do together between legs. Each calls the same methods in the same order.
//!
//! An `io::Error` from here means that the job has failed, and that every rank has been told.

use super::{codec::encode, wire::Wire};
use crate::{checkpoint::Identity, error::Error, model::Model, snapshot::Snapshot};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::{
    io, iter,
    ops::Range,
    path::PathBuf,
    sync::{Mutex, MutexGuard, PoisonError},
};

/// The ranks of a run. Rank 0 leads.
#[derive(Clone, Copy)]
pub(crate) struct Team<'m> {
    pub(super) wire: Option<&'m Mutex<Wire>>,
    pub rank: u32,
    pub ranks: u32,
}

impl<'m> Team<'m> {
    pub const ALONE: Self = Self { wire: None, rank: 0, ranks: 1 };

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

    pub(super) fn lock(self) -> MutexGuard<'m, Wire> {
        let wire = self.wire.expect("a rank that is alone has nobody to talk to");
        wire.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn talk<T>(self, act: impl FnOnce(&mut Wire) -> io::Result<T>) -> io::Result<T> {
        let mut wire = self.lock();
        act(&mut wire).map_err(|cause| wire.fail(cause))
    }

    /// Queues a letter, and waits only if the receiver has fallen far behind.
    pub fn send(self, to: u32, letter: &impl Serialize) -> io::Result<()> {
        self.talk(|wire| {
            wire.post(to, encode(letter, &mut Vec::new())?);
            wire.wait_for(|wire| Ok((!wire.is_congested(to)).then_some(())))
        })
    }

    pub fn receive<T: DeserializeOwned>(self, from: u32) -> io::Result<T> {
        self.talk(|wire| wire.wait_for(|wire| wire.take(from)))
    }

    /// Sends a series of letters, for [`receive_each`](Self::receive_each).
    pub fn send_each<T: Serialize>(
        self,
        to: u32,
        letters: impl IntoIterator<Item = T>,
    ) -> io::Result<()> {
        letters
            .into_iter()
            .map(Some)
            .chain([None])
            .try_for_each(|letter| self.send(to, &letter))?;
        self.flush()
    }

    pub fn receive_each<T: DeserializeOwned>(
        self,
        from: u32,
    ) -> impl Iterator<Item = io::Result<T>> {
        iter::from_fn(move || self.receive(from).transpose()).fuse()
    }

    /// Waits until every queued letter has left.
    pub fn flush(self) -> io::Result<()> {
        if self.ranks == 1 {
            return Ok(());
        }
        self.talk(|wire| wire.wait_for(|wire| Ok(wire.is_flushed().then_some(()))))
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
        let own = outcome.as_ref().err().map(|error| (self.rank, Objection::from(error)));
        match self.broadcast(self.gather(own)?.into_iter().flatten().next())? {
            Some((rank, objection)) if rank != self.rank => Err(objection.into()),
            _ => outcome,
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

    /// Takes this rank's part of every worker's share, and returns its own workers' whole shares.
    pub fn exchange<M: Model>(self, parts: Vec<Snapshot<M>>) -> io::Result<Vec<Snapshot<M>>> {
        if self.ranks == 1 {
            return Ok(parts);
        }
        // With one worker in all, only the leader has any.
        let threads = parts.len().div_ceil(self.ranks as usize);
        let (mut parts, mut shares) = (parts.into_iter(), Vec::new());
        for to in 0..self.ranks {
            let parts: Vec<_> = parts.by_ref().take(threads).collect();
            if to == self.rank {
                shares.extend(parts.into_iter().map(|part| vec![part]));
            } else {
                // No rank reads until it has written to all, so none may wait for a reader.
                self.talk(|wire| {
                    encode(&parts, &mut Vec::new()).map(|letter| wire.post(to, letter))
                })?;
            }
        }
        for from in self.others() {
            let parts: Vec<Snapshot<M>> = self.receive(from)?;
            shares.iter_mut().zip(parts).for_each(|(share, part)| share.push(part));
        }
        self.flush()?;
        Ok(shares.into_iter().map(Snapshot::join).collect())
    }
}

/// An error in a form that can be sent.
#[derive(Serialize, Deserialize)]
enum Objection {
    Settings(String),
    Model { lp: usize, time: f64, seed: u64, cause: String },
    Memory { cap: u64, needed: u64, time: f64 },
    Checkpoint { path: String, cause: String },
    Io(String),
}

impl From<&Error> for Objection {
    fn from(error: &Error) -> Self {
        match *error {
            Error::Settings(ref message) => Self::Settings(message.clone()),
            Error::Model { lp, time, seed, ref cause } => {
                Self::Model { lp, time, seed, cause: cause.clone() }
            }
            Error::Memory { cap, needed, time } => Self::Memory { cap, needed, time },
            Error::Checkpoint { ref path, ref cause } => {
                Self::Checkpoint { path: path.display().to_string(), cause: cause.clone() }
            }
            _ => Self::Io(error.to_string()),
        }
    }
}

impl From<Objection> for Error {
    fn from(objection: Objection) -> Self {
        match objection {
            Objection::Settings(message) => Self::Settings(message),
            Objection::Model { lp, time, seed, cause } => Self::Model { lp, time, seed, cause },
            Objection::Memory { cap, needed, time } => Self::Memory { cap, needed, time },
            Objection::Checkpoint { path, cause } => {
                Self::Checkpoint { path: PathBuf::from(path), cause }
            }
            Objection::Io(message) => Self::Io(io::Error::other(message)),
        }
    }
}
