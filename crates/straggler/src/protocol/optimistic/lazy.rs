//! Lazy cancellation, lazy rollback and the hand-over between phases: the three ways in which work
//! done too early can be kept.

use super::{
    history::Record,
    phases::{BoundaryAction, Phases},
    undone::{Execution, UndoneEvent},
    worker::Optimistic,
};
use crate::{
    data::inspect::identical,
    execution::dispatcher::Dispatcher,
    model::{
        definition::Model,
        key::{Envelope, Key},
    },
    protocol::message::{Message, Numbered, SentMessage},
};

type Event<M> = Envelope<Numbered<<M as Model>::Event>>;

impl<M: Model> Optimistic<'_, M> {
    /// Deals with an undone event, now that the worker has got to its key again. No pending
    /// event may come before it.
    #[inline(never)]
    pub(super) fn settle_undone(&mut self, key: Key) {
        let Some(UndoneEvent { serial, messages, execution }) = self.undone.take(&key) else {
            return;
        };
        let Some(event) = self.messages.pending.queue.pop_before(&key.successor()) else {
            // The event itself has been cancelled.
            return self.give_up(messages);
        };
        let slot = self.messages.router.slot(&key);
        if let Some(execution) = execution {
            if event.payload.serial == serial && self.would_see_the_same(slot, &key, &execution) {
                return self.reinstate(slot, event, execution, messages);
            }
            self.bookkeeping.statistics.events_missed += 1;
        }
        if self.cancels_lazily {
            self.execute_and_compare(slot, event, messages);
        } else {
            self.give_up(messages);
            self.messages.pending.queue.insert(event);
        }
    }

    fn give_up(&mut self, messages: Vec<SentMessage<M::Event>>) {
        for sent in messages {
            self.bookkeeping.statistics.messages_missed += u64::from(self.cancels_lazily);
            self.messages.cancel(sent.id);
        }
    }

    /// Lazy cancellation: sends only what differs from last time, and cancels only what is gone.
    fn execute_and_compare(
        &mut self,
        slot: usize,
        event: Event<M>,
        messages: Vec<SentMessage<M::Event>>,
    ) {
        self.execute(slot, event, Dispatcher::run);
        // An event numbers its sends in order, so the old and the new ones pair off.
        let (mut old_sends, mut missed) = (messages.into_iter().peekable(), Vec::new());
        for sent in self.dispatcher.sends().drain() {
            while let Some(old) = old_sends.next_if(|old| old.id.key.sequence < sent.key.sequence) {
                missed.push(old);
            }
            match old_sends.next_if(|old| old.is_repeated_by(&sent)) {
                Some(old) => {
                    self.bookkeeping.statistics.messages_saved += 1;
                    self.history.push_sent(old.id, old.copy);
                }
                None => self.messages.send(self.history.log_send(sent, true)),
            }
        }
        self.inform_variants(slot);
        missed.extend(old_sends);
        self.give_up(missed);
    }

    fn would_see_the_same(&mut self, slot: usize, key: &Key, execution: &Execution<M>) -> bool {
        if self.slots[slot].lp.sequence_at(key.time()) != execution.sequence {
            return false;
        }
        // Right after the event that it followed last time, the state needs no looking at.
        if (self.sparse.as_ref())
            .is_some_and(|sparse| sparse.stale.get(slot) == Some(execution.previous))
        {
            return true;
        }
        self.catch_up(slot);
        (execution.before.as_ref())
            .is_some_and(|before| identical(before, &self.slots[slot].lp.state))
    }

    /// Lazy rollback: logs the event as executed without running it.
    fn reinstate(
        &mut self,
        index: usize,
        event: Event<M>,
        execution: Execution<M>,
        mut messages: Vec<SentMessage<M::Event>>,
    ) {
        let slot = &mut self.slots[index];
        let record = Record {
            key: event.key,
            event: Some(event.payload.event),
            serial: event.payload.serial,
            saved: execution.before,
            clock: slot.lp.clock,
            sends: slot.lp.sends,
            previous: slot.last,
            first_sent: self.history.sent_head(),
            has_effects: execution.effects.is_some(),
            has_failed: (execution.effects.as_ref())
                .is_some_and(|effects| effects.failure.is_some()),
        };
        if let Some(effects) = execution.effects {
            self.effects.hold(record.id(), effects);
        }
        slot.lp.clock = record.key.time();
        slot.lp.sends = execution.sequence + messages.len() as u32;
        slot.last = self.history.head();
        self.history.restore(record, &mut messages);
        self.bookkeeping.statistics.events_saved += 1;

        self.note_new_state(index);
        match (execution.after, &mut self.sparse) {
            (Some(after), _) => self.slots[index].lp.state = after,
            (None, Some(sparse)) => sparse.stale.insert(index, execution.id),
            (None, None) => unreachable!("every state is known when all are saved"),
        }
    }

    /// Does what is due at the first phase boundary. No pending event may come before it.
    #[inline(never)]
    pub(super) fn cross_phase_boundary(&mut self) {
        match self.phases.as_mut().and_then(Phases::take_action) {
            Some(BoundaryAction::Begin(slot, state)) => {
                self.roll_back(slot, &Key::MIN);
                self.slots[slot].lp.state = state;
                self.note_new_state(slot);
            }
            Some(BoundaryAction::End(slots)) => {
                for slot in slots {
                    self.hand_over(slot);
                }
            }
            None => {}
        }
    }

    fn hand_over(&mut self, slot: usize) {
        self.catch_up(slot);
        let (Some(phases), lp) = (&mut self.phases, &self.slots[slot].lp) else {
            return;
        };
        let Some((worker, hand_over)) = phases.end(slot, lp.id, &lp.state) else {
            self.bookkeeping.statistics.hand_overs_saved += 1;
            return;
        };
        self.bookkeeping.statistics.hand_overs += 1;
        if worker == self.messages.router.worker {
            phases.receive(hand_over);
        } else {
            self.messages.outbox.send(worker, Message::HandOver(Box::new(hand_over)));
        }
    }
}
