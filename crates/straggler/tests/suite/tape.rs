//! What the tests of runs that stop and go on have in common.

use crate::chaos::{Chaos, State, UNTIL, dice};
use std::{io, ops::ControlFlow};
use straggler::{Model, Observer, Progress, Protocol, Record, Report, Simulation, StopReason};

/// Keeps records as a file would, and can fail as a disk would.
pub struct Tape<T> {
    pub records: Vec<Record<T>>,
    pub bookmarks: usize,
    /// How many records it can hold.
    pub room: usize,
    pub interrupts: bool,
}

impl<T> Default for Tape<T> {
    fn default() -> Self {
        Self { records: Vec::new(), bookmarks: 0, room: usize::MAX, interrupts: false }
    }
}

impl<M: Model> Observer<M> for Tape<M::Output> {
    fn record(&mut self, record: Record<M::Output>) -> io::Result<()> {
        if self.records.len() >= self.room {
            return Err(io::ErrorKind::StorageFull.into());
        }
        self.records.push(record);
        Ok(())
    }

    fn progress(&mut self, _: &Progress) -> ControlFlow<()> {
        if self.interrupts { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn bookmark(&mut self) -> io::Result<Vec<u8>> {
        self.bookmarks += 1;
        Ok(self.records.len().to_le_bytes().into())
    }

    fn resume(&mut self, bookmark: &[u8]) -> io::Result<()> {
        self.records.truncate(usize::from_le_bytes(bookmark.try_into().unwrap()));
        Ok(())
    }
}

/// What must not depend on how a run is executed, besides its records and states.
pub fn results<S>(report: &Report<S>) -> (u64, Option<u64>, f64, StopReason) {
    (report.statistics.events_committed, report.digest, report.end, report.stop_reason)
}

/// A random model that does not fail, its settings, and its sequential results.
pub fn case(seed: u64) -> (Chaos, Simulation, Report<State>, Tape<(u64, String)>) {
    let model = Chaos { panics: None, ..Chaos::random(&mut dice(seed)) };
    let (base, mut tape) =
        (Simulation::new().until(UNTIL).seed(seed).digest(true), Tape::default());
    let report = base.clone().protocol(Protocol::Sequential).run_with(&model, &mut tape).unwrap();
    (model, base, report, tape)
}
