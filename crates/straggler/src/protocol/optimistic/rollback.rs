//! Rolls LPs back, and deals with what that leaves: undone events, and the ends of phases.
//!
//! After a rollback the LP is exactly as it was before the undone events. They are pending again,
//! and their messages are cancelled, or kept in force by the lazy variants. The timers that they
//! cancelled are restored at once.

use super::{lazy::UndoneEvent, processes::Undone, worker::Optimistic};
use crate::{
    execution::dispatcher::Dispatcher,
    model::{definition::Model, key::Key},
    protocol::{
        message::MessageId,
        phases::{BoundaryAction, Phases},
    },
};

impl<M: Model> Optimistic<'_, M> {
    /// Undoes what the receiver of a straggler or an anti-message has run from that key on.
    pub(super) fn roll_back_for(&mut self, message: &Key) {
        let undone = self.roll_back(self.messages.router.slot(message), message);
        self.bookkeeping.blame(self.bookkeeping.salt.sender(message), undone);
    }

    /// Undoes a slot's events from `cutoff` on, and returns their number.
    #[inline(never)]
    pub(super) fn roll_back(&mut self, slot: usize, cutoff: &Key) -> u64 {
        let stopwatch = self.processes.sparse_stopwatch();
        let remembers = self.lazy.rolls_back_lazily;
        let undone = self.processes.undo_from(
            slot,
            cutoff,
            remembers,
            &mut |Undone { event, timers, execution }, sends| {
                self.bookkeeping.statistics.timers_restored += timers.len() as u64;
                timers.into_iter().for_each(|timer| self.messages.restore_timer(timer, event.key));
                self.lazy.keep(MessageId::of(&event), execution, sends);
                self.messages.pending.queue.insert(event);
                self.messages.cancel_all(sends);
            },
        );
        if undone > 0 {
            self.touch(slot);
            self.bookkeeping.statistics.rollbacks += 1;
            self.bookkeeping.statistics.events_rolled_back += undone;
            if let Some(stopwatch) = stopwatch {
                self.throttle.note_rollback(self.processes.dispatcher.meter.since(stopwatch));
            }
        }
        undone
    }

    /// Undoes all of the worker's events from `cutoff` on, and cancels their messages at once.
    #[inline(never)]
    pub(super) fn undo_all_from(&mut self, cutoff: &Key) {
        for slot in self.processes.slots_from(cutoff) {
            self.roll_back(slot, cutoff);
        }
        self.discard_undone_from(cutoff);
        self.throttle.note_retreat(cutoff.time());
    }

    /// Cancels the messages that the lazy variants keep in force for events from `cutoff` on.
    pub(super) fn discard_undone_from(&mut self, cutoff: &Key) {
        while let Some(key) = self.lazy.last_key().filter(|last| last >= cutoff) {
            self.discard_undone(&key);
        }
    }

    /// Undoes the running event as though it had never ended: nothing of it is kept, and its
    /// messages do not leave.
    pub(super) fn abort(&mut self, slot: usize, running: &Key) {
        self.roll_back(slot, running);
        self.discard_undone(running);
        self.messages.annihilate_unsent();
    }

    #[inline(never)]
    fn discard_undone(&mut self, key: &Key) {
        if let Some(mut entry) = self.lazy.take(key) {
            self.messages.cancel_all(&mut entry.messages);
        }
    }

    /// Deals with an undone event, now that the worker has got to its key again. No pending event
    /// may come before it.
    #[inline(never)]
    pub(super) fn settle_undone(&mut self, key: Key) {
        let Some(UndoneEvent { serial, mut messages, execution }) = self.lazy.take(&key) else {
            return;
        };
        // The event may have been cancelled itself: by an anti-message or, as a timer, by its LP.
        let event = self.messages.pending.queue.pop_before(&key.successor());
        let gvt = &self.bookkeeping.update.gvt;
        if let Some(event) = event.and_then(|event| self.messages.timers.let_through(event, gvt)) {
            let slot = self.messages.router.slot(&key);
            if let Some(execution) = execution {
                if event.payload.serial == serial
                    && self.processes.would_see_the_same(slot, &key, &execution)
                {
                    self.processes.reinstate(slot, event, execution, &mut messages);
                    self.bookkeeping.statistics.events_saved += 1;
                    self.cancel_timers();
                    return self.touch(slot);
                }
                self.bookkeeping.statistics.events_missed += 1;
            }
            if self.lazy.cancels_lazily {
                self.processes.execute(slot, event, Dispatcher::run);
                self.bookkeeping.statistics.messages_saved += self
                    .processes
                    .route_changed_sends(&mut messages, &mut |sent| self.messages.send(sent));
                self.cancel_timers();
                self.inform_variants(slot);
            } else {
                self.messages.pending.queue.insert(event);
            }
        }
        if self.lazy.cancels_lazily {
            self.bookkeeping.statistics.messages_missed += messages.len() as u64;
        }
        self.messages.cancel_all(&mut messages);
    }

    /// Does what is due at the first phase boundary. No pending event may come before it.
    #[inline(never)]
    pub(super) fn cross_phase_boundary(&mut self) {
        match self.phases.as_mut().and_then(Phases::take_action) {
            Some(BoundaryAction::Begin(slot, state)) => {
                self.roll_back(slot, &Key::MIN);
                self.processes.set_state(slot, state);
                self.touch(slot);
            }
            Some(BoundaryAction::End(slot)) => self.end_phase(slot),
            None => {}
        }
    }

    fn end_phase(&mut self, slot: usize) {
        if let Some(phases) = &mut self.phases {
            let (outbox, statistics) =
                (&mut self.messages.outbox, &mut self.bookkeeping.statistics);
            phases.end(slot, &self.processes.lp(slot).state, outbox, statistics);
        }
    }

    /// Notes that a slot's state may have changed.
    pub(super) fn touch(&mut self, slot: usize) {
        if let Some(phases) = &mut self.phases {
            phases.touch(slot);
        }
    }
}
