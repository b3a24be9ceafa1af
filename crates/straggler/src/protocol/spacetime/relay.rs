//! Passes states from one interval to the next, and so from lane to lane.
//!
//! A lane's guess for a new interval is the start states of its last one. The lane before it has
//! a copy of those, so it can tell which guesses are wrong, and hands over only those states.

use super::message::HandOver;
use crate::{
    inspect::identical, key::Key, model::Data, partition::Router, snapshot::Lp,
    statistics::Statistics,
};
use std::{collections::BTreeMap, mem};

pub(super) struct Relay<'a, S> {
    router: Router<'a>,
    next_lane: usize,
    /// By slot: the state that the next lane starts from.
    handed: Vec<S>,
    /// The slots whose state may differ from that.
    touched: Slots,
    /// The start states of the slots that have committed an event in this interval.
    origins: Vec<(usize, S)>,
    has_origin: Vec<bool>,
    /// In the order of arrival. Some may be for intervals that have not opened here yet.
    arrived: Vec<HandOver<S>>,
    /// The slots that are about to get another start state.
    replaced: Slots,
}

impl<'a, S: Data> Relay<'a, S> {
    /// `None` if there is only one lane, whose states stay where they are.
    pub fn new(router: Router<'a>, lane: usize, lps: &[Lp<S>]) -> Option<Self> {
        (router.layout.phases() > 1).then(|| Self {
            router,
            next_lane: lane + 1,
            handed: lps.iter().map(|lp| lp.state.clone()).collect(),
            touched: Slots::new(lps.len()),
            origins: Vec::new(),
            has_origin: vec![false; lps.len()],
            arrived: Vec::new(),
            replaced: Slots::new(lps.len()),
        })
    }

    #[inline]
    pub fn touch(&mut self, slot: usize) {
        self.touched.insert(slot);
    }

    /// Whether the next interval may have a wrong start state.
    pub fn owes_hand_over(&self) -> bool {
        !self.touched.members.is_empty()
    }

    /// Compares the states at the interval's `end` with those handed over before, and returns the
    /// ones that differ, by destination.
    pub fn hand_over(
        &mut self,
        lps: &[Lp<S>],
        end: Key,
        statistics: &mut Statistics,
    ) -> BTreeMap<u32, HandOver<S>> {
        let mut hand_overs = BTreeMap::new();
        for slot in self.touched.drain() {
            let Lp { state, id, .. } = &lps[slot];
            if identical(state, &self.handed[slot]) {
                statistics.hand_overs_saved += 1;
                continue;
            }
            statistics.hand_overs += 1;
            self.handed[slot].clone_from(state);
            let to = hand_overs.entry(self.router.layout.worker(*id, self.next_lane));
            let hand_over = to.or_insert_with(|| HandOver { start: end, states: Vec::new() });
            hand_over.states.push((*id, state.clone()));
        }
        hand_overs
    }

    pub fn receive(&mut self, hand_over: HandOver<S>) {
        self.arrived.push(hand_over);
    }

    /// Whether there are new states for the interval that begins at `start`.
    pub fn has_news(&self, start: &Key) -> bool {
        self.arrived.iter().any(|hand_over| hand_over.start == *start)
    }

    /// The first of the `executed` events whose LP has a new state for `start`.
    pub fn first_affected(
        &mut self,
        start: &Key,
        mut executed: impl Iterator<Item = Key>,
    ) -> Option<Key> {
        let news = self.arrived.iter().filter(|hand_over| hand_over.start == *start);
        for (lp, _) in news.flat_map(|hand_over| &hand_over.states) {
            self.replaced.insert(self.router.slot_in(*lp, 0));
        }
        if self.replaced.members.is_empty() {
            return None;
        }
        let first = executed.find(|key| self.replaced.holds[self.router.slot_in(key.receiver, 0)]);
        self.replaced.drain().for_each(drop);
        first
    }

    /// Puts the new states for `start` in place. No event of their LPs may stand.
    pub fn install(&mut self, start: &Key, lps: &mut [Lp<S>]) {
        let news = self.arrived.extract_if(.., |hand_over| hand_over.start == *start);
        for (lp, state) in news.flat_map(|hand_over| hand_over.states) {
            let slot = self.router.slot_in(lp, 0);
            lps[slot].state = state;
            self.touched.insert(slot);
        }
    }

    /// Takes the state that a committed event found; a slot's first is its start state.
    #[inline]
    pub fn note_committed(&mut self, before: Lp<S>) {
        let slot = self.router.slot_in(before.id, 0);
        if !mem::replace(&mut self.has_origin[slot], true) {
            self.origins.push((slot, before.state));
        }
    }

    /// Turns the end states of a converged interval into the guess for the one at `start`.
    pub fn guess(&mut self, start: &Key, lps: &mut [Lp<S>]) {
        for (slot, origin) in self.origins.drain(..) {
            self.has_origin[slot] = false;
            if !identical(&origin, &lps[slot].state) {
                lps[slot].state = origin;
                self.touched.insert(slot);
            }
        }
        self.install(start, lps);
    }
}

/// A set of slots that empties in time proportional to its size.
struct Slots {
    holds: Vec<bool>,
    members: Vec<usize>,
}

impl Slots {
    fn new(slots: usize) -> Self {
        Self { holds: vec![false; slots], members: Vec::new() }
    }

    #[inline]
    fn insert(&mut self, slot: usize) {
        if !mem::replace(&mut self.holds[slot], true) {
            self.members.push(slot);
        }
    }

    fn drain(&mut self) -> impl Iterator<Item = usize> {
        self.members.drain(..).inspect(|&slot| self.holds[slot] = false)
    }
}
