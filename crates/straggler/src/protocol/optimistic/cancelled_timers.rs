//! How a worker cancels timers, and passes over them when their turns come.

use super::{cancellation::Messages, worker::Optimistic};
use crate::{
    model::{definition::Model, key::Key},
    protocol::{cancellations::Fate, message::TimerChange},
};
use std::mem;

impl<M: Model> Optimistic<'_, M> {
    /// Cancels the timers that the last event has left in the dispatcher.
    #[inline(never)]
    pub(super) fn cancel_timers(&mut self) {
        let by = self.processes.newest_key();
        // A rollback may coast, which goes through the dispatcher too.
        let mut timers = mem::take(self.processes.dispatcher.cancelled());
        for timer in timers.drain(..) {
            self.cancel_timer(timer, by);
        }
        *self.processes.dispatcher.cancelled() = timers;
        self.note_cancellations();
    }

    pub(super) fn cancel_timer(&mut self, timer: Key, by: Key) {
        if !self.messages.router.is_local(&timer) {
            return self.messages.send_timer_change(TimerChange::cancelled(timer, by));
        }
        self.messages.timers.cancellations.add(timer, by);
        if self.phases.is_some() {
            // A later phase may have run the timer already.
            self.route_sends();
            self.roll_back_for(&timer);
        }
    }

    /// Sets cancelled timers aside until another event is ready. If none is, no send is left waiting.
    #[inline(never)]
    pub(super) fn ready_next_live_event(&mut self) -> bool {
        loop {
            let time = self.fence.time.min(self.processes.dispatcher.sends().least_time());
            if !self.messages.pending.queue.is_ready_before(time) && !self.ready_next_event() {
                return false;
            }
            let Messages { pending, timers, .. } = &mut self.messages;
            let next = pending.queue.upcoming(1).expect("an event is ready");
            match timers.cancellations.fate(next, &self.bookkeeping.update.gvt) {
                Fate::Run => break,
                fate => timers.set_aside(pending.queue.pop(), fate),
            }
        }
        self.note_cancellations();
        true
    }
}
