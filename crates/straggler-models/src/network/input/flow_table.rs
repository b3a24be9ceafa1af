//! Flows as CSV, with the columns `src`, `dst`, `bytes` and perhaps `start_ns`. Others are ignored.

use super::{endpoints::CheckedFlows, fields::read, units};
use crate::text::{
    Text,
    fault::Fault,
    numbers::Numbers,
    table::{Header, Row},
};

/// The names of each column that a flow needs, the usual one first.
const REQUIRED: [&[&str]; 3] = [
    &["src", "source", "from", "sender"],
    &["dst", "destination", "dest", "to", "receiver"],
    &["bytes", "size", "size_bytes", "size_b", "flow_size"],
];
/// How the name of the start's column may begin, the likeliest first.
const START_WORDS: [&str; 5] = ["start", "begin", "arrival", "timestamp", "time"];
const NO_UNIT: &str =
    "its unit is unknown; call the column start_ns, start_us, start_ms or start_s";

/// The header, if the file has one that names at least two of the required columns.
pub(super) fn find_header(text: &Text) -> Option<Header<'_>> {
    let score = |cells: &[String]| {
        REQUIRED.iter().filter(|names| cells.iter().any(|cell| is_among(cell, names))).count()
    };
    let header = Header::find(text.as_str(), score);
    // A comment above HPCC's flows may name their fields.
    let is_comment = header.names.first().is_some_and(|name| name.starts_with(['#', '/']));
    (score(&header.names) >= 2 && !is_comment).then_some(header)
}

pub(super) fn parse(header: &Header, flows: &mut CheckedFlows) -> Result<(), Fault> {
    let [source, destination, size] = REQUIRED.map(|names| {
        let missing = || (header.line, format!("the column `{}` is missing", names[0]));
        header.place(names[0], |cell| is_among(cell, names))?.ok_or_else(missing)
    });
    let (ends, size, start) = ([source?, destination?], size?, StartColumn::find(header)?);
    let mut numbers = Numbers::default();
    header.visit_rows(|row| {
        if row.cell(0).starts_with('#') {
            return Ok(());
        }
        let [source, destination] = ends.map(|place| row.cell(place));
        let source = read(row.line, "source", source, units::whole)?;
        let destination = read(row.line, "destination", destination, units::whole)?;
        let bytes = read(row.line, "size", row.cell(size), units::bytes)?;
        let start = start.as_ref().map_or(Ok(0), |column| column.read(row, &mut numbers))?;
        flows.add(row.line, [source, destination], bytes, start)
    })?;
    numbers.finish(header.delimiter)
}

struct StartColumn {
    place: usize,
    /// In nanoseconds, if the column's name has one.
    unit: Option<f64>,
}

impl StartColumn {
    fn find(header: &Header) -> Result<Option<Self>, Fault> {
        for word in START_WORDS {
            if let Some(place) = header.place(word, |cell| after(word, cell).is_some())? {
                let unit = after(word, &header.names[place]).and_then(|it| units::time_unit(&it));
                return Ok(Some(Self { place, unit }));
            }
        }
        Ok(None)
    }

    fn read(&self, row: Row, numbers: &mut Numbers) -> Result<u64, Fault> {
        let cell = row.cell(self.place);
        if cell.ends_with(char::is_alphabetic) {
            return read(row.line, "start", cell, |text| units::time(text, None));
        }
        let number = numbers.read(cell, "start", row.line)?;
        read(row.line, "start", cell, |_| match self.unit {
            _ if number < 0.0 => Err("it cannot be negative".into()),
            None if number > 0.0 => Err(NO_UNIT.into()),
            unit => Ok((number * unit.unwrap_or_default()).round() as u64),
        })
    }
}

/// The unit in a heading such as `start_ns` or `Start time (us)`, if the heading begins with `word`.
fn after(word: &str, cell: &str) -> Option<String> {
    let name = joined(cell);
    let rest = name.strip_prefix(word)?.trim_start_matches('_');
    Some(rest.strip_prefix("time").unwrap_or(rest).trim_start_matches('_').into())
}

fn is_among(cell: &str, names: &[&str]) -> bool {
    names.contains(&joined(cell).as_str())
}

/// The words of a heading, joined by `_`.
fn joined(cell: &str) -> String {
    let words = cell.split(|it: char| !it.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_")
}
