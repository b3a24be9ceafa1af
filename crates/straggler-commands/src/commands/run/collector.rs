//! Collects the records of a run for its host, which gets them however the run ends.

use crate::{
    process::host::{Host, PackedRecords},
    setup::Pack,
};
use serde::Serialize;
use std::{io, mem, sync::Arc};
use straggler::Record;

pub(super) struct Collector<T> {
    host: Arc<Host>,
    records: PackedRecords,
    is_output: Option<fn(&T) -> bool>,
    pack: Option<Pack<T>>,
}

impl<T: Serialize> Collector<T> {
    /// `None` unless there is a host that wants records.
    pub fn new(is_output: Option<fn(&T) -> bool>, pack: Option<Pack<T>>) -> Option<Self> {
        let host = Host::current().filter(|host| host.wants_records)?;
        Some(Self { host, records: PackedRecords::default(), is_output, pack })
    }

    pub fn add(&mut self, Record { time, lp, value, .. }: &Record<T>) -> io::Result<()> {
        if self.is_output.is_some_and(|is_output| !is_output(value)) {
            return Ok(());
        }
        let PackedRecords { times, lps, values } = &mut self.records;
        if let Some(pack) = self.pack {
            pack(value, values);
        } else {
            serde_json::to_writer(&mut *values, value)?;
            values.push(b'\n');
        }
        times.push(*time);
        lps.push(*lp as u64);
        Ok(())
    }
}

impl<T> Drop for Collector<T> {
    fn drop(&mut self) {
        self.host.transcript().records = mem::take(&mut self.records);
    }
}
