//! Turns a trace's text into rows of numbers. Names are kept apart from them.

use super::{
    fault::{Fault, quoted},
    header_row::{Columns, Header, bare, reader},
    ids::{Ids, Symbol},
    numbers::Numbers,
    times::Times,
};
use crate::text::Text;
use csv::{Position, StringRecord};
use std::collections::HashMap;

/// About 30 years, which keeps the sum of any trace's costs far from overflow.
const MOST_COST: f64 = 1e9;

#[derive(Clone, Copy)]
pub(super) struct Row {
    pub time: f64,
    pub cost: f64,
    pub id: Symbol,
    /// The empty name is a symbol like any other.
    pub cause: Symbol,
    /// In the order of first appearance.
    pub lp: u32,
    pub line: u32,
}

pub(super) struct Table {
    pub rows: Vec<Row>,
    /// All that occur as an id or as a cause.
    pub ids: Ids,
    pub lps: HashMap<String, u32>,
    pub has_costs: bool,
}

impl Table {
    pub fn parse(text: &Text, default_cost: f64, columns: &Columns) -> Result<Self, Fault> {
        let header = Header::find(text.as_str(), columns)?;
        let has_costs = header.cost.is_some();
        let mut table = Self { rows: Vec::new(), ids: Ids::new(), lps: HashMap::new(), has_costs };
        let (mut numbers, mut times) = (Numbers::default(), Times::default());
        let (mut reader, mut record) = (reader(header.body, header.delimiter), StringRecord::new());
        let (mut line, mut last) = (header.line, "");
        while reader.read_record(&mut record).map_err(|error| (line, error.to_string()))? {
            // A record's position is before the empty lines that precede it.
            let (byte, after) = record.position().map_or((0, 1), place);
            last = header.body[byte..].trim_start_matches('\n');
            line = header.line + after + (header.body.len() - byte - last.len()) as u32;
            if !record.iter().all(|cell| cell.trim().is_empty()) {
                table.add(&record, &header, line, &mut numbers, &mut times, default_cost)?;
            }
        }
        if last.trim_end().contains('\n') && last.matches('"').count() % 2 == 1 {
            return Err((line, "a quote opens here and never closes".into()));
        } else if table.rows.is_empty() {
            return Err((header.line, "the trace has a header, but no events".into()));
        }
        table.rows.iter_mut().zip(times.finish()).for_each(|(row, time)| row.time = time);
        numbers.finish(header.delimiter).map(|()| table)
    }

    fn add(
        &mut self,
        record: &StringRecord,
        header: &Header,
        line: u32,
        numbers: &mut Numbers,
        times: &mut Times,
        default_cost: f64,
    ) -> Result<(), Fault> {
        let cell = |place| bare(record.get(place).unwrap_or_default());
        if (header.width..record.len()).any(|place| !cell(place).is_empty()) {
            let (cells, width) = (record.len(), header.width);
            return Err((line, format!("the row has {cells} cells, and the header {width}")));
        }
        let [id, lp, time, cause] = header.required.map(cell);
        if let Some((column, _)) = [("id", id), ("lp", lp)].iter().find(|it| it.1.is_empty()) {
            return Err((line, format!("the {column} is empty")));
        }
        let time = times.read(time, line, numbers)?;
        let cost = match header.cost.map(cell) {
            None => default_cost,
            Some(cell) => match numbers.read(cell, "cost", line)? {
                cost @ 0.0..=MOST_COST => cost,
                _ => return Err((line, format!("the cost {} is not 0 to 1e9 s", quoted(cell)))),
            },
        };
        let [id, cause] = [id, cause].map(|name| self.ids.push(whole(name)));
        let next = self.lps.len() as u32;
        let lp =
            self.lps.get(lp).copied().unwrap_or_else(|| *self.lps.entry(lp.into()).or_insert(next));
        self.rows.push(Row { time, cost, id, cause, lp, line });
        Ok(())
    }
}

fn place(position: &Position) -> (usize, u32) {
    (position.byte() as usize, position.line() as u32)
}

/// Data frames write the numbers of a column with gaps, as `cause` is, in the form `12.0`.
fn whole(id: &str) -> &str {
    let digits = id.strip_suffix('0').and_then(|rest| rest.strip_suffix(['.', ',']));
    let is_number = |it: &&str| !it.is_empty() && it.bytes().all(|byte| byte.is_ascii_digit());
    digits.filter(is_number).unwrap_or(id)
}
