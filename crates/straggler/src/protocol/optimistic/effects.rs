//! What speculative events have done that must not be seen until they are committed: their
//! records, their failures and, on a virtual machine, their cost.

use super::message::Name;
use crate::{
    dispatch::Failure,
    key::{Envelope, Key},
};
use std::{
    collections::{BTreeMap, BTreeSet},
    time::Duration,
};

/// The effects of one event.
pub(super) struct Effects<O> {
    pub records: Vec<O>,
    pub failure: Option<String>,
    pub cost: Duration,
}

pub(super) struct HeldEffects<O> {
    held: BTreeMap<Name, Effects<O>>,
    failed: BTreeSet<Name>,
    /// Committed, and not yet reported.
    pub records: Vec<Envelope<O>>,
    /// The cost of all committed events.
    pub work: Duration,
}

impl<O> HeldEffects<O> {
    pub fn new() -> Self {
        Self {
            held: BTreeMap::new(),
            failed: BTreeSet::new(),
            records: Vec::new(),
            work: Duration::ZERO,
        }
    }

    pub fn hold(&mut self, event: Name, effects: Effects<O>) {
        if effects.failure.is_some() {
            self.failed.insert(event);
        }
        self.held.insert(event, effects);
    }

    pub fn withdraw(&mut self, event: &Name) -> Option<Effects<O>> {
        self.failed.remove(event);
        self.held.remove(event)
    }

    pub fn first_failure(&self) -> Option<Failure> {
        let event = self.failed.first()?;
        let cause = self.held.get(event)?.failure.clone()?;
        Some(Failure { key: event.key, cause })
    }

    pub fn commit(&mut self, gvt: &Key) {
        while let Some(first) = self.held.first_entry().filter(|first| first.key().key < *gvt) {
            let (Name { key, .. }, effects) = first.remove_entry();
            self.work = self.work.saturating_add(effects.cost);
            (self.records)
                .extend(effects.records.into_iter().map(|payload| Envelope { key, payload }));
        }
    }
}
