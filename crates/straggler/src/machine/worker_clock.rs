//! Splits a real worker's wall time by what it was doing.

use crate::{
    execution::worker_time::WorkerTime,
    protocol::{gvt::GvtReport, measurement::Measurement},
};
use std::{
    mem,
    time::{Duration, Instant},
};

/// A look at the clock shows beside a step as brief as this. So after one, the clock is read before
/// only one step in so many, and the others are taken to be alike.
const BRIEF_STEP: Duration = Duration::from_micros(2);
const BRIEF_STEPS_PER_READING: u32 = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Task {
    /// A step that did something.
    Stepping,
    /// Taking in a GVT update, which for Time Warp means collecting fossils.
    Accepting,
    Messaging,
    Waiting,
}

pub(super) struct WorkerClock {
    worker: u32,
    start: Instant,
    now: Duration,
    /// What the time until the next step counts as.
    between_steps: Task,
    /// By task.
    spent: [Duration; 4],
    /// How many steps in a row have been brief, and the messaging that was counted with their time.
    brief_steps: u32,
    hidden_messaging: Duration,
    /// The time that the other workers of its thread have taken.
    away: Duration,
    /// The time before the last step for which the clock was read.
    lead_in: Duration,
}

impl WorkerClock {
    pub fn start(worker: u32) -> Self {
        Self {
            worker,
            start: Instant::now(),
            now: Duration::ZERO,
            between_steps: Task::Messaging,
            spent: Default::default(),
            brief_steps: 0,
            hidden_messaging: Duration::ZERO,
            away: Duration::ZERO,
            lead_in: Duration::ZERO,
        }
    }

    /// The time of the last reading, less the turns of other workers.
    pub fn now(&self) -> Duration {
        self.now - self.away
    }

    /// Reads the clock, and charges the time since the last reading to `task`. Returns that time.
    fn charge(&mut self, task: Task) -> Duration {
        let then = mem::replace(&mut self.now, self.start.elapsed());
        self.spent[task as usize] += self.now - then;
        self.now - then
    }

    /// Times the taking in of an update. Brief steps leave too few fossils to be worth that.
    pub fn time_update<T>(&mut self, accept: impl FnOnce() -> T) -> T {
        if self.brief_steps > BRIEF_STEPS_PER_READING {
            return accept();
        }
        self.charge(self.between_steps);
        let accepted = accept();
        self.charge(Task::Accepting);
        accepted
    }

    pub fn begin_step(&mut self) {
        if self.brief_steps.is_multiple_of(BRIEF_STEPS_PER_READING) {
            self.lead_in = self.charge(self.between_steps);
        }
    }

    /// Returns the time of the step.
    pub fn end_step(&mut self, is_busy: bool) -> Duration {
        let took = self.charge(if is_busy { Task::Stepping } else { Task::Waiting });
        if is_busy {
            if !self.brief_steps.is_multiple_of(BRIEF_STEPS_PER_READING) {
                self.hidden_messaging += self.lead_in.min(took);
            }
            self.brief_steps = if took < BRIEF_STEP { self.brief_steps.wrapping_add(1) } else { 0 };
        }
        self.between_steps = if is_busy { Task::Messaging } else { Task::Waiting };
        took
    }

    pub fn end_wait(&mut self) {
        self.charge(Task::Waiting);
        self.between_steps = Task::Messaging;
    }

    /// Like [`end_wait`](Self::end_wait), where the thread was at work for others. A protocol must not
    /// take that time for the cost of its own events.
    pub fn end_absence(&mut self) {
        let then = self.now;
        self.end_wait();
        self.away += self.now - then;
    }

    /// Counts the time since the last reading as messaging, even if the worker is idle.
    pub fn end_messaging(&mut self) {
        self.charge(Task::Messaging);
    }

    /// Adds the worker's measurement, with its time, to its report.
    pub fn stamp(&self, report: &mut GvtReport, measurement: Measurement) {
        let WorkerTime { saving, undone: rolling_back, .. } = measurement.time;
        let [stepping, accepting, messaging, waiting] = self.spent;
        let running = stepping.saturating_sub(saving + rolling_back + self.hidden_messaging);
        // Executions are not timed one by one, so those that were undone get their share.
        let (kept, undone) =
            (report.statistics.events_committed, report.statistics.events_rolled_back);
        let wasted = running.mul_f64(undone as f64 / (kept + undone).max(1) as f64).min(running);
        let collecting =
            if report.statistics.states_saved > 0 { accepting } else { Duration::ZERO };
        let time = WorkerTime {
            events: running - wasted,
            saving: saving + collecting,
            undone: rolling_back + wasted,
            messaging: messaging + self.hidden_messaging + accepting - collecting,
            waiting,
        };
        report.measurements.push(Measurement { worker: self.worker, time, ..measurement });
    }
}
