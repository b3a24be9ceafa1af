//! How a program follows a run.

use crate::{model::Model, statistics::Statistics};
use std::{io, ops::ControlFlow, time::Duration};

/// A record that a committed event has emitted.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Record<T> {
    /// The event's time.
    pub time: f64,
    /// The LP that emitted it.
    pub lp: usize,
    /// What it emitted.
    pub value: T,
}

/// How far a run has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// Global virtual time: everything before it is committed.
    pub time: f64,
    /// The wall time since the run began.
    pub elapsed: Duration,
    /// The bytes of pending events and history; see [`Simulation::memory`](crate::Simulation::memory).
    pub memory: u64,
    /// The counts so far.
    pub statistics: Statistics,
}

/// Follows a run, for [`Simulation::run_with`](crate::Simulation::run_with). Every method is
/// optional. They are called one at a time, on any of the run's threads.
///
/// Under [`Mpi`](crate::Mpi), rank 0's observer follows the whole run. Those of the other ranks
/// get only [`progress`](Self::progress), with their rank's counts; any of them can stop the run.
///
/// A `Vec<Record<_>>` is an observer that collects the records.
pub trait Observer<M: Model>: Send {
    /// Whether to call [`record`](Self::record). If not, emitting costs nothing.
    fn wants_records(&self) -> bool {
        true
    }

    /// Takes the next committed record, in event order.
    ///
    /// # Errors
    /// An error ends the run with [`Error::Io`](crate::Error::Io).
    fn record(&mut self, record: Record<M::Output>) -> io::Result<()> {
        let _ = record;
        Ok(())
    }

    /// Called up to a hundred times a second. `Break` stops the run at the next GVT.
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        let _ = progress;
        ControlFlow::Continue(())
    }

    /// Told, once each, of things that cost speed.
    fn warning(&mut self, message: &str) {
        let _ = message;
    }

    /// Called before a checkpoint is written, after the last record that it covers. Makes those
    /// records durable, and returns what [`resume`](Self::resume) needs to find this place again,
    /// such as the length of a file.
    ///
    /// # Errors
    /// An error ends the run with [`Error::Io`](crate::Error::Io), and keeps the last checkpoint.
    fn bookmark(&mut self) -> io::Result<Vec<u8>> {
        Ok(Vec::new())
    }

    /// Called before any record of a resumed run, once its checkpoint has proved sound. The records
    /// after the bookmark will come again, so any that a killed run has left must be dropped.
    ///
    /// # Errors
    /// An error ends the run with [`Error::Checkpoint`](crate::Error::Checkpoint).
    fn resume(&mut self, bookmark: &[u8]) -> io::Result<()> {
        let _ = bookmark;
        Ok(())
    }

    /// Offered the final states in LP order, and the time at which the run ended. Those that it
    /// does not take go to [`Report::states`](crate::Report::states).
    fn finish(&mut self, states: &mut dyn Iterator<Item = M::State>, end: f64) {
        let _ = (states, end);
    }
}

impl<M: Model> Observer<M> for Vec<Record<M::Output>> {
    fn record(&mut self, record: Record<M::Output>) -> io::Result<()> {
        self.push(record);
        Ok(())
    }
}

/// Follows nothing.
pub(crate) struct Unobserved;

impl<M: Model> Observer<M> for Unobserved {
    fn wants_records(&self) -> bool {
        false
    }
}
