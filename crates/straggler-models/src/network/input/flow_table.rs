//! Flows as CSV or as a table in memory, with the columns `src`, `dst`, `bytes` and perhaps `start_ns`. Others are ignored,
//! unless they may be meant for the starts.

use super::{
    endpoints::CheckedFlows,
    fields::{read, read_node, read_size},
    headings::{START_WORDS, SizeUnit, is_called, may_be_start, unit_after},
    units,
};
use crate::text::{
    fault::{Fault, quoted},
    numbers::Numbers,
    rows::DELIMITERS,
    sheet::{Cells, Sheet},
    table::Header,
};
use straggler_formats::units::time_unit;

type HeadingTest = fn(&str) -> bool;

/// The usual name of each column that a flow needs, and the test of its heading.
const REQUIRED: [(&str, HeadingTest); 3] = [
    ("src", |heading| is_called(heading, &["src", "source", "from", "sender"])),
    ("dst", |heading| is_called(heading, &["dst", "destination", "dest", "to", "receiver"])),
    ("bytes", |heading| SizeUnit::of_heading(heading).is_some()),
];
/// The columns of an array that has no headings. The last is optional.
pub(super) const USUAL: [&str; 4] = ["src", "dst", "bytes", "start_ns"];
const START_NAMES: &str = "start_ns, start_us, start_ms or start_s";

/// The header, if the file has one that names at least two of the required columns.
pub(super) fn find_header(table: &str) -> Option<Header<'_>> {
    let score = |cells: &[String]| {
        REQUIRED.iter().filter(|(_, test)| cells.iter().any(|cell| test(cell))).count()
    };
    Some(Header::find(table, DELIMITERS, score)).filter(|header| score(&header.names) >= 2)
}

/// `start_unit` has the nanoseconds of a start whose column names no unit. Returns what is odd about
/// the file.
pub(super) fn parse(
    sheet: &Sheet,
    start_unit: Option<f64>,
    flows: &mut CheckedFlows,
) -> Result<Option<Fault>, Fault> {
    let header = &sheet.header;
    let [source, destination, size] = REQUIRED.map(|(name, test)| header.require(name, test));
    let (ends, size) = ([source?, destination?], SizeColumn::at(size?, header)?);
    let start = StartColumn::find(header, start_unit)?;
    let (mut numbers, before) = (Numbers::new(header.delimiter), flows.all.len());
    sheet.visit_rows(|line, row| {
        let mut node = |name, place| read_node(line, name, row.cell(place), &mut numbers);
        let ends = [node("source", ends[0])?, node("destination", ends[1])?];
        let bytes = size.read(line, row, &mut numbers)?;
        let start = start.as_ref().map_or(Ok(0), |column| column.read(line, row, &mut numbers))?;
        flows.add(line, ends, bytes, start)
    })?;
    numbers.finish()?;
    if flows.all.len() == before {
        let cause = "the table has no flows; a row that begins with # is a comment";
        return Ok(Some((header.line, cause.into())));
    }
    let has_others = header.names.iter().filter(|name| !name.is_empty()).count() > REQUIRED.len();
    let cause = "no column is called start_ns or the like, so all flows start at 0";
    Ok((start.is_none() && has_others).then(|| (header.line, cause.into())))
}

struct SizeColumn {
    place: usize,
    /// In bytes.
    unit: f64,
}

impl SizeColumn {
    fn at(place: usize, header: &Header) -> Result<Self, Fault> {
        match SizeUnit::of_heading(&header.names[place]) {
            Some(SizeUnit::Bytes(unit)) => Ok(Self { place, unit }),
            Some(SizeUnit::Vague) => {
                let (name, fix) =
                    (quoted(&header.names[place]), "give the sizes in bytes, kB or MB");
                Err((header.line, format!("the unit of {name} is no number of bytes; {fix}")))
            }
            _ => Ok(Self { place, unit: 1.0 }),
        }
    }

    fn read(&self, line: u32, row: Cells, numbers: &mut Numbers) -> Result<u64, Fault> {
        read_size(line, row.cell(self.place), self.unit, numbers, |number, own_unit| {
            units::flow_size(number, own_unit.unwrap_or(self.unit))
        })
    }
}

struct StartColumn {
    place: usize,
    /// In nanoseconds, if it is known.
    unit: Option<f64>,
}

impl StartColumn {
    fn find(header: &Header, given_unit: Option<f64>) -> Result<Option<Self>, Fault> {
        for word in START_WORDS {
            if let Some(place) = header.place(word, |cell| unit_after(word, cell).is_some())? {
                let unit = unit_after(word, &header.names[place]).and_then(|it| time_unit(&it));
                return Ok(Some(Self { place, unit: unit.or(given_unit) }));
            }
        }
        let Some(name) = header.names.iter().find(|name| may_be_start(name)) else {
            return Ok(None);
        };
        let fix = format!("call it {START_NAMES} if it does, and else remove it");
        Err((header.line, format!("the column {} may hold the starts; {fix}", quoted(name))))
    }

    fn read(&self, line: u32, row: Cells, numbers: &mut Numbers) -> Result<u64, Fault> {
        let cell = row.cell(self.place);
        let (number, unit) = numbers.quantity(cell, "start", line)?;
        let scale = if unit.is_empty() { self.unit } else { time_unit(unit) };
        read(line, "start", cell, |_| match scale {
            None if number > 0.0 => Err(format!(
                "its unit is unknown; call the column {START_NAMES}, or give --start-unit"
            )),
            scale => Ok((number * scale.unwrap_or_default()).round() as u64),
        })
    }
}
