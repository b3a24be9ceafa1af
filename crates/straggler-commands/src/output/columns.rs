//! Gives a CSV table of numbers other columns.

use csv::{Reader, ReaderBuilder};
use std::{collections::HashMap, io};
use straggler_formats::csv::{Row, write_texts};

pub(super) fn header_of(columns: &[String]) -> Vec<u8> {
    let mut bytes = Vec::new();
    write_texts(columns, &mut bytes);
    bytes
}

/// The table with this line as its header. A column that is new is empty.
pub(super) fn under_header(table: &[u8], header: &[u8]) -> io::Result<Vec<u8>> {
    // A run that was killed may have left half a row.
    let mut reader = ReaderBuilder::new().flexible(true).from_reader(table);
    let old: HashMap<_, _> = reader.byte_headers()?.iter().zip(0..).collect();
    let mut new = Reader::from_reader(header);
    let places: Vec<_> = new.byte_headers()?.iter().map(|name| old.get(name).copied()).collect();
    let mut bytes = header.to_vec();
    for cells in reader.byte_records() {
        let (cells, mut row) = (cells?, Row::new(&mut bytes));
        for place in &places {
            let cell = place.and_then(|place| cells.get(place)).unwrap_or_default();
            row.literal(&String::from_utf8_lossy(cell));
        }
        row.end();
    }
    Ok(bytes)
}
