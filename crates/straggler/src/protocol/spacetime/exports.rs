//! The events that leave a region. Other regions hear only how an iteration differs from the last.
//!
//! An event beyond the open intervals has no region yet, and waits with its sender until it has.
//! All news of one event thus comes from one worker, and arrives in order.

use super::intervals::Intervals;
use crate::{
    execution::statistics::Statistics,
    model::{
        definition::{Data, Model},
        key::{Envelope, Key},
    },
    partition::Router,
    protocol::{
        message::{Message, MessageId, Numbered, SentMessage},
        outbox::Outbox,
        pending::PendingEvents,
        plan::Plan,
    },
};
use std::mem;

/// An export of an earlier iteration that this one has yet to repeat or cancel.
struct Unconfirmed<E> {
    cause: Key,
    sent: SentMessage<E>,
}

impl<E: Data> Unconfirmed<E> {
    fn bytes(&self) -> usize {
        size_of::<Key>() + self.sent.bytes()
    }
}

pub(super) struct Exports<'a, M: Model> {
    router: Router<'a>,
    pub intervals: Intervals,
    pub outbox: Outbox<M>,
    /// The events beyond the open intervals.
    pub later: PendingEvents<M::Event>,
    /// The one with the first cause is last.
    unconfirmed: Vec<Unconfirmed<M::Event>>,
    unconfirmed_bytes: usize,
    /// The least key and the size of the events and anti-messages sent since the last report.
    first_in_transit: Key,
    transit_bytes: usize,
    /// The size of the events that left `later` at the last update. They have arrived by the next.
    pub released_bytes: usize,
    last_serial: u32,
    pub statistics: Statistics,
}

impl<'a, M: Model> Exports<'a, M> {
    pub fn new(plan: &Plan, router: Router<'a>, events: Vec<Envelope<M::Event>>) -> Self {
        let (lanes, workers) = (plan.layout.lanes(), plan.layout.workers());
        let width =
            if plan.regions.are_shaped { Some(f64::INFINITY) } else { plan.regions.interval };
        Self {
            router,
            intervals: Intervals::new(plan.start, lanes, workers, width),
            outbox: Outbox::new(false),
            later: PendingEvents::new(events, plan.memory_cap.is_some()),
            unconfirmed: Vec::new(),
            unconfirmed_bytes: 0,
            first_in_transit: Key::MAX,
            transit_bytes: 0,
            released_bytes: 0,
            last_serial: 0,
            statistics: Statistics::default(),
        }
    }

    /// Gives an event the next serial number.
    #[inline]
    pub fn number(&mut self, event: Envelope<M::Event>) -> Envelope<Numbered<M::Event>> {
        self.last_serial = self.last_serial.wrapping_add(1);
        event.map(|event| Numbered { event, serial: self.last_serial })
    }

    /// Sends an event to another region, unless `cause` sent the same in an earlier iteration.
    pub fn export(&mut self, cause: &Key, event: Envelope<M::Event>) -> SentMessage<M::Event> {
        // An event makes its sends in the same order each time, so only the next can match.
        while (self.unconfirmed.last()).is_some_and(|old| {
            old.cause == *cause && old.sent.id.key.sequence <= event.key.sequence
        }) {
            let old = self.pop_unconfirmed();
            if old.is_repeated_by(&event) {
                self.statistics.messages_saved += 1;
                return old;
            }
            self.cancel(old.id);
        }
        let copy = Some(event.payload.clone());
        let event = self.number(event);
        let id = MessageId::of(&event);
        if id.key < self.intervals.end() {
            self.send(Message::Event(event));
        } else {
            self.later.queue.insert(event);
        }
        SentMessage { id, copy }
    }

    /// Keeps an export of an undone event in force until the next iteration gets there.
    pub fn keep_unconfirmed(&mut self, cause: Key, sent: SentMessage<M::Event>) {
        self.unconfirmed_bytes += self.unconfirmed.push_mut(Unconfirmed { cause, sent }).bytes();
    }

    /// Cancels the unconfirmed exports of the causes before `bound`. True if there were any.
    #[inline(never)]
    pub fn cancel_before(&mut self, bound: &Key) -> bool {
        let count = self.unconfirmed.len();
        while self.unconfirmed.last().is_some_and(|old| old.cause < *bound) {
            let id = self.pop_unconfirmed().id;
            self.cancel(id);
        }
        self.unconfirmed.len() < count
    }

    fn pop_unconfirmed(&mut self) -> SentMessage<M::Event> {
        let old = self.unconfirmed.pop().expect("the caller has seen one");
        self.unconfirmed_bytes -= old.bytes();
        old.sent
    }

    #[inline(never)]
    fn cancel(&mut self, id: MessageId) {
        self.statistics.messages_missed += 1;
        self.statistics.anti_messages += 1;
        if id.key < self.intervals.end() {
            self.send(Message::Anti(id));
        } else {
            self.statistics.annihilations += 1;
            self.later.cancel_pending(id);
        }
    }

    /// Sends an event or an anti-message to the region that its key lies in.
    #[inline(never)]
    fn send(&mut self, message: Message<M>) {
        let key = message.key().expect("events and anti-messages have keys");
        self.statistics.remote_messages += u64::from(matches!(message, Message::Event(_)));
        self.first_in_transit = self.first_in_transit.min(key);
        self.transit_bytes += message.bytes();
        self.outbox.send(self.destination(&key), message);
    }

    #[inline]
    fn destination(&self, key: &Key) -> u32 {
        self.router.layout.worker_at(key.receiver, key.time(), self.intervals.lane_at(key))
    }

    /// Sends the events that now lie in an open interval; those of this region go to `own`. It
    /// sends no timer that is `cancelled` for good, since another lane may have forgotten that.
    #[inline(never)]
    pub fn release(
        &mut self,
        own: &mut PendingEvents<M::Event>,
        cancelled: &mut dyn FnMut(&Key) -> bool,
    ) {
        let in_transit = self.transit_bytes;
        while let Some(event) = self.later.pop_live_before(&self.intervals.end()) {
            if self.destination(&event.key) == self.router.worker {
                own.queue.insert(event);
            } else if !cancelled(&event.key) {
                self.send(Message::Event(event));
            }
        }
        self.released_bytes = mem::replace(&mut self.transit_bytes, in_transit) - in_transit;
    }

    /// The least key of an event that may still be changed from here, for a report.
    pub fn close_round(&mut self) -> Key {
        self.transit_bytes = 0;
        let unconfirmed = self.unconfirmed.last().map_or(Key::MAX, |old| old.cause);
        let in_transit = mem::replace(&mut self.first_in_transit, Key::MAX);
        unconfirmed.min(self.later.least_live()).min(in_transit)
    }

    /// The bytes of the exports that are unconfirmed, or may be in transit.
    pub fn bytes(&self) -> usize {
        self.unconfirmed_bytes + self.transit_bytes + self.released_bytes
    }
}
