//! What the leader does at each GVT round of a leg: it enters what was committed, and decides
//! whether the leg goes on.

use super::{
    auto::{Pilot, Reading},
    ledger::Ledger,
    saving::Timer,
};
use crate::{
    key::Key,
    model::Model,
    protocol::{
        gvt::{Coordinator, Order, Tally, Verdict},
        plan::Plan,
    },
};
use std::{io, time::Duration};

pub(super) struct Rounds<'r, 'o, M: Model> {
    ledger: &'r mut Ledger<'o, M>,
    timer: &'r Timer,
    pilot: Option<&'r mut Pilot>,
    start: Key,
    coordinator: Coordinator,
    /// Whether the observer took the last round's records.
    written: io::Result<()>,
}

impl<'r, 'o, M: Model> Rounds<'r, 'o, M> {
    pub fn new(
        plan: &Plan<M>,
        ledger: &'r mut Ledger<'o, M>,
        timer: &'r Timer,
        pilot: Option<&'r mut Pilot>,
    ) -> Self {
        let coordinator = Coordinator::new(plan.start, plan.horizon, plan.memory_cap);
        Self { ledger, timer, pilot, start: plan.start, coordinator, written: Ok(()) }
    }

    pub fn conclude(&mut self, mut tally: Tally<M::Output>, elapsed: Duration) -> Verdict {
        self.ledger.statistics.gvt_rounds += 1;
        self.written = self.ledger.enter(&mut tally);
        let gvt = self.coordinator.verdict().gvt;
        self.ledger.show_progress(gvt, &tally);
        let wants_switch = self.wants_switch(gvt, &tally);
        // However short the interval, a leg must achieve something before it is saved.
        let must_save =
            gvt > self.start && tally.statistics.events_committed > 0 && self.timer.is_due();
        self.ledger.is_interrupted |= tally.is_interrupted;
        let stop = self.ledger.is_interrupted || wants_switch || must_save;
        let verdict = self.coordinator.conclude(&tally, elapsed, stop);
        let order = if self.written.is_ok() { verdict.order } else { Order::Abort };
        Verdict { order, ..verdict }
    }

    /// Any other rank only shows its progress, and passes an interrupt on to the leader.
    pub fn follow(&mut self, gvt: Key, tally: &mut Tally<M::Output>) {
        self.ledger.show_progress(gvt, tally);
        tally.is_interrupted = self.ledger.is_interrupted;
    }

    /// The coordinator with its last verdict, unless records were lost.
    pub fn finish(self) -> io::Result<Coordinator> {
        self.written.map(|()| self.coordinator)
    }

    fn wants_switch(&mut self, gvt: Key, tally: &Tally<M::Output>) -> bool {
        self.pilot.as_mut().is_some_and(|pilot| {
            pilot.wants_switch(Reading {
                elapsed: self.ledger.start.elapsed(),
                committed: tally.statistics.events_committed,
                waited: tally.waited,
                gvt: gvt.time(),
            })
        })
    }
}
