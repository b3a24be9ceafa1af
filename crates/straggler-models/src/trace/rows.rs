//! Turns a trace's text into rows of numbers. Names are kept apart from them.

use super::{
    columns::{Columns, Places},
    ids::{Ids, Symbol},
    times::Times,
};
use crate::text::{
    Text,
    comments::begins_with_error_cell,
    fault::{Fault, quoted, readable},
    numbers::Numbers,
    rows,
};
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
        let (header, places) = columns.find(text.as_str())?;
        let has_costs = places.cost.is_some();
        let mut table = Self { rows: Vec::new(), ids: Ids::new(), lps: HashMap::new(), has_costs };
        let (mut numbers, mut times) = (Numbers::new(header.delimiter), Times::default());
        header.visit_rows(|row| table.add(row, &places, &mut numbers, &mut times, default_cost))?;
        if table.rows.is_empty() {
            return Err((header.line, "the trace has a header, but no events".into()));
        }
        table.rows.iter_mut().zip(times.finish()).for_each(|(row, time)| row.time = time);
        numbers.finish().map(|()| table)
    }

    fn add(
        &mut self,
        row: rows::Row,
        places: &Places,
        numbers: &mut Numbers,
        times: &mut Times,
        default_cost: f64,
    ) -> Result<(), Fault> {
        let (line, cell) = (row.line, |place| row.cell(place));
        let [id, lp, time, cause] = places.required.map(cell);
        for (column, name) in [("id", id), ("lp", lp)] {
            if name.is_empty() {
                return Err((line, format!("the {column} is empty")));
            } else if begins_with_error_cell(name) {
                return Err((
                    line,
                    format!("the {column} {} is a spreadsheet's error", quoted(name)),
                ));
            }
        }
        [id, lp, cause]
            .into_iter()
            .try_for_each(|name| readable(name).map(drop))
            .map_err(|it| (line, it))?;
        let time = times.read(time, line, numbers)?;
        let cost = match places.cost.map(cell) {
            None => default_cost,
            Some(cell) => match numbers.read(cell, "cost", line)? / places.costs_a_second {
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

/// Data frames write the numbers of a column with gaps, as `cause` is, in the form `12.0`.
fn whole(id: &str) -> &str {
    let digits = id.strip_suffix('0').and_then(|rest| rest.strip_suffix(['.', ',']));
    let is_number = |it: &&str| !it.is_empty() && it.bytes().all(|byte| byte.is_ascii_digit());
    digits.filter(is_number).unwrap_or(id)
}
