//! Lazy cancellation, lazy rollback and the hand-over between phases: the three ways in which work
//! done too early can be kept.

use super::{
    history::{Record, Unsent},
    message::{Message, Numbered},
    phases::{PhaseChore, Phases},
    shelf::{Execution, Shelved},
    worker::Optimistic,
};
use crate::{
    inspect::identical,
    key::{Envelope, Key},
    model::Model,
};

type Event<M> = Envelope<Numbered<<M as Model>::Event>>;

impl<M: Model> Optimistic<'_, M> {
    /// Settles a shelved execution. No pending event may come before it.
    pub(super) fn settle_shelved(&mut self, key: Key) {
        let Some(Shelved { serial, messages, execution }) = self.shelf.take(&key) else {
            return;
        };
        let Some(event) = self.post.pending.pop_before(&key.successor()) else {
            // The event itself has been cancelled.
            return self.give_up(messages);
        };
        let slot = self.post.router.slot(&key);
        if let Some(execution) = execution {
            if event.payload.serial == serial && self.would_see_the_same(slot, &key, &execution) {
                return self.reinstate(slot, event, execution, messages);
            }
            self.statistics.events_missed += 1;
        }
        if self.cancels_lazily {
            self.execute_and_compare(slot, event, messages);
        } else {
            self.give_up(messages);
            self.post.pending.push(event);
        }
    }

    fn give_up(&mut self, messages: impl IntoIterator<Item = Unsent<M::Event>>) {
        for sent in messages {
            self.statistics.messages_missed += u64::from(self.cancels_lazily);
            self.post.cancel(sent.name);
        }
    }

    /// Lazy cancellation: sends only what differs from last time, and cancels only what is gone.
    fn execute_and_compare(
        &mut self,
        slot: usize,
        event: Event<M>,
        messages: Vec<Unsent<M::Event>>,
    ) {
        let first_sequence = messages.first().map_or(0, |sent| sent.name.key.sequence);
        let mut held: Vec<_> = messages.into_iter().map(Some).collect();
        let mut hits = 0;
        self.execute::<Shelved<M>>(slot, event);
        self.route_sends_unless(|sent| {
            let is_equal = |old: &mut Unsent<M::Event>| {
                old.name.key == sent.key
                    && old.copy.as_ref().is_some_and(|copy| identical(copy, &sent.payload))
            };
            let candidate = held.get_mut(sent.key.sequence.wrapping_sub(first_sequence) as usize)?;
            let old = candidate.take_if(is_equal)?;
            hits += 1;
            Some(old.name.serial)
        });
        self.inform_variants(slot);
        self.statistics.messages_saved += hits;
        self.give_up(held.into_iter().flatten());
    }

    fn would_see_the_same(&mut self, slot: usize, key: &Key, execution: &Execution<M>) -> bool {
        if self.slots[slot].lp.sequence_at(key.time()) != execution.sequence {
            return false;
        }
        // Right after the event that it followed last time, the state needs no looking at.
        if (self.sparse.as_ref())
            .is_some_and(|sparse| sparse.stale.get(&slot) == Some(&execution.previous))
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
        messages: Vec<Unsent<M::Event>>,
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
            self.effects.hold(record.name(), effects);
        }
        slot.lp.clock = record.key.time();
        slot.lp.sends = execution.sequence + messages.len() as u32;
        messages.into_iter().for_each(|sent| self.history.push_sent(sent.name, sent.copy));
        slot.last = self.history.head();
        self.history.push(record);
        self.statistics.events_saved += 1;

        self.note_new_state(index);
        match (execution.after, &mut self.sparse) {
            (Some(after), _) => self.slots[index].lp.state = after,
            (None, Some(sparse)) => drop(sparse.stale.insert(index, execution.id)),
            (None, None) => unreachable!("every state is known when all are saved"),
        }
    }

    /// Does what is due at the first phase boundary. No pending event may come before it.
    pub(super) fn cross_phase_boundary(&mut self) {
        match self.phases.as_mut().and_then(Phases::take_chore) {
            Some(PhaseChore::Begin(slot, state)) => {
                self.roll_back(slot, &Key::MIN);
                self.slots[slot].lp.state = state;
                self.note_new_state(slot);
            }
            Some(PhaseChore::End(slots)) => slots.into_iter().for_each(|slot| self.hand_over(slot)),
            None => {}
        }
    }

    fn hand_over(&mut self, slot: usize) {
        self.catch_up(slot);
        let (Some(phases), lp) = (&mut self.phases, &self.slots[slot].lp) else {
            return;
        };
        let Some((worker, hand_over)) = phases.end(slot, lp.id, &lp.state) else {
            self.statistics.hand_overs_saved += 1;
            return;
        };
        self.statistics.hand_overs += 1;
        if worker == self.post.router.worker {
            phases.receive(hand_over);
        } else {
            self.post.outbox.send(worker, Message::HandOver(Box::new(hand_over)));
        }
    }
}
