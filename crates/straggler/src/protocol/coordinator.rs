//! Turns the reports of each GVT round into an update, and so decides where a segment ends.

use super::{
    early_stop::EarlyStop,
    gvt::{Command, GvtReport, GvtUpdate},
    memory::{MemoryAction, MemoryController},
    plan::Plan,
};
use crate::{execution::rules::Failure, model::key::Key};
use std::time::Duration;

/// Workers are asked for measurements no more often than this.
const MEASUREMENT_PERIOD: Duration = Duration::from_micros(500);

/// Why a segment was aborted.
pub(crate) enum Fault {
    Model(Failure),
    Memory { needed: u64 },
}

pub(crate) struct Coordinator {
    update: GvtUpdate,
    /// The bound after the event or the sample that has stopped the run, once that is final.
    stop: Key,
    early_stop: EarlyStop,
    measurement_due: Duration,
    controller: Option<MemoryController>,
    pub fault: Option<Fault>,
}

impl Coordinator {
    pub fn new(plan: &Plan) -> Self {
        Self {
            update: GvtUpdate::initial(plan),
            stop: Key::MAX,
            early_stop: EarlyStop::new(plan.protocol),
            measurement_due: MEASUREMENT_PERIOD,
            controller: plan.memory_cap.map(MemoryController::new),
            fault: None,
        }
    }

    pub fn update(&self) -> &GvtUpdate {
        &self.update
    }

    /// The cut that a finished segment has reached, given the horizon that it began with.
    pub fn cut(&self, horizon: Key) -> Key {
        match self.update {
            _ if self.stop < Key::MAX => self.stop,
            // With nothing left before the horizon, one that was hurried has reached it all the same.
            GvtUpdate { gvt, .. } if gvt >= horizon => horizon,
            GvtUpdate { horizon: lowered, .. } => lowered,
        }
    }

    /// After a sample: lets the workers go on up to the next.
    pub fn go_on_to(&mut self, next_sample: f64) {
        self.update.next_sample = next_sample;
    }

    /// After a sample: ends the segment there.
    pub fn end_at_sample(&mut self) {
        self.stop = Key::at(self.update.next_sample);
    }

    /// Ends a round. If it `hurries`, the segment ends as soon as all workers can reach one cut.
    pub fn conclude(&mut self, report: &GvtReport, elapsed: Duration, hurries: bool) -> GvtUpdate {
        let failed_at = report.failure.as_ref().map_or(Key::MAX, |failure| failure.key);
        if report.stop <= report.local_minimum.min(failed_at) {
            self.stop = self.stop.min(report.stop);
        }
        let sample = Key::at(self.update.next_sample);
        let gvt = report.local_minimum.min(failed_at).min(self.stop).min(sample);
        assert!(gvt >= self.update.gvt, "GVT went back");
        let mut horizon = self.update.horizon.min(self.stop);
        let mut memory_action = MemoryAction::NotNeeded;

        // A local minimum equal to the failure may be the anti-message that cancels it.
        if failed_at < report.local_minimum.min(self.stop) {
            self.fault = report.failure.clone().map(Fault::Model);
        } else if let Some(controller) = self.controller.as_mut().filter(|_| gvt < horizon) {
            match controller.decide(report.memory) {
                Ok(decision) => memory_action = decision,
                Err(needed) => self.fault = Some(Fault::Memory { needed }),
            }
        }
        let command = if self.fault.is_some() {
            Command::Abort
        } else if horizon < self.update.horizon {
            // The workers need a round to undo what they have run beyond the stop.
            Command::Pause
        } else if gvt >= horizon {
            Command::Finish
        } else if gvt == sample && !hurries {
            Command::Sample
        } else if hurries && self.early_stop.begin() {
            Command::Pause
        } else if gvt.stop_after() == report.stop {
            // GVT may be at a stale twin just past the stopping event. A cut there would lose the stop.
            Command::Run
        } else {
            let cut = self.early_stop.cut(gvt.max(report.irrevocable), report.latest_time, elapsed);
            horizon = horizon.min(cut);
            Command::Run
        };
        let wants_measurement = elapsed >= self.measurement_due;
        if wants_measurement {
            self.measurement_due = elapsed.saturating_add(MEASUREMENT_PERIOD);
        }
        self.update = GvtUpdate {
            gvt,
            horizon,
            next_sample: self.update.next_sample,
            command,
            committed: report.statistics.events_committed,
            first_event: report.first_event,
            elapsed,
            memory_used: report.memory,
            memory_action,
            sampling: 0,
            wants_measurement,
        };
        self.update
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::protocol::settings::Protocol;

    #[test]
    fn a_hurried_segment_does_not_end_between_an_event_and_its_stop() {
        let mut coordinator = Coordinator {
            update: GvtUpdate::between(Key::MIN, Key::MAX),
            stop: Key::MAX,
            early_stop: EarlyStop::new(Protocol::Spacetime),
            measurement_due: Duration::ZERO,
            controller: None,
            fault: None,
        };
        let stopping = Key { receiver: 3, ..Key::at(5.0) };
        let mut round = |local_minimum| {
            let report =
                GvtReport { local_minimum, stop: stopping.stop_after(), ..GvtReport::default() };
            coordinator.conclude(&report, Duration::ZERO, true).command
        };
        let (twin, later) = (Key { receiver: 7, ..stopping }, Key::at(6.0));
        let commands = [twin, twin, twin, later, later].map(&mut round);
        assert_eq!(commands.iter().position(|&it| it == Command::Finish), Some(4));
        assert_eq!(coordinator.cut(Key::MAX), stopping.stop_after());
    }
}
