//! A process's part of a snapshot, as the shares that its workers have left. They are never put
//! together: whoever needs the LPs in order merges them as it reads.

use super::snapshot::{AnySnapshot, Lp, Snapshot};
use crate::{data::merge::Merge, model::definition::Model};
use std::{iter, vec};

/// At least one share, of any model.
pub(crate) struct Shares<'s>(pub Vec<&'s dyn AnySnapshot>);

/// An LP or an event: its share, and its index there.
pub(crate) type Place<'s> = (&'s dyn AnySnapshot, usize);

impl<'s> Shares<'s> {
    pub fn lp_count(&self) -> usize {
        self.0.iter().map(|share| share.lp_count()).sum()
    }

    pub fn event_count(&self) -> usize {
        self.0.iter().map(|share| share.event_count()).sum()
    }

    /// Whether they take more memory than so many bytes.
    pub fn exceed(&self, bytes: u64) -> bool {
        let lps = self.lps().map(|(share, index)| share.lp_bytes(index));
        let events = self.events(1).map(|(share, index)| share.event_bytes(index));
        lps.chain(events).try_fold(bytes, u64::checked_sub).is_none()
    }

    /// The time of the last event that any of the LPs has run.
    pub fn last_event_time(&self) -> f64 {
        self.0.iter().map(|share| share.last_event_time()).fold(0.0, f64::max)
    }

    /// All LPs, in the order of their ids.
    pub fn lps(&self) -> impl Iterator<Item = Place<'s>> {
        let id = |(share, index): Place| (index < share.lp_count()).then(|| share.lp_id(index));
        let mut merge = Merge::new(self.0.len(), &|share| id((self.0[share], 0)));
        let mut taken = vec![0; self.0.len()];
        iter::from_fn(move || {
            let (_, share) = merge.first()?;
            taken[share] += 1;
            merge.advance(id((self.0[share], taken[share])));
            Some((self.0[share], taken[share] - 1))
        })
    }

    /// One event in `stride`, in any order.
    pub fn events(&self, stride: usize) -> impl Iterator<Item = Place<'s>> {
        self.0.iter().flat_map(move |&share| {
            (0..share.event_count()).step_by(stride).map(move |index| (share, index))
        })
    }
}

/// The states of several shares, in the order of their LPs.
pub(crate) struct States<S> {
    shares: Vec<vec::IntoIter<Lp<S>>>,
    merge: Merge<u32>,
}

impl<S> States<S> {
    pub fn new<M: Model<State = S>>(snapshots: impl Iterator<Item = Snapshot<M>>) -> Self {
        let mut shares = Vec::new();
        for snapshot in snapshots {
            shares.push(snapshot.lps.into_iter());
        }
        Self { merge: Merge::new(shares.len(), &|share| first_id(&shares[share])), shares }
    }

    pub fn next_id(&self) -> Option<u32> {
        self.merge.first().map(|(id, _)| id)
    }

    pub fn next(&mut self) -> Option<S> {
        let share = &mut self.shares[self.merge.first()?.1];
        let lp = share.next()?;
        self.merge.advance(first_id(share));
        Some(lp.state)
    }
}

fn first_id<S>(lps: &vec::IntoIter<Lp<S>>) -> Option<u32> {
    lps.as_slice().first().map(|lp| lp.id)
}
