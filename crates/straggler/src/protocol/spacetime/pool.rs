//! Events that wait, any of which may be withdrawn. Every withdrawn label has its event in the
//! queue, and the two are dropped together when they come to the front.

use super::message::{Change, Issue, Label};
use crate::{
    key::{Envelope, Key},
    queue::Queue,
};
use serde::Serialize;
use std::{collections::BTreeSet, mem};

/// So few withdrawn events are not worth a pass over the queue.
const FEW_WITHDRAWN: usize = 1024;

pub(super) struct Pool<E> {
    queue: Queue<Issue<E>>,
    len: usize,
    withdrawn: BTreeSet<Label>,
}

impl<E: Serialize> Pool<E> {
    pub fn new(events: Vec<Envelope<E>>, weighs: bool) -> Self {
        let len = events.len();
        let mut queue = Queue::new(events, |event| Issue { event, number: 0 });
        if weighs {
            queue.weigh_payloads();
        }
        Self { queue, len, withdrawn: BTreeSet::new() }
    }

    #[inline]
    pub fn add(&mut self, issue: Envelope<Issue<E>>) {
        self.len += 1;
        self.queue.push(issue);
    }

    pub fn withdraw(&mut self, label: Label) {
        self.withdrawn.insert(label);
        // Withdrawn timers may be far from the front.
        if self.withdrawn.len() > FEW_WITHDRAWN.max(self.len / 2) {
            self.sweep();
        }
    }

    #[inline]
    pub fn apply(&mut self, change: Change<E>) {
        match change {
            Change::Add(issue) => self.add(issue),
            Change::Withdraw(label) => self.withdraw(label),
        }
    }

    /// Takes the first event, if it comes before `limit`.
    #[inline]
    pub fn pop_before(&mut self, limit: &Key) -> Option<Envelope<Issue<E>>> {
        loop {
            let issue = self.queue.pop_before(limit)?;
            self.len -= 1;
            if !(self.is_in_doubt(&issue.key) && self.withdrawn.remove(&Label::of(&issue))) {
                return Some(issue);
            }
        }
    }

    /// The first event's key, or `Key::MAX`.
    pub fn least(&mut self) -> Key {
        loop {
            let least = self.queue.least();
            if !self.is_in_doubt(&least) {
                return least;
            }
            if let Some(standing) = self.pop_before(&least.successor()) {
                self.add(standing);
                return least;
            }
        }
    }

    /// Whether an event with the least key has been withdrawn.
    #[inline]
    fn is_in_doubt(&self, least: &Key) -> bool {
        self.withdrawn.first().is_some_and(|label| label.key == *least)
    }

    /// Drops the withdrawn events now.
    pub fn sweep(&mut self) {
        let withdrawn = mem::take(&mut self.withdrawn);
        if !withdrawn.is_empty() {
            self.len -= withdrawn.len();
            self.queue.retain(|issue| !withdrawn.contains(&Label::of(issue)));
        }
    }

    pub fn bytes(&self) -> usize {
        self.queue.bytes()
    }

    pub fn into_events(mut self) -> impl Iterator<Item = Envelope<E>> {
        self.sweep();
        self.queue.drain().into_iter().map(|issue| issue.map(|issue| issue.event))
    }
}
