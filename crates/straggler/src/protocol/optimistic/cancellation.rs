//! Sends messages, and cancels them with anti-messages.
//!
//! An anti-message travels behind its twin, so on arrival the twin is either pending or executed.
//! It waits in a heap until the worker gets to its key. That heap is also the work list of a
//! cascade, so a chain of rollbacks needs no recursion.

use crate::{
    model::{
        definition::Model,
        key::{Envelope, Key},
    },
    partition::Router,
    protocol::{
        message::{Message, MessageId, Numbered, SentMessage, TimerChange},
        outbox::Outbox,
        pending::PendingEvents,
        timers::Timers,
    },
};

/// A worker's pending events and its outgoing messages.
pub(super) struct Messages<'a, M: Model> {
    pub router: Router<'a>,
    pub pending: PendingEvents<M::Event>,
    pub timers: Timers<M::Event>,
    pub outbox: Outbox<M>,
    pub remote_messages: u64,
    pub anti_messages: u64,
    /// Those sent since the last update.
    pub timer_changes: u32,
}

impl<'a, M: Model> Messages<'a, M> {
    pub fn new(router: Router<'a>, events: Vec<Envelope<M::Event>>, weighs: bool) -> Self {
        Self {
            router,
            pending: PendingEvents::new(events, weighs),
            timers: Timers::new(),
            outbox: Outbox::new(weighs),
            remote_messages: 0,
            anti_messages: 0,
            timer_changes: 0,
        }
    }

    #[inline(always)]
    pub fn send(&mut self, event: Envelope<Numbered<M::Event>>) {
        if self.router.is_local(&event.key) {
            self.pending.queue.push(event);
        } else {
            self.remote_messages += 1;
            self.outbox.send(self.router.layout.destination(&event.key), Message::Event(event));
        }
    }

    /// Takes all messages out of `sends`, and cancels them.
    #[inline(never)]
    pub fn cancel_all(&mut self, sends: &mut Vec<SentMessage<M::Event>>) {
        sends.iter().for_each(|sent| self.cancel(sent.id));
        sends.clear();
    }

    fn cancel(&mut self, message: MessageId) {
        self.anti_messages += 1;
        if self.router.is_local(&message.key) {
            self.receive_anti(message);
        } else {
            self.outbox.send(self.router.layout.destination(&message.key), Message::Anti(message));
        }
    }

    pub fn receive_anti(&mut self, anti: MessageId) {
        if self.timers.annihilates(&anti) {
            self.pending.antis.annihilations += 1;
        } else {
            self.pending.antis.push(anti);
        }
    }

    /// Takes back a cancellation of a timer, here or at the worker of its phase.
    #[inline(never)]
    pub fn restore_timer(&mut self, timer: Key, by: Key) {
        if !self.router.is_local(&timer) {
            return self.send_timer_change(TimerChange::restored(timer, by));
        }
        for event in self.timers.restore(timer, by) {
            self.pending.queue.insert(event);
        }
    }

    #[inline(never)]
    pub fn send_timer_change(&mut self, change: TimerChange) {
        self.timer_changes = self.timer_changes.saturating_add(1);
        let worker = self.router.layout.destination(&change.timer);
        self.outbox.send(worker, Message::Timer(Box::new(change)));
    }

    /// Drops the twins of the anti-messages, and the timers that were cancelled before `gvt`.
    pub fn sweep(&mut self, gvt: &Key) {
        self.pending.sweep();
        self.timers.sweep(&mut [&mut self.pending], gvt);
    }

    /// Destroys the messages that were cancelled before they left, with their anti-messages.
    pub fn annihilate_unsent(&mut self) {
        let waiting = self.outbox.waiting();
        let id = |(_, message): &(u32, Message<M>)| match message {
            Message::Event(event) => Some(MessageId::of(event)),
            Message::Anti(anti) => Some(*anti),
            _ => None,
        };
        let pairs = Pairs::among(waiting.len(), &|index| id(&waiting[index]));
        waiting.retain(|message| !pairs.contain(id(message)));
        self.pending.antis.annihilations += pairs.0.len() as u64;
    }

    /// The memory of everything here but the pending events.
    pub fn bytes_in_transit(&self) -> usize {
        self.pending.antis.len() * size_of::<MessageId>()
            + self.timers.cancellations.bytes()
            + self.outbox.bytes()
    }
}

/// The ids, ascending, that occur twice: once in a message, and once in its anti-message.
struct Pairs(Vec<MessageId>);

impl Pairs {
    fn among(count: usize, id: &dyn Fn(usize) -> Option<MessageId>) -> Self {
        let mut ids: Vec<_> = (0..count).filter_map(id).collect();
        ids.sort_unstable();
        Self(ids.array_windows().filter(|[one, next]| one == next).map(|[one, _]| *one).collect())
    }

    fn contain(&self, id: Option<MessageId>) -> bool {
        id.is_some_and(|id| self.0.binary_search(&id).is_ok())
    }
}
