//! A CSV file of samples that has been read back, to be written with other columns.

use csv::{ByteRecord, ReaderBuilder};
use std::{collections::HashMap, io};
use straggler_formats::csv::{Row, write_texts};

pub(super) struct SampleTable {
    header: ByteRecord,
    rows: Vec<ByteRecord>,
}

impl SampleTable {
    pub fn parse(bytes: &[u8]) -> io::Result<Self> {
        // A run that was killed may have left half a row.
        let mut reader = ReaderBuilder::new().flexible(true).from_reader(bytes);
        let header = reader.byte_headers()?.clone();
        Ok(Self { header, rows: reader.byte_records().collect::<Result<_, _>>()? })
    }

    pub fn has_value(&self, column: usize) -> bool {
        self.rows.iter().any(|row| row.get(column).is_some_and(|cell| !cell.is_empty()))
    }

    /// The file with this line as its header. A column that is new is empty.
    pub fn under(&self, header: &[u8]) -> io::Result<Vec<u8>> {
        let old: HashMap<_, _> = self.header.iter().zip(0..).collect();
        let places: Vec<_> =
            Self::parse(header)?.header.iter().map(|name| old.get(name).copied()).collect();
        let mut bytes = header.to_vec();
        for cells in &self.rows {
            let mut row = Row::new(&mut bytes);
            for place in &places {
                let cell = place.and_then(|place| cells.get(place)).unwrap_or_default();
                row.literal(&String::from_utf8_lossy(cell));
            }
            row.end();
        }
        Ok(bytes)
    }
}

pub(super) fn header_of(columns: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<u8> {
    let mut bytes = Vec::new();
    write_texts(columns, &mut bytes);
    bytes
}
