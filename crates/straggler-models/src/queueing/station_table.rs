//! A network of exponential times as a table in memory, with a row for each station.
//!
//! Its columns are `mean_service`, `arrival_rate`, `servers` and `jobs`, and then each `routing.N` that has
//! a chance of going on to station N, in the order of N.

use super::{
    network::{Network, Source},
    reader::{self, Stations},
    setting::Setting,
    times::Times,
};
use crate::text::{InputError, sheet::locate};
use std::array;
use straggler_formats::input::{Column, Table};

/// The names are the numbers of the rows.
pub(super) fn network(table: &Table) -> Result<Network, InputError> {
    // As in a file, the LPs and the routes are in the order of the names.
    let mut rows: Vec<_> = (0..rows(table)).map(|row| (row.to_string(), row)).collect();
    rows.sort();
    let station = |name| rows.binary_search_by_key(&name, |(other, _)| other.as_str()).ok();
    let mut routing: Vec<_> =
        routing(table).filter_map(|(to, at)| Some((station(to)?, at))).collect();
    routing.sort_unstable();
    let (mut stations, mut sources) = (Stations::default(), Vec::new());
    for (station, &(ref name, row)) in rows.iter().enumerate() {
        let [mean, rate, servers, jobs] = array::from_fn(|place| Cell::at(table, row, place));
        let share = |&(to, place)| Cell::at(table, row, place).number().map(|share| (to, share));
        let shares = routing.iter().map(share).collect::<Result<_, _>>()?;
        let route = reader::route(&Cell { heading: "routing", ..mean }, shares)?;
        let service = Times::exponential(mean.positive()?);
        stations.add(name, service, Some(&servers), Some(&jobs), route)?;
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
    // Python gives an exponent a sign and two digits.
    let float = |number: f64| match format!("{number:?}").split_once('e') {
        Some((digits, power)) => format!("{digits}e{:+03}", power.parse::<i32>().unwrap_or(0)),
        None => format!("{number:?}"),
    };
    let times = |mean| format!("{{ dist = \"exponential\", mean = {} }}", float(mean));
    let mut parts = Vec::new();
    for row in 0..rows(table) {
        let number = |place| Cell::at(table, row, place).number;
        let [mean, rate, servers, jobs] = array::from_fn(number);
        let onward = routing(table).filter(|&(_, place)| number(place) != 0.0);
        let onward = onward.map(|(to, place)| format!("{to} = {}", float(number(place))));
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

fn rows(table: &Table) -> usize {
    table.columns.first().map_or(0, Column::rows)
}

/// The name of each station to which jobs go on, and the place of its column.
fn routing(table: &Table) -> impl Iterator<Item = (&str, usize)> {
    let places = table.headings.iter().zip(0..);
    places.filter_map(|(heading, place)| Some((heading.strip_prefix("routing.")?, place)))
}

struct Cell<'a> {
    table: &'a Table,
    row: usize,
    heading: &'a str,
    number: f64,
}

impl<'a> Cell<'a> {
    fn at(table: &'a Table, row: usize, place: usize) -> Self {
        let number =
            if let Column::Numbers(cells) = &table.columns[place] { cells[row] } else { f64::NAN };
        Self { table, row, heading: &table.headings[place], number }
    }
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
