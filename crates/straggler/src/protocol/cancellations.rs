//! The cancellations of timers by events that may yet be undone. One is *final* once GVT has passed its
//! event, and the instant at which the timer was set.
//!
//! Each is a mark until the worker gets to its timer. Nearly always it is final by then, and goes with
//! the timer. Any other becomes *passed*, and is kept in a tree, since a rollback may bring the timer's
//! turn again.

use crate::{
    model::key::{Envelope, Key},
    queue::cancelled::{Marks, TimerSet},
};
use std::collections::{BTreeMap, btree_map::Entry};

/// What is to become of an event whose turn has come.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    Run,
    /// It is cancelled, but that may be undone.
    Park,
    /// It is cancelled for good.
    Drop,
}

#[derive(Default)]
pub(super) struct Cancellations {
    /// Each notes the key of the event that has cancelled its timer.
    marks: Marks<Key>,
    /// The marks whose events have been undone, since a calendar cannot take one out.
    undone: Pairs,
    passed: Pairs,
    /// No passed one has this time, or a later.
    passed_before: u64,
}

impl Cancellations {
    /// How many there are, at most.
    #[inline]
    pub fn len(&self) -> usize {
        self.marks.len() + self.passed.0.len()
    }

    pub fn bytes(&self) -> usize {
        (self.len() + self.undone.0.len()) * size_of::<Envelope<Key>>()
    }

    pub fn add(&mut self, timer: Key, by: Key) {
        self.marks.add(timer, by);
    }

    pub fn take_back(&mut self, timer: Key, by: Key) {
        if !self.passed.remove(timer, by) {
            self.undone.insert(timer, by);
        }
    }

    /// No event before this time is cancelled.
    #[inline]
    pub fn first_time(&self) -> u64 {
        if self.passed_before > 0 { 0 } else { self.marks.first().time }
    }

    /// False if an event at this time is plainly not cancelled.
    #[inline(always)]
    pub fn may_reach(&self, time: u64) -> bool {
        self.marks.may_reach(time) | (time < self.passed_before)
    }

    /// The caller must act on it at once: a second call may not know of a drop.
    #[inline(never)]
    pub fn fate(&mut self, event: &Key, gvt: &Key) -> Fate {
        let mut has_final_mark = false;
        while let Some(Envelope { key: timer, payload: by }) = self.marks.pop_up_to(event) {
            if self.undone.remove(timer, by) {
                continue;
            }
            if timer == *event && is_final(&timer, &by, gvt) {
                has_final_mark = true;
            } else {
                self.passed.insert(timer, by);
                self.passed_before = self.passed_before.max(timer.time + 1);
            }
        }
        match (event.time < self.passed_before).then(|| self.passed.first_of(event)).flatten() {
            _ if has_final_mark => Fate::Drop,
            Some(by) if is_final(event, &by, gvt) => Fate::Drop,
            Some(_) => Fate::Park,
            None => Fate::Run,
        }
    }

    /// Forgets the cancellations of the timers before `gvt`.
    pub fn commit(&mut self, gvt: &Key) {
        while self.marks.first() < *gvt {
            self.marks.pop_up_to(gvt);
        }
        self.undone.drop_before(gvt);
        self.passed.drop_before(gvt);
        self.passed_before =
            self.passed.0.last_key_value().map_or(0, |((timer, _), _)| timer.time + 1);
    }

    /// Takes out the final ones. The caller must then drop their timers.
    pub fn take_final(&mut self, gvt: &Key) -> TimerSet {
        let mut timers = TimerSet::with_capacity(self.len());
        for Envelope { key: timer, payload: by } in self.marks.drain() {
            match self.undone.remove(timer, by) {
                true => {}
                false if is_final(&timer, &by, gvt) => timers.add(timer),
                false => self.marks.add(timer, by),
            }
        }
        self.undone.0.clear();
        for ((timer, _), _) in
            self.passed.0.extract_if(.., |(timer, by), _| is_final(timer, by, gvt))
        {
            timers.add(timer);
        }
        timers
    }
}

/// A later event of the instant at which the timer was set may have run too early, and sent a twin with
/// its key. The lazy variants and space-time cancel that twin only when they get to that event again.
#[inline]
fn is_final(timer: &Key, by: &Key, gvt: &Key) -> bool {
    by < gvt && timer.send_time < gvt.time
}

/// Timers with the events that have cancelled them. Twins of one event can make a pair twice.
#[derive(Default)]
struct Pairs(BTreeMap<(Key, Key), u32>);

impl Pairs {
    fn insert(&mut self, timer: Key, by: Key) {
        *self.0.entry((timer, by)).or_default() += 1;
    }

    #[inline]
    fn remove(&mut self, timer: Key, by: Key) -> bool {
        if self.0.is_empty() {
            return false;
        }
        match self.0.entry((timer, by)) {
            Entry::Vacant(_) => return false,
            Entry::Occupied(count) if *count.get() == 1 => drop(count.remove()),
            Entry::Occupied(count) => *count.into_mut() -= 1,
        }
        true
    }

    /// The first event that has cancelled a timer.
    fn first_of(&self, timer: &Key) -> Option<Key> {
        let (&(other, by), _) = self.0.range((*timer, Key::MIN)..).next()?;
        (other == *timer).then_some(by)
    }

    fn drop_before(&mut self, bound: &Key) {
        while let Some(first) = self.0.first_entry().filter(|first| first.key().0 < *bound) {
            first.remove();
        }
    }
}
