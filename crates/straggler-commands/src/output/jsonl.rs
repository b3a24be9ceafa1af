//! JSON Lines: each line is one record's value.

use super::format::{Format, OutputFormat};
use serde::Serialize;
use std::io;
use straggler::Record;

pub(super) struct JsonLines;

pub(super) fn encode<T: Serialize>(record: &Record<T>, bytes: &mut Vec<u8>) -> bool {
    JsonLines.record(record, bytes).is_ok()
}

impl<T: Serialize> OutputFormat<T> for JsonLines {}

impl<T: Serialize> Format<T> for JsonLines {
    fn record(&mut self, record: &Record<T>, bytes: &mut Vec<u8>) -> io::Result<()> {
        serde_json::to_writer(&mut *bytes, &record.value)?;
        bytes.push(b'\n');
        Ok(())
    }

    fn bookmark(&self) -> Option<Vec<u8>> {
        Some(Vec::new())
    }
}
