//! Collects the records of a run for its host, which gets them however the run ends.

use crate::process::host::Host;
use serde::Serialize;
use std::{io, mem, sync::Arc};
use straggler::{
    Record,
    internal::{Encode, Encoder},
};

pub(super) struct Collector<T> {
    host: Arc<Host>,
    records: Vec<u8>,
    is_output: Option<fn(&T) -> bool>,
    pack: Encoder<T>,
}

impl<T: Serialize> Collector<T> {
    /// `None` unless there is a host that wants records.
    pub fn new(is_output: Option<fn(&T) -> bool>, pack: Option<Encoder<T>>) -> Option<Self> {
        let host = Host::current().filter(|host| host.wants_records)?;
        Some(Self {
            host,
            records: Vec::new(),
            is_output,
            pack: pack.unwrap_or(Arc::new(JsonLine)),
        })
    }

    pub fn add(&mut self, record: &Record<T>) -> io::Result<()> {
        let is_wanted = self.is_output.is_none_or(|is_output| is_output(&record.value));
        if is_wanted && !self.pack.encode(record, &mut self.records) {
            return Err(io::Error::other("a record cannot be written as JSON"));
        }
        Ok(())
    }

    /// With this, the workers pack the records.
    pub fn encoder(&self) -> Option<Encoder<T>> {
        self.is_output.is_none().then(|| self.pack.clone())
    }

    pub fn add_encoded(&mut self, bytes: &[u8]) {
        self.records.extend_from_slice(bytes);
    }
}

impl<T> Drop for Collector<T> {
    fn drop(&mut self) {
        self.host.transcript().records = mem::take(&mut self.records);
    }
}

struct JsonLine;

impl<T: Serialize> Encode<T> for JsonLine {
    fn encode(&self, Record { time, lp, value, .. }: &Record<T>, bytes: &mut Vec<u8>) -> bool {
        serde_json::to_writer(&mut *bytes, &(time, lp, value)).map(|()| bytes.push(b'\n')).is_ok()
    }
}
