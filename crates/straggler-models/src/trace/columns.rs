//! The names of a trace's columns, and their places in its header.

use crate::text::{
    fault::{Fault, quoted},
    rows::DELIMITERS,
    table::{Header, words},
};
use std::str::FromStr;
use straggler_formats::units::time_unit;

const NAMES: [&str; 5] = ["id", "lp", "time", "cause", "cost"];

/// What a file calls the columns of a trace. It is parsed from text such as `id=event,lp=module`, and
/// a column that is not listed has its usual name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Columns([String; NAMES.len()]);

impl Default for Columns {
    fn default() -> Self {
        Self(NAMES.map(String::from))
    }
}

impl FromStr for Columns {
    type Err = String;

    fn from_str(list: &str) -> Result<Self, String> {
        let mut columns = Self::default();
        for pair in list.to_lowercase().split(',') {
            let (usual, name) = pair.split_once('=').unwrap_or((pair, ""));
            match NAMES.iter().position(|&known| known == usual.trim()) {
                Some(place) if !name.trim().is_empty() => columns.0[place] = name.trim().into(),
                _ => {
                    let (pair, known) = (quoted(pair), NAMES.join(", "));
                    return Err(format!(
                        "{pair} is not COLUMN=NAME, where COLUMN is one of {known}"
                    ));
                }
            }
        }
        Ok(columns)
    }
}

pub(super) struct Places {
    /// Those of `id`, `lp`, `time` and `cause`.
    pub required: [usize; 4],
    pub cost: Option<usize>,
    /// How many units of the costs make a second.
    pub costs_a_second: f64,
}

impl Columns {
    /// The header is the line that names the most columns.
    pub(super) fn find<'a>(&self, text: &'a str) -> Result<(Header<'a>, Places), Fault> {
        let is = |cell: &str, name: &str| cell.to_lowercase() == name;
        let header = Header::find(text, DELIMITERS, |cells| {
            self.0.iter().filter(|name| cells.iter().any(|cell| is(cell, name))).count()
        });
        let place = |name: &str| header.place(name, |cell| is(cell, name));
        let missing = |name: &str| {
            let advice = "a trace needs a header with id, lp, time and cause, and --columns maps other \
                          names to those";
            (header.line, format!("the column {} is missing; {advice}", quoted(name)))
        };
        let ([others @ .., cost_name], mut required) = (&self.0, [0; 4]);
        for (name, required) in others.iter().zip(&mut required) {
            *required = place(name)?.ok_or_else(|| missing(name))?;
        }
        let cost = match place(cost_name)? {
            None if cost_name != "cost" => return Err(missing(cost_name)),
            None => header.place("cost", is_cost_with_unit)?,
            found => found,
        };
        let unit = cost.and_then(|place| unit_in(&header.names[place]));
        let costs_a_second = unit.map_or(1.0, |nanoseconds| 1e9 / nanoseconds);
        Ok((header, Places { required, cost, costs_a_second }))
    }
}

/// Whether it is a heading such as `cost_us` or `Cost (ms)`.
fn is_cost_with_unit(heading: &str) -> bool {
    let words: Vec<_> = words(heading).collect();
    matches!(words[..], [cost, _] if cost.eq_ignore_ascii_case("cost"))
        && unit_in(heading).is_some()
}

/// The nanoseconds in the unit that ends a heading of several words.
fn unit_in(heading: &str) -> Option<f64> {
    words(heading).skip(1).last().and_then(time_unit)
}
