//! How a region cancels timers, and restores them when it undoes the events that did.
//!
//! A timer beyond the region's interval may wait with any lane that has set it, or be on its way to
//! another. So every lane hears of its cancellation.

use super::region::Region;
use crate::{
    model::{definition::Model, key::Key},
    protocol::message::{Message, MessageId, TimerChange},
};

impl<M: Model> Region<'_, M> {
    /// Tells every region that may hold the timer.
    #[inline(never)]
    pub(super) fn announce(&mut self, change: TimerChange) {
        let (timer, layout) = (change.timer, self.router.layout);
        let lanes =
            if timer < self.interval.end { self.lane..self.lane + 1 } else { 0..layout.lanes() };
        for lane in lanes {
            match layout.worker_at(timer.receiver, timer.time(), lane) {
                own if own == self.router.worker => self.change_timer(change),
                other => self.exports.outbox.send(other, Message::Timer(Box::new(change))),
            }
        }
    }

    #[inline(never)]
    pub(super) fn change_timer(&mut self, TimerChange { timer, by, is_undone }: TimerChange) {
        if is_undone {
            for event in self.timers.restore(timer, by) {
                self.receive(Message::Event(event));
            }
            return;
        }
        self.timers.cancellations.add(timer, by);
        if self.interval.contains(&timer) && self.history.frontier().is_some_and(|it| timer <= it) {
            self.first_late = self.first_late.min(timer);
        }
    }

    /// Cancels an event that has not run, be it pending or a parked timer.
    pub(super) fn cancel_event(&mut self, id: MessageId) {
        if !self.timers.annihilates(&id) {
            self.pending.cancel_pending(id);
        }
    }

    /// Drops the timers whose cancellations are final.
    pub(super) fn sweep_timers(&mut self) {
        if self.timers.cancellations.len() > 0 {
            // The inputs that came too late may hold some of them.
            self.restart(Key::MAX);
            let queues = &mut [&mut self.pending, &mut self.exports.later];
            self.timers.sweep(queues, &self.bookkeeping.update.gvt);
        }
    }
}
