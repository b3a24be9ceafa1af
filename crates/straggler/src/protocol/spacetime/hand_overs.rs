//! Passes states from one interval to the next, and so from lane to lane.
//!
//! A lane's guess for a new interval is the start states of its last one. The lane before it has
//! a copy of those, so it can tell which guesses are wrong, and hands over only those states.
//!
//! A model's own guesses are handed over ahead, as soon as the interval before them opens. An end state
//! that differs may only lack events that are still to come, so after a guess the part's end states are
//! held back until GVT is at the end.

use crate::{
    data::inspect::identical,
    execution::{snapshot::Lp, statistics::Statistics},
    model::{
        definition::{Data, Model},
        key::Key,
    },
    partition::Router,
    protocol::{
        message::{HandOver, Message},
        outbox::Outbox,
    },
};
use std::{collections::BTreeMap, mem};

pub(super) struct HandOvers<'a, S> {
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
    /// Whether the next interval has guesses of the model's.
    has_guessed: bool,
}

impl<'a, S: Data> HandOvers<'a, S> {
    /// `None` if there is only one lane, whose states stay where they are.
    pub fn new(router: Router<'a>, lane: usize, lps: &[Lp<S>]) -> Option<Self> {
        (router.layout.lanes() > 1).then(|| Self {
            router,
            next_lane: lane + 1,
            handed: lps.iter().map(|lp| lp.state.clone()).collect(),
            touched: Slots::new(lps.len()),
            origins: Vec::new(),
            has_origin: vec![false; lps.len()],
            arrived: Vec::new(),
            replaced: Slots::new(lps.len()),
            has_guessed: false,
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

    /// Whether that is to be put right now, given that the interval has run to its `end`.
    pub fn is_hand_over_due(&self, end: &Key, gvt: &Key) -> bool {
        self.owes_hand_over() && (!self.has_guessed || gvt >= end)
    }

    /// Hands over what the model guesses for the `end` of an interval that has just opened.
    #[inline(never)]
    pub fn hand_over_guesses<M: Model<State = S>>(
        &mut self,
        model: &M,
        lps: &[Lp<S>],
        end: Key,
        outbox: &mut Outbox<M>,
    ) {
        let mut changed = Vec::new();
        self.has_guessed = false;
        for (slot, lp) in lps.iter().enumerate() {
            if let Some(guess) = model.guess_state(lp.id as usize, end.time()) {
                self.has_guessed = true;
                if !identical(&guess, &self.handed[slot]) {
                    self.handed[slot] = guess;
                    self.touched.insert(slot);
                    changed.push(slot);
                }
            }
        }
        self.send(changed, lps, end, outbox);
    }

    /// Compares the states at the interval's `end` with those handed over before, and sends the
    /// ones that differ.
    #[inline(never)]
    pub fn hand_over<M: Model<State = S>>(
        &mut self,
        lps: &[Lp<S>],
        end: Key,
        outbox: &mut Outbox<M>,
        statistics: &mut Statistics,
    ) {
        let mut changed = Vec::new();
        for slot in self.touched.take() {
            let state = &lps[slot].state;
            if identical(state, &self.handed[slot]) {
                statistics.hand_overs_saved += 1;
            } else {
                statistics.hand_overs += 1;
                self.handed[slot].clone_from(state);
                changed.push(slot);
            }
        }
        self.send(changed, lps, end, outbox);
    }

    /// Tells the next lane the states that it is to start these slots from.
    fn send<M: Model<State = S>>(
        &self,
        slots: Vec<usize>,
        lps: &[Lp<S>],
        start: Key,
        outbox: &mut Outbox<M>,
    ) {
        let worker = |slot: usize| self.router.layout.worker(lps[slot].id, self.next_lane);
        for (worker, slots) in group_by_worker(slots, &worker) {
            let states =
                slots.iter().map(|&slot| (lps[slot].id, self.handed[slot].clone())).collect();
            outbox.send(worker, Message::HandOver(Box::new(HandOver { start, states })));
        }
    }

    pub fn receive(&mut self, hand_over: HandOver<S>) {
        self.arrived.push(hand_over);
    }

    /// Whether there are new states for the interval that begins at `start`.
    pub fn has_news(&self, start: &Key) -> bool {
        self.arrived.iter().any(|hand_over| hand_over.start == *start)
    }

    /// The first of the executed events whose LP has a new state for `start`. `executed` gives
    /// their keys by index.
    pub fn first_affected(
        &mut self,
        start: &Key,
        executed: &dyn Fn(usize) -> Option<Key>,
    ) -> Option<Key> {
        for hand_over in self.arrived.iter().filter(|hand_over| hand_over.start == *start) {
            for (lp, _) in &hand_over.states {
                self.replaced.insert(self.router.slot_at(*lp, start.time()));
            }
        }
        self.replaced.take_first_event(executed, &self.router)
    }

    /// Puts the new states for `start` in place. No event of their LPs may stand.
    #[inline(never)]
    pub fn install(&mut self, start: &Key, lps: &mut [Lp<S>]) {
        for hand_over in mem::take(&mut self.arrived) {
            if hand_over.start != *start {
                self.arrived.push(hand_over);
                continue;
            }
            for (lp, state) in hand_over.states {
                let slot = self.router.slot_at(lp, start.time());
                lps[slot].state = state;
                self.touched.insert(slot);
            }
        }
    }

    /// Takes the state that a committed event found; a slot's first is its start state.
    #[inline]
    pub fn note_committed(&mut self, before: Lp<S>) {
        let slot = self.router.slot_at(before.id, before.clock);
        if !mem::replace(&mut self.has_origin[slot], true) {
            self.origins.push((slot, before.state));
        }
    }

    /// Turns the end states of a converged interval into the start states of the one at `start`.
    pub fn begin_interval(&mut self, start: &Key, lps: &mut [Lp<S>]) {
        for (slot, origin) in mem::take(&mut self.origins) {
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

    fn take(&mut self) -> Vec<usize> {
        self.members.iter().for_each(|&slot| self.holds[slot] = false);
        mem::take(&mut self.members)
    }

    /// Empties the set, and returns the first of the `events` that ran on one of its slots.
    fn take_first_event(
        &mut self,
        events: &dyn Fn(usize) -> Option<Key>,
        router: &Router,
    ) -> Option<Key> {
        if self.members.is_empty() {
            return None;
        }
        let first = (0..).map_while(events).find(|key| self.holds[router.slot(key)]);
        self.take();
        first
    }
}

/// Gathers the slots that go to each worker, the lowest worker first.
fn group_by_worker(slots: Vec<usize>, worker: &dyn Fn(usize) -> u32) -> Vec<(u32, Vec<usize>)> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for slot in slots {
        groups.entry(worker(slot)).or_default().push(slot);
    }
    groups.into_iter().collect()
}
