//! Counts the saved states and the messages that a worker holds.

use super::worker::Optimistic;
use crate::{
    model::definition::Model,
    protocol::{message::MessageId, worker::HoldsBuffers},
};

impl<M: Model> HoldsBuffers for Optimistic<'_, M> {
    fn clock(&mut self) -> f64 {
        self.last_run().unwrap_or_else(|| self.next_key()).time()
    }

    fn states_after(&self, time: f64) -> usize {
        let mut count = 0;
        self.processes.visit_speculative(&mut |key, is_saved| {
            count += usize::from(is_saved && key.time() > time);
        });
        count
    }

    fn messages(&self) -> usize {
        let (router, pending) = (self.messages.router, &self.messages.pending);
        let (cancelled, salt) = (pending.antis.ids(), self.bookkeeping.salt);
        let mut count =
            usize::from(self.last_run().is_some_and(|key| router.was_sent_by_another(&key, salt)));
        pending.queue.visit(&mut |&key, event| {
            let is_live = !cancelled.contains(&MessageId { key, serial: event.serial });
            count += usize::from(is_live && router.was_sent_by_another(&key, salt));
        });
        count
    }
}
