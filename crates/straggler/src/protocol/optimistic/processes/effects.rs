//! What speculative events have done that must not be seen until they are committed: their
//! records, their failures, their stops and, on a virtual machine, their cost.
//!
//! Nearly always that is records alone, which are committed within a round or two. They wait in a
//! short list. A map takes anything else, and what the list has no room for.

use crate::{
    data::key_map::{KeyMap, MapKey},
    execution::rules::Failure,
    model::key::{Envelope, Key},
    protocol::{bookkeeping::Bookkeeping, message::MessageId},
};
use std::{mem, time::Duration};

/// Each round and each undone event looks through the list, so it takes no more than this.
const MOST_LISTED: usize = 2048;

/// The effects of one event.
pub(super) struct Effects<O> {
    pub records: Vec<O>,
    pub failure: Option<Box<Failure>>,
    pub stops: bool,
    pub cost: Duration,
}

pub(super) struct HeldEffects<O> {
    /// Records with their events, in the order of execution.
    listed: Vec<(MessageId, O)>,
    mapped: KeyMap<Effects<O>>,
    /// Those that failed or stopped the run, so that the first is quick to find. A stop stays here
    /// when it is committed, since the coordinator may not have seen it as final yet.
    failures: KeyMap<Failure>,
    stops: KeyMap<()>,
}

impl<O> HeldEffects<O> {
    pub fn new() -> Self {
        Self {
            listed: Vec::new(),
            mapped: KeyMap::new(),
            failures: KeyMap::new(),
            stops: KeyMap::new(),
        }
    }

    /// Takes the `records` of an event that has no other effect.
    pub fn hold_records(&mut self, event: MessageId, records: &mut Vec<O>) {
        if self.listed.len() + records.len() > MOST_LISTED {
            return self.hold(event, Effects::of(mem::take(records)));
        }
        for record in records.drain(..) {
            self.listed.push((event, record));
        }
    }

    #[inline(never)]
    pub fn hold(&mut self, event: MessageId, effects: Effects<O>) {
        if let Some(failure) = effects.failure.as_deref() {
            self.failures.insert(map_key(event), failure.clone());
        } else if effects.stops {
            self.stops.insert(map_key(event), ());
        }
        self.mapped.insert(map_key(event), effects);
    }

    pub fn withdraw(&mut self, event: MessageId) -> Effects<O> {
        if let Some(effects) = self.mapped.remove(&map_key(event)) {
            self.failures.remove(&map_key(event));
            self.stops.remove(&map_key(event));
            return effects;
        }
        let mut records = Vec::new();
        let mut end = self.listed.iter().rposition(|(id, _)| *id == event).map_or(0, |at| at + 1);
        while end > 0 && self.listed[end - 1].0 == event {
            end -= 1;
            records.push(self.listed.remove(end).1);
        }
        records.reverse();
        Effects::of(records)
    }

    pub fn first_failure(&self) -> Option<Failure> {
        self.failures.first().map(|(_, failure)| failure.clone())
    }

    /// The bound after the first event that stops the run, or `Key::MAX`.
    pub fn first_stop(&self) -> Key {
        self.stops.first().map_or(Key::MAX, |((key, _), ())| key.stop_after())
    }

    /// Passes on the effects of the events before GVT.
    pub fn commit(&mut self, bookkeeping: &mut Bookkeeping<O>) {
        let gvt = bookkeeping.update.gvt;
        for (MessageId { key, .. }, payload) in self.listed.extract_if(.., |(id, _)| id.key < gvt) {
            bookkeeping.records.push(Envelope { key, payload });
        }
        while let Some(((key, _), effects)) = self.mapped.pop_before(&gvt) {
            bookkeeping.add_work(effects.cost);
            for payload in effects.records {
                bookkeeping.records.push(Envelope { key, payload });
            }
        }
    }
}

impl<O> Effects<O> {
    fn of(records: Vec<O>) -> Self {
        Self { records, failure: None, stops: false, cost: Duration::ZERO }
    }
}

fn map_key(event: MessageId) -> MapKey {
    (event.key, event.serial as usize)
}
