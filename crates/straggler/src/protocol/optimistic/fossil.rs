//! Frees memory: fossil collection commits what lies before GVT, and Cancelback gives up what lies
//! farthest beyond it.

use super::worker::Optimistic;
use crate::{
    inspect::fingerprint_keyed,
    key::{Envelope, Key},
    model::Model,
    protocol::memory::Relief,
};
use std::mem;

impl<M: Model> Optimistic<'_, M> {
    /// Commits the events before GVT. Unless `thorough`, some may wait behind a later one.
    pub(super) fn collect_fossils(&mut self, thorough: bool) {
        let gvt = self.verdict.gvt;
        self.effects.commit(&gvt);
        self.advance_tail(&gvt);
        if thorough || self.history.is_clogged(&gvt, self.limiter.is_full(&self.history)) {
            let relink =
                |key: &Key, id| mem::replace(&mut self.slots[self.post.router.slot(key)].last, id);
            self.history.move_speculation_to_head(&gvt, relink);
            self.advance_tail(&gvt);
        }
    }

    fn advance_tail(&mut self, gvt: &Key) {
        let digests = self.plan.digests;
        let mut committed = 0;
        self.history.collect_fossils(gvt, |record| {
            committed += 1;
            if digests && let Some(payload) = &record.event {
                let event = Envelope { key: record.key, payload };
                self.digest = self.digest.wrapping_add(fingerprint_keyed(&event));
            }
            if let Some(sparse) = &mut self.sparse {
                sparse.keep_fossil(self.post.router.slot(&record.key), record);
            }
        });
        self.statistics.events_committed += committed;
    }

    pub(super) fn relieve_memory(&mut self, relief: Relief) {
        match relief {
            Relief::NotNeeded => {}
            Relief::Cancelback(cutoff) => {
                let (undone, cancelled) =
                    (self.statistics.events_rolled_back, self.post.anti_messages);
                self.undo_from(&cutoff);
                self.statistics.cancelbacks +=
                    u64::from(self.statistics.events_rolled_back > undone);
                self.statistics.messages_returned += self.post.anti_messages - cancelled;
            }
            Relief::Sweep => self.post.annihilate_all(),
        }
    }
}
