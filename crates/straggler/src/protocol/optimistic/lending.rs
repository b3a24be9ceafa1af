//! Lends the LPs out for a sample. Nothing is speculative then, so their states are final.

use super::{cancellation::Messages, worker::Optimistic};
use crate::{execution::snapshot::Lp, model::definition::Model, protocol::worker::LendsLps};

impl<M: Model> LendsLps<M::State> for Optimistic<'_, M> {
    fn has_live_events(&mut self) -> bool {
        let Messages { pending, timers, .. } = &self.messages;
        if pending.queue.len() <= pending.antis.len() + timers.cancellations.len() {
            self.messages.sweep(&self.bookkeeping.update.gvt);
        }
        self.messages.pending.queue.len() > 0
    }

    fn lend_lps(&mut self) -> Vec<Lp<M::State>> {
        self.processes.lend_lps()
    }

    fn take_back_lps(&mut self, lps: Vec<Lp<M::State>>) {
        self.processes.take_back_lps(lps);
    }
}
