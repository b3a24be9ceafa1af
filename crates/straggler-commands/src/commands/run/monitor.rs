//! Watches over a run: shows its progress, flushes its files, and stops it on a signal.

use super::{rerun::Pace, results::Results, timeline::Timeline};
use crate::{
    epilogue::Findings,
    output::{OutputFiles, Outputs},
    process::{
        error::{Error, Status},
        interrupt::Interrupt,
        progress::Bar,
    },
};
use serde_json::Value;
use std::{io, mem, ops::ControlFlow, sync::Arc, time::Duration};
use straggler::{Progress, Report, Sample};

/// The longest that a committed record waits in a buffer.
const FLUSH_PERIOD: Duration = Duration::from_millis(250);

pub(super) struct Monitor {
    interrupt: Interrupt,
    bar: Bar,
    timeline: Timeline,
    has_page: bool,
    /// Until a resumed run has found its place in the files, nothing may be written to them.
    awaits_bookmark: bool,
    next_flush: Duration,
    /// `progress` cannot return an error, so it stops the run and leaves the error here.
    flushed: io::Result<()>,
    pub reruns: Vec<Arc<Pace>>,
    pub findings: Findings,
}

impl Monitor {
    pub fn new(
        outputs: &mut dyn Outputs,
        until: f64,
        resumes: bool,
        has_page: bool,
    ) -> Result<Self, Error> {
        let interrupt = Interrupt::catch()?;
        outputs.begin().map_err(Error::failed)?;
        Ok(Self {
            interrupt,
            bar: Bar::new("running", until),
            timeline: Timeline::default(),
            has_page,
            awaits_bookmark: resumes,
            next_flush: FLUSH_PERIOD,
            flushed: Ok(()),
            reruns: Vec::new(),
            findings: Findings { summary: Ok(Value::Null), section: None },
        })
    }

    /// Whether a file has lost records. It must not get later ones then.
    #[inline]
    pub fn has_lost_records(&self) -> bool {
        self.flushed.is_err()
    }

    pub fn note_lost_record(&mut self, error: io::Error) {
        self.flushed = Err(error);
    }

    pub fn progress(&mut self, files: &mut OutputFiles, progress: &Progress) -> ControlFlow<()> {
        self.bar.update(progress.time, progress.statistics.events_committed);
        self.timeline.add(progress);
        // Until an event is committed, the engine may yet refuse the run.
        let has_begun = progress.statistics.events_committed > 0;
        if has_begun && progress.elapsed >= self.next_flush && self.flushed.is_ok() {
            self.next_flush = progress.elapsed + FLUSH_PERIOD;
            self.flushed = files.flush();
        }
        let has_failed_rerun = !self.reruns.iter().all(|pace| pace.advance(progress.time));
        if has_failed_rerun || self.interrupt.is_requested() || self.flushed.is_err() {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }

    pub fn sample(&mut self, outputs: &mut dyn Outputs, sample: &Sample) -> io::Result<()> {
        if self.has_page {
            self.timeline.courses.add(sample);
        }
        if self.has_lost_records() { Ok(()) } else { outputs.sample(sample) }
    }

    pub fn warn(&self, message: &str) {
        self.bar.warn(message);
    }

    pub fn bookmark(&mut self, outputs: &mut dyn Outputs) -> io::Result<Vec<u8>> {
        // No checkpoint may vouch for a file that has lost records.
        mem::replace(&mut self.flushed, Ok(()))?;
        outputs.bookmark()
    }

    pub fn resume(&mut self, outputs: &mut dyn Outputs, bookmark: &[u8]) -> io::Result<()> {
        outputs.resume(bookmark)?;
        self.awaits_bookmark = false;
        Ok(())
    }

    /// Completes the files however the run ended, and adds the model's summary to its report.
    pub fn close(
        self,
        outputs: &mut dyn Outputs,
        outcome: Result<Report<()>, straggler::Error>,
    ) -> Result<(Results, Timeline), Error> {
        drop(self.bar);
        let ended = match outcome.map_err(Error::from) {
            // The run was refused, so the files stay as they were.
            Err(error) if error.status == Status::Usage || self.awaits_bookmark => {
                return Err(error);
            }
            Err(error) => Err(error),
            Ok(report) => (self.flushed.and_then(|()| outputs.end(report.end)))
                .map(|()| report)
                .map_err(Error::failed),
        };
        let flushed = outputs.files().flush().map_err(Error::failed);
        let report = ended?;
        outputs.files().warn_of_longer();
        flushed?;
        // The rest of the results are worth having without the summary.
        let Findings { summary, section } = self.findings;
        let summary_failure = summary.as_ref().err().map(ToString::to_string);
        let summary = summary.unwrap_or_default();
        Ok((Results { report, summary, summary_failure, section }, self.timeline))
    }
}
