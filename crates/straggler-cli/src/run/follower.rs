//! Follows a run for the command line: writes its records, shows its progress, stops it on a signal
//! and takes its summary.

use super::{interrupt::Interrupt, progress::Bar, timeline::Timeline};
use crate::{
    error::{Error, Status},
    output::Streams,
};
use serde_json::Value;
use std::{io, mem, ops::ControlFlow, time::Duration};
use straggler::{Model, Observer, Progress, Record, Report};

/// The longest that a committed record waits in a buffer.
const FLUSH_PERIOD: Duration = Duration::from_millis(250);

pub(super) struct Follower<'a, M: Model> {
    model: &'a M,
    streams: &'a mut Streams<M::Output>,
    interrupt: Interrupt,
    bar: Bar,
    pub timeline: Timeline,
    /// Until a resumed run has found its place in the files, nothing may be written to them.
    awaits_bookmark: bool,
    next_flush: Duration,
    /// `progress` cannot return an error, so it stops the run and leaves the error here.
    flushed: io::Result<()>,
    summary: serde_json::Result<Value>,
}

impl<'a, M: Model> Follower<'a, M> {
    pub fn new(
        model: &'a M,
        streams: &'a mut Streams<M::Output>,
        until: f64,
        resumes: bool,
    ) -> Result<Self, Error> {
        let interrupt = Interrupt::catch()?;
        streams.begin().map_err(Error::failed)?;
        Ok(Self {
            model,
            streams,
            interrupt,
            bar: Bar::new(until),
            timeline: Timeline::default(),
            awaits_bookmark: resumes,
            next_flush: FLUSH_PERIOD,
            flushed: Ok(()),
            summary: Ok(Value::Null),
        })
    }

    /// Completes the files however the run ended, and adds the model's summary to its report.
    pub fn close(
        mut self,
        outcome: Result<Report<M::State>, straggler::Error>,
    ) -> Result<(Report<M::State>, Value), Error> {
        self.bar.clear();
        let ended = match outcome.map_err(Error::from) {
            // The run was refused, so the files stay as they were.
            Err(error) if error.status == Status::Usage || self.awaits_bookmark => {
                return Err(error);
            }
            Err(error) => Err(error),
            Ok(report) => (self.flushed.and_then(|()| self.streams.end(report.end)))
                .map(|()| report)
                .map_err(Error::failed),
        };
        let flushed = self.streams.flush().map_err(Error::failed);
        let summary = self.summary.map_err(|cause| {
            Error::failed(format!("the model's summary cannot be written as JSON: {cause}"))
        });
        Ok((ended?, flushed.and(summary)?))
    }
}

impl<M: Model> Observer<M> for Follower<'_, M> {
    fn wants_records(&self) -> bool {
        !self.streams.is_empty()
    }

    fn record(&mut self, record: Record<M::Output>) -> io::Result<()> {
        // A file that has lost records must not get later ones.
        if self.flushed.is_ok() { self.streams.record(&record) } else { Ok(()) }
    }

    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        self.bar.update(progress);
        self.timeline.add(progress);
        if progress.elapsed >= self.next_flush && self.flushed.is_ok() {
            self.next_flush = progress.elapsed + FLUSH_PERIOD;
            self.flushed = self.streams.flush();
        }
        if self.interrupt.is_requested() || self.flushed.is_err() {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }

    fn warning(&mut self, message: &str) {
        self.bar.warn(message);
    }

    fn bookmark(&mut self) -> io::Result<Vec<u8>> {
        // No checkpoint may vouch for a file that has lost records.
        mem::replace(&mut self.flushed, Ok(()))?;
        self.streams.bookmark()
    }

    fn resume(&mut self, bookmark: &[u8]) -> io::Result<()> {
        self.streams.resume(bookmark)?;
        self.awaits_bookmark = false;
        Ok(())
    }

    fn finish(&mut self, states: &mut dyn Iterator<Item = M::State>, end: f64) {
        self.summary = serde_json::to_value(self.model.summary(&mut *states, end));
        // Or they would all be collected here, from every rank.
        states.for_each(drop);
    }
}
