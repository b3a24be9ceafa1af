//! What the leader does at each GVT round of a segment: it enters what was committed, and decides
//! whether the segment goes on.

use super::{
    steering::{Reading, Steering},
    totals::Totals,
};
use crate::{
    error::Error,
    model::key::Key,
    protocol::{
        coordinator::Coordinator,
        gvt::{Command, GvtReport, GvtUpdate},
        plan::Plan,
    },
};
use std::time::Duration;

pub(super) struct RoundHandler<'r, 'a> {
    totals: &'r mut Totals<'a>,
    /// Whether a checkpoint or a copy is due.
    is_save_due: &'r (dyn Fn() -> bool + Sync),
    steering: &'r mut Steering<'a>,
    plan: &'r Plan<'r>,
    /// On a virtual cluster, its time when the segment began.
    simulated_start: Option<Duration>,
    coordinator: Coordinator,
    /// Whether the observer took the last round's records and sample.
    written: Result<(), Error>,
}

impl<'r, 'a> RoundHandler<'r, 'a> {
    pub fn new(
        plan: &'r Plan<'r>,
        totals: &'r mut Totals<'a>,
        is_save_due: &'r (dyn Fn() -> bool + Sync),
        steering: &'r mut Steering<'a>,
        simulated_start: Option<Duration>,
    ) -> Self {
        let coordinator = Coordinator::new(plan);
        Self { totals, is_save_due, steering, plan, simulated_start, coordinator, written: Ok(()) }
    }

    pub fn conclude(&mut self, mut report: GvtReport, elapsed: Duration) -> GvtUpdate {
        self.totals.statistics.gvt_rounds += 1;
        self.written = self.enter(&mut report);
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
            gvt > self.plan.start && report.statistics.events_committed > 0 && (self.is_save_due)();
        self.totals.is_interrupted |= report.is_interrupted;
        let must_weigh = report.is_weighing_due || self.totals.memory_guard.is_due;
        // The observer is ahead of a replay, so that must reach its end.
        let hurries = self.totals.replays_to.is_none()
            && (self.totals.is_interrupted || self.steering.wants_end() || must_save || must_weigh);
        let update = self.coordinator.conclude(&report, elapsed, hurries);
        let command = if self.written.is_ok() { update.command } else { Command::Abort };
        GvtUpdate { command, sampling: self.steering.sampling(), ..update }
    }

    /// Delivers the round's records, and takes the sample that it has brought the LPs for.
    fn enter(&mut self, report: &mut GvtReport) -> Result<(), Error> {
        self.totals.enter(report)?;
        if self.coordinator.update().command == Command::Sample {
            let Totals { sampling, observer, .. } = self.totals;
            sampling.take(*observer, &report.lent_lps, report.has_live_events)?;
            match sampling.has_stopped {
                true => self.coordinator.end_at_sample(),
                false => self.coordinator.go_on_to(sampling.next),
            }
        }
        Ok(())
    }

    /// Any other rank only shows its progress, and passes its wishes to stop on to the leader.
    pub fn follow(&mut self, gvt: Key, report: &mut GvtReport) {
        self.totals.show_progress(gvt, report);
        report.is_interrupted = self.totals.is_interrupted;
        report.is_weighing_due = self.totals.memory_guard.is_due;
    }

    /// The coordinator with its last update, unless records or a sample were lost.
    pub fn finish(self) -> Result<Coordinator, Error> {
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
