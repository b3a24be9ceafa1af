//! What speculative events have done that must not be seen until they are committed: their
//! records, their failures and, on a virtual machine, their cost.

use crate::{
    data::key_map::{KeyMap, MapKey},
    execution::rules::Failure,
    model::key::Envelope,
    protocol::{bookkeeping::Bookkeeping, message::MessageId},
};
use std::time::Duration;

/// The effects of one event.
pub(super) struct Effects<O> {
    pub records: Vec<O>,
    pub failure: Option<String>,
    pub cost: Duration,
}

pub(super) struct HeldEffects<O> {
    held: KeyMap<Effects<O>>,
    /// The causes of those that failed, so that the first is quick to find.
    failures: KeyMap<String>,
}

impl<O> HeldEffects<O> {
    pub fn new() -> Self {
        Self { held: KeyMap::new(), failures: KeyMap::new() }
    }

    pub fn hold(&mut self, event: MessageId, effects: Effects<O>) {
        if let Some(cause) = &effects.failure {
            self.failures.insert(map_key(event), cause.clone());
        }
        self.held.insert(map_key(event), effects);
    }

    pub fn withdraw(&mut self, event: MessageId) -> Option<Effects<O>> {
        self.failures.remove(&map_key(event));
        self.held.remove(&map_key(event))
    }

    pub fn first_failure(&self) -> Option<Failure> {
        self.failures.first().map(|((key, _), cause)| Failure { key, cause: cause.clone() })
    }

    /// Passes on the effects of the events before GVT.
    pub fn commit(&mut self, bookkeeping: &mut Bookkeeping<O>) {
        while let Some(((key, _), effects)) = self.held.pop_before(&bookkeeping.update.gvt) {
            bookkeeping.add_work(effects.cost);
            for payload in effects.records {
                bookkeeping.records.push(Envelope { key, payload });
            }
        }
    }
}

fn map_key(event: MessageId) -> MapKey {
    (event.key, event.serial as usize)
}
