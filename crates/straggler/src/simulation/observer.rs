//! How a program follows a run.

use super::summary::{Sample, Summary};
use crate::{
    error::Error,
    execution::{
        record::{Encoder, Record},
        statistics::Statistics,
    },
    model::definition::Model,
};
use std::{io, ops::ControlFlow, time::Duration};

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
///
/// # Example
///
/// An observer that writes each record as a line, and gives up after a minute. `Clocks` is a model
/// of three LPs, each of which emits its count of ticks at every whole time.
///
/// ```
/// use std::{io, io::Write, ops::ControlFlow, time::Duration};
/// use straggler::{Observer, Progress, Record, Simulation};
/// # struct Clocks;
/// # impl straggler::Model for Clocks {
/// #     type State = u32;
/// #     type Event = ();
/// #     type Output = u32;
/// #     fn lps(&self) -> usize { 3 }
/// #     fn init(&self, context: &mut straggler::Context<Self>) -> u32 {
/// #         context.send(context.id(), 1.0, ());
/// #         0
/// #     }
/// #     fn handle(&self, ticks: &mut u32, _: &(), context: &mut straggler::Context<Self>) {
/// #         *ticks += 1;
/// #         context.emit(*ticks);
/// #         context.send(context.id(), 1.0, ());
/// #     }
/// #     fn summary(&self, ticks: impl Iterator<Item = u32>, _: f64) -> impl serde::Serialize {
/// #         ticks.sum::<u32>()
/// #     }
/// # }
///
/// struct Log(Vec<u8>);
///
/// impl Observer<Clocks> for Log {
///     fn record(&mut self, record: Record<u32>) -> io::Result<()> {
///         writeln!(self.0, "time {}, clock {}: tick {}", record.time, record.lp, record.value)
///     }
///
///     fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
///         let is_late = progress.elapsed > Duration::from_secs(60);
///         if is_late { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
///     }
/// }
///
/// let mut log = Log(Vec::new());
/// Simulation::new().until(2.5).run_with(&Clocks, &mut log)?;
/// assert!(String::from_utf8_lossy(&log.0).contains("time 2, clock 2: tick 2\n"));
/// # Ok::<(), straggler::Error>(())
/// ```
pub trait Observer<M: Model>: Send {
    /// Whether to call [`record`](Self::record). If not, emitting costs nothing.
    fn wants_records(&self) -> bool {
        true
    }

    /// Takes the next committed record, in event order.
    ///
    /// # Errors
    /// An error ends the run with [`Error::Io`].
    fn record(&mut self, record: Record<M::Output>) -> io::Result<()> {
        let _ = record;
        Ok(())
    }

    /// For the command line, and not part of the stable API: the encoder with which the workers turn
    /// records into bytes. What it has encoded comes to `encoded_records` in place of `record`.
    #[doc(hidden)]
    fn encoder(&self) -> Option<Encoder<M::Output>> {
        None
    }

    #[doc(hidden)]
    fn encoded_records(&mut self, bytes: &[u8], count: u64) -> io::Result<()> {
        let _ = (bytes, count);
        Ok(())
    }

    /// Takes the next [sample](crate::Simulation::sample_every), while the workers wait. `Break` ends
    /// the run exactly there.
    ///
    /// # Errors
    /// An error ends the run with [`Error::Io`].
    fn take_sample(&mut self, sample: &Sample) -> io::Result<ControlFlow<()>> {
        let _ = sample;
        Ok(ControlFlow::Continue(()))
    }

    /// Whether [`Report::samples`](crate::Report::samples) is to have them too.
    fn keeps_samples(&self) -> bool {
        true
    }

    /// Called up to a hundred times a second. `Break` stops the run at the next GVT.
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        let _ = progress;
        ControlFlow::Continue(())
    }

    /// Told, once each, of things that cost speed or could not be checked. Unless this is
    /// overridden, they go to standard error.
    fn warning(&mut self, message: &str) {
        print_warning(message);
    }

    /// Called before a checkpoint is written, after the last record that it covers. Makes those
    /// records durable, and returns what [`resume`](Self::resume) needs to find this place again,
    /// such as the length of a file.
    ///
    /// # Errors
    /// An error ends the run with [`Error::Io`], and keeps the last checkpoint.
    fn bookmark(&mut self) -> io::Result<Vec<u8>> {
        Ok(Vec::new())
    }

    /// Called before any record of a resumed run, once its checkpoint has proved sound. The records
    /// after the bookmark will come again, so any that a killed run has left must be dropped.
    ///
    /// # Errors
    /// An error ends the run with [`Error::Checkpoint`].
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

fn print_warning(message: &str) {
    eprintln!("straggler: warning: {message}");
}

/// Follows nothing.
pub(crate) struct Unobserved;

impl<M: Model> Observer<M> for Unobserved {
    fn wants_records(&self) -> bool {
        false
    }
}

/// An [`Observer`] of any model.
pub(super) trait AnyObserver: Send {
    fn wants_records(&self) -> bool;

    fn has_encoder(&self) -> bool;

    /// Passes on, in order, the records that the workers have committed since the last call, and
    /// chains them into `digest`.
    fn deliver_records(&mut self, digest: Option<&mut u64>) -> io::Result<()>;

    /// The model's summary of the LPs that have been lent out, here and in other processes.
    fn summarize(&mut self, encoded_lps: &[Vec<u8>], time: f64) -> Result<Summary, Error>;

    fn sample(&mut self, sample: &Sample) -> io::Result<ControlFlow<()>>;

    fn keeps_samples(&self) -> bool;

    fn progress(&mut self, progress: &Progress) -> ControlFlow<()>;

    fn warning(&mut self, message: &str);

    fn bookmark(&mut self) -> io::Result<Vec<u8>>;

    fn resume(&mut self, bookmark: &[u8]) -> io::Result<()>;
}
