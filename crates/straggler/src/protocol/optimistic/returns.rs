//! What a worker remembers of Cancelback: the messages that have been returned, by it and to it, and
//! what keeps it from giving up the same work again and again.

use crate::{model::key::Key, protocol::message::MessageId};
use std::{collections::BTreeSet, mem};

/// A search for items looks at all of them. It may look at this many for each GVT round.
const SEARCHED_PER_ROUND: usize = 128;
/// When the cap has been passed, so many searches may be made ahead of that allowance.
const URGENT_SEARCHES: usize = 4;
/// The lead that a worker allows itself grows by this part of GVT's progress.
const WIDENING: f64 = 1.0 / 16.0;

pub(super) struct Returns {
    /// The messages that it has returned, until their anti-messages come.
    returned: BTreeSet<MessageId>,
    /// Where its LPs must roll back to, since their messages have come back.
    origins: Vec<Key>,
    /// How far it may run beyond GVT, so that it does not at once redo what it has given up.
    lead: f64,
    /// The items that have been looked at beyond the allowance.
    search_debt: usize,
}

impl Returns {
    pub fn new() -> Self {
        Self { returned: BTreeSet::new(), origins: Vec::new(), lead: f64::INFINITY, search_debt: 0 }
    }

    pub fn note_returned(&mut self, messages: Vec<MessageId>) {
        self.returned.extend(messages);
    }

    /// Whether an anti-message is for a message that was returned. Both are then forgotten.
    #[inline]
    pub fn annihilates(&mut self, anti: &MessageId) -> bool {
        !self.returned.is_empty() && self.returned.remove(anti)
    }

    pub fn receive(&mut self, origin: Key) {
        self.origins.push(origin);
    }

    /// The least key that a return will roll back to, or `Key::MAX`.
    pub fn first_origin(&self) -> Key {
        self.origins.iter().copied().min().unwrap_or(Key::MAX)
    }

    pub fn take_origins(&mut self) -> Vec<Key> {
        mem::take(&mut self.origins)
    }

    /// Whether the worker may look through its items now.
    pub fn may_search(&self) -> bool {
        self.search_debt == 0
    }

    /// Likewise, when the cap has been passed and it has so many `items`.
    pub fn may_search_urgently(&self, items: usize) -> bool {
        self.search_debt <= URGENT_SEARCHES * items
    }

    pub fn note_search(&mut self, items: usize) {
        self.search_debt += items + 1;
    }

    /// The bound below which events may run.
    pub fn limit(&self, gvt: Key) -> Key {
        gvt.earliest_effect(self.lead)
    }

    pub fn note_round(&mut self, old_gvt: Key, gvt: Key) {
        self.search_debt = self.search_debt.saturating_sub(SEARCHED_PER_ROUND);
        if gvt.time > old_gvt.time {
            self.lead += (gvt.time() - old_gvt.time()) * WIDENING;
        }
    }

    /// Keeps the worker's lead short of `cutoff`, from which on its work has been given up.
    pub fn hold_back(&mut self, gvt: Key, cutoff: &Key) {
        if cutoff.time > gvt.time {
            self.lead = self.lead.min(cutoff.time() - gvt.time());
        }
    }

    pub fn bytes(&self) -> usize {
        self.returned.len() * size_of::<MessageId>()
    }
}
