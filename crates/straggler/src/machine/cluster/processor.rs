//! A virtual processor: a worker, with what waits for it and how it has spent its time.

use super::buffers::Buffers;
use crate::{
    execution::{
        meter::{TimeSpent, scaled},
        worker_time::WorkerTime,
    },
    machine::interface::AnyWorker,
    protocol::{
        gvt::{GvtReport, GvtUpdate},
        measurement::Measurement,
    },
};
use std::{mem, time::Duration};

pub(super) struct Processor<'a> {
    pub worker: Box<dyn AnyWorker + 'a>,
    /// The inverse of its speed.
    pub slowness: f64,
    /// The handles of the messages that have arrived.
    pub inbox: Vec<usize>,
    pub update: Option<GvtUpdate>,
    /// The steps since the last update, while a report is owed.
    pub owed: Option<u32>,
    /// The time of its next turn, if it is busy or has news; only a turn with `version` counts.
    pub busy_until: Option<Duration>,
    pub version: u64,
    /// When the last of the messages that it has sent arrives.
    pub last_arrival: Duration,
    /// How many things its next step may do.
    pub budget: u32,
    pub running: TimeSpent,
    pub spent: TimeSpent,
    pub buffers: Buffers,
}

impl<'a> Processor<'a> {
    pub fn new(worker: Box<dyn AnyWorker + 'a>, slowness: f64) -> Self {
        Self {
            worker,
            slowness,
            inbox: Vec::new(),
            update: None,
            owed: Some(0),
            busy_until: None,
            version: 0,
            last_arrival: Duration::ZERO,
            budget: 1,
            running: TimeSpent::default(),
            spent: TimeSpent::default(),
            buffers: Buffers::default(),
        }
    }

    pub fn receive(&mut self) {
        if !self.inbox.is_empty() {
            self.worker.receive_singly(&self.inbox);
            self.inbox.clear();
        }
    }

    pub fn has_messages_to_send(&mut self) -> bool {
        let mut has_any = false;
        self.worker.list_outbox(&mut |_, _| has_any = true);
        has_any
    }

    /// Counts the step that has ended, `unspent` before its time.
    pub fn settle(&mut self, unspent: Duration) {
        let TimeSpent { events, overhead } = mem::take(&mut self.running);
        self.spent.events = self.spent.events.saturating_add(events.saturating_sub(unspent));
        let overhead = overhead.saturating_sub(unspent.saturating_sub(events));
        self.spent.overhead = self.spent.overhead.saturating_add(overhead);
    }

    /// Adds its measurement at `now` to its report. Work that is not committed counts as undone.
    pub fn stamp(&mut self, id: u32, report: &mut GvtReport, now: Duration) {
        let TimeSpent { events, overhead } = self.spent;
        let parts = self.worker.protocol().meter().saving_and_rolling_back();
        let [saving, rolling_back] = parts.map(|part| scaled(part, self.slowness));
        let saving = saving.min(overhead);
        let rolling_back = rolling_back.min(overhead - saving);
        let useful = scaled(report.work, self.slowness).min(events);
        let time = WorkerTime {
            events: useful,
            saving,
            undone: (events - useful).saturating_add(rolling_back),
            messaging: overhead - saving - rolling_back,
            waiting: now.saturating_sub(events.saturating_add(overhead)),
        };
        report.measurements.push(Measurement {
            worker: id,
            time,
            ..self.worker.protocol().measure()
        });
    }
}

/// Notes the buffers that the processors have in use now, and will have for this `time`.
pub(super) fn count_buffers(processors: &mut [Processor], time: Duration) {
    let mut slowest = f64::INFINITY;
    for processor in &mut *processors {
        processor.receive();
        if let Some(held) = processor.worker.protocol().buffers() {
            slowest = slowest.min(held.clock());
        }
    }
    for Processor { worker, buffers, .. } in processors {
        if let Some(held) = worker.protocol().buffers() {
            buffers.states.note(held.states_after(slowest), time);
            buffers.messages.note(held.messages(), time);
        }
    }
}
