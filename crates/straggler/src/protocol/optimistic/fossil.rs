//! Frees memory: fossil collection commits what lies before GVT, and Cancelback gives up what lies
//! farthest beyond it.

use super::worker::Optimistic;
use crate::{
    model::{definition::Model, key::Key},
    protocol::memory::MemoryAction,
};
use std::mem;

impl<M: Model> Optimistic<'_, M> {
    /// Commits the events before GVT. Unless `thorough`, some may wait behind a later one.
    pub(super) fn collect_fossils(&mut self, thorough: bool) {
        let gvt = self.bookkeeping.update.gvt;
        self.effects.commit(&mut self.bookkeeping);
        self.advance_tail(&gvt);
        if thorough || self.history.is_clogged(&gvt, self.throttle.is_full(self.history.len())) {
            let relink = |key: &Key, id| {
                mem::replace(&mut self.slots[self.messages.router.slot(key)].last, id)
            };
            self.history.move_speculation_to_head(&gvt, relink);
            self.advance_tail(&gvt);
        }
    }

    #[inline(never)]
    fn advance_tail(&mut self, gvt: &Key) {
        let digests = self.bookkeeping.has_digest();
        let mut committed = 0;
        self.history.collect_fossils(gvt, |record| {
            committed += 1;
            if digests && let Some(payload) = &record.event {
                self.bookkeeping.hash_event(&record.key, payload);
            }
            if let Some(sparse) = &mut self.sparse {
                sparse.keep_fossil(self.messages.router.slot(&record.key), record);
            }
        });
        self.bookkeeping.statistics.events_committed += committed;
    }

    pub(super) fn free_memory(&mut self, memory_action: MemoryAction) {
        match memory_action {
            MemoryAction::NotNeeded => {}
            MemoryAction::Cancelback(cutoff) => {
                let (undone, cancelled) =
                    (self.bookkeeping.statistics.events_rolled_back, self.messages.anti_messages);
                self.undo_from(&cutoff);
                self.bookkeeping.statistics.cancelbacks +=
                    u64::from(self.bookkeeping.statistics.events_rolled_back > undone);
                self.bookkeeping.statistics.messages_returned +=
                    self.messages.anti_messages - cancelled;
            }
            MemoryAction::Sweep => self.messages.pending.sweep(),
        }
    }
}
