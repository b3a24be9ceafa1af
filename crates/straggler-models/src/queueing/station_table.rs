//! A network of exponential times as a table in memory, with a row for each station.
//!
//! Its columns are those of [`HEADINGS`], and then `routing.N` with the chances of going on to station N.

use super::{
    network::{Network, Source},
    reader::{self, Stations},
    setting::Setting,
    times::Times,
};
use crate::text::{InputError, sheet::locate};
use std::collections::HashMap;
use straggler_formats::input::{Column, Table};

const HEADINGS: [&str; 4] = ["mean_service", "arrival_rate", "servers", "jobs"];

/// The names are the numbers of the rows.
pub(super) fn network(table: &Table) -> Result<Network, InputError> {
    let columns = Columns::of(table)?;
    // As in a file, the LPs and the routes are in the order of the names.
    let mut rows: Vec<_> = (0..columns.rows()).collect();
    rows.sort_by_cached_key(usize::to_string);
    let (mut stations, mut sources) = (Stations::default(), Vec::new());
    for (station, &row) in rows.iter().enumerate() {
        let cell = |heading, number| Cell { table, row, heading, number };
        let [mean, rate, servers, jobs] =
            [0, 1, 2, 3].map(|at| cell(HEADINGS[at], columns.own[at][row]));
        let onward = rows.iter().enumerate().filter_map(|(target, &to)| {
            let (heading, shares) = columns.routing[to]?;
            Some(cell(heading, shares[row]).number().map(|share| (target, share)))
        });
        let route = reader::route(&cell("routing", 0.0), onward.collect::<Result<_, _>>()?)?;
        let service = Times::exponential(mean.positive()?);
        stations.add(&row.to_string(), service, Some(&servers), Some(&jobs), route)?;
        if rate.number()? > 0.0 {
            let interarrival = Times::exponential(1.0 / rate.number);
            let route = reader::route(&rate, vec![(station, 1.0)])?;
            sources.push(Source { name: format!("to_{row}"), interarrival, route });
        }
    }
    let cause = "the network has no jobs; give an `arrival_rate` or `jobs`";
    stations.with(sources).ok_or_else(|| locate(table, (0, cause.into())))
}

/// The file that the release 3ac69b9 made of a table, whose hash its checkpoints hold.
pub fn released_text(table: &Table) -> String {
    let Ok(columns) = Columns::of(table) else { return String::new() };
    // Python gives an exponent a sign and two digits.
    let float = |number: f64| match format!("{number:?}").split_once('e') {
        Some((digits, power)) => format!("{digits}e{:+03}", power.parse::<i32>().unwrap_or(0)),
        None => format!("{number:?}"),
    };
    let times = |mean| format!("{{ dist = \"exponential\", mean = {} }}", float(mean));
    let mut parts = Vec::new();
    for row in 0..columns.rows() {
        let [mean, rate, servers, jobs] = columns.own.map(|column| column[row]);
        let onward = columns.routing.iter().enumerate().filter_map(|(to, column)| {
            let share = column.as_ref()?.1[row];
            (share != 0.0).then(|| format!("{to} = {}", float(share)))
        });
        let (service, onward) = (times(mean), onward.collect::<Vec<_>>().join(", "));
        parts.push(format!(
            "[station.{row}]\nservice = {service}\nservers = {servers}\njobs = {jobs}\nroute = {{ {onward} }}\n"
        ));
        if rate != 0.0 {
            let gaps = times(1.0 / rate);
            parts.push(format!(
                "[source.to_{row}]\ninterarrival = {gaps}\nroute = {{ {row} = 1 }}\n"
            ));
        }
    }
    parts.join("\n")
}

struct Columns<'a> {
    own: [&'a [f64]; 4],
    /// For each station to which jobs go on, its column and that column's heading.
    routing: Vec<Option<(&'a str, &'a [f64])>>,
}

impl<'a> Columns<'a> {
    fn of(table: &'a Table) -> Result<Self, InputError> {
        let rows = table.columns.first().map_or(0, Column::rows);
        let numbers: HashMap<_, _> = (table.headings.iter().zip(&table.columns))
            .filter_map(|(heading, column)| match column {
                Column::Numbers(cells) if cells.len() == rows => Some((&**heading, &**cells)),
                _ => None,
            })
            .collect();
        let [Some(mean), Some(rate), Some(servers), Some(jobs)] =
            HEADINGS.map(|it| numbers.get(it))
        else {
            let cause = format!("each station needs numbers for {}", HEADINGS.join(", "));
            return Err(locate(table, (0, cause)));
        };
        let column = |to| numbers.get_key_value(&*format!("routing.{to}")).map(|(a, b)| (*a, *b));
        Ok(Self { own: [mean, rate, servers, jobs], routing: (0..rows).map(column).collect() })
    }

    fn rows(&self) -> usize {
        self.routing.len()
    }
}

struct Cell<'a> {
    table: &'a Table,
    row: usize,
    heading: &'a str,
    number: f64,
}

impl Setting for Cell<'_> {
    fn float(&self) -> Option<f64> {
        Some(self.number)
    }

    fn found(&self) -> String {
        format!("{:?}", self.number)
    }

    fn error(&self, complaint: &str) -> InputError {
        locate(self.table, (self.row as u32 + 1, format!("`{}` {complaint}", self.heading)))
    }
}
