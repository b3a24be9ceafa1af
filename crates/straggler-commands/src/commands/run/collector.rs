//! Keeps the records and samples of a run for its host, if it has one.

use crate::{outcome::Tables, process::host::Host};
use serde::Serialize;
use std::io;
use straggler::{Record, Sample, internal::Encoder};

pub(super) struct Collector<T> {
    pub tables: Tables,
    pub wants_records: bool,
    wants_samples: bool,
    is_output: Option<fn(&T) -> bool>,
    /// With this, the workers can pack the records.
    pub pack: Option<Encoder<T>>,
}

impl<T: Serialize> Collector<T> {
    pub fn new(is_output: Option<fn(&T) -> bool>, pack: Option<Encoder<T>>) -> Self {
        let wants_records = Host::current().is_some_and(|host| host.wants_records);
        let wants_samples = Host::current().is_some();
        Self { tables: Tables::default(), wants_records, wants_samples, is_output, pack }
    }

    pub fn add(&mut self, record: &Record<T>) -> io::Result<()> {
        if self.wants_records && self.is_output.is_none_or(|is_output| is_output(&record.value)) {
            match &self.pack {
                Some(pack) => _ = pack.encode(record, &mut self.tables.packed_records),
                None => self.tables.records.add_record(record)?,
            }
        }
        Ok(())
    }

    pub fn add_sample(&mut self, sample: &Sample) {
        if self.wants_samples {
            self.tables.samples.add_sample(sample);
        }
    }
}
