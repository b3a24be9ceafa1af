//! `--samples`: a row for each sample, with its time and then its figures under their dotted paths.

use super::format::Format;
use crate::process::console;
use serde_json::{Map, Value};
use std::{io, mem};
use straggler::{Record, Sample};
use straggler_formats::csv::{self, Row};

pub(super) struct SampleRows {
    is_csv: bool,
    /// Those of a CSV file, which its first sample settles.
    columns: Option<Vec<String>>,
    has_warned: bool,
}

impl SampleRows {
    pub fn new(is_csv: bool) -> Self {
        Self { is_csv, columns: None, has_warned: false }
    }

    pub fn add(&mut self, sample: &Sample, bytes: &mut Vec<u8>) {
        let mut cells = Map::from_iter([("time".into(), sample.time.into())]);
        for (path, value) in sample.summary.cells() {
            cells.insert(if path == "time" { "summary.time".into() } else { path }, value.clone());
        }
        if self.is_csv {
            self.add_csv(cells, bytes);
        } else {
            bytes.extend(Value::Object(cells).to_string().bytes().chain([b'\n']));
        }
    }

    fn add_csv(&mut self, mut cells: Map<String, Value>, bytes: &mut Vec<u8>) {
        let columns = self.columns.get_or_insert_with(|| {
            csv::write_texts(cells.keys(), bytes);
            cells.keys().cloned().collect()
        });
        let mut row = Row::new(bytes);
        for column in columns {
            match cells.get_mut(column).map(Value::take) {
                Some(Value::Number(number)) => row.number(number),
                _ => row.literal(""),
            }
        }
        row.end();
        if let Some((path, _)) = cells.iter().find(|(_, value)| !value.is_null())
            && !mem::replace(&mut self.has_warned, true)
        {
            console::warn(format_args!(
                "the samples' CSV has no column for `{}`, which the first sample lacked; .jsonl takes \
                 every figure",
                path.escape_debug()
            ));
        }
    }
}

/// As one of a run's files it takes no records, but has its place in a checkpoint.
impl<T> Format<T> for SampleRows {
    fn record(&mut self, _: &Record<T>, _: &mut Vec<u8>) -> io::Result<()> {
        Ok(())
    }

    fn bookmark(&self) -> Option<Vec<u8>> {
        serde_json::to_vec(&self.columns).ok()
    }

    fn resume(&mut self, bookmark: &[u8]) -> io::Result<()> {
        self.columns = serde_json::from_slice(bookmark)?;
        Ok(())
    }
}
