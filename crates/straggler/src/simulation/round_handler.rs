//! What the leader does at each GVT round of a segment: it enters what was committed, and decides
//! whether the segment goes on.

use super::{
    checkpoints::CheckpointTimer,
    steering::{Reading, Steering},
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

pub(super) struct RoundHandler<'r, 'a> {
    totals: &'r mut Totals<'a>,
    timer: &'r CheckpointTimer,
    steering: &'r mut Steering<'a>,
    plan: &'r Plan<'r>,
    /// On a virtual cluster, its time when the segment began.
    simulated_start: Option<Duration>,
    coordinator: Coordinator,
    /// Whether the observer took the last round's records.
    written: io::Result<()>,
}

impl<'r, 'a> RoundHandler<'r, 'a> {
    pub fn new(
        plan: &'r Plan<'r>,
        totals: &'r mut Totals<'a>,
        timer: &'r CheckpointTimer,
        steering: &'r mut Steering<'a>,
        simulated_start: Option<Duration>,
    ) -> Self {
        let coordinator = Coordinator::new(plan);
        Self { totals, timer, steering, plan, simulated_start, coordinator, written: Ok(()) }
    }

    pub fn conclude(&mut self, mut report: GvtReport, elapsed: Duration) -> GvtUpdate {
        self.totals.statistics.gvt_rounds += 1;
        self.written = self.totals.enter(&mut report);
        let gvt = self.coordinator.update().gvt;
        self.totals.show_progress(gvt, &report);
        if !report.measurements.is_empty() {
            self.steering.review(
                self.reading(gvt, &report, elapsed),
                &report.measurements,
                self.plan.layout,
            );
        }
        // However short the interval, a segment must achieve something before it is saved.
        let must_save =
            gvt > self.plan.start && report.statistics.events_committed > 0 && self.timer.is_due();
        self.totals.is_interrupted |= report.is_interrupted;
        let stop = self.totals.is_interrupted || self.steering.wants_end() || must_save;
        let update = self.coordinator.conclude(&report, elapsed, stop);
        let command = if self.written.is_ok() { update.command } else { Command::Abort };
        GvtUpdate { command, sampling: self.steering.sampling(), ..update }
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

    fn reading(&self, gvt: Key, report: &GvtReport, elapsed: Duration) -> Reading {
        let now = self
            .simulated_start
            .map_or_else(|| self.totals.start.elapsed(), |start| start.saturating_add(elapsed));
        Reading {
            now: now.as_secs_f64(),
            committed: report.statistics.events_committed,
            event_time: report.time().events.as_secs_f64(),
            time_left: self.plan.horizon.time() - gvt.time(),
        }
    }
}
