//! `--samples`: a row for each sample, with its time and then its figures under their dotted paths.
//!
//! A CSV file has a column for every figure so far. When a sample brings a new one, the earlier rows are
//! written again with room for it.

use super::{
    file::OutputFile,
    format::Format,
    position::Position,
    sample_table::{SampleTable, header_of},
};
use serde_json::{Map, Value};
use std::{collections::HashSet, fs, io};
use straggler::{Record, Sample, Summary};
use straggler_formats::csv::Row;

pub(super) struct SampleRows {
    is_csv: bool,
    /// Those of a CSV file, from its first sample on.
    columns: Option<Vec<String>>,
    /// The columns, and the paths of the lists and maps that hold them. A null there needs no column.
    known: HashSet<String>,
}

impl SampleRows {
    pub fn new(is_csv: bool) -> Self {
        Self { is_csv, columns: None, known: HashSet::new() }
    }

    pub fn add(&mut self, sample: &Sample, file: &mut OutputFile) -> io::Result<()> {
        let mut cells = Map::from_iter([("time".into(), sample.time.into())]);
        for (path, value) in sample.summary.cells() {
            cells.insert(if path == "time" { "summary.time".into() } else { path }, value.clone());
        }
        if !self.is_csv {
            return file.add(&mut |bytes| {
                serde_json::to_writer(&mut *bytes, &cells)?;
                bytes.push(b'\n');
                Ok(())
            });
        }
        self.make_room(&cells, file)?;
        file.add(&mut |bytes| {
            let mut row = Row::new(bytes);
            self.columns
                .iter()
                .flatten()
                .for_each(|column| add_figure(&mut row, cells.get(column)));
            row.end();
            Ok(())
        })
    }

    fn make_room(&mut self, cells: &Map<String, Value>, file: &mut OutputFile) -> io::Result<()> {
        let Some(old) = &self.columns else {
            self.set_columns(cells.keys().cloned().collect());
            return file.add(&mut |bytes| {
                bytes.extend(header_of(cells.keys()));
                Ok(())
            });
        };
        let values = |cell: &&Value| !cell.is_null();
        let placed = old.iter().filter_map(|column| cells.get(column)).filter(values).count();
        let is_all_placed = placed == cells.values().filter(values).count();
        if is_all_placed && cells.keys().all(|path| self.known.contains(path)) {
            return Ok(());
        }
        // The new columns take their places in the sample's order, and those that it lacks follow.
        let had: HashSet<_> = old.iter().collect();
        let needs_column = |(path, cell): &(&String, &Value)| {
            had.contains(path) || !cell.is_null() || !self.known.contains(*path)
        };
        let present = cells.iter().filter(needs_column).map(|(path, _)| path);
        let absent = old.iter().enumerate().filter(|(_, column)| !cells.contains_key(*column));
        let table = SampleTable::parse(&file.contents()?)?;
        // A null may only have stood in for the list or map that has now come.
        let holders: HashSet<_> = cells.keys().flat_map(|path| holders_of(path)).collect();
        let kept =
            absent.filter(|&(at, column)| !holders.contains(&**column) || table.has_value(at));
        let columns: Vec<_> = present.chain(kept.map(|(_, column)| column)).cloned().collect();
        file.replace(&table.under(&header_of(&columns))?)?;
        self.set_columns(columns);
        Ok(())
    }

    fn set_columns(&mut self, columns: Vec<String>) {
        let holders = columns.iter().flat_map(|column| holders_of(column)).map(String::from);
        self.known = columns.iter().cloned().chain(holders).collect();
        self.columns = Some(columns);
    }
}

fn holders_of(path: &str) -> impl Iterator<Item = &str> {
    path.match_indices('.').map(|(at, _)| &path[..at])
}

/// Adds a cell of a summary to a CSV row. An infinite number is spelt as pandas and R read it.
pub(crate) fn add_figure(row: &mut Row, cell: Option<&Value>) {
    match (cell, cell.and_then(Summary::number)) {
        (Some(Value::Number(number)), _) => row.number(number),
        (_, Some(infinite)) => row.number(infinite),
        (_, None) => row.literal(""),
    }
}

/// A run may have added columns after its checkpoint. This takes them out again, if the file is then the
/// one that the checkpoint vouches for.
pub(super) fn restore_columns(
    file: &mut OutputFile,
    position: &Position,
    bookmark: &[u8],
) -> io::Result<()> {
    let Some(columns) = columns_at(bookmark)?.filter(|_| file.is_regular()) else { return Ok(()) };
    let (found, header) = (fs::read(&file.path)?, header_of(columns));
    if found.starts_with(&header) {
        return Ok(());
    }
    let restored = SampleTable::parse(&found)?.under(&header)?;
    if position.is_in(&restored) { file.replace(&restored) } else { Ok(()) }
}

fn columns_at(bookmark: &[u8]) -> io::Result<Option<Vec<String>>> {
    Ok(serde_json::from_slice(bookmark)?)
}

/// As one of a run's files it takes no records, but has its place in a checkpoint.
impl<T> Format<T> for SampleRows {
    fn record(&mut self, _: &Record<T>, _: &mut Vec<u8>) -> io::Result<()> {
        Ok(())
    }

    fn bookmark(&self) -> Option<Vec<u8>> {
        serde_json::to_vec(&self.columns).ok()
    }

    fn resume(&mut self, bookmark: &[u8]) -> io::Result<()> {
        if let Some(columns) = columns_at(bookmark)? {
            self.set_columns(columns);
        }
        Ok(())
    }
}
