//! The observer of `run`. It writes the records and takes the summary, which need the model's
//! types, and leaves all else to the monitor.

use super::{collector::Collector, monitor::Monitor};
use crate::{
    epilogue::{Epilogue, Findings},
    output::{Outputs, Streams},
};
use serde::ser::Error as _;
use std::{io, ops::ControlFlow};
use straggler::{
    Model, Observer, Progress, Record, Sample,
    internal::{self, Encoder, to_json},
};

pub(super) struct RunObserver<'a, M: Model> {
    pub model: &'a M,
    pub epilogue: Option<Epilogue<M>>,
    pub monitor: Monitor,
    pub streams: Streams<M::Output>,
    pub collector: Collector<M::Output>,
}

impl<M: Model> Observer<M> for RunObserver<'_, M> {
    fn wants_records(&self) -> bool {
        self.streams.want_records() || self.collector.wants_records
    }

    fn record(&mut self, record: Record<M::Output>) -> io::Result<()> {
        self.collector.add(&record)?;
        if self.monitor.has_lost_records() { Ok(()) } else { self.streams.record(&record) }
    }

    fn encoder(&self) -> Option<Encoder<M::Output>> {
        if !self.collector.wants_records {
            return self.streams.encoder();
        }
        // A record is encoded only once, so not if both the host and a file want it.
        self.collector.pack.clone().filter(|_| !self.streams.want_records())
    }

    fn encoded_records(&mut self, lines: &[u8], count: u64) -> io::Result<()> {
        if self.collector.wants_records {
            self.collector.tables.packed_records.extend_from_slice(lines);
            Ok(())
        } else if self.monitor.has_lost_records() {
            Ok(())
        } else {
            self.streams.encoded_records(lines, count)
        }
    }

    fn take_sample(&mut self, sample: &Sample) -> io::Result<ControlFlow<()>> {
        self.collector.add_sample(sample);
        self.monitor.sample(&mut self.streams, sample).map(ControlFlow::Continue)
    }

    fn keeps_samples(&self) -> bool {
        false
    }

    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        self.monitor.progress(self.streams.files(), progress)
    }

    fn warning(&mut self, message: &str) {
        self.monitor.warn(message);
    }

    fn bookmark(&mut self) -> io::Result<Vec<u8>> {
        self.monitor.bookmark(&mut self.streams)
    }

    fn resume(&mut self, bookmark: &[u8]) -> io::Result<()> {
        self.monitor.resume(&mut self.streams, bookmark)
    }

    fn finish(&mut self, states: &mut dyn Iterator<Item = M::State>, end: f64) {
        let model = self.model;
        if !self.monitor.has_lost_records()
            && let Err(error) = self.streams.files().begin_tails()
        {
            self.monitor.note_lost_record(error);
        }
        let findings = internal::catch_panic(|| match self.epilogue {
            Some(epilogue) => epilogue(model, states, end, &mut |lp, value| {
                if let Err(error) = self.record(internal::record(end, lp, value)) {
                    self.monitor.note_lost_record(error);
                }
            }),
            None => Findings { summary: to_json(&model.summary(&mut *states, end)), section: None },
        });
        self.monitor.findings = findings.unwrap_or_else(|panic| Findings {
            summary: Err(serde_json::Error::custom(panic)),
            section: None,
        });
        // States that are left would all be collected into the report, from every rank.
        states.for_each(drop);
    }
}
