//! A simulation at a cut: every event before the cut is committed, and none after it has run.
//! It says nothing about protocol or partition, so a run can go on from it in any other way.

use crate::{key::Envelope, model::Model};
use serde::{Deserialize, Serialize};

/// A logical process.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Lp<S> {
    pub state: S,
    /// The time of its last event.
    pub clock: f64,
    /// How many sends it has made at that time.
    pub sends: u32,
    pub id: u32,
}

impl<S> Lp<S> {
    /// The sequence number of this LP's next send, were it made at `time`.
    #[inline]
    pub fn sequence_at(&self, time: f64) -> u32 {
        if self.clock == time { self.sends } else { 0 }
    }
}

/// All of a simulation at a cut, or one worker's or one process's share of it.
#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub(crate) struct Snapshot<M: Model> {
    /// In the order of their ids.
    pub lps: Vec<Lp<M::State>>,
    /// In any order.
    pub events: Vec<Envelope<M::Event>>,
}

impl<M: Model> Default for Snapshot<M> {
    fn default() -> Self {
        Self { lps: Vec::new(), events: Vec::new() }
    }
}

impl<M: Model> Snapshot<M> {
    /// Puts shares together.
    pub fn join(shares: impl IntoIterator<Item = Self>) -> Self {
        let mut shares = shares.into_iter();
        let mut whole = shares.next().unwrap_or_default();
        for share in shares {
            whole.lps.extend(share.lps);
            whole.events.extend(share.events);
        }
        if !whole.lps.is_sorted_by_key(|lp| lp.id) {
            whole.lps.sort_by_cached_key(|lp| lp.id);
        }
        whole
    }
}
