//! Flows as CSV, with the columns `src`, `dst`, `bytes` and perhaps `start_ns`. Others are ignored.

use super::{
    endpoints::CheckedFlows,
    fields::{lines, read},
    units,
};
use crate::text::{
    Text,
    fault::Fault,
    numbers::Numbers,
    table::{Header, Row},
};
use std::borrow::Cow;

/// The names of each column that a flow needs, the usual one first.
const REQUIRED: [&[&str]; 3] = [
    &["src", "source", "from", "sender"],
    &["dst", "destination", "dest", "to", "receiver"],
    &["bytes", "size", "size_bytes", "size_b", "flow_size"],
];
/// How the name of the start's column may begin, the likeliest first.
const START_WORDS: [&str; 5] = ["start", "begin", "arrival", "timestamp", "time"];
/// A comment begins at one of the first so many `#` and `/` of its line, or not at all.
const MOST_MARKS: usize = 64;
const NO_UNIT: &str =
    "its unit is unknown; call the column start_ns, start_us, start_ms or start_s";

/// The text with the same lines, but no comments. NumPy writes the header as a comment, so that one stays.
pub(super) fn without_comments(text: &Text) -> Cow<'_, str> {
    if !text.as_str().contains('#') && !text.as_str().contains("//") {
        return text.as_str().into();
    }
    let first = lines(text).next().filter(|line| line.is_data() && line.text.contains([',', ';']));
    let code = (1..).zip(text.as_str().lines()).map(|(number, line)| {
        let line = match first {
            Some(first) if number + 1 == first.number => line.trim_start_matches('#'),
            _ => line,
        };
        let starts_comment = |&at: &usize| {
            let (before, rest) = line.split_at(at);
            (rest.starts_with('#') || rest.starts_with("//"))
                && before.chars().next_back().is_none_or(char::is_whitespace)
                && before.matches('"').count() % 2 == 0
        };
        let marks = line.match_indices(['#', '/']).map(|(at, _)| at);
        &line[..marks.take(MOST_MARKS).find(starts_comment).unwrap_or(line.len())]
    });
    code.flat_map(|line| [line, "\n"]).collect::<String>().into()
}

/// The header, if the file has one that names at least two of the required columns.
pub(super) fn find_header(text: &str) -> Option<Header<'_>> {
    let score = |cells: &[String]| {
        REQUIRED.iter().filter(|names| cells.iter().any(|cell| is_among(cell, names))).count()
    };
    Some(Header::find(text, score)).filter(|header| score(&header.names) >= 2)
}

/// Returns what is odd about the file.
pub(super) fn parse(header: &Header, flows: &mut CheckedFlows) -> Result<Option<Fault>, Fault> {
    let [source, destination, size] = REQUIRED.map(|names| {
        let missing = || (header.line, format!("the column `{}` is missing", names[0]));
        header.place(names[0], |cell| is_among(cell, names))?.ok_or_else(missing)
    });
    let (ends, size, start) = ([source?, destination?], size?, StartColumn::find(header)?);
    let mut numbers = Numbers::default();
    header.visit_rows(|row| {
        let [source, destination] = ends.map(|place| row.cell(place));
        let source = read(row.line, "source", source, units::whole)?;
        let destination = read(row.line, "destination", destination, units::whole)?;
        let bytes = read(row.line, "size", row.cell(size), |cell| match cell.split_once('.') {
            // Where `;` separates the cells, a point usually separates thousands.
            Some((_, "000")) if header.delimiter == b';' => Err("write it without a point".into()),
            _ => units::bytes(cell),
        })?;
        let start = start.as_ref().map_or(Ok(0), |column| column.read(row, &mut numbers))?;
        flows.add(row.line, [source, destination], bytes, start)
    })?;
    numbers.finish(header.delimiter)?;
    let has_others = header.names.iter().filter(|name| !name.is_empty()).count() > REQUIRED.len();
    let cause = "no column is called start_ns or the like, so all flows start at 0";
    Ok((start.is_none() && has_others).then(|| (header.line, cause.into())))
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
    let rest = name.trim_start_matches("flow_").strip_prefix(word)?.trim_start_matches('_');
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
