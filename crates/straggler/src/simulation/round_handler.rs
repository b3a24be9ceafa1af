//! What the leader does at each GVT round of a segment: it enters what was committed, and decides
//! whether the segment goes on.

use super::{
    checkpoints::CheckpointTimer,
    selector::{ProtocolSelector, Reading},
    totals::Totals,
};
use crate::{
    model::key::Key,
    protocol::{
        gvt::{Command, Coordinator, GvtReport, GvtUpdate},
        plan::Plan,
    },
};
use std::{io, time::Duration};

pub(super) struct RoundHandler<'r, 'o> {
    totals: &'r mut Totals<'o>,
    timer: &'r CheckpointTimer,
    selector: Option<&'r mut ProtocolSelector>,
    start: Key,
    coordinator: Coordinator,
    /// Whether the observer took the last round's records.
    written: io::Result<()>,
}

impl<'r, 'o> RoundHandler<'r, 'o> {
    pub fn new(
        plan: &Plan,
        totals: &'r mut Totals<'o>,
        timer: &'r CheckpointTimer,
        selector: Option<&'r mut ProtocolSelector>,
    ) -> Self {
        let coordinator = Coordinator::new(plan.start, plan.horizon, plan.memory_cap);
        Self { totals, timer, selector, start: plan.start, coordinator, written: Ok(()) }
    }

    pub fn conclude(&mut self, mut report: GvtReport, elapsed: Duration) -> GvtUpdate {
        self.totals.statistics.gvt_rounds += 1;
        self.written = self.totals.enter(&mut report);
        let gvt = self.coordinator.update().gvt;
        self.totals.show_progress(gvt, &report);
        let wants_switch = self.wants_switch(gvt, &report);
        // However short the interval, a segment must achieve something before it is saved.
        let must_save =
            gvt > self.start && report.statistics.events_committed > 0 && self.timer.is_due();
        self.totals.is_interrupted |= report.is_interrupted;
        let stop = self.totals.is_interrupted || wants_switch || must_save;
        let update = self.coordinator.conclude(&report, elapsed, stop);
        let command = if self.written.is_ok() { update.command } else { Command::Abort };
        GvtUpdate { command, ..update }
    }

    /// Any other rank only shows its progress, and passes an interrupt on to the leader.
    pub fn follow(&mut self, gvt: Key, report: &mut GvtReport) {
        self.totals.show_progress(gvt, report);
        report.is_interrupted = self.totals.is_interrupted;
    }

    /// The coordinator with its last update, unless records were lost.
    pub fn finish(self) -> io::Result<Coordinator> {
        self.written.map(|()| self.coordinator)
    }

    fn wants_switch(&mut self, gvt: Key, report: &GvtReport) -> bool {
        self.selector.as_mut().is_some_and(|selector| {
            selector.wants_switch(Reading {
                elapsed: self.totals.start.elapsed(),
                committed: report.statistics.events_committed,
                waited: report.waited,
                gvt: gvt.time(),
            })
        })
    }
}
