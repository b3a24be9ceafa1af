//! The trace of a run of any simulator: a CSV file with one row for each event.
//!
//! | Column | Meaning |
//! |---|---|
//! | `id` | The event's name: any text, used once |
//! | `lp` | The name of the LP that handled it |
//! | `time` | Its simulated time: a number, or an ISO 8601 time |
//! | `cause` | The id of the event that scheduled it; empty or `-1` if there is none |
//! | `cost` | The seconds that it took to compute; the column is optional |
//!
//! Rows may come in any order. Events of equal time run causes first, and otherwise in file order.

mod columns;
mod early_effects;
mod event_order;
mod ids;
mod rows;
#[cfg(test)]
mod tests;
mod times;

pub use columns::Columns;
pub use early_effects::EarlyEffects;

use crate::text::{InputError, Text};
use rows::Table;
use std::{collections::HashMap, path::Path};
use straggler::analysis::Recording;

/// The largest file that [`Trace::read`] takes, in MiB.
const MOST_MEBIBYTES: u64 = 4095;

/// A trace that has been read and found consistent.
///
/// ```
/// use straggler::analysis::Analysis;
/// use straggler_models::{text::Text, trace::{Columns, EarlyEffects, Trace}};
///
/// let file = "id,lp,time,cause\nreply,client,2,ask\nask,server,1,\n";
/// let text = Text::decode("trace.csv", file)?;
/// let trace = Trace::parse(text, 1.0, &Columns::default(), EarlyEffects::Refuse)?;
/// assert_eq!(trace.lp_names, ["client", "server"]);
/// assert_eq!(Analysis::of(&trace.recording).critical_path_seconds, 2.0);
/// # Ok::<(), straggler_models::text::InputError>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trace {
    /// The events in the order they ran. It is a model, so it can be run again.
    pub recording: Recording,
    /// The LPs' names, sorted with `node9` before `node10`. An LP's number is its place here.
    pub lp_names: Vec<String>,
    /// Whether the file has a `cost` column.
    pub has_costs: bool,
    /// What was odd about the file, each with its line.
    pub warnings: Vec<String>,
}

impl Trace {
    /// Reads and [parses](Self::parse) a file.
    ///
    /// # Errors
    /// Those of `parse` and of [`Text::read`].
    pub fn read(
        path: impl AsRef<Path>,
        default_cost: f64,
        columns: &Columns,
        early_effects: EarlyEffects,
    ) -> Result<Self, InputError> {
        Self::parse(Text::read(path, MOST_MEBIBYTES)?, default_cost, columns, early_effects)
    }

    /// Parses a trace. If it has no `cost` column, each event costs `default_cost` seconds.
    ///
    /// # Errors
    /// A missing column, a bad number, a repeated id, an unknown cause, a cause that is later than
    /// its effect, a cycle of causes, or no event at all.
    pub fn parse(
        text: Text,
        default_cost: f64,
        columns: &Columns,
        early_effects: EarlyEffects,
    ) -> Result<Self, InputError> {
        let file = text.name().to_owned();
        let error = |(line, cause): (u32, String)| InputError::new(&file, line as usize, cause);
        let Table { rows, ids, lps, has_costs } =
            Table::parse(&text, default_cost, columns).map_err(|fault| text.locate(fault))?;
        drop(text);
        let (lp_names, numbers) = number(lps);
        let (recording, about_causes) =
            event_order::record(rows, &ids, &numbers, early_effects).map_err(error)?;
        let warnings = about_causes.into_iter().map(|fault| error(fault).to_string()).collect();
        Ok(Self { recording, lp_names, has_costs, warnings })
    }
}

/// Sorts the LPs' names, so that the order of the rows does not decide which LPs are neighbours.
/// Returns them, and the new number for each old one.
fn number(lps: HashMap<String, u32>) -> (Vec<String>, Vec<u32>) {
    fn key(name: &str) -> (&str, usize, &str) {
        (name.trim_end_matches(|character: char| character.is_ascii_digit()), name.len(), name)
    }
    let mut names: Vec<_> = lps.into_iter().collect();
    names.sort_unstable_by(|a, b| key(&a.0).cmp(&key(&b.0)));
    let mut numbers = vec![0; names.len()];
    for (new, (_, old)) in (0..).zip(&names) {
        numbers[*old as usize] = new;
    }
    (names.into_iter().map(|(name, _)| name).collect(), numbers)
}
