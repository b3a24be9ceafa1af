//! The events that leave a region. Other regions hear only how an iteration differs from the last.
//!
//! An event beyond the window has no region yet, and waits with its sender until it has. All news
//! of one event thus comes from one worker, and arrives in order.

use super::{
    message::{Change, HandOver, Issue, Label, Message},
    pool::Pool,
    window::Window,
};
use crate::{
    inspect::{heap_bytes, identical},
    key::{Envelope, Key},
    model::Model,
    partition::Router,
    protocol::{plan::Plan, worker::Outbox},
    statistics::Statistics,
};
use std::mem;

/// An export of an earlier iteration that this one has yet to repeat or withdraw.
struct Unconfirmed<E> {
    cause: Key,
    label: Label,
    event: E,
}

pub(super) struct Post<'a, M: Model> {
    router: Router<'a>,
    pub window: Window,
    pub outbox: Outbox<Message<M::Event, M::State>>,
    /// The events beyond the window.
    pub later: Pool<M::Event>,
    /// The first cause is last.
    unconfirmed: Vec<Unconfirmed<M::Event>>,
    unconfirmed_bytes: usize,
    /// Of the changes sent since the last report.
    first_in_transit: Key,
    transit_bytes: usize,
    /// Of the events that left `later` at the last verdict. They have arrived by the next.
    pub released_bytes: usize,
    last_number: u32,
    pub statistics: Statistics,
}

impl<'a, M: Model> Post<'a, M> {
    pub fn new(plan: &Plan<M>, router: Router<'a>, events: Vec<Envelope<M::Event>>) -> Self {
        let (lanes, workers) = (plan.layout.phases(), plan.layout.workers());
        Self {
            router,
            window: Window::new(plan.start, lanes, workers, plan.regions.interval),
            outbox: Outbox::new(false),
            later: Pool::new(events, plan.memory_cap.is_some()),
            unconfirmed: Vec::new(),
            unconfirmed_bytes: 0,
            first_in_transit: Key::MAX,
            transit_bytes: 0,
            released_bytes: 0,
            last_number: 0,
            statistics: Statistics::default(),
        }
    }

    #[inline]
    pub fn issue(&mut self, event: Envelope<M::Event>) -> Envelope<Issue<M::Event>> {
        self.last_number = self.last_number.wrapping_add(1);
        event.map(|event| Issue { event, number: self.last_number })
    }

    /// Sends an event to another region, unless `cause` sent the same in an earlier iteration.
    #[inline]
    pub fn export(&mut self, cause: &Key, event: Envelope<M::Event>) -> Label {
        // An event makes its sends in the same order each time, so only the next can match.
        while let Some(old) = self.take_unconfirmed_if(|old| {
            old.cause == *cause && old.label.key.sequence <= event.key.sequence
        }) {
            if old.label.key == event.key && identical(&old.event, &event.payload) {
                self.statistics.messages_saved += 1;
                return old.label;
            }
            self.withdraw(old.label);
        }
        let issue = self.issue(event);
        let label = Label::of(&issue);
        self.send(Change::Add(issue));
        label
    }

    /// Keeps an export of an undone event in force until the next iteration gets there.
    pub fn doubt(&mut self, cause: Key, label: Label, event: M::Event) {
        self.unconfirmed_bytes += size_of::<Unconfirmed<M::Event>>() + heap_bytes(&event);
        self.unconfirmed.push(Unconfirmed { cause, label, event });
    }

    /// Withdraws the unconfirmed exports of the causes before `bound`. True if there were any.
    #[inline]
    pub fn withdraw_before(&mut self, bound: &Key) -> bool {
        let count = self.unconfirmed.len();
        while let Some(old) = self.take_unconfirmed_if(|old| old.cause < *bound) {
            self.withdraw(old.label);
        }
        self.unconfirmed.len() < count
    }

    #[inline]
    fn take_unconfirmed_if(
        &mut self,
        is_due: impl FnOnce(&mut Unconfirmed<M::Event>) -> bool,
    ) -> Option<Unconfirmed<M::Event>> {
        let old = self.unconfirmed.pop_if(is_due)?;
        self.unconfirmed_bytes -= size_of_val(&old) + heap_bytes(&old.event);
        Some(old)
    }

    fn withdraw(&mut self, label: Label) {
        self.statistics.messages_missed += 1;
        self.statistics.anti_messages += 1;
        self.statistics.annihilations += u64::from(label.key >= self.window.end());
        self.send(Change::Withdraw(label));
    }

    #[inline]
    fn send(&mut self, change: Change<M::Event>) {
        let key = change.key();
        if key >= self.window.end() {
            return self.later.apply(change);
        }
        self.statistics.remote_messages += u64::from(matches!(change, Change::Add(_)));
        self.first_in_transit = self.first_in_transit.min(key);
        self.transit_bytes += size_of_val(&change) + heap_bytes(&change);
        self.outbox.send(self.destination(&key), Message::Change(change));
    }

    #[inline]
    fn destination(&self, key: &Key) -> u32 {
        self.router.layout.worker(key.receiver, self.window.lane_at(key))
    }

    /// Sends the events that the window has reached; those of this worker's region go to `own`.
    pub fn release(&mut self, own: &mut Pool<M::Event>) {
        let in_transit = self.transit_bytes;
        while let Some(issue) = self.later.pop_before(&self.window.end()) {
            if self.destination(&issue.key) == self.router.worker {
                own.add(issue);
            } else {
                self.send(Change::Add(issue));
            }
        }
        self.released_bytes = mem::replace(&mut self.transit_bytes, in_transit) - in_transit;
    }

    pub fn hand_over(&mut self, to: u32, hand_over: HandOver<M::State>) {
        self.outbox.send(to, Message::HandOver(Box::new(hand_over)));
    }

    /// The least key of an event that may still be changed from here, for a report.
    pub fn close_round(&mut self) -> Key {
        self.transit_bytes = 0;
        let unconfirmed = self.unconfirmed.last().map_or(Key::MAX, |old| old.cause);
        unconfirmed.min(self.later.least()).min(mem::replace(&mut self.first_in_transit, Key::MAX))
    }

    /// The bytes of the exports that are unconfirmed, or may be in transit.
    pub fn bytes(&self) -> usize {
        self.unconfirmed_bytes + self.transit_bytes + self.released_bytes
    }
}
