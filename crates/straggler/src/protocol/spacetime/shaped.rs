//! The boundaries of a shaped region, where single LPs enter it and leave it.

use super::region::Region;
use crate::{
    model::{definition::Model, key::Key},
    protocol::phases::{BoundaryAction, Phases},
};

impl<M: Model> Region<'_, M> {
    /// Does what is due at the first `boundary`. False if the iteration has not got there.
    #[inline(never)]
    pub(super) fn cross_phase_boundary(&mut self, boundary: Key) -> bool {
        let failed_at = self.history.failure.as_ref().map_or(Key::MAX, |failure| failure.key);
        if self.pending.least_live().min(failed_at) < boundary {
            return false;
        }
        match self.phases.as_mut().and_then(Phases::take_action) {
            Some(BoundaryAction::Begin(slot, state)) => self.begin_phase(slot, state, boundary),
            Some(BoundaryAction::End(slot)) => self.end_phase(slot),
            None => return false,
        }
        true
    }

    fn begin_phase(&mut self, slot: usize, state: M::State, start: Key) {
        // Until it runs an event, a slot has the clock that its LP had when the segment began.
        if self.lps[slot].clock >= start.time() {
            self.restart(Key { receiver: self.lps[slot].id, ..start });
        }
        self.lps[slot].state = state;
        self.touch(slot);
    }

    fn end_phase(&mut self, slot: usize) {
        if let Some(phases) = &mut self.phases {
            let (outbox, statistics) = (&mut self.exports.outbox, &mut self.bookkeeping.statistics);
            phases.end(slot, &self.lps[slot].state, outbox, statistics);
        }
    }
}
