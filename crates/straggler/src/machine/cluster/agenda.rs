//! What is going to happen on a virtual cluster, by simulated wall time.
//!
//! At one instant, everything arrives before any processor takes its turn; within each kind the
//! first scheduled goes first, which keeps a path's messages in order and is fair to all.

use std::{
    collections::{BTreeMap, VecDeque},
    time::Duration,
};

pub(super) enum Item<A> {
    Arrival(A),
    /// A processor, with the version of its turn. A later version replaces this one.
    Turn(u32, u64),
}

pub(super) struct Agenda<A> {
    pub now: Duration,
    arrivals: VecDeque<A>,
    turns: VecDeque<(u32, u64)>,
    later: BTreeMap<(Duration, u64), Item<A>>,
    scheduled: u64,
}

impl<A> Agenda<A> {
    pub fn new() -> Self {
        Self {
            now: Duration::ZERO,
            arrivals: VecDeque::new(),
            turns: VecDeque::new(),
            later: BTreeMap::new(),
            scheduled: 0,
        }
    }

    pub fn add(&mut self, time: Duration, item: Item<A>) {
        if time > self.now {
            self.scheduled += 1;
            self.later.insert((time, self.scheduled), item);
            return;
        }
        match item {
            Item::Arrival(arrival) => self.arrivals.push_back(arrival),
            Item::Turn(processor, version) => self.turns.push_back((processor, version)),
        }
    }

    /// The next time after now at which something is due.
    pub fn next_time(&self) -> Option<Duration> {
        self.later.first_key_value().map(|(&(time, _), _)| time)
    }

    pub fn pop(&mut self) -> Option<Item<A>> {
        if self.arrivals.is_empty() && self.turns.is_empty() {
            self.now = self.next_time()?;
            while let Some(due) = self.later.first_entry().filter(|due| due.key().0 == self.now) {
                let item = due.remove();
                self.add(self.now, item);
            }
        }
        let turn = |turns: &mut VecDeque<_>| {
            turns.pop_front().map(|(processor, version)| Item::Turn(processor, version))
        };
        self.arrivals.pop_front().map(Item::Arrival).or_else(|| turn(&mut self.turns))
    }
}
