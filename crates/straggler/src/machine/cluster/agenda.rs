//! What is going to happen on a virtual cluster, by simulated wall time.
//!
//! At one instant, everything arrives before any processor takes its turn; within each kind the
//! first scheduled goes first, which keeps a path's messages in order and is fair to all.

use crate::protocol::gvt::GvtUpdate;
use std::{
    collections::{BTreeMap, VecDeque},
    time::Duration,
};

pub(super) enum Item {
    /// For a processor, with its handle.
    Message(u32, usize),
    Update(Box<GvtUpdate>),
    /// A processor, with the version of its turn. A later version replaces this one.
    Turn(u32, u64),
}

#[derive(Default)]
pub(super) struct Agenda {
    pub now: Duration,
    arrivals: VecDeque<Item>,
    turns: VecDeque<Item>,
    later: BTreeMap<(Duration, u64), Item>,
    scheduled: u64,
}

impl Agenda {
    pub fn add(&mut self, time: Duration, item: Item) {
        if time > self.now {
            self.scheduled += 1;
            self.later.insert((time, self.scheduled), item);
        } else if let Item::Turn(..) = item {
            self.turns.push_back(item);
        } else {
            self.arrivals.push_back(item);
        }
    }

    /// The next time after now at which something is due.
    pub fn next_time(&self) -> Option<Duration> {
        self.later.first_key_value().map(|(&(time, _), _)| time)
    }

    pub fn pop(&mut self) -> Option<Item> {
        if self.arrivals.is_empty() && self.turns.is_empty() {
            self.now = self.next_time()?;
            while let Some(due) = self.later.first_entry().filter(|due| due.key().0 == self.now) {
                let item = due.remove();
                self.add(self.now, item);
            }
        }
        self.arrivals.pop_front().or_else(|| self.turns.pop_front())
    }
}
